"""The moves that a fleet policy may make, and what each would cost from here on."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from baselines.fleet.model import Allocation, Line, Move, Pair
from baselines.line_network import LineNetwork
from baselines.lookups import LineState, prices
from baselines.outlook import LEAST_USE, Outlook
from baselines.paths import Name
from transit_env import OperatorView
from transit_env.common.arrays import Array
from transit_env.readings import IN_DEPOT

HOMEWARD_PRICE = -1  # the way back is owed already, and is cheaper straight than through a depot


class _Pool(NamedTuple):
    """Vehicles that can be moved. Prices are money for one, with its way back."""

    members: Array
    vehicles: int
    moving: float
    running: float = 0
    lent_to: int | None = None  # the slot that they work on, beyond its standing fleet


def with_moves(
    view: OperatorView,
    network: LineNetwork,
    outlook: Outlook,
    allocation: Allocation,
    anywhere: bool,
) -> Allocation:
    """The allocation with moves to `anywhere`, or else from depots to emergency bus lines.

    A move is allowed if all of a pool's vehicles can make it, and takes their mean time. Its price
    is spread over the share of the time that is then left. The model pays each price twice.
    A line gets the vehicles that can come soonest, so a depot that is nearer is emptied first.
    """
    join_min, lines = view.join_min(), allocation.lines
    free = {
        slot: state
        for slot, state in network.lines.items()
        if slot in lines and len(lines[slot].sizes) > 1
    }
    targets = [slot for slot, state in free.items() if anywhere or state.service.is_bridging]
    owed = {slot: state.standing - state.assigned for slot, state in free.items()}
    pools = dict[Name, _Pool](_spare(view, outlook, free))
    depots = {name: pool.vehicles for name, pool in pools.items()}
    if anywhere:
        pools |= {
            slot: _lender(view, outlook, slot, lines[slot], free[slot].service.mode)
            for slot in free
        }
    moves, homeward = dict[Pair, Move](), defaultdict[int, list[Pair]](list)
    for (source, pool), target in product(pools.items(), targets):
        lead_min = float(join_min[pool.members, target].mean()) if pool.vehicles else np.inf
        if target == pool.lent_to:
            moves[source, target] = Move(pool.running / 2)
        elif target == source or np.isinf(lead_min):
            continue
        elif pool.lent_to is not None and owed[target] > 0:
            moves[source, target] = Move(HOMEWARD_PRICE, lead_min)
            homeward[target].append((source, target))
        elif (use := outlook.share_after(lead_min)) >= LEAST_USE:
            mode = free[target].service.mode
            from_depot = moves.get((mode, target)) if source in lines else None
            after = mode if from_depot and from_depot.lead_min < lead_min else None
            moves[source, target] = Move((pool.moving + pool.running) / use / 2, lead_min, after)
    limits = {tuple(own): owed[slot] for slot, own in homeward.items()}
    return replace(allocation, depots=depots, moves=moves, move_limits=limits)


def _spare(
    view: OperatorView, outlook: Outlook, free: Mapping[int, LineState]
) -> Iterator[tuple[Name, _Pool]]:
    """Those in depots, and those lent to a line. The way back of these is owed already."""
    vehicles = view.vehicles()
    for mode in "bus", "metro":
        move, hour = prices(view, mode)
        idle = (vehicles.is_bus == (mode == "bus")) & (vehicles.slot == IN_DEPOT)
        running = hour * outlook.expected_min / 60
        yield mode, _Pool(idle, int(idle.sum()), 2 * view.scenario.costs.depot_move, running)
        extras = {
            n: own.assigned - own.standing for n, own in free.items() if own.service.mode == mode
        }
        charged = running * (sum(extras.values()) > 0)
        for slot in (slot for slot in extras if extras[slot] > 0):
            yield (mode, slot), _Pool(vehicles.slot == slot, extras[slot], move, charged, slot)


def _lender(view: OperatorView, outlook: Outlook, slot: int, line: Line, mode: str) -> _Pool:
    """A vehicle that leaves its line also leaves a double headway behind: (10)'s lost service."""
    costs, (move, _) = view.scenario.costs, prices(view, mode)
    headway_min = line.round_trip_min / max(line.fleet, 1)
    gap_min = line.other_boardings / outlook.expected_min * headway_min**2
    lost = gap_min * costs.wait_weight * costs.value_of_min
    return _Pool(view.vehicles().slot == slot, int(line.fleet), 2 * move + lost)
