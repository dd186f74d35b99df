"""From a feed's routes and trips to timetabled lines."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from transit_env.errors import InputError
from transit_env.importers.feed import Feed
from transit_env.importers.timetable import Run
from transit_env.scenario import Line, Mode, Route, Station, Trips

LAYOVER_MIN = 2


class VehicleType(NamedTuple):
    """What is assumed of a GTFS route type."""

    name: str
    mode: Mode
    capacity: int


TRAIN = VehicleType("train", "metro", 2000)
TRAM = VehicleType("tram", "metro", 250)
BUS = VehicleType("bus", "bus", 80)


def vehicle_types(feed: Feed) -> dict[str, VehicleType | None]:
    """By route id; None for ferries, lifts and aircraft, which run on neither track nor road."""
    table = feed.table("routes.txt", ("route_id", "route_type"))
    codes = table.numbers("route_type").cast(int)
    return dict(zip(table.rows["route_id"], map(_vehicle_type, codes), strict=True))


def build_lines(
    runs: Sequence[Run],
    types: Mapping[str, VehicleType | None],
    stations: Sequence[Station],
    start_s: int,
) -> tuple[Line, ...]:
    """A line for each route. Off its timetable it runs its busiest pattern each way."""
    by_route = defaultdict(list)
    for run in sorted(runs, key=lambda run: (run.route, run.times_s)):
        by_route[run.route].append(run)
    places = {station.id: (station.lat, station.lon) for station in stations}
    lines = []
    for route, own in by_route.items():
        if (vehicle := types.get(route)) is None:
            raise InputError(f"trips.txt names the route {route!r}, which routes.txt lacks")
        timetable = _timetable(own, start_s)
        out = _busiest(timetable)
        returning = [trips for trips in timetable if _runs_against(trips, out, places)]
        lines.append(
            Line(
                id=route,
                mode=vehicle.mode,
                stops=out.stops,
                run_min=out.run_min,
                back=_busiest(returning) if returning else None,
                one_way=not returning,
                vehicle_capacity=vehicle.capacity,
                layover_min=LAYOVER_MIN,
                timetable=timetable,
            )
        )
    return tuple(lines)


def _vehicle_type(code: int) -> VehicleType | None:
    if code in (1, 2, 12) or code // 100 in (1, 3, 4, 5, 6):
        return TRAIN
    if code in (0, 5, 7) or code // 100 in (9, 14):
        return TRAM
    return BUS if code in (3, 11) or code // 100 in (2, 7, 8) else None


def _timetable(runs: Sequence[Run], start_s: int) -> tuple[Trips, ...]:
    departures = defaultdict(list)
    for run in runs:
        run_min = tuple(round((later - time) / 60, 4) for time, later in pairwise(run.times_s))
        departures[run.stations, run_min].append(round((run.times_s[0] - start_s) / 60, 4))
    return tuple(
        Trips(stops=stops, run_min=run_min, departures_min=tuple(times))
        for (stops, run_min), times in departures.items()
    )


def _busiest(timetable: Sequence[Trips]) -> Route:
    """The stops with the most calls in all, at their most common run times."""
    calls: Counter[tuple[str, ...]] = Counter()
    for trips in timetable:
        calls[trips.stops] += len(trips.stops) * len(trips.departures_min)
    best = max(timetable, key=lambda trips: (calls[trips.stops], len(trips.departures_min)))
    return Route(stops=best.stops, run_min=best.run_min)


def _runs_against(route: Route, out: Route, places: Mapping[str, tuple[float, float]]) -> bool:
    """By where the ends lie, since `direction_id` is optional and bus stops differ by side."""
    first, last, start, end = (places[r.stops[n]] for r in (route, out) for n in (0, -1))
    crossed = math.dist(first, end) + math.dist(last, start)
    return route.stops == out.stops[::-1] != out.stops or crossed < math.dist(
        first, start
    ) + math.dist(last, end)
