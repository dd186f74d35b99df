"""The metro's track, as far as its lines reveal it."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache, partial
from itertools import pairwise

import networkx as nx

from transit_env.scenario.geography import km_from_path
from transit_env.scenario.parts.network import Line
from transit_env.scenario.parts.whole import Unchecked

Link = frozenset[str]
Stops = tuple[str, ...]

ALONGSIDE_KM = 0.6  # the two ways of a one-way pair are no further apart
MOST_WINDING = 1.6  # an express takes no other line's track that is longer than this, to the chord


class Track:
    """Links between neighbouring metro stations. Lines that share a station are joined there.

    With `all_shared`, it is laid as if every line said `shares_track`.
    """

    def __init__(self, scenario: Unchecked, all_shared: bool = False) -> None:
        self._all_shared = all_shared
        self.graph: nx.Graph[str] = nx.Graph()
        self._km = scenario.places_km()
        self._passed: dict[tuple[str, str, str], Stops] = {}
        self._ways: dict[tuple[str, str], float] = {}  # the minutes of each way that a link is run
        self._laid: dict[Link, None] = {}  # in order along each line
        self._lines_at: dict[str, set[str]] = defaultdict(set)
        metros = [line for line in scenario.lines if line.mode == "metro"]
        self._routes = {  # by line: each route's stops, and its links
            line.id: {route.stops: links_along(route.stops) for route in line.routes}
            for line in metros
        }
        for line in metros:
            self._lay(line)
        self.stations = [station.id for station in scenario.stations if station.id in self.graph]
        self.numbers = {station: number for number, station in enumerate(self.stations)}
        self.link_numbers = {link: number for number, link in enumerate(self._laid)}
        ends = {stops[end] for own in self._routes.values() for stops in own for end in (0, -1)}
        crossovers = self.stations if scenario.crossovers is None else scenario.crossovers
        self.turning_places = ends | set(crossovers)
        self._minutes_from = lru_cache(maxsize=16)(partial(_search_from, self.graph))
        self._sections: dict[Stops, list[list[str]]] = {}

    def links(self, line: Line, here: str, there: str) -> set[Link]:
        """The links under one hop of a line: several, if the hop skips stations."""
        if line.mode != "metro":
            return set()
        passed = self._passed.get((line.id, here, there)) or self._passed.get(
            (line.id, there, here)
        )
        return links_along(passed or (here, there))

    def lines_at(self, stations: Iterable[str]) -> set[str]:
        """The lines that call at any of the stations, run through one, or go onward to one."""
        return {line for station in stations for line in self._lines_at.get(station, ())}

    def section(self, waypoints: Stops) -> list[list[str]]:
        """The quickest track through the waypoints; then any other track on its way back."""
        if waypoints not in self._sections:
            self._sections[waypoints] = self._section(waypoints)
        return self._sections[waypoints]

    def _section(self, waypoints: Stops) -> list[list[str]]:
        stations: list[str] = []
        others = []
        for here, there in pairwise(waypoints):
            path = nx.shortest_path(self.graph, here, there, weight="minutes")
            stations[-1:] = path
            others += self._opposite_ways(path)
        return [stations, *others]

    def is_one_way(self, link: Link) -> bool:
        """Whether trains run over the link in only one direction."""
        here, there = link
        return not ((here, there) in self._ways and (there, here) in self._ways)

    def minutes(self, here: str, there: str) -> float:
        """An empty train's time on a normal day; infinite where no track leads."""
        return 0.0 if here == there else self._minutes_from(there).get(here, math.inf)

    @cached_property
    def hops(self) -> dict[tuple[str, str], Stops]:
        """Both ways of each hop that a train makes, with the stations that it runs through."""
        hops: dict[tuple[str, str], Stops] = {}
        for (_, here, there), passed in sorted(self._passed.items()):
            if len(passed) > len(hops.get((here, there), ())):
                hops[here, there], hops[there, here] = passed, passed[::-1]
        return hops

    @cached_property
    def hop_numbers(self) -> dict[tuple[str, str], int]:
        """Each one's place in `hops`."""
        return {hop: number for number, hop in enumerate(self.hops)}

    def between_crossovers(self, section: Sequence[str]) -> list[Stops]:
        """A section, and each route's track from the last place to turn before it to the next.

        All are written the way that the section is.
        """
        steps, found = set(pairwise(section)), {tuple(section): None}
        for line, routes in sorted(self._routes.items()):
            for stops in routes:
                passed = [stops[0]]
                passed += [s for hop in pairwise(stops) for s in self._passed[line, *hop][1:]]
                turns = [n for n, stop in enumerate(passed) if stop in self.turning_places]
                for first, last in pairwise(turns):
                    run = tuple(passed[first : last + 1])
                    found |= {way: None for way in (run, run[::-1]) if steps & set(pairwise(way))}
        return list(found)

    @cached_property
    def _directed(self) -> "nx.DiGraph[str]":
        graph: nx.DiGraph[str] = nx.DiGraph()
        graph.add_edges_from((*hop, {"minutes": minutes}) for hop, minutes in self._ways.items())
        return graph

    def _opposite_ways(self, path: list[str]) -> list[list[str]]:
        """Where a path is one-way: how trains run between its ends, if that is alongside it."""
        found = []
        if any(map(self.is_one_way, links_along(path))):
            for here, there in (path[0], path[-1]), (path[-1], path[0]):
                if nx.has_path(self._directed, here, there):
                    way = nx.shortest_path(self._directed, here, there, weight="minutes")
                    if links_along(way) != links_along(path) and self._is_alongside(way, path):
                        found.append(way)
        return found

    def _is_alongside(self, way: Sequence[str], path: Sequence[str]) -> bool:
        """The rest of a small ring may be near too, but it is much longer."""
        own, other = ([self._km[stop] for stop in stops] for stops in (way, path))
        apart_km = max(km_from_path(own, other).max(), km_from_path(other, own).max())
        is_near = apart_km <= min(ALONGSIDE_KM, abs(own[0] - own[-1]) / 3)
        return bool(is_near and self._length_km(way) <= MOST_WINDING * self._length_km(path))

    def _length_km(self, stops: Sequence[str]) -> float:
        return sum(abs(self._km[here] - self._km[there]) for here, there in pairwise(stops))

    def _lay(self, line: Line) -> None:
        """Add a line's links. A hop that another of its routes makes with stops is an express."""
        routes = line.routes
        for route in (*routes, *(trips.onward for trips in line.timetable if trips.onward)):
            for hop in pairwise(route.stops):
                if (line.id, *hop) not in self._passed:
                    self._passed[line.id, *hop] = self._with_skipped_stops(line, *hop)
                    for station in self._passed[line.id, *hop]:
                        self._lines_at[station].add(line.id)
        for route in routes:
            for hop, minutes in zip(pairwise(route.stops), route.run_min, strict=True):
                passed = self._passed[line.id, *hop]
                each_min = max(minutes / (len(passed) - 1), 0.1)
                for here, there in pairwise(passed):
                    self._laid[Link((here, there))] = None
                    if len(passed) == 2 or not self.graph.has_edge(here, there):
                        self.graph.add_edge(here, there, minutes=each_min)
                    if len(passed) == 2 or (here, there) not in self._ways:
                        self._ways[here, there] = each_min

    def _with_skipped_stops(self, line: Line, here: str, there: str) -> Stops:
        """The most stops that a route on the same track makes from `here` to `there`."""
        routes, link = self._routes[line.id], Link((here, there))
        if not (line.shares_track or self._all_shared) and all(
            link in own for own in routes.values()
        ):
            return here, there
        most_km = MOST_WINDING * self._length_km((here, there))
        ways = [_between(here, there, *route) for route in routes.items()]
        if any(own[0] == own[-1] and link in routes[own] for own in routes):
            ways = [way for way in ways if self._length_km(way) <= most_km]  # not round a ring
        if line.shares_track or self._all_shared:
            others = (
                _between(here, there, *r) for own in self._routes.values() for r in own.items()
            )
            ways += [way for way in others if self._length_km(way) <= most_km]
        return max(ways, key=len)


def _search_from(graph: "nx.Graph[str]", station: str) -> dict[str, float]:
    return dict(nx.single_source_dijkstra_path_length(graph, station, weight="minutes"))


def _between(here: str, there: str, stops: Stops, links: set[Link]) -> Stops:
    """A route's stops from one station to another. A ring's far side is no way between them."""
    if Link((here, there)) in links or here not in stops or there not in stops:
        return here, there
    first, last = min(
        ((a, b) for a in _places(here, stops) for b in _places(there, stops)),
        key=lambda places: abs(places[0] - places[1]),
    )
    return stops[first : last + 1] if first < last else stops[last : first + 1][::-1]


def _places(station: str, stops: Stops) -> list[int]:
    return [place for place, stop in enumerate(stops) if stop == station]


def links_along(stations: Iterable[str]) -> set[Link]:
    """The links between each station and the next."""
    return set(map(Link, pairwise(stations)))
