"""Many days, played through the flat or the graph interface in compiled code."""

from typing import Any, NamedTuple

from transit_env.codecs.flat.decoding import decode
from transit_env.codecs.flat.features import fill_vector
from transit_env.codecs.graph.decoding import decode_graph
from transit_env.codecs.graph.features import fill_graph
from transit_env.engine.loop.day import take_step
from transit_env.engine.loop.levers import Levers, fill_standing
from transit_env.engine.numba_ext.atomics import add_to, exchange, give_way, peek, prefetch
from transit_env.engine.numba_ext.jit import (
    List,
    allocating,
    allocating_entry_point,
    compiled,
    entry_point,
    episode_entry_point,
)
from transit_env.engine.numba_ext.pass_by_pointer import address_of, by_address, contents
from transit_env.engine.state.tables import DemandTables, SlotTables
from transit_env.engine.state.world import NONE, Array, World

MOST_FETCHED = 2**16  # bytes of an array
PATIENCE = 5_000  # looks for work before a thread gives up: a millisecond or two


@by_address
class Batch(NamedTuple):
    """What the days exchange with Python, a row for each."""

    vectors: Array  # [days, action size]
    holds: Array  # [days]: the most steps for the vector; afterwards, those that it held
    observations: Array  # [days, observation size]
    costs: Array  # [days]: so far
    usual_costs: Array  # [days]: of the new passengers of those steps
    cut_layouts: Array  # [days]: that of the day's `missing`, or NONE if nothing is
    is_graph: bool  # the vectors and observations are those of the graph interface
    edges: Array  # of the flat vector's parts; for the graph's, which levers are kept
    stations: int  # that the flat observation has
    untaken: Array  # [1]: the days before this one wait for a thread; see `atomics`
    unfinished: Array  # [1]: so many days have yet to end the step


@allocating_entry_point
def new_days(
    world: World,
    demand: DemandTables,
    slots: SlotTables,
    levers: Levers,
    missing: Array,
    count: int,
) -> Any:
    """A list that compiled code can index. Numba's own methods would compile in every process.

    Each day has its own `levers`, as scratch space, and its `missing` vehicles by line slot.
    """
    days = List()
    for _ in range(count):
        days.append((contents(world), contents(demand), contents(slots), contents(levers), missing))
    return days


@episode_entry_point
def put_day(
    days: Any,
    day: int,
    world: World,
    demand: DemandTables,
    slots: SlotTables,
    levers: Levers,
    missing: Array,
    batch: Batch,
) -> None:
    """Put a day in place of one, and observe it."""
    days[day] = contents(world), contents(demand), contents(slots), contents(levers), missing
    _observe(world, demand, slots, batch, day)


@entry_point
def post_days(untaken: Array, unfinished: Array, days: int) -> None:
    """From now on, any thread in `step_days` may take a day."""
    exchange(unfinished, days)
    exchange(untaken, days)


@episode_entry_point
def step_days(days: Any, batch: Batch, stays: bool) -> bool:
    """Take days, and play each one's vector as long as it holds.

    Returns True once all days have ended the step, and False on running out of patience. A thread
    that `stays` looks out for the next step instead: a core that has gone to sleep can take longer
    to wake than a step lasts.
    """
    looks = 0
    while looks < PATIENCE:
        day = add_to(batch.untaken, -1) - 1 if peek(batch.untaken) > 0 else NONE
        if day >= 0:
            if batch.holds[day] > 0:
                world, demand, slots, levers, missing = days[day]
                _step_day(
                    address_of(world),
                    address_of(demand),
                    address_of(slots),
                    address_of(levers),
                    missing,
                    batch,
                    day,
                )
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
    world: World,
    demand: DemandTables,
    slots: SlotTables,
    levers: Levers,
    missing: Array,
    batch: Batch,
    day: int,
) -> None:
    _fetch(world.queues)  # the other days have pushed this one out of the processor's cache
    _fetch(world.legs)
    _fetch(world.calls)
    _fetch(world.vehicles)
    held, usual_cost, situation = 0, 0.0, world.totals[0].situation
    while held < batch.holds[day] and world.totals[0].situation == situation:
        fill_standing(world, slots, levers)
        if batch.is_graph:
            decode_graph(world, slots, batch.vectors[day], batch.edges, levers)
        else:
            decode(world, slots, batch.vectors[day], batch.edges, levers)
        batch.costs[day], usual, batch.cut_layouts[day] = take_step(
            world, demand, slots, levers, missing
        )
        held, usual_cost = held + 1, usual_cost + usual
    batch.holds[day], batch.usual_costs[day] = held, usual_cost
    _observe(world, demand, slots, batch, day)


@compiled
def _observe(world: World, demand: DemandTables, slots: SlotTables, batch: Batch, day: int) -> None:
    if batch.is_graph:
        fill_graph(world, demand, slots, False, batch.observations[day])
    else:
        fill_vector(world, demand, slots, batch.stations, batch.observations[day])


@compiled
def _fetch(records: Array) -> None:
    for number in range(min(len(records), MOST_FETCHED // records.itemsize)):
        prefetch(records, number)
