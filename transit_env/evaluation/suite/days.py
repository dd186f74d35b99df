"""The days on which a task is scored: drawn by size from a large frame, and weighed by the inverse.

The draw is sequential Poisson sampling. Each day of the frame gets a uniform number, and the days
are ranked by that number over their size. So the first N are a sample by size, for every N.
"""

from collections.abc import Sequence
from typing import Annotated
from zlib import crc32

import numpy as np
from pydantic import Field, NonNegativeInt
from pydantic.dataclasses import dataclass

from transit_env.common.arrays import Floats
from transit_env.common.seeds import FIRST_EVALUATION_SEED, scrambled
from transit_env.envs.days import SIZE_FLOOR
from transit_env.errors import InputError

DRAWN = 400  # more than the suite plays, so that days can be added
LARGEST_FRAME = 100_000
GOLDEN = (5**0.5 - 1) / 2  # any run of its multiples is spread evenly, modulo 1


def frame_seeds(task: str, days: int) -> range:
    """Each task has a block of its own, since tasks that shared seeds would share their luck."""
    if not 1 <= days <= LARGEST_FRAME:
        raise InputError(f"a frame of {days} days: need 1 to {LARGEST_FRAME:,}")
    first = FIRST_EVALUATION_SEED + LARGEST_FRAME * (crc32(task.encode()) % 1000)
    return range(first, first + days)


@dataclass(frozen=True)
class Days:
    """Seeds in the order of their draw from a `frame` of so many. `weights` are relative."""

    frame: NonNegativeInt
    seeds: tuple[NonNegativeInt, ...]
    weights: tuple[Annotated[float, Field(gt=0, allow_inf_nan=False)], ...]

    def __post_init__(self) -> None:
        if not len(set(self.seeds)) == len(self.seeds) == len(self.weights) <= self.frame:
            raise ValueError("need a weight for each seed, no seed twice, and a frame to hold them")

    def __len__(self) -> int:
        return len(self.seeds)

    @classmethod
    def consecutive(cls, count: int) -> "Days":
        """The first evaluation seeds, with equal weights."""
        seeds = range(FIRST_EVALUATION_SEED, FIRST_EVALUATION_SEED + count)
        return cls(count, tuple(seeds), (1.0,) * count)

    @classmethod
    def drawn(cls, frame: range, excess_cost: Sequence[float] | Floats) -> "Days":
        """By what doing nothing costs on each seed of the frame.

        A negative excess cost moves the score as much as a positive one, so its sign is ignored.
        The uniform numbers advance by `GOLDEN` from one size to the next. That spreads the sample
        over the sizes nearly as evenly as systematic sampling, which holds for one N only.
        """
        cost = np.abs(excess_cost)
        size = cost / (cost.mean() or 1) + SIZE_FLOOR
        by_size = np.argsort(size, kind="stable")
        start = scrambled(frame.start).random()
        uniform = (start + GOLDEN * np.arange(len(frame))) % 1
        picked = by_size[np.argsort(uniform / size[by_size])[:DRAWN]]
        weights = [float(f"{own:.5g}") for own in 1 / size[picked]]
        return cls(len(frame), tuple(frame[at] for at in picked), tuple(weights))

    def head(self, count: int | None) -> "Days":
        """The first so many, which are a sample by size too."""
        return Days(self.frame, self.seeds[:count], self.weights[:count])

    def inverse_chances(self) -> Floats:
        """How many days of the frame each stands for. Together they stand for all.

        A day so large that it is certain to be drawn stands for itself alone.
        """
        certain, of_the_rest = np.arange(len(self)), np.sort(self.weights)[::-1].cumsum()[::-1]
        scale = ((self.frame - certain) / of_the_rest).min()
        return np.array([max(1, scale * own) for own in self.weights], float)
