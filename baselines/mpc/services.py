"""The lines, pools and detours of the MIP, as the operator's view has them."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from baselines import spare_buses
from baselines.line_network import LineNetwork
from baselines.mpc.horizon import Horizon
from baselines.mpc.problem import Detour, Line, Pool
from baselines.paths import Name
from transit_env import OperatorView
from transit_env.readings import IN_DEPOT, ON_ORDERS

LOADS_A_ROUND_TRIP = 1.2  # that a standby bus takes on and sets down
BUS_FILL = 0.85  # buses and their riders come too unevenly to fill every place


def is_worth_starting(view: OperatorView) -> bool:
    """Whether to weigh more standby buses. After an incident, a crowd that has other ways melts
    before they can be there, and the model would overrate them."""
    return any(view.in_force()) or view.scenario.behaviour.other_ways is None


def lines_of(view: OperatorView, network: LineNetwork, horizon: Horizon) -> dict[Name, Line]:
    """By slot. A line that no vehicle can reach keeps at most what it has."""
    fleets, vehicles, join_min = view.fleets(), view.vehicles(), view.join_min()
    lines, can_start = dict[Name, Line](), is_worth_starting(view)
    for slot, service in network.lines.items():
        fleet, standing = int(fleets.assigned[slot]), int(fleets.standing[slot])
        reach = (vehicles.slot != slot) & np.isfinite(join_min[:, slot])
        reach &= "reallocate" in view.levers and (standing > 0 or can_start)
        spare = reach & (vehicles.slot < 0)
        source = spare if spare.any() else reach
        aboard = vehicles.capacity[(vehicles.slot == slot) if fleet else source]
        capacity = float(aboard.mean()) if len(aboard) else service.vehicle_capacity
        stops_min = loading_min(view, capacity) if service.mode == "bus" and not fleet else 0
        limit = max(min(int(fleets.limit[slot]), fleet + int(reach.sum())), fleet)
        if limit:
            lines[slot] = Line(
                pool=service.mode,
                fleet=fleet,
                standing=standing,
                limit=limit,
                round_trip_min=float(fleets.round_trip_min[slot]) + stops_min / 2,
                capacity=capacity * (BUS_FILL if service.mode == "bus" else 1),
                join_min=float(np.median(join_min[source, slot])) if reach.any() else 0,
                speed=horizon.speed(service.parent or service.id),
                trip_shares=_trip_shares(view, slot) if service.mode == "metro" else {},
            )
    return lines


def _trip_shares(view: OperatorView, slot: int) -> dict[Name, float]:
    """A trunk is run over more often than a branch."""
    shares: dict[Name, float] = defaultdict(float)
    for pattern in view.patterns(slot):
        for hop in set(pairwise(call.station for call in pattern.calls)):
            shares[slot, *hop] += pattern.share
    return dict(shares)


def ordered_line(view: OperatorView, ends: tuple[int, int], horizon: Horizon) -> Line:
    """Spare buses to and fro between two stations."""
    spare, capacity, road_min = (
        view.bounds.spare_buses,
        spare_buses.mean_capacity(view),
        view.road_min(),
    )
    orders = view.reroute()["bus_stops"][:spare]
    stations = np.append(-1, view.layout.bridge_stops)[orders[:, : min(orders.shape[1], 2)]]
    drive_min = road_min[ends] + road_min[ends[::-1]] + 2 * view.scenario.roads.stop_min
    return Line(
        pool="bus",
        fleet=int(np.isin(stations, ends).all(axis=1).sum()),
        standing=0,
        limit=spare,
        round_trip_min=float(drive_min) + loading_min(view, capacity),
        capacity=capacity * BUS_FILL,
        join_min=float(np.median(spare_buses.reach_min(view, ends[:1]))),
        speed=horizon.speed(None),
        on_orders=True,
    )


def loading_min(view: OperatorView, capacity: float) -> float:
    """What a busy bus's stops add to its round trip."""
    if (dwell := view.scenario.dwell) is None:
        return 0
    return LOADS_A_ROUND_TRIP * capacity * (dwell.bus_boarding_s + dwell.bus_alighting_s) / 60


def pools_of(view: OperatorView, lines: Mapping[Name, Line]) -> dict[Name, Pool]:
    """Vehicles on a line that cannot run are out of reach."""
    costs, vehicles = view.scenario.costs, view.vehicles()
    prices = {
        "bus": (costs.bus_move, costs.bus_hour),
        "metro": (costs.train_move, costs.train_hour),
    }
    pools: dict[Name, Pool] = {}
    for mode, (move, hour) in prices.items():
        own = [line for line in lines.values() if line.pool == mode]
        free = np.isin(vehicles.slot, (IN_DEPOT, ON_ORDERS)) & (vehicles.is_bus == (mode == "bus"))
        pools[mode] = Pool(
            vehicles=sum(line.fleet for line in own if not line.on_orders) + int(free.sum()),
            normal=sum(line.standing for line in own),
            move_cost=min(move, costs.depot_move) / costs.value_of_min,
            depot_cost=max(costs.depot_move - move, 0) / costs.value_of_min,
            hire_cost=hour / 60 / costs.value_of_min,
            orderable=view.bounds.spare_buses,
        )
    return pools


def detours_of(
    view: OperatorView, network: LineNetwork, lines: Mapping[Name, Line]
) -> dict[Name, Detour]:
    """Half of a line's riders sit out one way's detour, and all wait longer for it."""
    costs, detours = view.scenario.costs, dict[Name, Detour]()
    for number, slot in network.detour_line.items():
        if slot in lines:
            line, minutes = lines[slot], network.detour_min[number]
            each_min = costs.ride_weight / 4 + costs.wait_weight / 2 / max(line.fleet, 1)
            cost = line.boardings * each_min
            cost += line.fleet / line.round_trip_min * costs.detour_minute / costs.value_of_min
            detours[number] = Detour(slot, minutes, float(cost * minutes))
    return detours
