"""What the MIP is given for a closure, when no search on the simulator will check its plan.

Passengers who see queues crowd in on whatever is offered, and help themselves where nothing is. So
the simulator grants about half of the gain that the MIP predicts for buses, and none of that for
keeping people waiting, at home or at the closure.
"""

from dataclasses import replace

from baselines.mpc.problem import Disruption, Group, Option, Pool
from baselines.outlook import CROWDING_IN


def cautious(given: Disruption) -> Disruption:
    """Vehicles cost double, and nobody is told to wait. Unchanged if nobody sees queues."""
    if not given.queue_weight:
        return given
    return replace(
        given,
        pools={name: _dearer(pool) for name, pool in given.pools.items()},
        groups=[_free_to_leave(given, group) for group in given.groups],
        delay_min=0,
    )


def _dearer(pool: Pool) -> Pool:
    return pool._replace(
        move_cost=CROWDING_IN * pool.move_cost,
        depot_cost=CROWDING_IN * pool.depot_cost,
        hire_cost=CROWDING_IN * pool.hire_cost,
    )


def _free_to_leave(given: Disruption, group: Group) -> Group:
    """Advice to await the reopening would bind those who take it, however late that comes."""

    def awaits(option: Option) -> bool:
        return any(not given.queues[name].outlets for name in option.queues)

    options = [own._replace(advisable=own.advisable and not awaits(own)) for own in group.options]
    return group._replace(options=options)
