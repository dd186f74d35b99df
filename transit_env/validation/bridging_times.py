"""The run times of bus bridges, beside those that Washington's operator timetables for its own."""

import zipfile
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from transit_env.scenario.geography import flat_map_km
from transit_env.scenario.parts.roads import BRIDGING_ROADS

FILE = "gtfs/washington_2026.zip"
FITTED_TO = "Braddock Road"  # the two bridges of the first closure, which both end there


class Bridge(NamedTuple):
    """A route, with its timetabled minutes from end to end as the mean of both directions."""

    stops: tuple[str, ...]
    km: float  # in straight lines from stop to stop
    minutes: float

    @property
    def is_fitted(self) -> bool:
        """Whether `BRIDGING_ROADS` is fitted on it."""
        return FITTED_TO in self.stops

    @property
    def name(self) -> str:
        """Its ends, and how many stops it makes."""
        fitted = " (fitted)" * self.is_fitted
        return f"{self.stops[0]} to {self.stops[-1]}, {len(self.stops)} stops{fitted}"

    def simulated_min(self) -> float:
        """The time of a derived bridging line over the same stops."""
        roads, calls = BRIDGING_ROADS, len(self.stops) - 1
        return 60 * self.km * roads.circuity / roads.speed_kmh + roads.stop_min * calls


def washington_bridges(data: Path) -> list[Bridge]:
    """Those of the feed's route SHUTTLE."""
    with zipfile.ZipFile(data / FILE) as feed:
        trips, times, stops = (
            pl.read_csv(feed.read(f"{name}.txt"), infer_schema=False)
            for name in ("trips", "stop_times", "stops")
        )
    clock = pl.col("departure_time").str.split(":").cast(pl.List(int))
    calls = (
        times.join(trips.filter(route_id="SHUTTLE"), "trip_id")
        .join(stops, "stop_id")
        .sort(pl.col("stop_sequence").cast(int))
        .with_columns(minute=60 * clock.list.get(0) + clock.list.get(1))
    )
    runs = calls.group_by("trip_id").agg(
        pl.col("stop_name").str.split(",").list.first(),
        pl.col("stop_lat", "stop_lon").cast(float),
        pl.col("minute").max() - pl.col("minute").min(),
    )
    found: dict[tuple[str, ...], list[tuple[float, float]]] = {}
    for names, lat, lon, minutes in runs.drop("trip_id").unique().rows():
        km = sum(abs(a - b) for a, b in pairwise(flat_map_km(lat, lon)))
        found.setdefault(min(tuple(names), tuple(names[::-1])), []).append((km, minutes))
    return [Bridge(names, *np.mean(found[names], axis=0).tolist()) for names in sorted(found)]
