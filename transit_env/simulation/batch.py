"""Many days on one network, played through the flat view in compiled code."""

from typing import Any, NamedTuple

import numpy as np
from numba.typed import List

from transit_env.simulation.arrivals import draw_future
from transit_env.simulation.day import take_step
from transit_env.simulation.decoding import decode
from transit_env.simulation.features import fill_vector
from transit_env.simulation.incidents import enter_next_step
from transit_env.simulation.jit import allocating, allocating_entry_point
from transit_env.simulation.levers import Levers, fill_standing
from transit_env.simulation.processor import take_ticket
from transit_env.simulation.tables import DemandTables, SlotTables
from transit_env.simulation.world import DAILY, NONE, SHARED, Array, World

ALIGNMENT = 64  # bytes: no two threads write to one cache line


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
    worlds.append(world)
    return worlds


@allocating_entry_point
def append(worlds: Any, world: World) -> None:
    """Add to a `new_list`."""
    worlds.append(world)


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
    passengers = draw_future(old, demand, rng)
    behind = np.zeros(len(passengers), np.int32)
    world = worlds[day] = World(*old[:-2], passengers, behind)  # type: ignore[call-arg]
    enter_next_step(world, slots)
    batch.costs[day] = batch.usual_costs[day] = 0
    batch.cut_layouts[day] = NONE
    fill_vector(world, demand, slots, batch.stations, batch.observations[day])


@allocating_entry_point
def step_days(
    worlds: Any, demand: DemandTables, slots: SlotTables, batch: Batch, taken: Array, levers: Levers
) -> None:
    """Play each day's vector as long as it holds. `levers` is scratch space.

    Threads that are given one counter as `taken` share the days between them.
    """
    day = take_ticket(taken)
    while day < len(batch.holds):
        if batch.holds[day] > 0:
            _step_day(worlds[day], demand, slots, batch, day, levers)
        day = take_ticket(taken)


@allocating
def _step_day(
    world: World, demand: DemandTables, slots: SlotTables, batch: Batch, day: int, levers: Levers
) -> None:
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
