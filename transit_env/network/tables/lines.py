"""A catalogue's lines as the engine's records: lines, their patterns and their detours."""

from collections.abc import Iterator

import numpy as np

from transit_env.engine.state import operations as ops
from transit_env.engine.state.world import NEVER, NONE, UNLIMITED, Array, World, blank, joined
from transit_env.network.services.catalogue import Catalogue, Entry, busy_min
from transit_env.network.tables.calls import MODES, route_starts
from transit_env.scenario.parts.network import layover_after


def add_lines(world: World, catalogue: Catalogue) -> World:
    """A world with the lines and detours that it lacks. It must have their calls."""
    entries, starts = catalogue.entries, route_starts(world.calls).tolist()
    firsts = np.cumsum([0, *(sum(map(len, entry.circuits)) for entry in entries)]).tolist()
    lasts = world.calls["last"][starts].tolist()
    patterns = [
        row
        for number in range(len(world.lines), len(entries))
        for row in _patterns(catalogue, number, firsts, starts, lasts)
    ]
    return world._replace(
        lines=joined(world.lines, _lines(entries, len(world.lines), firsts)),
        patterns=joined(world.patterns, np.array(patterns, ops.PATTERN)),
        detours=joined(world.detours, _detours(catalogue, len(world.detours))),
    )


def pattern_places(entry: Entry) -> dict[int, int]:
    """For each route that stands for a pattern, where that is among its line's."""
    routes = (route for pair in entry.patterns.pairs for route in pair)
    return {route: place for place, route in enumerate(routes)}


def _lines(everyone: list[Entry], first: int, first_patterns: list[int]) -> Array:
    entries, trips = everyone[first:], np.cumsum([0, *(len(e.blocks.routes) for e in everyone)])
    services, parents = [entry.service for entry in entries], [entry.parent for entry in entries]
    fleets = [service.normal_fleet for service in services]
    cycles_min = [(e.service if e.service.parent else e.patterns).round_trip_min for e in entries]
    backwards = [entry.circuits[0][-1].backwards for entry in entries]
    ways = [own.directions[: 2 - back] for own, back in zip(services, backwards, strict=True)]
    return blank(
        len(services),
        ops.LINE,
        mode=[MODES[service.mode] for service in services],
        parent=parents,
        bridging=[service.is_bridging for service in services],
        first_pattern=first_patterns[first:-1],
        end_pattern=first_patterns[first + 1 :],
        directions=[len(service.directions) for service in services],
        branches=[len(entry.circuits) > 1 for entry in entries],
        returns_empty=[len(own) == 1 and own[0].stops[0] != own[0].stops[-1] for own in ways],
        runs_backwards=backwards,
        first_trip=trips[:-1][parents],
        end_trip=trips[1:][parents],
        normal_fleet=fleets,
        round_trip_s=[service.round_trip_min * 60 for service in services],
        cycle_s=60 * np.array(cycles_min),
        running_s=[60 * sum(way.minutes for way in own) for own in ways],
        track_limit=[min(service.fleet_limit, UNLIMITED) for service in services],
        available=[service.kind != "short_turn" for service in services],
        slowdown=1,
        standing_fleet=fleets,
        fleet=fleets,
        first_vehicle=NONE,
        dealt_s=-NEVER,
    )


def _patterns(
    catalogue: Catalogue, line: int, firsts: list[int], starts: list[int], lasts: list[int]
) -> Iterator[tuple[float, ...]]:
    """`firsts` are the lines' first patterns. `starts` and `lasts` are the routes' calls."""
    entry, number = catalogue.entries[line], firsts[line]
    patterns, places = entry.patterns, pattern_places(entry)
    for circuit in entry.circuits:
        for turn, stretch in enumerate(circuit):
            route, whole = stretch.of(patterns), patterns.routes[stretch.route]
            if (own := catalogue.own_routes.get((entry.parent, stretch))) is not None:
                ends = starts[own], lasts[own]
            else:
                own, is_to_end = (
                    entry.first_route + stretch.route,
                    stretch.last == len(whole.run_min),
                )
                ends = (
                    starts[own] + stretch.first,
                    lasts[own] if is_to_end else starts[own] + stretch.last,
                )
            back = number + (turn if route.is_ring else (turn + 1) % len(circuit))
            source = firsts[entry.parent] + places[stretch.route]
            lead_s = 60 * sum(whole.run_min[: stretch.first])
            layover_s = 60 * layover_after(route, patterns.line)
            busy_s = 60 * busy_min(route, patterns.line, len(circuit) > 1)
            yield *ends, back, source, 1, lead_s, layover_s, busy_s, 1
        number += len(circuit)


def _detours(catalogue: Catalogue, first: int) -> Array:
    detours, insertions = catalogue.detours[first:], catalogue.infrastructure.insertions
    lines = [catalogue.numbers[detour.line] for detour in detours]
    extra_s = [60 * sum(insertions.extra_minutes(own.line, own.station)) for own in detours]
    return blank(len(lines), ops.DETOUR, line=lines, extra_s=extra_s)
