"""Bus lines that stand in for the metro."""

from itertools import groupby, pairwise, permutations

from transit_env.scenario import Line, Route, Scenario
from transit_env.services.effects import Effects
from transit_env.services.roads import RoadMap
from transit_env.services.short_turns import open_stretches
from transit_env.services.track import Track

Stops = tuple[str, ...]

MAX_EXACT_TOUR = 7


def gaps(scenario: Scenario, track: Track, effects: Effects) -> list[Stops]:
    """Each run of hops that a metro line no longer serves, with the served stations at its ends."""
    found: dict[frozenset[str], Stops] = {}
    for line in scenario.lines:
        if line.mode != "metro":
            continue
        stretches = open_stretches(line, 0, track, effects)
        lost = [
            not any(stretch.first <= number < stretch.last for stretch in stretches)
            or not effects.closed_stations.isdisjoint(hop)
            for number, hop in enumerate(pairwise(line.stops))
        ]
        for is_lost, run in groupby(range(len(lost)), key=lost.__getitem__):
            hops = list(run)
            stops = tuple(dict.fromkeys(line.stops[hops[0] : hops[-1] + 2]))
            if is_lost:
                found.setdefault(frozenset(stops), _facing_like_site(stops, effects))
    return list(found.values())


def bridging_routes(
    scenario: Scenario, track: Track, roads: RoadMap, effects: Effects
) -> list[Stops]:
    """Candidate routes, the most basic first.

    All stops of each connected closure; all stops of each line's gap; the gap's two ends alone; and
    from those ends, or from a surge, to the nearest station of another metro line.
    """
    lost = gaps(scenario, track, effects)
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
