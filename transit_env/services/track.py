"""The metro's track, as far as its lines reveal it."""

from collections.abc import Collection, Iterable
from itertools import pairwise

import networkx as nx

from transit_env.common.arrays import Floats
from transit_env.scenario import Line, Scenario

Link = frozenset[str]


class Track:
    """Links between neighbouring metro stations. Lines that share a station are joined there."""

    def __init__(self, scenario: Scenario) -> None:
        self.graph: nx.Graph[str] = nx.Graph()
        self._passed: dict[tuple[str, str, str], tuple[str, ...]] = {}
        ends = set()
        for line in scenario.lines:
            if line.mode == "metro":
                self._lay(line)
                ends |= {route.stops[end] for route in line.routes for end in (0, -1)}
        self.stations = [station.id for station in scenario.stations if station.id in self.graph]
        crossovers = self.stations if scenario.crossovers is None else scenario.crossovers
        self.turning_places = ends | set(crossovers)

    def links(self, line: Line, here: str, there: str) -> set[Link]:
        """The links under one hop of a line: several, if the hop skips stations."""
        return _links_along(self._passed[line.id, here, there]) if line.mode == "metro" else set()

    def section(self, waypoints: Iterable[str]) -> list[str]:
        """The stations on the quickest track through the waypoints."""
        stations: list[str] = []
        for here, there in pairwise(waypoints):
            stations[-1:] = nx.shortest_path(self.graph, here, there, weight="minutes")
        return stations

    def minutes(self, closed: Collection[Link] = ()) -> Floats:
        """[stations, stations]: an empty train's time on open track; infinite where cut off."""
        open_track = self.graph.copy()
        open_track.remove_edges_from((min(link), max(link)) for link in closed)
        return nx.floyd_warshall_numpy(open_track, self.stations, weight="minutes")

    def _lay(self, line: Line) -> None:
        """Add a line's links. A hop that another of its routes makes with stops is an express."""
        routes = list(dict.fromkeys(route.stops for route in line.routes))
        for route in line.routes:
            for (here, there), minutes in zip(pairwise(route.stops), route.run_min, strict=True):
                key = (line.id, here, there)
                if key not in self._passed:
                    self._passed[key] = _with_skipped_stops(here, there, routes)
                passed = self._passed[key]
                for a, b in pairwise(passed):
                    if len(passed) == 2 or not self.graph.has_edge(a, b):
                        self.graph.add_edge(a, b, minutes=max(minutes / (len(passed) - 1), 0.1))


def _with_skipped_stops(here: str, there: str, routes: list[tuple[str, ...]]) -> tuple[str, ...]:
    """The most stops that any route makes from `here` to `there`. A ring's far side is no skip."""
    longest: tuple[str, ...] = (here, there)
    for stops in routes:
        if here in stops and there in stops and Link((here, there)) not in _links_along(stops):
            start, end = stops.index(here), stops.index(there)
            between = stops[start : end + 1] if start < end else stops[end : start + 1][::-1]
            longest = max(longest, between, key=len)
    return longest


def _links_along(stations: Iterable[str]) -> set[Link]:
    return {Link(hop) for hop in pairwise(stations)}
