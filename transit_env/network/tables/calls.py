"""Routes laid out as calls: the lines' in the catalogue's order, then the direct buses'."""

from collections import Counter
from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np

from transit_env.engine.state.operations import WORKING
from transit_env.engine.state.perception import RESIDUAL
from transit_env.engine.state.world import (
    BUS,
    CALL,
    METRO,
    NEVER,
    NONE,
    Array,
    World,
    blank,
    copy_of,
    joined,
)
from transit_env.network.services.catalogue import Catalogue, Course
from transit_env.scenario import Route

MODES = {"metro": METRO, "bus": BUS}
FIRST_TURNOVER = 0.25  # of a bus's places, at each stop of a bridging line that has yet to run
REFERENCES = {  # to calls, by table
    "calls": ("last", "reach"),
    "workings": ("twin",),
    "patterns": ("first_call", "last_call"),
    "trips": ("first_call",),
    "vehicles": ("call",),
    "legs": ("stopped",),
}


def route_starts(calls: Array) -> Array:
    """The first call of each of the catalogue's routes."""
    return np.flatnonzero((calls["position"] == 0) & (calls["line"] != NONE))


def add_calls(world: World, catalogue: Catalogue) -> World:
    """A world with the calls that it lacks. Those of a new or changed route have no legs yet."""
    world = _add_routes(world, catalogue, catalogue.routes[len(route_starts(world.calls)) :])
    world = _add_direct_trips(world, catalogue)
    calls, anchors = _detour_calls(world, catalogue)
    workings = blank(len(calls), WORKING, track=NONE, twin=len(world.calls) + np.arange(len(calls)))
    return _in_order(_appended(world, catalogue, calls, workings), anchors)


def _add_routes(world: World, catalogue: Catalogue, courses: Sequence[Course]) -> World:
    if not courses:
        return world
    infrastructure = catalogue.infrastructure
    names, offsets_min, dwells_min, barred = list[str](), list[float](), list[float](), []
    for _, _, route, onward, *_ in courses:
        barred += _barred(route, len(names))
        names += route.stops
        offsets_min += accumulate(route.run_min, initial=0.0)
        dwells_min += 0, *(route.dwell_min or [0] * len(route.run_min))
        if onward:
            barred += [own for own in _barred(onward, len(names) - 1) if own[1] >= len(names)]
            names += onward.stops[1:]
            offsets_min += [route.minutes + own for own in accumulate(onward.run_min)]
            dwells_min += onward.dwell_min or [0] * len(onward.run_min)
    rows = [
        (
            own.line,
            len(own.route.run_min),
            len(own.onward.run_min) if own.onward else 0,
            own.pattern,
            own.mode == "metro",
        )
        for own in courses
    ]
    line, hops, beyond, pattern, is_metro = np.array(rows).T
    sizes = hops + beyond + 1
    first, course = sizes.cumsum() - sizes, np.arange(len(courses)).repeat(sizes)
    position = np.arange(len(names)) - first[course]
    calls = blank(
        len(names),
        CALL,
        station=[*map(infrastructure.roads.numbers.get, names)],
        line=line[course],
        mode=np.where(is_metro, METRO, BUS)[course],
        position=position,
        seat=position,
        last=(len(world.calls) + first + hops)[course],
        reach=(len(world.calls) + first + sizes - 1)[course],
        offset_s=(60 * np.array(offsets_min)).round(3),
        dwell_s=(60 * np.array(dwells_min)).round(3),
        detour=NONE,
        boards=True,
        alights=True,
    )
    for field, call in barred:
        calls[field][call] = False
    has_twin = position < np.where(is_metro, hops, 1)[course]
    twin_first = np.where(has_twin, first[pattern - len(catalogue.routes)][course], first[course])
    has_track = (is_metro[course] > 0) & (position < sizes[course] - 1)
    tracks = [infrastructure.track.hop_numbers.get(hop, NONE) for hop in pairwise([*names, ""])]
    workings = blank(
        len(calls),
        WORKING,
        track=np.where(has_track, tracks, NONE),
        twin=len(world.calls) + twin_first + position,
        starts=position == 0,
    )
    workings["rest_s"][first + hops] = [60 * own.rest_min for own in courses]
    return _appended(world, catalogue, calls, workings)


def _barred(route: Route, first: int) -> list[tuple[str, int]]:
    rules = ("boards", route.no_boarding), ("alights", route.no_alighting)
    return [(field, first + place) for field, places in rules for place in places]


def _add_direct_trips(world: World, catalogue: Catalogue) -> World:
    """A two-call route for each pair of stations that are bridge stops together."""
    roads, stations = catalogue.infrastructure.roads, copy_of(world.stations)
    names = catalogue.response.stations[: catalogue.scenario.control.bridge_stops]
    stops, rows, known = (
        np.array([roads.numbers[own] for own in names]),
        stations["bridge_stop"],
        len(world.direct_calls),
    )
    new = stops[rows[stops] == NONE]
    rows[new] = known + np.arange(len(new))
    table = np.full((known + len(new),) * 2, NONE, np.int32)
    table[:known, :known] = world.direct_calls
    here, there = np.nonzero(
        (table[rows[stops, None], rows[stops]] == NONE) & (stops[:, None] != stops)
    )
    numbers = len(world.calls) + np.arange(2 * len(here))
    table[rows[stops[here]], rows[stops[there]]] = numbers[::2]
    position, last = np.arange(len(numbers)) % 2, numbers[1::2].repeat(2)
    calls = blank(
        len(numbers),
        CALL,
        station=stops[np.column_stack([here, there]).ravel()],
        line=NONE,
        mode=BUS,
        position=position,
        seat=position,
        last=last,
        reach=last,
        detour=NONE,
        boards=True,
        alights=True,
    )
    drives_min = roads.between(stops[here], stops[there]).astype(float)
    calls["offset_s"][1::2] = (60 * (drives_min + roads.stop_min)).round(3)
    workings = blank(len(calls), WORKING, track=NONE, twin=numbers, starts=position == 0)
    return _appended(
        world._replace(stations=stations, direct_calls=table), catalogue, calls, workings
    )


def _detour_calls(world: World, catalogue: Catalogue) -> tuple[Array, Array]:
    """The new detours' calls, each where it fits best; and the regular call that each follows."""
    roads, starts = catalogue.infrastructure.roads, route_starts(world.calls)
    rows, added = [], Counter[int]()
    for number, detour in [*enumerate(catalogue.detours)][len(world.detours) :]:
        entry = catalogue.entries[catalogue.numbers[detour.line]]
        fits = catalogue.infrastructure.insertions.at(detour.station)[detour.line]
        for own, fit in enumerate(fits, entry.first_route):
            if fit:
                run_min = catalogue.routes[own].route.run_min
                offset_s = 60 * (sum(run_min[: fit.after]) + fit.reach_min)
                added[own] += 1
                rows.append(
                    (
                        own,
                        fit.after,
                        added[own],
                        roads.numbers[detour.station],
                        number,
                        offset_s,
                        60 * fit.extra_min,
                    )
                )
    *whole, offsets_s, extras_s = np.array(rows).reshape(-1, 7).T
    route, after, count, station, number = np.array(whole, int)
    regular = np.flatnonzero(world.calls["detour"] == NONE)
    anchors = regular[regular.searchsorted(starts[route]) + after]
    line, last, reach = (world.calls[field][anchors] for field in ("line", "last", "reach"))
    calls = blank(
        len(rows),
        CALL,
        station=station,
        line=line,
        mode=BUS,
        position=after + 1,
        seat=reach - starts[route] + count,
        last=last,
        reach=reach,
        detour=number,
        offset_s=offsets_s,
        detour_s=extras_s,
        boards=True,
        alights=True,
    )
    return calls, anchors


def _appended(world: World, catalogue: Catalogue, calls: Array, workings: Array) -> World:
    """Passengers expect new services to come empty, and bridging buses to stop for long."""
    rules, depots = world.rules[0], catalogue.scenario.depots
    spare = sum(depot.buses for depot in depots)
    places: list[float] = [entry.service.vehicle_capacity for entry in catalogue.entries]
    places.append(sum(own.buses * own.bus_capacity for own in depots) / spare if spare else 1)
    is_bridging = np.array([*(entry.service.is_bridging for entry in catalogue.entries), False])
    stop_s = (
        FIRST_TURNOVER
        * rules["bus_capacity"]
        * (rules["bus_boarding_s"] + rules["bus_alighting_s"])
    )
    calls["overrun_s"], calls["first_leg"] = stop_s * is_bridging[calls["line"]], NONE
    calls["through"], workings["left_s"], workings["served_s"] = NONE, -NEVER, -NEVER
    residuals = blank(len(calls), RESIDUAL, places=np.take(places, calls["line"]), full_s=NEVER)
    return world._replace(
        calls=joined(world.calls, calls),
        workings=joined(world.workings, workings),
        residuals=joined(world.residuals, residuals),
    )


def _in_order(world: World, anchors: Array) -> World:
    """Put the last calls after their `anchors`, and the direct buses' at the end."""
    calls, numbers = world.calls, np.arange(len(world.calls))
    is_regular = calls["detour"] == NONE
    follows = np.maximum.accumulate(numbers * is_regular)
    follows[len(calls) - len(anchors) :] = anchors
    order = np.lexsort(
        (np.where(is_regular, -1, calls["offset_s"]), follows, calls["line"] == NONE)
    )
    renumbered = np.append(np.argsort(order), NONE).astype(np.int32)
    tables = {name: getattr(world, name).take(order) for name in ("calls", "workings", "residuals")}
    for name, fields in REFERENCES.items():
        table = tables[name] = tables[name] if name in tables else copy_of(getattr(world, name))
        for field in fields:
            table[field] = renumbered[table[field]]
    calls = tables["calls"]
    calls["position"] = numbers - np.maximum.accumulate(numbers * (calls["position"] == 0))
    is_changed = np.zeros(len(calls), bool)
    is_changed[calls["last"][calls["first_leg"] == NONE]] = True
    calls["first_leg"][is_changed[calls["last"]]] = NONE
    tables["made_calls"] = np.zeros(len(calls), np.int32)
    return world._replace(direct_calls=renumbered[world.direct_calls], **tables)
