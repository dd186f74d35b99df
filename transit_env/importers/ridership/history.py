"""The days on record: which of them are the demand, and how much it varies by them."""

import math

import numpy as np
import polars as pl

from transit_env.common.arrays import Floats
from transit_env.errors import InputError, some
from transit_env.importers.gtfs.files.window import Window
from transit_env.importers.ridership.source import Ridership
from transit_env.importers.ridership.spans import Spans
from transit_env.importers.tabular.clock import HOUR_S, date_of, day_number
from transit_env.importers.tabular.notes import Notes
from transit_env.scenario import Demand

LEAST_DAYS = 3
GREATEST_SD = 0.4  # that a scenario takes


def choose_days(
    spans: Spans, ridership: Ridership, window: Window, notes: Notes
) -> tuple[list[int], list[int]]:
    """The days whose mean is the demand, and the like days, which tell how it varies."""
    totals = dict(spans.rows.group_by("day").agg(pl.col("inside").sum()).sort("day").rows())
    date = day_number(window.date)
    if ridership.demand_date and date not in totals and totals:
        raise InputError(
            f"{ridership.path} has no trips {window}; --demand-date takes one of "
            f"{some(map(date_of, totals))}"
        )
    like = [day for day in totals if _kind_of(day) == _kind_of(date)]
    usual = np.median([totals[day] for day in like]) if len(like) >= LEAST_DAYS else 0
    odd = [date_of(day) for day in like if totals[day] < usual / 2]
    notes.warn_of(odd, "days with under half the usual trips were left out: {some}")
    like = [day for day in like if date_of(day) not in odd]
    if date in totals and not (ridership.mean_day and like):
        if len(totals) > 1:
            notes.assume(
                f"The demand is that of {window.date}, of {len(totals)} days on record; "
                "--mean-day takes the mean of the like days."
            )
        return [date], like
    days = like or list(totals)
    dates = some(map(date_of, days))
    if days and date not in totals:
        notes.warn(
            f"the demand is dated {dates}, and is used for {window.date}"
            + "; --demand-date takes one day" * (len(totals) > 1)
        )
    if len(days) > 1:
        notes.assume(f"The demand is the mean of {len(days)} days: {dates}.")
    return days, like


def with_history(
    demand: Demand, spans: Spans, rows: pl.DataFrame, window: Window, notes: Notes
) -> Demand:
    """With enough like days, their variation replaces the default."""
    days, length_s = rows["day"].n_unique(), window.end_s - window.start_s
    if days < LEAST_DAYS:
        return demand
    block_s = min(max(spans.period_s, HOUR_S), length_s) if spans.is_timed else length_s
    edges_s = np.linspace(window.start_s, window.end_s, length_s // block_s + 1).astype(int)
    groups, trips = spans.by_period(rows, ["day", "origin"], edges_s)
    day, origin = (column.rank("dense").to_numpy() - 1 for column in groups)
    counts = np.zeros((days, origin.max() + 1, len(edges_s) - 1))
    counts[day, origin] = trips
    day_sd, drift_sd = _spread(counts, (edges_s[1] - edges_s[0]) / 60 / demand.drift_min)
    notes.assume(f"How demand varies is estimated from {days} like days on record.")
    return demand.replace(day_sd=day_sd, drift_sd=drift_sd)


def _kind_of(day: int) -> str:
    """Days of one kind are taken to have one mean."""
    return {5: "Saturday", 6: "Sunday"}.get(date_of(day).weekday(), "weekday")


def _spread(counts: Floats, block_over_drift: float) -> list[float]:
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
    variances = day_variance, block_variance / kept
    return [round(min(math.sqrt(max(own, 0)), GREATEST_SD), 3) for own in variances]
