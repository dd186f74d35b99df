"""Bus lines that stand in for the metro."""

from collections.abc import Iterator
from itertools import groupby, pairwise, permutations

from transit_env.network.services.effects import Effects
from transit_env.network.services.infrastructure import Infrastructure
from transit_env.network.services.patterns import Patterns
from transit_env.network.services.roads import RoadMap
from transit_env.network.services.short_turns import open_stretches
from transit_env.scenario import Line, Route, Scenario
from transit_env.scenario.track import Link, Stops, Track

MAX_EXACT_TOUR = 7


def gaps(infrastructure: Infrastructure, effects: Effects) -> list[Stops]:
    """Each run of hops that a metro line no longer serves, with the served stations at its ends.

    Those on which its trains are held up come after them.
    """
    track = infrastructure.track
    touched = effects.metro_lines(track)
    found: dict[frozenset[str], Stops] = {}
    for name, patterns in infrastructure.lines.items():
        for stops in _gaps_of(patterns, track, effects) if name in touched else ():
            found.setdefault(frozenset(stops), _facing_like_site(stops, effects))
    for stops in effects.obstructed:
        found.setdefault(frozenset(stops), tuple(dict.fromkeys(stops)))
    return list(found.values())


def bridging_routes(
    infrastructure: Infrastructure, effects: Effects, lost: list[Stops]
) -> list[Stops]:
    """Candidate routes over the `lost` gaps, the most basic first.

    All stops of each connected closure; all stops of each line's gap; the gap's two ends alone; and
    from those ends, or from a surge, to the nearest station of another metro line.
    """
    scenario, roads = infrastructure.scenario, infrastructure.roads
    routes = [_shortest_tour(group, roads) for group in _connected(lost)]
    routes += lost
    routes += [(gap[0], gap[-1]) for gap in lost]
    ends = [end for gap in lost for end in (gap[0], gap[-1])] + sorted(effects.surging)
    touched = {stop for gap in lost for stop in gap} | effects.surging
    routes += [link for end in ends for link in _to_other_line(end, touched, scenario, roads)]
    unique: dict[frozenset[str], Stops] = {}
    for stops in routes:
        unique.setdefault(frozenset(stops), stops)
    return list(unique.values())[: scenario.control.bridging_lines]


def bus_places(scenario: Scenario) -> int:
    """Those that bridging is planned with: of the largest spare bus."""
    return max((depot.bus_capacity for depot in scenario.depots), default=80)


def bridging_line(stops: Stops, roads: RoadMap, capacity: int) -> Line:
    """A standby bus line over `stops`, at road speed."""
    back = stops[::-1]
    return Line(
        id="bridge " + " - ".join(stops),
        mode="bus",
        stops=stops,
        run_min=tuple(roads.trip_min(*hop) for hop in pairwise(stops)),
        back=Route(stops=back, run_min=tuple(roads.trip_min(*hop) for hop in pairwise(back))),
        vehicle_capacity=capacity,
    )


def _gaps_of(patterns: Patterns, track: Track, effects: Effects) -> Iterator[Stops]:
    """Those of the main route, then those of other patterns that meet track of their own."""
    seen: set[Link] = set()
    for number in (number for pair in patterns.pairs for number in pair):
        route = patterns.routes[number]
        hops = list(pairwise(route.stops))
        served = {
            hop % len(hops)
            for stretch in open_stretches(patterns, number, track, effects)
            for hop in range(stretch.first, stretch.last)
        }
        lost = [
            n not in served or not effects.closed_stations.isdisjoint(hop)
            for n, hop in enumerate(hops)
        ]
        order = list(range(len(hops)))
        if route.is_ring and lost[0] and not all(lost):  # begin outside a gap that spans the seam
            order = order[lost.index(False) :] + order[: lost.index(False)]
        links = [track.links(patterns.line, *hop) for hop in hops]
        for is_lost, run in groupby(order, key=lambda n: lost[n] and not links[n] <= seen):
            if is_lost:
                yield tuple(dict.fromkeys(stop for n in run for stop in hops[n]))
        seen.update(*links)


def _facing_like_site(stops: Stops, effects: Effects) -> Stops:
    """Turn a gap the way its site was written, so that "the first end" means alike at all sites."""
    ranks = [effects.stations.index(stop) for stop in stops if stop in effects.stations]
    return stops[::-1] if ranks and ranks[0] > ranks[-1] else stops


def _connected(lost: list[Stops]) -> list[list[Stops]]:
    groups: list[list[Stops]] = []
    for gap in lost:
        touching = [g for g in groups if any(not set(gap).isdisjoint(other) for other in g)]
        groups = [g for g in groups if g not in touching]
        groups.append([*(other for group in touching for other in group), gap])
    return groups


def _shortest_tour(group: list[Stops], roads: RoadMap) -> Stops:
    """An order of the gaps' stations with a short round trip: the shortest, if they are few."""
    if len(group) == 1:
        return group[0]

    def round_trip_min(stops: Stops) -> float:
        return sum(roads.drive_min(a, b) + roads.drive_min(b, a) for a, b in pairwise(stops))

    stations = tuple(dict.fromkeys(stop for gap in group for stop in gap))
    tour = min(permutations(stations[:MAX_EXACT_TOUR]), key=round_trip_min)
    for station in stations[MAX_EXACT_TOUR:]:
        insertions = ((*tour[:at], station, *tour[at:]) for at in range(len(tour) + 1))
        tour = min(insertions, key=round_trip_min)
    return tour


def _to_other_line(
    start: str, touched: set[str], scenario: Scenario, roads: RoadMap
) -> list[Stops]:
    """A line that can be walked to needs no bus."""
    at_hand = scenario.within_walk(start)
    others = [
        stop
        for line in scenario.lines
        if line.mode == "metro" and at_hand.isdisjoint(line.stops)
        for stop in line.stops
        if stop not in touched
    ]
    return [(start, min(others, key=lambda stop: roads.drive_min(start, stop)))] if others else []
