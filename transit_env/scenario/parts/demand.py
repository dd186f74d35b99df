"""Who wants to travel."""

from typing import Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt, model_validator

from transit_env.scenario.parts.base import Id, Part


class Journey(Part):
    """A pair of different stations."""

    origin: Id
    destination: Id

    @model_validator(mode="after")
    def _check_ends(self) -> Self:
        if self.origin == self.destination:
            raise ValueError(f"a trip from {self.origin!r} to itself goes nowhere; leave it out")
        return self


class Flow(Journey):
    """The trips expected in each period from the start. Periods past the last have none."""

    trips: tuple[NonNegativeFloat, ...] = Field(min_length=1)


class Group(Journey):
    """Passengers who are certain to appear together, such as those stranded at the start."""

    count: PositiveInt
    at_min: NonNegativeFloat = 0


class Demand(Part):
    """Poisson arrivals around `flows`, times a day factor and a slow drift at each origin.

    Both factors are normal with mean 1. The drift forgets its past over about `drift_min`.
    """

    period_min: PositiveFloat = 60
    day_sd: float = Field(default=0.1, ge=0, le=0.4)
    drift_sd: float = Field(default=0.1, ge=0, le=0.4)
    drift_min: PositiveFloat = 60
    flows: tuple[Flow, ...] = ()
    groups: tuple[Group, ...] = ()
