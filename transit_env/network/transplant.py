"""Moving a day that is under way to a stage whose later incidents are others."""

import numpy as np

from transit_env.engine.loop.situations import impose
from transit_env.engine.passengers.routing import find_routes
from transit_env.engine.state.tournament import tournament_of
from transit_env.engine.state.world import NONE, Array, World
from transit_env.network.stage import Stage

SAME_SHAPE = ["incidents", "survival", "outlooks", "ledger", "taken", "tracks"]
SAME_SHAPE += ["orders", "options", "delays"]
STATION_PLACES = ["stranded_queue", "first_leg_in", "end_leg_in"]
STATION_PLACES += ["first_leg_out", "end_bus_leg", "end_leg_out"]
QUEUE_STATE = ("head", "tail", "length", "station")


def transplant(world: World, source: Stage, target: Stage) -> World:
    """A world of `target` in the state of this one. Their histories must agree up to the present.

    What the present layout knows has the same numbers in both, but for calls and queues. The new
    world shares the passengers' array.
    """
    layout = int(world.totals["layout"][0])
    common = source.moments[layout].world
    new = target.world.copy()._replace(
        passengers=world.passengers, behind=world.behind.copy(), bound=world.bound.copy()
    )
    for name in SAME_SHAPE:
        getattr(new, name)[...] = getattr(world, name)
    _copy(world.totals, new.totals, but=["paths"])
    _copy(world.stations, new.stations, but=[*STATION_PLACES, "bridge_stop"])
    _copy(world.vehicles, new.vehicles, but=["first_seat"])
    _copy(world.lines[: len(common.lines)], new.lines)
    _copy(world.detours[: len(common.detours)], new.detours)
    _copy(world.patterns[: len(common.patterns)], new.patterns, but=["first_call", "last_call"])
    _copy(world.legs[: len(common.legs)], new.legs, but=["queue"])

    calls, new_calls = (np.flatnonzero(own.calls["stage"] <= layout) for own in (world, new))
    for field in "frequency", "overrun_s", "held_s":
        new.calls[field][new_calls] = world.calls[field][calls]
    for field in "starts", "timetabled", "left_s", "served_s", "late_s":
        new.workings[field][new_calls] = world.workings[field][calls]
    _copy(world.tallies, new.tallies, but=["first_call"])
    _copy(world.perceptions[: len(common.legs)], new.perceptions)
    for field in "places", "gap_s", "due_s", "full_s", "roomy":
        new.residuals[field][new_calls] = world.residuals[field][calls]
    at_a_call = world.vehicles["call"] != NONE
    new.vehicles["call"][at_a_call] = new_calls[
        calls.searchsorted(world.vehicles["call"][at_a_call])
    ]
    queues, new_queues = (_queues_of(common, own) for own in (world, new))
    for field in QUEUE_STATE:
        new.queues[field][new_queues] = world.queues[field][queues]
    leaves = world.event_queue[len(world.event_queue) // 2 :]
    actors, new_actors = (len(own.vehicles) + own.rules[0].timers for own in (common, new))
    new.event_queue[:] = tournament_of(leaves[:actors], new_actors)
    impose(new, int(new.totals["situation"][0]))
    find_routes(new)
    return new


def _copy(source: Array, target: Array, but: list[str] | None = None) -> None:
    """Overwrite the first records of `target`, but for some fields."""
    kept = {field: target[field].copy() for field in but or ()}
    target[: len(source)].view(np.uint8)[:] = source.view(np.uint8)
    for field, values in kept.items():
        target[field] = values


def _queues_of(common: World, world: World) -> Array:
    """The numbers in `world` of the queues that `common` has too, in an order that both share."""
    seats = np.arange(common.calls["seat"].max() + 1)
    return np.concatenate(
        [
            np.arange(common.rules[0].timers),
            world.stations["stranded_queue"],
            world.legs["queue"][: len(common.legs)],
            np.add.outer(world.vehicles["first_seat"], seats).ravel(),
        ]
    )
