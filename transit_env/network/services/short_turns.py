"""What is left of a metro line when track closes."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import networkx as nx

from transit_env.network.services.effects import Effects
from transit_env.network.services.patterns import Patterns
from transit_env.scenario import Line, Route
from transit_env.scenario.parts.network import way_back
from transit_env.scenario.track import Track


@dataclass(frozen=True)
class Stretch:
    """Stops `first` to `last` of one of a line's routes. On a ring, `last` may lie a lap on."""

    route: int
    first: int
    last: int
    backwards: bool = False

    def of(self, patterns: Patterns) -> Route:
        """The stretch as a route."""
        return _route_of(self, patterns)


Circuit = tuple[Stretch, ...]  # out and back, or one way alone


@dataclass(frozen=True)
class ShortTurn:
    """All that runs on one side of a closure, in place of the line with id `parent`.

    The circuit with most stops comes first.
    """

    parent: str
    circuits: tuple[Circuit, ...]


def blocked_stops(line: Line, route: Route, track: Track, effects: Effects) -> list[bool]:
    """For each stop, whether a vehicle must not go on from it.

    That holds before closed track, and from the last place to turn ahead of it.
    """
    blocked = [False] * len(route.stops)
    may_turn_ahead = True
    for number, hop in reversed(list(enumerate(pairwise(route.stops)))):
        if effects.closed_links and track.links(line, *hop) & effects.closed_links:
            may_turn_ahead = False
        blocked[number] = not may_turn_ahead
        may_turn_ahead = may_turn_ahead or _can_turn(hop[0], track, effects)
    return blocked


def is_cut(patterns: Patterns, track: Track, effects: Effects) -> bool:
    """Whether any of the line's routes meets closed track."""
    line = patterns.line
    return line.id in track.lines_at(map(min, effects.closed_links)) and any(
        any(blocked_stops(line, patterns.routes[number], track, effects))
        for number in set(patterns.pattern_of)
    )


def short_turns(patterns: Patterns, track: Track, effects: Effects) -> list[ShortTurn]:
    """The services that replace a cut line: one for each part that trains can still get around."""
    if not is_cut(patterns, track, effects):
        return []
    stops = {
        circuit: {stop for stretch in circuit for stop in stretch.of(patterns).stops}
        for pair in patterns.pairs
        for circuit in _circuits(patterns, pair, track, effects)
    }
    joined: nx.utils.UnionFind[str] = nx.utils.UnionFind()
    for own in stops.values():
        joined.union(*own)
    sides: dict[str, list[Circuit]] = {}
    for circuit, own in stops.items():
        sides.setdefault(joined[min(own)], []).append(circuit)
    return [
        ShortTurn(patterns.line.id, tuple(sorted(side, key=lambda circuit: -len(stops[circuit]))))
        for side in sides.values()
    ]


def open_stretches(
    patterns: Patterns, number: int, track: Track, effects: Effects
) -> list[Stretch]:
    """The longest runs of a route that start where a train can turn and meet no block."""
    route = patterns.routes[number]
    blocked, lap = blocked_stops(patterns.line, route, track, effects), len(route.run_min)
    stretches = []
    first = None
    for place, stop in enumerate(route.stops):
        if first is None and (place == 0 or _can_turn(stop, track, effects)):
            first = place
        if blocked[place] or place == lap:
            if first is not None and sum(route.run_min[first:place]) > 0:
                stretches.append(Stretch(number, first, place))
            first = None
    if (
        route.is_ring
        and len(stretches) > 1
        and (stretches[0].first, stretches[-1].last) == (0, lap)
    ):
        stretches[0] = Stretch(number, stretches.pop().first, lap + stretches[0].last)
    return stretches


def _circuits(
    patterns: Patterns, pair: tuple[int, ...], track: Track, effects: Effects
) -> Iterator[Circuit]:
    """Each open stretch out, with its match back. Trains return along a one-way ring's arc."""
    out, *others = (open_stretches(patterns, number, track, effects) for number in pair)
    back = others[0] if others else []
    for stretch in out:
        route = stretch.of(patterns)
        shared = {other: set(route.stops) & set(other.of(patterns).stops) for other in back}
        matches = [other for other in back if len(shared[other]) > 1][:1]
        back = [other for other in back if other not in matches]
        if not matches and patterns.routes[stretch.route].is_ring and not route.is_ring:
            matches = [Stretch(stretch.route, stretch.first, stretch.last, backwards=True)]
        yield stretch, *matches
    yield from ((stretch,) for stretch in back)


def _can_turn(station: str, track: Track, effects: Effects) -> bool:
    return station in track.turning_places and station not in effects.closed_stations


@lru_cache(maxsize=256)
def _route_of(stretch: Stretch, patterns: Patterns) -> Route:
    whole = patterns.routes[stretch.route]
    lap = len(whole.run_min)
    if (stretch.first, stretch.last, stretch.backwards) == (0, lap, False):
        return whole
    hops = [hop % lap for hop in range(stretch.first, stretch.last)]
    places = [stretch.first, *(hop + 1 for hop in hops)]
    part = Route(
        stops=tuple(whole.stops[place] for place in places),
        run_min=tuple(whole.run_min[hop] for hop in hops),
        dwell_min=tuple(whole.dwell_min[hop] for hop in hops if whole.dwell_min),
        no_boarding=tuple(n for n, place in enumerate(places) if place in whole.no_boarding),
        no_alighting=tuple(n for n, place in enumerate(places) if place in whole.no_alighting),
    )
    return way_back(part) if stretch.backwards else part
