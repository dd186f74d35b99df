"""The lines, pools and detours of the MIP, as the operator's view has them."""

from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np

from baselines import spare_buses
from baselines.line_network import LineNetwork
from baselines.lookups import prices
from baselines.mpc.horizon import Horizon
from baselines.mpc.problem import Detour, Line, Pool
from baselines.paths import Name
from baselines.spare_buses import Pair
from baselines.tally import summed
from transit_env import OperatorView
from transit_env.readings import IN_DEPOT, ON_ORDERS

LOADS_A_ROUND_TRIP = 1.2  # that a standby bus takes on and sets down
BUS_FILL = 0.85  # buses and their riders come too unevenly to fill every place


def is_worth_starting(view: OperatorView) -> bool:
    """Whether to weigh more standby buses. After an incident, a crowd that has other ways melts
    before they can be there, and the model would overrate them."""
    return any(view.in_force()) or view.scenario.behaviour.other_ways is None


def lines_of(
    view: OperatorView, network: LineNetwork, horizon: Horizon
) -> Iterator[tuple[int, Line]]:
    """By slot. A line that no vehicle can reach keeps at most what it has."""
    vehicles, join_min = view.vehicles(), view.join_min()
    for slot, line in network.lines.items():
        reach = (vehicles.slot != slot) & np.isfinite(join_min[:, slot])
        reach &= "reallocate" in view.levers and (line.standing > 0 or is_worth_starting(view))
        spare, is_bus = reach & (vehicles.slot < 0), line.service.mode == "bus"
        source = spare if spare.any() else reach
        capacity = (
            line.capacity
            if line.assigned or not reach.any()
            else float(vehicles.capacity[source].mean())
        )
        stops_min = loading_min(view, capacity) if is_bus and not line.assigned else 0
        if limit := max(min(line.limit, line.assigned + int(reach.sum())), line.assigned):
            yield (
                slot,
                Line(
                    pool=line.service.mode,
                    fleet=line.assigned,
                    standing=line.standing,
                    limit=limit,
                    round_trip_min=line.round_trip_min + stops_min / 2,
                    capacity=capacity * (BUS_FILL if is_bus else 1),
                    join_min=float(np.median(join_min[source, slot])) if reach.any() else 0,
                    speed=horizon.speed(line.service.parent or line.service.id),
                    trip_shares={} if is_bus else _trip_shares(view, slot),
                ),
            )


def _trip_shares(view: OperatorView, slot: int) -> dict[Name, float]:
    """A trunk is run over more often than a branch."""
    return summed(
        ((slot, *hop), pattern.share)
        for pattern in view.patterns(slot)
        for hop in set(pairwise(call.station for call in pattern.calls))
    )


def ordered_line(view: OperatorView, ends: Pair, horizon: Horizon) -> Line:
    """Spare buses to and fro between two bridge stops."""
    spare, capacity = view.bounds.spare_buses, spare_buses.mean_capacity(view)
    (start, end), road_min = view.layout.bridge_stops[list(ends)], view.road_min()
    drive_min = road_min[start, end] + road_min[end, start] + 2 * view.scenario.roads.stop_min
    return Line(
        pool="bus",
        fleet=int(np.isin(view.reroute()["bus_stops"][:spare, :2] - 1, ends).all(axis=1).sum()),
        standing=0,
        limit=spare,
        round_trip_min=float(drive_min) + loading_min(view, capacity),
        capacity=capacity * BUS_FILL,
        join_min=float(np.median(spare_buses.reach_min(view, [start]))),
        speed=horizon.speed(None),
        ends=ends,
    )


def loading_min(view: OperatorView, capacity: float) -> float:
    """What a busy bus's stops add to its round trip."""
    if (dwell := view.scenario.dwell) is None:
        return 0
    return LOADS_A_ROUND_TRIP * capacity * (dwell.bus_boarding_s + dwell.bus_alighting_s) / 60


def pool_of(view: OperatorView, lines: Mapping[Name, Line], mode: str) -> Pool:
    """Vehicles on a line that cannot run are out of reach."""
    costs, vehicles, (move, hour) = view.scenario.costs, view.vehicles(), prices(view, mode)
    own = [line for line in lines.values() if line.pool == mode]
    free = np.isin(vehicles.slot, (IN_DEPOT, ON_ORDERS)) & (vehicles.is_bus == (mode == "bus"))
    return Pool(
        vehicles=sum(line.fleet for line in own if not line.ends) + int(free.sum()),
        normal=sum(line.standing for line in own),
        move_cost=min(move, costs.depot_move) / costs.value_of_min,
        depot_cost=max(costs.depot_move - move, 0) / costs.value_of_min,
        hire_cost=hour / 60 / costs.value_of_min,
        orderable=view.bounds.spare_buses,
    )


def detour_of(view: OperatorView, slot: int, line: Line, minutes: float) -> Detour:
    """Half of a line's riders sit out one way's detour, and all wait longer for it."""
    costs = view.scenario.costs
    each_min = costs.ride_weight / 4 + costs.wait_weight / 2 / max(line.fleet, 1)
    driving = line.fleet / line.round_trip_min * costs.detour_minute / costs.value_of_min
    return Detour(slot, minutes, float((line.boardings * each_min + driving) * minutes))
