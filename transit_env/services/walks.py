"""The ways on foot that matter only while a station or a bus stop is closed."""

from collections.abc import Iterator, Mapping

from transit_env.scenario import Walk
from transit_env.scenario.geography import walk_min
from transit_env.services.effects import Effects
from transit_env.services.patterns import Patterns
from transit_env.services.roads import RoadMap

LONGEST_KM = 3  # a longer walk would cost about as much as giving up


def walks_round(effects: Effects, lines: Mapping[str, Patterns], roads: RoadMap) -> list[Walk]:
    """From each closed station or stop to the next open one, each way along each of its lines."""
    pairs: set[tuple[str, str]] = set()
    for patterns in lines.values():
        is_metro = patterns.line.mode == "metro"
        closed = effects.closed_stations if is_metro else effects.closed_bus_stops
        for number in set(patterns.pattern_of) if closed else ():
            route = patterns.routes[number]
            stops = route.stops + route.stops[1:] * route.is_ring
            pairs.update(_next_open(stops, closed), _next_open(stops[::-1], closed))
    walks = []
    for pair in sorted(pairs):
        here, there = (roads.points_km[roads.numbers[stop]] for stop in pair)
        if (km := float(abs(here - there))) <= LONGEST_KM:
            walks.append(Walk(between=pair, minutes=walk_min(km)))
    return walks


def _next_open(stops: tuple[str, ...], closed: set[str]) -> Iterator[tuple[str, str]]:
    last_open = None
    for stop in stops:
        if stop not in closed:
            last_open = stop
        elif last_open:
            yield stop, last_open
