"""The paper's demand forecast: linear regression on past days and today so far.

The policy fits it on simulated days, and the case tests it on real ones.
"""

from functools import lru_cache
from itertools import product
from pathlib import Path
from typing import Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from baselines.lookups import guided_trips
from transit_env import Episode, InputError, OperatorView, Scenario
from transit_env.common.arrays import Floats
from transit_env.readings import Journeys

PRIOR_TRIPS = 20  # a ratio of small counts is drawn towards 1 by this many
PAST_DAYS = 5  # as in the paper
GUESSES = {"regression": "regression", "mean": "historical mean", "kind_mean": "mean of like days"}


class Forecaster:
    """Predicts a pair's trips as its historical mean, corrected by how today has differed from it.

    The corrections are those seen in the last period and all day, for the pair, for its origin and
    for the whole network. All pairs and periods share one least-squares fit for each lead.

    Args:
        origins: [pairs]: the number of each one's origin.
        leads: How many periods ahead to predict.

    Examples:
        >>> history = np.full((3, 4, 1), 10.0)  # three days of four periods, for one pair
        >>> forecaster = Forecaster(origins=np.array([0]), leads=2).fit(history)
        >>> forecaster.predict(today=history[0, :1]).tolist()
        [[10.0], [10.0]]
    """

    def __init__(self, origins: NDArray[np.int64], leads: int) -> None:
        self._origins, self._leads = origins, leads
        self.mean = np.zeros((0, len(origins)))  # [periods, pairs]
        self._weights = np.zeros((leads, 0))

    def fit(self, history: Floats) -> Self:
        """Learn from [days, periods, pairs]. Each day is predicted from the mean of the others."""
        days, periods, _ = history.shape
        self.mean = history.mean(axis=0)
        squares, products = np.zeros((self._leads, 6, 6)), np.zeros((self._leads, 6))
        for day in history if days > 1 else ():
            others = (self.mean * days - day) / (days - 1)
            for now in range(1, periods):
                signals = self._signals(day[:now], others[:now])
                for lead, usual in enumerate(others[now : now + self._leads]):
                    features = signals * usual
                    squares[lead] += features @ features.T
                    products[lead] += features @ (day[now + lead] - usual)
        self._weights = np.einsum("lij,lj->li", np.linalg.pinv(squares), products)
        return self

    def predict(self, today: Floats) -> Floats:
        """[leads, pairs]: the periods after `today` [periods so far, pairs]; none past its end."""
        now, forecast = len(today), np.zeros((self._leads, len(self._origins)))
        usual = self.mean[now : now + self._leads]
        forecast[: len(usual)] = usual
        if 0 < now < len(self.mean):
            forecast *= np.maximum(1 + self._weights @ self._signals(today, self.mean[:now]), 0)
        return forecast

    def _signals(self, seen: Floats, usual: Floats) -> Floats:
        """[6, pairs]: relative surprises."""
        spans = (seen[-1], usual[-1]), (seen.sum(axis=0), usual.sum(axis=0))
        scopes = np.arange(len(self._origins)), self._origins, np.zeros_like(self._origins)
        return np.array(
            [
                (
                    np.bincount(groups, actual - expected)
                    / (np.bincount(groups, expected) + PRIOR_TRIPS)
                )[groups]
                for (actual, expected), groups in product(spans, scopes)
            ]
        )


def regression_forecast(view: OperatorView, steps: int) -> Floats:
    """[steps, guided trips]: from five past days of the scenario, and today's fare records."""
    history = np.array([_counts(view, day) for day in _past_days(view.scenario)])
    forecaster = Forecaster(view.layout.guidance.origins, steps).fit(history)
    return forecaster.predict(_counts(view, view.journeys())[: view.step])


@lru_cache(maxsize=2)
def _past_days(scenario: Scenario) -> list[Journeys]:
    """Days from spawned generators, which no seed of an evaluation can coincide with."""
    days = []
    for rng in np.random.default_rng(0).spawn(PAST_DAYS):
        episode = Episode.start(scenario, rng)
        episode.finish()
        days.append(episode.view.journeys())
    return days


def _counts(view: OperatorView, journeys: Journeys) -> Floats:
    """[steps, guided trips]: those who set out."""
    scenario, trips = view.scenario, len(view.layout.guidance.origins)
    pair_of = np.full((len(scenario.stations),) * 2, trips)
    pair_of[guided_trips(view)] = np.arange(trips)
    counts = np.zeros((scenario.steps, trips + 1))
    steps = (journeys.appear_min // scenario.step_min).astype(int)
    np.add.at(counts, (steps, pair_of[journeys.origin, journeys.destination]), 1)
    return counts[:, :-1]


def held_out_errors(path: Path, test_days: int, leads: int = 3) -> list[dict[str, float]]:
    """For each lead, the errors on the last days of a table of hourly trips, fitted on the others.

    The table is Parquet or CSV, with date (YYYY-MM-DD), hour, origin, destination and count as its
    first five columns. Beside the plain mean stands the mean of days of the same kind, weekday or
    weekend.
    """
    counts, origins, weekend = _read_days(path)
    if len(counts) < test_days + 2:
        raise InputError(
            f"{path} has {len(counts)} days; holding out {test_days} needs {test_days + 2}"
        )
    past, kinds = counts[:-test_days], weekend[:-test_days]
    forecaster = Forecaster(origins, leads).fit(past)
    errors: list[list[Floats]] = [[] for _ in range(leads)]  # each [guesses, pairs]
    for day, is_weekend in zip(counts[-test_days:], weekend[-test_days:], strict=True):
        alike = past[kinds == is_weekend].mean(axis=0) if is_weekend in kinds else forecaster.mean
        for now in np.flatnonzero(forecaster.mean.any(axis=1)):
            for hour, forecast in zip(
                range(now, len(day)), forecaster.predict(day[:now]), strict=False
            ):
                guesses = np.array([forecast, forecaster.mean[hour], alike[hour]])
                errors[hour - now].append(guesses - day[hour])
    by_guess = (dict(zip(GUESSES, np.stack(own, axis=1), strict=True)) for own in errors)
    return [
        {"lead_hours": lead}
        | {f"{name}_mae": float(np.abs(own).mean()) for name, own in by_name.items()}
        | {f"{name}_rmse": float(np.sqrt(np.square(own).mean())) for name, own in by_name.items()}
        for lead, by_name in enumerate(by_guess, 1)
    ]


def _read_days(path: Path) -> tuple[Floats, NDArray[np.int64], NDArray[np.bool_]]:
    """[days, 24, pairs], each pair's origin, and which days are at a weekend."""
    try:
        table = pl.read_parquet(path) if path.suffix == ".parquet" else pl.read_csv(path)
        date, hour, origin, destination, count = (pl.col(name) for name in table.columns[:5])
        rows = table.filter(origin != destination).select(
            day=date.cast(pl.String).str.to_date("%Y-%m-%d"),
            hour=hour.cast(pl.Int64),
            origin=origin.rank("dense"),
            pair=pl.struct(origin, destination).rank("dense") - 1,
            count=count.cast(pl.Float64),
        )
    except (OSError, ValueError, pl.exceptions.PolarsError) as error:
        cause = str(error).partition("\n")[0]
        raise InputError(
            f"cannot read {path} as date, hour, origin, destination, count: {cause}"
        ) from None
    if rows.is_empty() or any(rows.null_count().row(0)) or not rows["hour"].is_between(0, 23).all():
        raise InputError(f"{path} needs rows without blanks, and hours from 0 to 23")
    days, day_numbers = np.unique(rows["day"].to_numpy(), return_inverse=True)
    pairs = rows["pair"].to_numpy()
    counts = np.zeros((len(days), 24, pairs.max() + 1))
    origins = np.zeros(pairs.max() + 1, np.int64)
    np.add.at(counts, (day_numbers, rows["hour"].to_numpy(), pairs), rows["count"].to_numpy())
    origins[pairs] = rows["origin"].to_numpy()
    return counts, origins, ~np.is_busday(days)
