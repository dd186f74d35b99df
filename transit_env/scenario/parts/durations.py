"""Laws for how long an incident lasts."""

from abc import abstractmethod
from statistics import NormalDist
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from transit_env.common.arrays import Floats
from transit_env.scenario.parts.base import Part, steps_to_cover

Minutes = Annotated[float, Field(gt=0, le=7 * 24 * 60)]


class _Law(Part):
    @property
    @abstractmethod
    def longest_min(self) -> float:
        """The duration that is never exceeded."""

    @abstractmethod
    def chance_within(self, minutes: float) -> float:
        """The distribution function, below `longest_min`."""

    def step_chances(self, step_min: float) -> Floats:
        """At index k, the chance of lasting k steps. A begun step counts as a whole one."""
        last = steps_to_cover(self.longest_min, step_min)
        within = [0.0, *(self.chance_within(k * step_min) for k in range(1, last)), 1.0]
        return np.diff(within, prepend=0.0)


class Fixed(_Law):
    """A duration that is always the same.

    Attributes:
        minutes: At most a week. Every law's draw is rounded up to whole steps.
    """

    law: Literal["fixed"] = "fixed"
    minutes: Minutes

    @property
    def longest_min(self) -> float:
        return self.minutes

    def chance_within(self, minutes: float) -> float:
        return 0.0


class Uniform(_Law):
    """Equally likely anywhere between two bounds.

    Attributes:
        low_min: The shortest duration.
        high_min: The longest.

    Examples:
        >>> Uniform(low_min=30, high_min=90).chance_within(45)
        0.25
    """

    law: Literal["uniform"] = "uniform"
    low_min: NonNegativeFloat
    high_min: Minutes

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.low_min >= self.high_min:
            raise ValueError(f"low_min {self.low_min:g} must be below high_min {self.high_min:g}")
        return self

    @property
    def longest_min(self) -> float:
        return self.high_min

    def chance_within(self, minutes: float) -> float:
        return max(0.0, (minutes - self.low_min) / (self.high_min - self.low_min))


class LogNormal(_Law):
    """Mostly near the median, with a long tail that is cut off at `max_min`.

    Attributes:
        median_min: The median before the cut, `least_min` included.
        sigma: The standard deviation of the logarithm.
        max_min: The longest duration. The chance of a longer one is spread over the rest.
        least_min: The shortest. It is the time beyond this that is lognormal.
    """

    law: Literal["lognormal"] = "lognormal"
    median_min: Minutes
    sigma: PositiveFloat
    max_min: Minutes
    least_min: NonNegativeFloat = 0

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.median_min > self.max_min:
            raise ValueError(f"median_min {self.median_min:g} is above max_min {self.max_min:g}")
        if self.least_min >= self.median_min:
            raise ValueError(f"least_min {self.least_min:g} must be below the median_min")
        return self

    @property
    def longest_min(self) -> float:
        return self.max_min

    def chance_within(self, minutes: float) -> float:
        if minutes <= self.least_min:
            return 0.0
        law = NormalDist(np.log(self.median_min - self.least_min), self.sigma)
        within, in_all = (np.log(own - self.least_min) for own in (minutes, self.max_min))
        return law.cdf(within) / law.cdf(in_all)


class Weighted(_Law):
    """One of the listed durations, in proportion to its weight.

    Attributes:
        minutes: The possible durations.
        weights: One for each. They need not add up to 1.

    Examples:
        >>> Weighted(minutes=(30, 90), weights=(3, 1)).chance_within(60)
        0.75
    """

    law: Literal["weighted"] = "weighted"
    minutes: tuple[Minutes, ...] = Field(min_length=1)
    weights: tuple[PositiveFloat, ...]

    @model_validator(mode="after")
    def _check_lengths(self) -> Self:
        if len(self.minutes) != len(self.weights):
            raise ValueError(f"{len(self.minutes)} durations have {len(self.weights)} weights")
        return self

    @property
    def longest_min(self) -> float:
        return max(self.minutes)

    def chance_within(self, minutes: float) -> float:
        pairs = zip(self.minutes, self.weights, strict=True)
        return sum(weight for own, weight in pairs if own <= minutes + 1e-9) / sum(self.weights)


Duration = Annotated[Fixed | Uniform | LogNormal | Weighted, Field(discriminator="law")]
