"""A train that stalled on Boston's Red Line on 3 February 2014, and the hour that followed.

The line is built from the calls before 17:00 alone. Of the hour itself the replay is told only
when the train reached Kendall, and when it reached Central.
"""

from dataclasses import dataclass
from itertools import accumulate, pairwise
from pathlib import Path

import numpy as np
import polars as pl
from matplotlib.figure import Figure

from transit_env.common.arrays import Floats
from transit_env.episode import Episode
from transit_env.importers.tabular.tables import read_table
from transit_env.rendering import time_distance_diagram
from transit_env.rendering.distance_axis import DistanceAxis
from transit_env.rendering.time_distance import label_axes
from transit_env.scenario import Demand, Fixed, Line, Scenario, Station, TrainStalled, Trips
from transit_env.scenario.geography import at_km
from transit_env.validation.replaying import Measure

FILE = "observed/boston_2014-02-03_red.csv"
TRUNK = {  # southwards
    "alfcl": "Alewife",
    "davis": "Davis",
    "portr": "Porter",
    "harsq": "Harvard",
    "cntsq": "Central",
    "knncl": "Kendall",
    "chmnl": "Charles",
    "pktrm": "Park Street",
    "dwnxg": "Downtown Crossing",
    "sstat": "South Station",
    "brdwy": "Broadway",
    "andrw": "Andrew",
    "jfk": "JFK/UMass",
}
STALLED, SITE = "R983382A2", ("knncl", "cntsq")
START_MIN, END_MIN = 17 * 60, 18 * 60 + 15  # after midnight
BUNCH = 3  # trains


@dataclass(frozen=True)
class StallReplay:
    """Both tables have a `trip`, its `stop` and `next` one, and the `minute` after 17:00."""

    episode: Episode
    observed: pl.DataFrame
    simulated: pl.DataFrame

    @classmethod
    def of(cls, data: Path) -> "StallReplay":
        """Read the calls, and play the hour with an operator who does nothing."""
        observed = _observed(data / FILE)
        episode = Episode.start(_scenario(observed), 0)
        episode.record_calls()
        episode.finish()
        calls = episode.calls_made()
        stops = np.array(list(TRUNK))[calls.station]
        simulated = pl.DataFrame({"trip": calls.trip, "stop": stops, "minute": calls.time_min})
        return cls(episode, observed, _with_next(simulated))

    def measures(self) -> list[Measure]:
        """The longest gap at three stations, when it ends, and the headway of the trains after.

        Northbound it is the longest to begin by 17:30, since a second blockage followed.
        """
        found = []
        for stop, towards, way, by_min in (
            ("cntsq", "harsq", "northbound", 30),
            ("pktrm", "chmnl", "northbound", 30),
            ("harsq", "cntsq", "southbound", 60),
        ):
            both = (
                _longest_gap(_passing(calls, stop, towards), by_min)
                for calls in (self.observed, self.simulated)
            )
            titles = "longest gap", "its end, after 17:00", f"headway of the next {BUNCH} trains"
            found += [
                Measure(f"{TRUNK[stop]} {way}: {title}", *figures)
                for title, *figures in zip(titles, *both, strict=True)
            ]
        return found

    def plot(self) -> Figure:
        """The observed time-distance diagram above the simulated one."""
        scenario, figure = self.episode.view.scenario, Figure((11, 8), layout="constrained")
        above, below = figure.subplots(2, sharex=True)
        axis = DistanceAxis.of(scenario, scenario.lines[0])
        km = dict(zip(TRUNK, (km for _, km in axis.marks), strict=True))
        for (trip,), calls in self.observed.group_by("trip", maintain_order=True):
            style = {"color": "k", "linewidth": 2} if trip == STALLED else {"color": "#a32638"}
            above.plot(calls["minute"], [km[s] for s in calls["stop"]], **{"linewidth": 1} | style)
        label_axes(above, axis, scenario)
        time_distance_diagram(self.episode, "Red", below)
        above.set_title("Observed, with the stalled train in black")
        below.set(title="Simulated", xlim=(0, END_MIN - START_MIN))
        return figure


def _observed(path: Path) -> pl.DataFrame:
    rows = read_table(path, ("trip", "stop", "time")).rows
    seconds = pl.col("time").str.to_time("%H:%M:%S").cast(pl.Duration).dt.total_seconds()
    calls = rows.select(
        "trip", pl.col("stop").str.strip_prefix("place-"), minute=seconds / 60 - START_MIN
    )
    return _with_next(calls.filter(pl.col("stop").is_in(list(TRUNK))))


def _with_next(calls: pl.DataFrame) -> pl.DataFrame:
    stop, minute = (pl.col(name).shift(-1).over("trip") for name in ("stop", "minute"))
    return calls.sort("trip", "minute").with_columns(next=stop, next_minute=minute)


def _passing(calls: pl.DataFrame, stop: str, towards: str) -> Floats:
    return np.sort(calls.filter(stop=stop, next=towards)["minute"].to_numpy())


def _longest_gap(minutes: Floats, by_min: float) -> tuple[float, float, float]:
    gaps = np.diff(minutes) * ((minutes[:-1] >= 0) & (minutes[:-1] < by_min))
    first = int(gaps.argmax()) + 1
    return gaps.max(), minutes[first], np.diff(minutes[first : first + BUNCH]).mean()


def _scenario(calls: pl.DataFrame) -> Scenario:
    """The trunk, with the median run times before 17:00 and the mean headway of the hour before."""
    before = calls.filter(pl.col("next_minute") < 0)
    runs = before.group_by("stop", "next").agg((pl.col("next_minute") - pl.col("minute")).median())
    run_min = {(stop, later): minutes for stop, later, minutes in runs.rows()}
    south, north = tuple(TRUNK), tuple(TRUNK)[::-1]
    south_min, north_min = (tuple(run_min[hop] for hop in pairwise(way)) for way in (south, north))
    passing = _passing(before, *SITE)
    headway_min = np.diff(passing[passing >= -60]).mean()
    stalls_min, moved_min = calls.filter(trip=STALLED, stop=SITE[0])["minute", "next_minute"].row(0)
    lead_min, turns = sum(north_min[: north.index(SITE[0])]), headway_min * np.arange(-25, 40)
    last_south_min = _passing(before, *south[:2])[-1]
    timetable = (
        Trips(stops=south, run_min=south_min, departures_min=tuple(last_south_min + turns)),
        Trips(stops=north, run_min=north_min, departures_min=tuple(stalls_min - lead_min + turns)),
    )
    stall = TrainStalled(
        sites=(SITE,),
        start_min=int(stalls_min),
        duration=Fixed(minutes=round(moved_min - run_min[SITE]) - int(stalls_min)),
    )
    places_km = accumulate(south_min, initial=0.0)  # so that the diagram is in minutes of running
    return Scenario(
        name="boston",
        start="17:00",
        duration_min=2 * (END_MIN - START_MIN),
        step_min=1,
        incidents=(stall,),
        stations=tuple(
            Station(id=stop, name=name, **at_km(km, 0))
            for (stop, name), km in zip(TRUNK.items(), places_km, strict=True)
        ),
        lines=(
            Line(
                id="Red",
                mode="metro",
                stops=south,
                run_min=south_min,
                vehicle_capacity=1000,
                layover_min=2,
                timetable=timetable,
            ),
        ),
        demand=Demand(),
    )
