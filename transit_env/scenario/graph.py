"""A scenario as a networkx graph, and back."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import networkx as nx

from transit_env.errors import InputError, unknown
from transit_env.scenario.parts.network import Line, Station
from transit_env.scenario.parts.whole import Unchecked

Fields = dict[str, Any]

_HOPS = {"stops", "run_min"}  # the fields of a route that its edges hold


class _Edge(NamedTuple):
    here: str
    there: str
    data: Fields


def graph_of(scenario: Unchecked) -> nx.MultiDiGraph[str]:
    """An edge's `route` is "out", "back", or a number in its line's timetable."""
    graph: nx.MultiDiGraph[str] = nx.MultiDiGraph()
    graph.graph.update(scenario, lines={line.id: _settings(line) for line in scenario.lines})
    del graph.graph["stations"], graph.graph["walks"]
    for station in scenario.stations:
        graph.add_node(station.id, **station.model_dump(exclude={"id"}))
    for line in scenario.lines:
        names = [*("out", "back")[: len(line.directions)], *range(len(line.timetable))]
        for name, route in zip(names, line.routes, strict=True):
            for hop, (here, there) in enumerate(pairwise(route.stops)):
                place = {"line": line.id, "route": name, "hop": hop}
                graph.add_edge(
                    here, there, None, minutes=route.run_min[hop], mode=line.mode, **place
                )
    for number, walk in enumerate(scenario.walks):
        for is_back, ((here, there), minutes) in enumerate(walk.ways.items()):
            graph.add_edge(here, there, minutes=minutes, mode="walk", walk=(number, is_back))
    return graph


def fields_of(graph: nx.Graph[Any], given: Fields, keys: Collection[str]) -> Fields:
    """A scenario's fields. Attributes that mean nothing to a scenario are passed over."""
    fields = {key: value for key, value in graph.graph.items() if key in keys} | given
    settings = fields.get("lines", {})
    if not isinstance(settings, Mapping):
        raise InputError("lines must map each line's id to its fields, such as vehicle_capacity")
    settings = {str(line): own for line, own in settings.items()}
    walks: list[_Edge] = []
    by_line: dict[str, list[_Edge]] = defaultdict(list)
    for here, there, data in graph.edges(data=True):
        if "minutes" not in data or not ("line" in data or data.get("mode") == "walk"):
            raise InputError(f"the edge {here} - {there} needs minutes, and a line or mode='walk'")
        edges = by_line[str(data["line"])] if "line" in data else walks
        edges.append(_Edge(str(here), str(there), data))
    for line in by_line.keys() - settings.keys():
        raise InputError(
            f"an edge names an {unknown('line', line, settings)}; describe it in lines"
        )
    return fields | {
        "stations": [
            {key: value for key, value in data.items() if key in Station.model_fields}
            | {"id": node}
            for node, data in graph.nodes(data=True)
        ],
        "walks": _walks(walks),
        "lines": [
            _line(line, own, by_line[line], graph.is_directed())
            for line, own in settings.items()
            if line in by_line
        ],
    }


def _settings(line: Line) -> Fields:
    hidden: Fields = dict.fromkeys(("id", *_HOPS), True)
    return line.model_dump(exclude=hidden | {"back": _HOPS, "timetable": {"__all__": _HOPS}})


def _walks(edges: list[_Edge]) -> list[Fields]:
    """One walk for both ways. Those that came from a scenario keep their order."""
    walks: dict[object, Fields] = {}
    for here, there, data in sorted(edges, key=lambda edge: edge.data.get("walk", (len(edges),))):
        key = frozenset((here, there)), data.get("walk", (None,))[0]
        walk = walks.setdefault(key, {"between": (here, there), "minutes": data["minutes"]})
        if walk["between"] == (here, there):
            walk["minutes"] = min(walk["minutes"], data["minutes"])
        elif data["minutes"] != walk["minutes"]:
            walk["back_min"] = data["minutes"]
    return list(walks.values())


def _line(name: str, settings: Fields, edges: list[_Edge], directed: bool) -> Fields:
    if all("route" in edge.data and "hop" in edge.data for edge in edges):
        routes = _numbered_routes(name, edges)
    else:
        routes = _drawn_routes(name, edges, directed)
    if "out" not in routes:
        raise InputError(f"line {name!r} has no edges of its route 'out'")
    line: Fields = {"id": name, "mode": edges[0].data.get("mode"), "one_way": "back" not in routes}
    line |= settings | routes["out"]
    mirrored = {field: values[::-1] for field, values in routes["out"].items()}
    if not line["one_way"] and (line.get("back") or routes.get("back", mirrored) != mirrored):
        line["back"] = (line.get("back") or {}) | routes.get("back", {})
    timetable = enumerate(settings.get("timetable", ()))
    return line | {"timetable": [dict(trips) | routes.get(n, {}) for n, trips in timetable]}


def _numbered_routes(line: str, edges: list[_Edge]) -> dict[str | int, Fields]:
    by_route = defaultdict(list)
    for edge in sorted(edges, key=lambda edge: edge.data["hop"]):
        by_route[edge.data["route"]].append(edge)
    for route, hops in by_route.items():
        for hop, following in pairwise(hops):
            if hop.there != following.here:
                raise InputError(
                    f"route {route!r} of line {line!r} has no edge from {hop.there!r} "
                    f"to {following.here!r}"
                )
    return {
        route: {
            "stops": [hops[0].here, *(hop.there for hop in hops)],
            "run_min": [hop.data["minutes"] for hop in hops],
        }
        for route, hops in by_route.items()
    }


def _drawn_routes(line: str, edges: list[_Edge], directed: bool) -> dict[str | int, Fields]:
    """The ways along a path or a ring in which every hop has an edge."""
    minutes = {(here, there): data["minutes"] for here, there, data in edges}
    shape: nx.Graph[str] = nx.Graph(list(minutes))
    if not directed:
        minutes = {hop[::-1]: value for hop, value in minutes.items()} | minutes
    if not nx.is_connected(shape) or any(len(shape[stop]) > 2 for stop in shape):
        raise InputError(
            f"the edges of line {line!r} form neither a path nor a ring; give each branch a line"
        )
    ends = [stop for stop in shape if len(shape[stop]) == 1]
    stops = list(nx.dfs_preorder_nodes(shape, (ends or list(shape))[0]))
    stops += [] if ends else stops[:1]
    ways = [way for way in (stops, stops[::-1]) if set(pairwise(way)) <= set(minutes)]
    if len(minutes) != len(ways) * (len(stops) - 1):
        raise InputError(f"the edges of line {line!r} must all lead one way, or all both ways")
    return {
        name: {"stops": way, "run_min": [minutes[hop] for hop in pairwise(way)]}
        for name, way in zip(("out", "back"), ways, strict=False)
    }
