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
    """The trips that are expected between two stations.

    Attributes:
        origin: The id of the station where they begin.
        destination: That of another, where they end.
        trips: The mean number in each of the demand's periods, from the start. Periods past the
            last have none.
    """

    trips: tuple[NonNegativeFloat, ...] = Field(min_length=1)


class Group(Journey):
    """Passengers who are certain to appear together, such as those stranded at the start.

    Attributes:
        origin: The id of the station where they appear.
        destination: That of another, which they are bound for.
        count: How many they are.
        at_min: When they appear, in minutes after the start.
    """

    count: PositiveInt
    at_min: NonNegativeFloat = 0


class Demand(Part):
    """Poisson arrivals around `flows`, times a day factor and a slow drift at each origin.

    Both factors are normal with mean 1.

    Attributes:
        period_min: The time that each of a flow's `trips` covers. It is a multiple of the step.
        day_sd: The standard deviation of the day factor, which all flows share.
        drift_sd: That of an origin's drift.
        drift_min: The time over which the drift's autocorrelation falls to 1/e.
        flows: The random part of the demand.
        groups: The certain part, which neither factor changes.

    Examples:
        >>> demand = Demand(
        ...     period_min=30,
        ...     flows=[Flow(origin="A", destination="C", trips=(200, 350))],
        ...     groups=[Group(origin="B", destination="A", count=80, at_min=10)],
        ... )
        >>> sum(demand.flows[0].trips)
        550.0
    """

    period_min: PositiveFloat = 60
    day_sd: float = Field(default=0.1, ge=0, le=0.4)
    drift_sd: float = Field(default=0.1, ge=0, le=0.4)
    drift_min: PositiveFloat = 60
    flows: tuple[Flow, ...] = ()
    groups: tuple[Group, ...] = ()
