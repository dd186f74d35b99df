"""Between which stations a passenger can travel at all."""

from collections.abc import Iterable, Sequence

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike, NDArray

from transit_env.scenario.parts.network import Line, Station


class Reach:
    """On foot and by the normal service, whatever the time. Stations are numbers."""

    def __init__(
        self, stations: Sequence[Station], lines: Sequence[Line], walks: Iterable[tuple[str, str]]
    ) -> None:
        regions = nx.condensation(_ways(stations, lines, walks))  # within one, all reach each other
        of_stations = [regions.graph["mapping"][station.id] for station in stations]
        inhabited, self._region_of = np.unique(of_stations, return_inverse=True)
        reach: dict[int, NDArray[np.bool_]] = {}
        for region in reversed(list(nx.topological_sort(regions))):
            onward = [reach[later] for later in regions.successors(region)]
            reach[region] = np.any([inhabited == region, *onward], axis=0)
        self._joined = np.array([reach[region] for region in inhabited])

    def joins(self, origins: ArrayLike, destinations: ArrayLike) -> NDArray[np.bool_]:
        """For each pair, whether there is a way."""
        here, there = (self._region_of[np.asarray(ends)] for ends in (origins, destinations))
        return np.asarray(self._joined[here, there])


def _ways(
    stations: Sequence[Station], lines: Sequence[Line], walks: Iterable[tuple[str, str]]
) -> "nx.DiGraph[object]":
    """Its nodes are the stations, and the places on board: (route, stop number)."""
    graph: nx.DiGraph[object] = nx.DiGraph()
    graph.add_nodes_from(station.id for station in stations)
    graph.add_edges_from(iter(walks))
    routes = {
        (route.stops, route.no_boarding, route.no_alighting)
        for line in lines
        for route in line.timetable or (line.directions if line.headway_min or line.fleet else ())
    }
    for number, (stops, no_boarding, no_alighting) in enumerate(routes):
        nx.add_path(graph, [(number, place) for place in range(len(stops))])
        for place, stop in enumerate(stops):
            if place not in no_boarding:
                graph.add_edge(stop, (number, place))
            if place not in no_alighting:
                graph.add_edge((number, place), stop)
    return graph
