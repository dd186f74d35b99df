"""Between which stations a passenger can travel at all."""

from collections.abc import Sequence

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from transit_env.scenario.parts.network import Line, Station, Walk


def reachable(
    stations: Sequence[Station], lines: Sequence[Line], walks: Sequence[Walk]
) -> NDArray[np.bool_]:
    """[origins, destinations], on foot and by the normal service, whatever the time."""
    graph = _ways(stations, lines, walks)
    regions = nx.condensation(graph)  # within a region, all reach each other
    region_of = np.array([regions.graph["mapping"][station.id] for station in stations])
    reach: dict[int, NDArray[np.bool_]] = {}
    for region in reversed(list(nx.topological_sort(regions))):
        onward = [reach[later] for later in regions.successors(region)]
        reach[region] = np.any([region_of == region, *onward], axis=0)
    return np.array([reach[region] for region in region_of])


def _ways(
    stations: Sequence[Station], lines: Sequence[Line], walks: Sequence[Walk]
) -> "nx.DiGraph[object]":
    """Its nodes are the stations, and the places on board: (route, stop number)."""
    graph: nx.DiGraph[object] = nx.DiGraph()
    graph.add_nodes_from(station.id for station in stations)
    for walk in walks:
        nx.add_cycle(graph, walk.between)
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
