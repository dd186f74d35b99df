"""Which routes are one line, by where they run: two directions, or a line and a short working."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping
from itertools import pairwise, permutations

import numpy as np

from transit_env.errors import some
from transit_env.importers.gtfs.files.routes import FeedRoute
from transit_env.importers.gtfs.lines import (
    ALONGSIDE_KM,
    ALONGSIDE_SHARE,
    COMMON,
    RARE,
    Stations,
    runs_against,
)
from transit_env.importers.gtfs.patterns import Timetable, timetable_of
from transit_env.importers.gtfs.stops import Stops
from transit_env.importers.tabular.notes import Notes

Ways = dict[FeedRoute, Counter[Stations]]  # the trips of each route, by where they call

ONE_WAY = 0.2  # a route with a smaller share of trips that come back needs another for that


def joined(timetable: Timetable, stops: Stops, apart: Collection[str], notes: Notes) -> Timetable:
    """With such routes as one. Those whose ids are `apart` become no short workings of others."""
    ways: Ways = {}
    for pattern in sorted(timetable, key=lambda pattern: pattern.route.id):
        ways.setdefault(pattern.route, Counter())[pattern.stations] += len(timetable[pattern])
    members = {route: [route] for route in ways}

    def join(host: FeedRoute, guest: FeedRoute) -> None:
        ways[host] += ways.pop(guest)
        members[host] += members.pop(guest)

    twins: dict[object, FeedRoute] = {}
    for route in [own for own in ways if own.id not in apart]:
        if (first := twins.setdefault((route.vehicle, frozenset(ways[route])), route)) != route:
            join(first, route)
    paired = set[FeedRoute]()
    for pair in list(_two_directions(ways, stops)):
        if paired.isdisjoint(pair):
            join(*pair)
            paired.update(pair)
    calling = defaultdict(set)
    for route, own in ways.items():
        for station in set().union(*own):
            calling[station].add(route)
    for guest in sorted(ways, key=lambda route: _rank(ways[route])):
        passing = set.intersection(*(calling[station] for station in _main(ways[guest])))
        hosts = [own for own in passing & ways.keys() - {guest} if _hosts(own, guest, ways, stops)]
        if hosts and not any(own.id in apart for own in members[guest]):
            join(max(hosts, key=lambda route: _rank(ways[route])), guest)

    groups = {host: own for host, own in members.items() if len(own) > 1}
    if groups:
        named = (" + ".join(route.id for route in own) for own in groups.values())
        notes.assume(
            f"{len(groups):,} lines are made of several routes that run the same way, and go by "
            f"the first: {some(named)}."
        )
    line_of = {route: _as_one(own) for own in groups.values() for route in own}
    return timetable_of(
        (own._replace(route=line_of.get(own.route, own.route)), departures)
        for own, departures in timetable.items()
    )


def _as_one(routes: list[FeedRoute]) -> FeedRoute:
    return routes[0]._replace(aliases=tuple(n for own in routes[1:] for n in (own.id, *own.labels)))


def _main(ways: Counter[Stations]) -> Stations:
    """The longest of the common ones."""
    least = COMMON * max(ways.values())
    return max((own for own in ways if ways[own] >= least), key=lambda own: (len(own), own))


def _rank(ways: Counter[Stations]) -> tuple[int, int, list[tuple[Stations, int]]]:
    return len(_main(ways)), ways.total(), sorted(ways.items())


def _two_directions(ways: Ways, stops: Stops) -> Iterator[tuple[FeedRoute, FeedRoute]]:
    """The one-way routes that run beside and against each other, the closest match first."""
    mains = {route: _main(own) for route, own in ways.items()}
    routes = [route for route in ways if _is_one_way(ways[route], mains[route], stops.km)]
    points = [stops.points_km(mains[route]) for route in routes]
    ends = np.array([(own[0], own[-1]) for own in points], complex).reshape(-1, 2)
    found = []
    for number, route in enumerate(routes):
        reach_km = ALONGSIDE_KM[route.vehicle or "bus"]
        beside = (abs(ends[:, :, None] - points[number]) <= reach_km).any(axis=(1, 2))
        for other_number in np.flatnonzero(beside).tolist():
            other = routes[other_number]
            if other.vehicle != route.vehicle or other == route:
                continue
            near = abs(points[number][:, None] - points[other_number]) <= reach_km
            shares = near.any(axis=0).mean(), near.any(axis=1).mean()
            returns = near[0, -1] and near[-1, 0] and not near[0, 0]
            is_namesake = route.name == other.name != ""
            least = ALONGSIDE_SHARE[route.vehicle or "bus"] / (1 + (near[0, -1] or near[-1, 0]))
            follows = returns or is_namesake or max(shares) >= least
            if follows and runs_against(mains[other], mains[route], stops.km):
                surplus = abs(ways[route].total() - ways[other].total())
                misfit = -(sum(shares) + returns), surplus, sorted([mains[route], mains[other]])
                found.append((misfit, sorted([number, other_number])))
    return ((routes[first], routes[second]) for _, (first, second) in sorted(found))


def _is_one_way(ways: Counter[Stations], main: Stations, km: Mapping[str, complex]) -> bool:
    back = sum(trips for own, trips in ways.items() if runs_against(own, main, km))
    return back < ONE_WAY * ways.total()


def _hosts(host: FeedRoute, guest: FeedRoute, ways: Ways, stops: Stops) -> bool:
    """Whether nearly all of the guest's trips keep, stop for stop, to the host's usual ways.

    A guest of the host's name may skip stops, and so may a train with no way back of its own.
    """
    if host.vehicle != guest.vehicle or _rank(ways[host]) < _rank(ways[guest]):
        return False
    is_stranded = guest.vehicle != "bus" and _is_one_way(ways[guest], _main(ways[guest]), stops.km)
    may_skip = is_stranded or guest.labels[1] == host.labels[1] != ""
    common = [way for way, trips in ways[host].items() if trips >= RARE * ways[host].total()]
    links = [
        {*permutations(way, 2)} if may_skip else {*pairwise(way), *pairwise(way[::-1])}
        for way in common
    ]
    along = (n for own, n in ways[guest].items() if any(k.issuperset(pairwise(own)) for k in links))
    return sum(along) >= (1 - RARE) * ways[guest].total()
