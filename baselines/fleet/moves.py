"""The moves that a fleet policy may make, and what each would cost from here on."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from baselines.fleet.model import Line, Move, Pair
from baselines.line_network import LineNetwork
from baselines.outlook import LEAST_USE, Outlook
from baselines.paths import Name
from transit_env import OperatorView
from transit_env.readings import IN_DEPOT

HOMEWARD_PRICE = -1  # the way back is owed already, and is cheaper straight than through a depot


class Moves(NamedTuple):
    """The fields of an `Allocation` that say which vehicles can go where."""

    depots: dict[Name, int]
    moves: dict[Pair, Move]
    limits: dict[tuple[Pair, ...], float]


class _Pool(NamedTuple):
    """Vehicles that can be moved. Prices are money for one, with its way back."""

    members: NDArray[np.bool_]
    vehicles: int
    moving: float
    running: float = 0
    lent_to: int | None = None  # the slot that they work on, beyond its standing fleet


def priced_moves(
    view: OperatorView,
    network: LineNetwork,
    outlook: Outlook,
    lines: Mapping[Name, Line],
    anywhere: bool,
) -> Moves:
    """Moves to `anywhere`, or else from depots to emergency bus lines.

    A move is allowed if all of a pool's vehicles can make it, and takes their mean time. Its price
    is spread over the share of the time that is then left. The model pays each price twice.
    A line gets the vehicles that can come soonest, so a depot that is nearer is emptied first.
    """
    fleets, join_min = view.fleets(), view.join_min()
    free = [slot for slot in network.lines if len(lines[slot].sizes) > 1]
    targets = [
        slot
        for slot in free
        if anywhere or (network.lines[slot].mode == "bus" and network.lines[slot].kind != "regular")
    ]
    pools = _spare(view, network, outlook, free)
    depots = {name: pool.vehicles for name, pool in pools.items()}
    if anywhere:
        pools |= {slot: _lender(view, network, outlook, slot, lines[slot]) for slot in free}
    moves, homeward = dict[Pair, Move](), defaultdict(list)
    for (source, pool), target in product(pools.items(), targets):
        lead_min = float(join_min[pool.members, target].mean()) if pool.vehicles else np.inf
        if target == pool.lent_to:
            moves[source, target] = Move(pool.running / 2)
        elif target == source or np.isinf(lead_min):
            continue
        elif pool.lent_to is not None and fleets.assigned[target] < fleets.standing[target]:
            moves[source, target] = Move(HOMEWARD_PRICE, lead_min)
            homeward[target].append((source, target))
        elif (use := outlook.share_after(lead_min)) >= LEAST_USE:
            mode = network.lines[target].mode
            from_depot = moves.get((mode, target)) if source in lines else None
            after = mode if from_depot and from_depot.lead_min < lead_min else None
            moves[source, target] = Move((pool.moving + pool.running) / use / 2, lead_min, after)
    owed = fleets.standing - fleets.assigned
    return Moves(depots, moves, {tuple(own): int(owed[slot]) for slot, own in homeward.items()})


def _spare(
    view: OperatorView, network: LineNetwork, outlook: Outlook, free: list[int]
) -> dict[Name, _Pool]:
    """Those in depots, and those lent to a line. The way back of these is owed already."""
    costs, fleets, vehicles = view.scenario.costs, view.fleets(), view.vehicles()
    extras, pools = fleets.assigned - fleets.standing, dict[Name, _Pool]()
    for mode, of_mode, move, hour in (
        ("bus", vehicles.is_bus, costs.bus_move, costs.bus_hour),
        ("metro", ~vehicles.is_bus, costs.train_move, costs.train_hour),
    ):
        idle, running = of_mode & (vehicles.slot == IN_DEPOT), hour * outlook.expected_min / 60
        pools[mode] = _Pool(idle, int(idle.sum()), 2 * costs.depot_move, running)
        slots = [slot for slot in free if network.lines[slot].mode == mode]
        for slot in (slot for slot in slots if extras[slot] > 0):
            is_charged = extras[slots].sum() > 0
            pools[mode, slot] = _Pool(
                vehicles.slot == slot, int(extras[slot]), move, running * is_charged, slot
            )
    return pools


def _lender(
    view: OperatorView, network: LineNetwork, outlook: Outlook, slot: int, line: Line
) -> _Pool:
    """A vehicle that leaves its line also leaves a double headway behind: (10)'s lost service."""
    costs = view.scenario.costs
    move = costs.bus_move if network.lines[slot].mode == "bus" else costs.train_move
    headway_min = line.round_trip_min / max(line.fleet, 1)
    gap_min = line.other_boardings / outlook.expected_min * headway_min**2
    lost = gap_min * costs.wait_weight * costs.value_of_min
    return _Pool(view.vehicles().slot == slot, int(line.fleet), 2 * move + lost)
