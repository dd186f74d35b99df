"""All the queues that a passenger can be in: those with timers, the streets, legs and seats."""

import numpy as np

from transit_env.common.arrays import chains
from transit_env.engine.state import world as w
from transit_env.engine.state.event_queue import empty_event_queue
from transit_env.engine.state.hashing import key_of
from transit_env.engine.state.world import NONE, Array, World, blank, copy_of, joined
from transit_env.network.services.infrastructure import Infrastructure
from transit_env.network.tables.calls import MODES
from transit_env.network.tables.changes import ChangeTable
from transit_env.scenario.parts.network import LONGEST_STAY_MIN


def add_station_queues(world: World, infrastructure: Infrastructure) -> World:
    """Give a new world, whose legs are its walks, the queues that no incident adds to."""
    scenario, rules, stations, legs = (
        infrastructure.scenario,
        world.rules,
        world.stations,
        world.legs,
    )
    parts: list[Array] = []

    def add(activity: int, station: Array, hold_s: float | Array = 0) -> Array:
        parts.append(_empty(len(station), activity=activity, station=station, hold_s=hold_s))
        return sum(map(len, parts)) + np.arange(-len(station), 0)

    everywhere, between = np.arange(len(stations)), ChangeTable(scenario)
    longest = max(scenario.to_steps(scenario.control.max_delay_min), rules["look_steps"][0])
    add(w.HOME, np.full(longest, NONE), np.arange(1, longest + 1) * rules["step_s"])
    stations["gate_queue"] = add(w.OUTSIDE, everywhere)
    stations["transfer_queue"] = add(w.WALKING, everywhere, stations["transfer_s"])
    changes = between.with_queues(add(w.WALKING, between.stations, between.seconds))
    add(w.RIDING, _seams(infrastructure) // 2 // (len(stations) | 1), 60 * LONGEST_STAY_MIN + 1)
    legs["queue"] = add(w.WALKING, legs["destination"], legs["ride_s"])
    rules["timers"] = timers = sum(map(len, parts))
    stations["stranded_queue"] = add(w.BUS_STOP, everywhere)
    world.totals["first_seat"] = sum(map(len, parts))
    rules["ride_queues"] = sum(map(len, parts)) - len(legs)
    events = empty_event_queue(len(world.vehicles), timers)
    return world._replace(queues=joined(*parts), changes=changes, event_queue=events)


def add_service_queues(world: World, infrastructure: Infrastructure, first_leg: int) -> World:
    """A world with a queue for each leg from `first_leg` on, and seats for the longest route."""
    legs, totals, vehicles = world.legs, copy_of(world.totals), world.vehicles
    new, first_seat = legs[first_leg:], int(totals["first_seat"][0])
    where = np.where(new["mode"] == w.METRO, w.PLATFORM, w.BUS_STOP)
    waits = _empty(
        len(new), activity=where, station=new["origin"], leg=np.arange(first_leg, len(legs))
    )
    new["queue"], totals["first_seat"] = first_seat + np.arange(len(new)), first_seat + len(new)
    seats, width = world.queues[first_seat:], int(world.calls["seat"].max()) + 1
    if len(seats) < len(vehicles) * width:
        old, seats = seats, _empty(len(vehicles) * width, activity=w.RIDING)
        seats.reshape(len(vehicles), -1)[:, : len(old) // len(vehicles)] = old.reshape(
            len(vehicles), -1
        )
    vehicles["first_seat"] = first_seat + len(new) + width * np.arange(len(vehicles))
    world = world._replace(queues=joined(world.queues[:first_seat], waits, seats), totals=totals)
    _link_neighbours(world)
    _mark_seams(world, _seams(infrastructure))
    return world


def _empty(count: int, **fields: int | float | Array) -> Array:
    return blank(
        count, w.QUEUE, **dict.fromkeys(("head", "tail", "leg", "neighbour"), NONE) | fields
    )


def _seams(infrastructure: Infrastructure) -> Array:
    """The sorted keys of the hops by which riders go on into their vehicle's next trip."""
    numbers, stations = infrastructure.roads.numbers, len(infrastructure.scenario.stations)
    keys = {
        2 * key_of(numbers[onward.stops[0]], numbers[onward.stops[1]], stations)
        + MODES[own.line.mode]
        for own in infrastructure.lines.values()
        for onward in filter(None, own.onward)
    }
    return np.array(sorted(keys), np.int64)


def _mark_seams(world: World, seams: Array) -> None:
    """Any vehicle that makes such a hop takes those riders on."""
    if not len(seams):
        return
    calls, regular = world.calls, np.flatnonzero(world.calls["detour"] == NONE)
    here, there, ends = regular[:-1], regular[1:], calls["station"].astype(np.int64)
    hops = 2 * key_of(ends[here], ends[there], len(world.stations)) + calls["mode"][here]
    places = seams.searchsorted(hops).clip(max=len(seams) - 1)
    is_seam = (seams[places] == hops) & (there <= calls["reach"][here])
    first = np.argmax(world.queues["activity"] == w.RIDING)
    calls["through"][here[is_seam]] = first + places[is_seam]


def _link_neighbours(world: World) -> None:
    """At a station the gates come first, then the street, then the legs by destination."""
    stations, legs = world.stations, world.legs_in["leg"]
    rides = world.legs["queue"][legs[world.legs["mode"][legs] != w.WALK]]
    waiting = np.concatenate([stations["gate_queue"], stations["stranded_queue"], rides])
    nexts = chains(world.queues["station"][waiting], len(stations))[1]
    world.queues["neighbour"][waiting] = np.append(waiting, NONE)[nexts]
