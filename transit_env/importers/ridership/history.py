"""How much demand varies, by the days on record."""

import math
from typing import NamedTuple

from transit_env.common.arrays import Floats
from transit_env.importers.tabular.clock import date_of

LEAST_DAYS = 3
GREATEST_SD = 0.4  # that a scenario takes


class Spread(NamedTuple):
    """As in `Demand`."""

    day_sd: float
    drift_sd: float


def kind_of_day(day: int) -> str:
    """Days of one kind are taken to have one mean."""
    return {5: "Saturday", 6: "Sunday"}.get(date_of(day).weekday(), "weekday")


def spread_of(counts: Floats, block_over_drift: float) -> Spread:
    """The moment estimates from counts [days, origins, blocks of time], net of Poisson noise.

    The drift partly averages out within a block, which is `block_over_drift` times its memory.
    """
    days, totals = len(counts), counts.sum(axis=(1, 2))
    factors = (totals / totals.mean())[:, None, None]
    day_variance = factors.var(ddof=1) - 1 / totals.mean()
    levelled = counts / factors
    means = levelled.mean(axis=0)
    squares = ((levelled - means) ** 2).sum() * days / (days - 1)
    block_variance = (squares - (means / factors).sum()) / (days * (means**2).sum())
    kept = 2 * (block_over_drift - 1 + math.exp(-block_over_drift)) / block_over_drift**2
    return Spread(_sd(day_variance), _sd(block_variance / kept))


def _sd(variance: float) -> float:
    return round(min(math.sqrt(max(variance, 0)), GREATEST_SD), 3)
