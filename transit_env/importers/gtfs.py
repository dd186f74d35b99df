"""A scenario from a GTFS feed and a ridership table."""

import datetime
import os
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from statistics import fmean

import networkx as nx
from pydantic import ValidationError

from transit_env.errors import InputError, explain
from transit_env.importers.feed import Feed
from transit_env.importers.lines import BUS, LAYOVER_MIN, TRAIN, TRAM, build_lines, vehicle_types
from transit_env.importers.ridership import read_demand
from transit_env.importers.stops import StationFinder, Stops
from transit_env.importers.timetable import runs_on
from transit_env.scenario import Depot, Line, LogNormal, Scenario, SectionClosed, Station, Walk
from transit_env.scenario.geography import KM_PER_DEGREE

STEP_MIN = 5
RUN_OUT_MIN = 180
SPARE_BUSES = 30
DEPOT_KM = 3
DURATION = LogNormal(median_min=60, sigma=0.45, max_min=120)


@dataclass(frozen=True)
class Imported:
    """A scenario, the vehicle trips that begin in its window, and what was left out of it."""

    scenario: Scenario
    departures: int
    warnings: tuple[str, ...]


def import_gtfs(
    feed: str | os.PathLike[str],
    date: datetime.date,
    start: str,
    end: str,
    demand: str | os.PathLike[str],
    close: Sequence[str] = (),
    name: str | None = None,
) -> Imported:
    """The scenario of `date` from `start` to `end` (HH:MM); `close` lists "A:B" sections."""
    window_min = _window(start, end)
    start_s, end_s = window_min.start * 60, window_min.stop * 60
    source = Feed(Path(feed))
    stops, types = Stops(source), vehicle_types(source)
    warnings: list[str] = []
    runs = runs_on(source, date, stops.station_of, warnings)
    runs = [
        run
        for run in runs
        if run.times_s[-1] >= start_s and run.times_s[0] < end_s + RUN_OUT_MIN * 60
    ]
    if afloat := {run.route for run in runs if types.get(run.route, BUS) is None}:
        warnings.append(
            f"routes on neither track nor road were left out: {', '.join(sorted(afloat))}"
        )
        runs = [run for run in runs if run.route not in afloat]
    if not any(run.times_s[0] < end_s for run in runs):
        raise InputError(f"{feed} has no trip between {start} and {end} on {date}")

    used = {station for run in runs for station in run.stations}
    (stations, walks), finder = stops.network(used), stops.finder(used)
    lines = build_lines(runs, types, stations, start_s)
    sections = list(dict.fromkeys(_section(text, finder) for text in close))
    duration_min = window_min.stop - window_min.start
    onset_min = duration_min // 4 // STEP_MIN * STEP_MIN
    try:
        scenario = Scenario(
            name=name or Path(feed).stem,
            description=f"{Path(feed).name} on {date}, {start} to {end}",
            start=f"{window_min.start // 60:02}:{window_min.start % 60:02}",
            duration_min=duration_min,
            step_min=STEP_MIN,
            run_out_min=RUN_OUT_MIN,
            stations=stations,
            walks=walks,
            lines=lines,
            depots=(_depot(stations, {station for section in sections for station in section}),),
            demand=read_demand(
                Path(demand), date, window_min, finder, _reachability(lines, walks), warnings
            ),
            incidents=tuple(
                SectionClosed(sites=(section,), start_min=onset_min, duration=DURATION)
                for section in sections
            ),
        )
    except ValidationError as error:
        raise InputError(explain(error)) from None
    departures = sum(start_s <= run.times_s[0] < end_s for run in runs)
    return Imported(
        scenario.replace(assumptions=_assumptions(scenario)), departures, tuple(warnings)
    )


def _window(start: str, end: str) -> range:
    """Minutes after midnight, in steps."""
    minutes = []
    for text in start, end:
        if not (match := re.fullmatch(r"([0-3]?\d|4[0-7]):([0-5]\d)(:00)?", text.strip())):
            raise InputError(f"cannot read the time {text!r}; write HH:MM, such as 06:30")
        minutes.append(int(match[1]) * 60 + int(match[2]))
    if minutes[1] <= minutes[0]:
        raise InputError(f"the end, {end}, is not after the start, {start}; 1 at night is 25:00")
    if (minutes[1] - minutes[0]) % STEP_MIN:
        raise InputError(f"{start} to {end} is no whole number of {STEP_MIN}-minute steps")
    return range(minutes[0], minutes[1], STEP_MIN)


def _section(text: str, finder: StationFinder) -> tuple[str, str]:
    """The two stations of A:B. Ids may hold colons, so the split that names two stations wins."""
    splits = [
        (text[: colon.start()].strip(), text[colon.end() :].strip())
        for colon in re.finditer(":", text)
    ]
    if not splits:
        raise InputError(f"cannot read the section {text!r}; write STATION:STATION")
    here, there = max(splits, key=lambda ends: sum(finder.find(end) is not None for end in ends))
    return finder.require(here), finder.require(there)


def _reachability(lines: Sequence[Line], walks: Sequence[Walk]) -> Callable[[str, str], bool]:
    graph: nx.DiGraph[str] = nx.DiGraph()
    for line in lines:
        for trips in line.timetable:
            nx.add_path(graph, trips.stops)
    for walk in walks:
        nx.add_cycle(graph, walk.between)
    reachable = cache(lambda origin: nx.descendants(graph, origin))
    return lambda origin, destination: destination in reachable(origin)


def _depot(stations: Sequence[Station], closed: set[str]) -> Depot:
    near = [station for station in stations if station.id in closed] or stations
    return Depot(
        id="spare bus depot",
        lat=round(fmean(station.lat for station in near) + DEPOT_KM / KM_PER_DEGREE, 6),
        lon=round(fmean(station.lon for station in near), 6),
        buses=SPARE_BUSES,
        bus_capacity=BUS.capacity,
    )


def _assumptions(scenario: Scenario) -> tuple[str, ...]:
    station, roads, demand = scenario.stations[0], scenario.roads, scenario.demand
    capacities = ", ".join(f"a {kind.name} {kind.capacity}" for kind in (TRAIN, TRAM, BUS))
    return (
        f"Vehicles hold: {capacities}. They lay over for {LAYOVER_MIN} minutes between trips.",
        f"A station admits {station.gate_capacity_per_min:g} a minute, and is crowded above "
        f"{station.platform_capacity}.",
        "Trains can turn at every station.",
        f"Buses drive {roads.circuity:g} times the straight line at {roads.speed_kmh:g} km/h.",
        f"{SPARE_BUSES} spare buses wait {DEPOT_KM} km north of the "
        f"{'closure' if scenario.incidents else 'centre of the network'}.",
        f"Trips enter evenly within their hour; a day varies by {demand.day_sd:.0%}, and an origin "
        f"by a further {demand.drift_sd:.0%}.",
        *(
            f"{' - '.join(incident.sites[0])} closes {incident.start_min:g} minutes in, "
            f"for a median of {DURATION.median_min:g} minutes and at most {DURATION.max_min:g}."
            for incident in scenario.incidents
        ),
    )
