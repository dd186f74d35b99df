"""Many days on one network, played through the flat view in compiled code."""

from typing import Any, NamedTuple

import numpy as np
from numba.typed import List

from transit_env.simulation.arrivals import draw_future
from transit_env.simulation.day import take_step
from transit_env.simulation.decoding import decode
from transit_env.simulation.features import fill_vector
from transit_env.simulation.incidents import enter_next_step
from transit_env.simulation.jit import allocating_entry_point
from transit_env.simulation.levers import Levers, fill_standing
from transit_env.simulation.tables import DemandTables, SlotTables
from transit_env.simulation.world import DAILY, NONE, SHARED, Array, World

ALIGNMENT = 64  # bytes: no two threads write to one cache line


class Batch(NamedTuple):
    """What the days exchange with Python, a row for each."""

    state: Array  # [days, bytes]: the memory behind each world's own arrays
    initial_state: Array  # [bytes]
    vectors: Array  # [days, action size]
    observations: Array  # [days, observation size]
    costs: Array  # [days]: so far
    usual_costs: Array  # [days]: of the last step's new passengers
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
    state = batch.state[day]
    for byte, value in enumerate(batch.initial_state):
        state[byte] = value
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
    worlds: Any, demand: DemandTables, slots: SlotTables, batch: Batch, days: Array, levers: Levers
) -> None:
    """Play the vectors of some days. `levers` is scratch space."""
    for day in days:
        world = worlds[day]
        fill_standing(world, slots, levers)
        decode(world, slots, batch.vectors[day], batch.edges, levers)
        batch.costs[day], batch.usual_costs[day], batch.cut_layouts[day] = take_step(
            world, demand, slots, levers, batch.missing[day]
        )
        fill_vector(world, demand, slots, batch.stations, batch.observations[day])
