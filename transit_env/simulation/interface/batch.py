"""Many days on one network, played through the flat view in compiled code."""

from typing import Any, NamedTuple

import numpy as np

from transit_env.simulation.interface.decoding import decode
from transit_env.simulation.interface.features import fill_vector
from transit_env.simulation.loop.day import take_step
from transit_env.simulation.loop.levers import Levers, fill_standing
from transit_env.simulation.loop.situations import enter_next_step
from transit_env.simulation.numba_ext.atomics import add_to, exchange, give_way, peek, prefetch
from transit_env.simulation.numba_ext.jit import (
    List,
    allocating,
    allocating_entry_point,
    entry_point,
)
from transit_env.simulation.numba_ext.pass_by_pointer import address_of, by_address, contents
from transit_env.simulation.state.tables import DemandTables, SlotTables
from transit_env.simulation.state.world import DAILY, NONE, SHARED, Array, World
from transit_env.simulation.stochastic.arrivals import draw_future

ALIGNMENT = 64  # the bytes of a cache line, so that no two threads write to one
PATIENCE = 5_000  # looks for work before a thread gives up: a millisecond or two


@by_address
class Batch(NamedTuple):
    """What the days exchange with Python, a row for each."""

    state: Array  # [days, bytes]: the memory behind each world's own arrays
    initial_state: Array  # [bytes]
    vectors: Array  # [days, action size]
    holds: Array  # [days]: the most steps for the vector; afterwards, those that it held
    observations: Array  # [days, observation size]
    costs: Array  # [days]: so far
    usual_costs: Array  # [days]: of the new passengers of those steps
    missing: Array  # [days, line slots]
    cut_layouts: Array  # [days]: that of `missing`, or NONE if nothing is
    edges: Array  # of the vector's parts
    stations: int  # that are observed
    untaken: Array  # [1]: the days before this one wait for a thread; see `processor`
    unfinished: Array  # [1]: so many days have yet to end the step


def lay_out(template: World, days: int) -> tuple[list[World], Array]:
    """Copies of a world, each in one row of bytes, so that one copy of a row starts it afresh."""
    own = template[SHARED:DAILY]
    ends = np.cumsum([0, *(-(-part.nbytes // ALIGNMENT) * ALIGNMENT for part in own)])
    state, worlds = np.zeros((days, ends[-1]), np.uint8), []
    for row in state:
        views = [
            np.ndarray(part.shape, part.dtype, row, start)
            for part, start in zip(own, ends, strict=False)
        ]
        for view, part in zip(views, own, strict=True):
            view[...] = part
        worlds.append(World._make([*template[:SHARED], *views, *template[DAILY:]]))
    return worlds, state


@allocating_entry_point
def new_list(world: World) -> Any:
    """A list that compiled code can index. Numba's own methods would compile in every process."""
    worlds = List()
    worlds.append(contents(world))
    return worlds


@allocating_entry_point
def append(worlds: Any, world: World) -> None:
    """Add to a `new_list`."""
    worlds.append(contents(world))


@allocating_entry_point
def passengers_of(worlds: Any, day: int) -> tuple[Array, Array]:
    """The passengers and tickets that `restart` last made for a day."""
    return worlds[day].passengers, worlds[day].tickets


@allocating_entry_point
def restart(
    worlds: Any,
    demand: DemandTables,
    slots: SlotTables,
    batch: Batch,
    day: int,
    rng: np.random.Generator,
) -> None:
    """Draw a new day in place of one."""
    state, initial_state = batch.state[day], batch.initial_state
    for byte in range(len(state)):
        state[byte] = initial_state[byte]
    old = worlds[day]
    passengers = draw_future(address_of(old), demand, rng)
    tickets = np.zeros(len(passengers), old.tickets.dtype)
    worlds[day] = World(*old[:-2], passengers, tickets)  # type: ignore[call-arg]
    world = address_of(worlds[day])
    enter_next_step(world, slots)
    batch.costs[day] = batch.usual_costs[day] = 0
    batch.cut_layouts[day] = NONE
    fill_vector(world, demand, slots, batch.stations, batch.observations[day])


@entry_point
def post_days(untaken: Array, unfinished: Array, days: int) -> None:
    """From now on, any thread in `step_days` may take a day."""
    exchange(unfinished, days)
    exchange(untaken, days)


@allocating_entry_point
def step_days(
    worlds: Any, demand: DemandTables, slots: SlotTables, batch: Batch, levers: Levers, stays: bool
) -> bool:
    """Take days, and play each one's vector as long as it holds. `levers` is scratch space.

    Returns True once all days have ended the step, and False on running out of patience. A thread
    that `stays` looks out for the next step instead: a core that has gone to sleep can take longer
    to wake than a step lasts.
    """
    looks = 0
    while looks < PATIENCE:
        day = add_to(batch.untaken, -1) - 1 if peek(batch.untaken) > 0 else NONE
        if day >= 0:
            if batch.holds[day] > 0:
                _step_day(address_of(worlds[day]), demand, slots, batch, day, levers)
            add_to(batch.unfinished, -1)
            looks = 0
        elif not stays and peek(batch.unfinished) == 0:
            return True
        else:
            looks += 1
            give_way()
    return False


@allocating
def _step_day(
    world: World, demand: DemandTables, slots: SlotTables, batch: Batch, day: int, levers: Levers
) -> None:
    for byte in range(0, batch.state.shape[1], ALIGNMENT):
        prefetch(batch.state[day], byte)  # the other days have pushed this one out of the cache
    held, usual_cost, situation = 0, 0.0, world.totals[0].situation
    while held < batch.holds[day] and world.totals[0].situation == situation:
        fill_standing(world, slots, levers)
        decode(world, slots, batch.vectors[day], batch.edges, levers)
        batch.costs[day], usual, batch.cut_layouts[day] = take_step(
            world, demand, slots, levers, batch.missing[day]
        )
        held, usual_cost = held + 1, usual_cost + usual
    batch.holds[day], batch.usual_costs[day] = held, usual_cost
    fill_vector(world, demand, slots, batch.stations, batch.observations[day])
