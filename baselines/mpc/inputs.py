"""From the operator's view to the MIP's data."""

import numpy as np

from baselines import spare_buses
from baselines.line_network import Background, LineNetwork, survival
from baselines.mpc.groups import Grouping, Members
from baselines.mpc.model import Detour, Disruption, Line, Pool
from baselines.paths import Name, Ride
from transit_env import OperatorView
from transit_env.common.arrays import Floats
from transit_env.readings import IN_DEPOT, ON_ORDERS

OUTSIDE_PREMIUM = 1.02  # keeps gates open where holding gains nothing
USUAL_BRIDGE_FLEET = 6  # sets the headway that the groups expect of a line without vehicles


def describe(
    view: OperatorView, periods: int, period_steps: int, groups: int, backlog_min: float
) -> tuple[Disruption, list[Members]]:
    """The MIP's data, and the trips that its groups stand for."""
    scenario, guided = view.scenario, view.layout.guidance
    costs, period_min = scenario.costs, period_steps * scenario.step_min
    lasting, beyond_min = _lasting(view, periods, period_steps)
    periods = len(lasting) - 1
    forecast = view.forecast(periods * period_steps)
    forecast = forecast.reshape(periods, period_steps, *forecast.shape[1:]).sum(axis=1)
    network = LineNetwork(view, detours=True)
    others = network.background(np.average(forecast, axis=0, weights=lasting[:-1]))
    grouping = Grouping(view, network, forecast[:, guided.origins, guided.destinations], groups)
    lines = _lines(view, network, others, period_min) | _shuttles(view, grouping)
    patience_min = scenario.behaviour.patience_min + costs.give_up_min / costs.wait_weight
    return Disruption(
        period_min=period_min,
        lasting=lasting,
        lines=lines,
        pools=_pools(view, lines, period_min),
        detours=_detours(view, network, others, period_min),
        legs=dict(grouping.rides.items()),
        groups=grouping.groups(period_min),
        other_loads=others.loads,
        platform_room={n: station.platform_capacity for n, station in enumerate(scenario.stations)},
        backlog_min=backlog_min,
        beyond_min=min(beyond_min + backlog_min, patience_min),
        home_periods=view.bounds.delay_steps // period_steps,
        compliance=scenario.behaviour.compliance,
        ride_weight=costs.ride_weight,
        wait_weight=costs.wait_weight,
        outside_weight=costs.outside_weight * OUTSIDE_PREMIUM,
        home_weight=costs.home_weight,
        crowding_weight=costs.crowding_weight,
    ), grouping.members


def _lasting(view: OperatorView, periods: int, period_steps: int) -> tuple[Floats, float]:
    """The chance of each period, and the minutes left after the last if it comes to that.

    With no incident in force, things stay as they are.
    """
    if not any(view.in_force()):
        return np.ones(periods + 1), 0
    by_step = survival(view)
    periods = min(periods, -(-len(by_step) // period_steps))
    lasting = np.append(by_step, np.zeros(period_steps))[::period_steps][: periods + 1]
    later_min = float(by_step[periods * period_steps :].sum()) * view.scenario.step_min
    return lasting, later_min / max(lasting[-1], 1e-9)


def _lines(
    view: OperatorView, network: LineNetwork, others: Background, period_min: float
) -> dict[Name, Line]:
    """A line that no vehicle can reach keeps at most what it has."""
    fleets, vehicles, join_min = view.fleets(), view.vehicles(), view.join_min()
    lines: dict[Name, Line] = {}
    for slot, service in network.lines.items():
        fleet, round_trip_min = int(fleets.assigned[slot]), float(fleets.round_trip_min[slot])
        reach = (vehicles.slot != slot) & np.isfinite(join_min[:, slot])
        spare = reach & (vehicles.slot < 0)
        source = spare if spare.any() else reach
        aboard = vehicles.capacity[(vehicles.slot == slot) if fleet else source]
        headway_min = round_trip_min / (fleet or min(USUAL_BRIDGE_FLEET, fleets.limit[slot]))
        boardings = others.boardings.get(slot, 0)
        lines[slot] = Line(
            pool=service.mode,
            fleet=fleet,
            standing=int(fleets.standing[slot]),
            limit=max(min(int(fleets.limit[slot]), fleet + int(reach.sum())), fleet),
            round_trip_min=round_trip_min,
            capacity=float(aboard.mean()) if len(aboard) else service.vehicle_capacity,
            join_min=float(np.median(join_min[source, slot])) if reach.any() else 0,
            headway_min=float(headway_min),
            other_boardings=boardings,
            gap_cost=view.scenario.costs.wait_weight * boardings / period_min * headway_min**2,
        )
    return lines


def _shuttles(view: OperatorView, grouping: Grouping) -> dict[Name, Line]:
    """A line named (from, to) for each wanted bus leg between bridge stops. Adds their rides."""
    spare, stops = view.bounds.spare_buses, set(view.layout.bridge_stops.tolist())
    road_min = view.road_min()
    lines: dict[Name, Line] = {}
    for start, end in grouping.bus_legs() if spare else ():
        if not stops.issuperset((start, end)):
            continue
        name = (end, start) if (end, start) in lines else (start, end)
        trip_min = float(road_min[start, end]) + view.scenario.roads.stop_min
        grouping.rides[start, end, "bus"].append(Ride(name, ((name, start),), trip_min))
        lines.setdefault(
            name,
            Line(
                pool="bus",
                fleet=0,
                standing=0,
                limit=spare,
                round_trip_min=2 * trip_min,
                capacity=spare_buses.mean_capacity(view),
                join_min=float(np.median(spare_buses.reach_min(view, [start]))),
                headway_min=2 * trip_min / min(USUAL_BRIDGE_FLEET, spare),
                on_orders=True,
            ),
        )
    return lines


def _pools(view: OperatorView, lines: dict[Name, Line], period_min: float) -> dict[Name, Pool]:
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
            vehicles=sum(line.fleet for line in own) + int(free.sum()),
            normal=sum(line.standing for line in own),
            move_cost=min(move, costs.depot_move) / costs.value_of_min,
            depot_cost=max(costs.depot_move - move, 0) / costs.value_of_min,
            hire_cost=hour / 60 * period_min / costs.value_of_min,
            orderable=view.bounds.spare_buses,
        )
    return pools


def _detours(
    view: OperatorView, network: LineNetwork, others: Background, period_min: float
) -> dict[Name, Detour]:
    """Half of a line's other riders sit out one way's detour."""
    costs, fleets, detours = view.scenario.costs, view.fleets(), dict[Name, Detour]()
    for number, line in network.detour_line.items():
        minutes = network.detour_min[number]
        round_trips = fleets.assigned[line] * period_min / fleets.round_trip_min[line]
        cost = costs.ride_weight * others.boardings.get(line, 0) * minutes / 4
        cost += round_trips * minutes * costs.detour_minute / costs.value_of_min
        detours[number] = Detour(line, minutes, float(cost))
    return detours
