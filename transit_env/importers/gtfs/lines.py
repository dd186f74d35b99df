"""From a route's trips to timetabled lines, one for each of its branches."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, count, pairwise
from typing import Any

from transit_env.importers.gtfs.files.routes import FeedRoute
from transit_env.importers.gtfs.patterns import Call, Pattern, Timetable
from transit_env.importers.gtfs.settings import Settings
from transit_env.importers.gtfs.stops import Stops
from transit_env.scenario import Line, Route, Trips

Stations = tuple[str, ...]

RARE = 0.1  # a branch with a smaller share of its route's trips is no line of its own
COMMON = 0.5  # a pattern with this share of the commonest one's trips may be the main route
ALONGSIDE_KM = {"train": 0.25, "tram": 0.25, "bus": 0.4}
ALONGSIDE_SHARE = {"train": 1, "tram": 0.9, "bus": 0.75}


def build_lines(
    timetable: Timetable,
    stops: Stops,
    start_s: int,
    settings: Settings,
    capacities: Mapping[str, int],
) -> dict[str, list[Line]]:
    """By route, as are any `capacities`. Its busiest branch has its id, the others `id/2` on."""
    by_route: dict[FeedRoute, list[Trips]] = defaultdict(list)
    for pattern in sorted(timetable, key=lambda p: (min(timetable[p]), p[1:])):
        by_route[pattern.route].append(_trips(pattern, timetable[pattern], start_s))
    lines: dict[str, list[Line]] = {route.id: [] for route in by_route}
    for route, own in by_route.items():
        numbered = (f"{route.id}/{number}" for number in count(2))
        names = chain([route.id], (name for name in numbered if name not in lines))
        for branch in _branches(own, route.vehicle or "bus", stops):
            out = _main_route(branch)
            returning = [own for own in branch if runs_against(own.stops, out.stops, stops.km)]
            lines[route.id].append(
                Line(
                    id=next(names),
                    name=route.name,
                    mode="bus" if route.vehicle == "bus" else "metro",
                    **dict(out),
                    back=_main_route(returning) if returning else None,
                    one_way=not returning,
                    vehicle_capacity=capacities.get(route.id) or settings.capacity_of(route),
                    layover_min=settings.layover_min,
                    timetable=tuple(branch),
                )
            )
    return lines


def in_order(lines: Iterable[Line]) -> tuple[Line, ...]:
    """The metro first, and then by where and when they run, so that no numbering matters."""
    return tuple(sorted(lines, key=lambda line: (line.mode != "metro", line.course)))


def _trips(pattern: Pattern, departures_s: list[int], start_s: int) -> Trips:
    first_s = pattern.calls[0].after_s - start_s
    return Trips(
        **_route_fields(pattern.calls),
        departures_min=tuple(round((s + first_s) / 60, 4) for s in sorted(departures_s)),
        onward=Route(**_route_fields(pattern.onward)) if pattern.onward else None,
        all_change=pattern.all_change,
    )


def _route_fields(calls: Sequence[Call]) -> dict[str, Any]:
    runs_s = [later.after_s - call.after_s for call, later in pairwise(calls)]
    dwells_s = [min(call.dwell_s, run_s) for call, run_s in zip(calls[1:], runs_s, strict=True)]
    return {
        "stops": [call.station for call in calls],
        "run_min": [round(run_s / 60, 4) for run_s in runs_s],
        "dwell_min": [round(dwell_s / 60, 4) for dwell_s in dwells_s] if any(dwells_s) else (),
        "no_boarding": [place for place, call in enumerate(calls) if not call.boards],
        "no_alighting": [place for place, call in enumerate(calls) if not call.alights],
    }


def _branches(timetable: Sequence[Trips], vehicle: str, stops: Stops) -> list[list[Trips]]:
    """Short workings, expresses and ways back belong to the longest pattern that they follow."""
    counts = _trips_by_stations(timetable)
    trunk_of: dict[Stations, Stations] = {}
    sizes: Counter[Stations] = Counter()
    for own in sorted(counts, key=lambda own: -len(set(own))):
        trunk_of[own] = next((t for t in sizes if _follows(own, t, vehicle, stops)), own)
        sizes[trunk_of[own]] += counts[own]
    (busiest, _), *others = sizes.most_common()
    trunks = [busiest, *(trunk for trunk, size in others if size >= RARE * sizes.total())]
    branches: dict[Stations, list[Trips]] = {trunk: [] for trunk in trunks}
    for trips in timetable:
        branches.get(trunk_of[trips.stops], branches[busiest]).append(trips)
    return list(branches.values())


def _follows(own: Stations, trunk: Stations, vehicle: str, stops: Stops) -> bool:
    """Whether it stops alongside the trunk, or comes back from its end by another way."""
    near = abs(stops.points_km(own)[:, None] - stops.points_km(trunk)) <= ALONGSIDE_KM[vehicle]
    returns = near[0, -1] and near[-1, 0] and not near[0, 0]
    return bool(returns or near.any(axis=1).mean() >= ALONGSIDE_SHARE[vehicle])


def _trips_by_stations(timetable: Sequence[Trips]) -> Counter[Stations]:
    counts: Counter[Stations] = Counter()
    for trips in timetable:
        counts[trips.stops] += len(trips.departures_min)
    return counts


def _main_route(timetable: Sequence[Trips]) -> Route:
    """What a line runs off its timetable: its longest common pattern, at the commonest times."""
    counts = _trips_by_stations(timetable)

    def merit(trips: Trips) -> tuple[Any, ...]:
        is_common = counts[trips.stops] >= COMMON * max(counts.values())
        return is_common, len(trips.stops), counts[trips.stops], len(trips.departures_min)

    return Route(**max(timetable, key=merit).model_dump(include=set(Route.model_fields)))


def runs_against(way: Stations, out: Stations, km: Mapping[str, complex]) -> bool:
    """By the hops that they share, if those are many, or else by their headings."""
    hops = set(pairwise(out))
    along, against = (len(hops & set(pairwise(own))) for own in (way, way[::-1]))
    heading, outward = (km[own[-1]] - km[own[0]] for own in (way, out))
    if 2 * abs(along - against) >= min(len(way), len(out)) - 1 or not heading * outward:
        return against > along
    return (heading * outward.conjugate()).real < 0
