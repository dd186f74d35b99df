"""A normal day's trips, and the vehicles that begin on them."""

import numpy as np

from transit_env.common.arrays import chains
from transit_env.engine.state import operations as ops
from transit_env.engine.state import world as w
from transit_env.engine.state.world import NEVER, NONE, Array, World, blank
from transit_env.network.services.catalogue import Catalogue
from transit_env.network.tables.calls import MODES, route_starts
from transit_env.network.tables.lines import pattern_places

LONGEST_GAP_S = 3600.0  # a trip is never run later than this, nor spaced from an earlier one
LEAST_USEFUL_S = 120.0  # a trip is run so late even if the next is timetabled on its heels
LONE_TRIP_S = 1800.0  # the last trip of a pattern is of use for so long


def vehicle_table(catalogue: Catalogue) -> Array:
    """The trains, then the buses: each line's, then the spare ones.

    Lines come by where they run, so that no tie depends on how they are listed or named.
    """
    scenario = catalogue.scenario
    depots = list(enumerate(scenario.depots, len(scenario.stations)))
    own = sorted(enumerate(scenario.lines), key=lambda pair: pair[1].course)
    fleets = [entry.blocks.fleet for entry in catalogue.entries]
    pools = [  # size, mode, capacity, line and place
        *((fleets[n], MODES[line.mode], line.vehicle_capacity, n, NONE) for n, line in own),
        *((d.trains, w.METRO, d.train_capacity, w.DEPOT, place) for place, d in depots),
        *((d.buses, w.BUS, d.bus_capacity, w.DEPOT, place) for place, d in depots),
    ]
    pools.sort(key=lambda pool: pool[1])
    table = np.array(pools, float).clip(max=w.UNLIMITED).astype(int)
    _, mode, capacity, home, place = table.repeat(table[:, 0], axis=0).T
    crews_s = np.array([0, *(60 * depot.crew_min for depot in scenario.depots)])
    unset = "call", "trip", "owns", "job", "mate", "pattern", "track", "wants", "waits_for"
    return blank(
        len(mode),
        ops.VEHICLE,
        mode=mode,
        capacity=capacity,
        home=home,
        line=home,
        place=place,
        joins_s=-NEVER,
        ready_s=-NEVER,
        crew_s=crews_s[(place + 1 - len(scenario.stations)).clip(0)],
        held_s=-NEVER,
        **dict.fromkeys(unset, NONE),
    )


def add_trips(world: World, catalogue: Catalogue) -> World:
    """Give a new world its trips, and put each line's vehicles at their first departures."""
    entries, calls, vehicles = catalogue.entries, world.calls, world.vehicles
    by_route = [
        first + places[route]
        for first, entry in zip(world.lines["first_pattern"].tolist(), entries, strict=True)
        for places in [pattern_places(entry)]
        for route in entry.patterns.pattern_of
    ]
    fleets = np.cumsum([0, *(entry.blocks.fleet for entry in entries)])
    routes = np.concatenate([entry.first_route + entry.blocks.routes for entry in entries])
    blocks = np.concatenate([e.blocks.blocks + n for e, n in zip(entries, fleets, strict=False)])
    times_s = (60 * np.concatenate([entry.blocks.departures_min for entry in entries])).round(3)
    first_calls, patterns = route_starts(calls)[routes], np.take(by_route, routes)
    first_trips, next_trips = chains(blocks, fleets[-1])
    later = chains(patterns, len(world.patterns))[1]
    gaps_s, has_later = times_s[later] - times_s, later != NONE
    trips = blank(
        len(routes),
        ops.TRIP,
        departure_s=times_s,
        arrival_s=times_s + calls["offset_s"][calls["last"][first_calls]],
        spread_s=60 * np.concatenate([entry.blocks.spreads_min for entry in entries]),
        useful_s=np.where(has_later, gaps_s.clip(LEAST_USEFUL_S, LONGEST_GAP_S), LONE_TRIP_S),
        first_call=first_calls,
        pattern=patterns,
        next=next_trips,
    )
    trips["gap_s"][later[has_later]] = (gaps_s * (gaps_s <= LONGEST_GAP_S))[has_later]
    on_lines = np.argsort(vehicles["line"], kind="stable")[len(vehicles) - len(first_trips) :]
    vehicles["owns"][on_lines] = first_trips
    vehicles["place"][on_lines] = calls["station"][first_calls[first_trips]]
    vehicles["free_s"][on_lines] = np.minimum(times_s[first_trips], 0)
    return world._replace(trips=trips, taken=blank(len(trips), ops.TAKEN))
