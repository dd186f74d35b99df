"""From the operator's view to the MIP's data."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from baselines.mpc.groups import Grouping, Members
from baselines.mpc.horizon import Horizon
from baselines.mpc.orders import order_buses
from baselines.mpc.problem import Disruption, Line, Option
from baselines.mpc.services import detour_of, pool_of
from baselines.mpc.ways import Ways
from baselines.outlook import CROWDING_IN
from baselines.paths import Name
from transit_env import OperatorView
from transit_env.common.arrays import Floats

ADJUSTED_LINES = 24  # of the lines that no queue waits for, only the nearest may lend vehicles
STANDBY_SHARE = 0.7  # of those who could use a standby line, so many are expected to
PLATFORM_SHARE = 0.8  # the rest is taken by those who get on the next vehicle

Loads = dict[Name, dict[Name, Floats]]


def describe(
    view: OperatorView, horizon: Horizon, groups: int, backlog_min: float
) -> tuple[Disruption, list[Members]]:
    """The MIP's data, and the trips that its groups stand for."""
    scenario, costs, behaviour = view.scenario, view.scenario.costs, view.scenario.behaviour
    ways = Ways(view, horizon)
    ways.narrow(order_buses(view, horizon, ways))
    grouping = Grouping(view, horizon, ways, groups, backlog_min)
    outlets = [outlet for queue in grouping.queues.values() for outlet in queue.outlets]
    boardings, loads = _fixed_riders(ways, grouping, horizon)
    needs = (n for group in grouping.groups for option in group.options for n in option.needs)
    used = {outlet.line for outlet in outlets} | {
        n for need in needs for kind, n in need if kind == "line"
    }
    used |= {slot for _, slot in ways.network.detour_min}
    lenders = [name for name, line in ways.lines.items() if line.fleet][:ADJUSTED_LINES]
    lines: Mapping[Name, Line] = {
        name: line._replace(boardings=boardings[name])
        for name, line in ways.lines.items()
        if name in used or name in lenders
    }
    ridden = {segment for outlet in outlets for segment in outlet.segments}
    patience_min = behaviour.patience_min + costs.give_up_min / costs.wait_weight
    queue_weight = behaviour.queues.left_behind_weight if behaviour.queues else 0
    return Disruption(
        period_min=horizon.period_min,
        lasting=horizon.longest,
        lines=lines,
        pools={mode: pool_of(view, lines, mode) for mode in ("bus", "metro")},
        detours={
            number: detour_of(view, slot, lines[slot], minutes)
            for (number, slot), minutes in ways.network.detour_min.items()
            if slot in lines
        },
        queues=grouping.queues,
        groups=grouping.groups,
        other_loads={name: _binding(loads[name], ridden) for name in lines if loads[name]},
        platform_room={
            number: PLATFORM_SHARE * scenario.stations[number].platform_capacity
            for number in sorted({queue.station for queue in grouping.queues.values()})
        },
        costs=costs,
        backlog_min=backlog_min,
        beyond_min=min(horizon.beyond_min + 2 * backlog_min, patience_min),
        patience_min=behaviour.patience_min,
        delay_min=view.bounds.delay_steps * scenario.step_min,
        compliance=behaviour.compliance * ("guidance" in view.levers),
        queue_weight=costs.wait_weight * queue_weight,
    ), grouping.members


def cautious(given: Disruption) -> Disruption:
    """For a closure, when no search will check the plan: vehicles cost double, and nobody waits.

    Passengers who see queues crowd in on whatever is offered, and help themselves where nothing is.
    So the simulator grants about half of the gain that the MIP predicts for buses, and none of that
    for keeping people waiting, at home or at the closure. Where nobody sees queues it is unchanged.
    """
    if not given.queue_weight:
        return given

    def unbinding(option: Option) -> Option:
        """Advice to await the reopening would bind those who take it, however late that comes."""
        runs = all(given.queues[name].outlets for name in option.queues)
        return option._replace(advisable=option.advisable and runs)

    pools = {
        name: pool._replace(
            move_cost=CROWDING_IN * pool.move_cost,
            depot_cost=CROWDING_IN * pool.depot_cost,
            hire_cost=CROWDING_IN * pool.hire_cost,
        )
        for name, pool in given.pools.items()
    }
    groups = [own._replace(options=list(map(unbinding, own.options))) for own in given.groups]
    return replace(given, pools=pools, groups=groups, delay_min=0)


def _fixed_riders(
    ways: Ways, grouping: Grouping, horizon: Horizon
) -> tuple[dict[Name, float], Loads]:
    """Each line's boardings a minute if all go their own way, and the loads that no queue holds."""
    boardings, periods = defaultdict(float, ways.others.boardings), len(horizon.period_min)
    loads: Loads = defaultdict(lambda: defaultdict(lambda: np.zeros(periods)))
    for segment, load in ways.others.loads.items():
        loads[segment[0]][segment] += load
    by_ride: dict[tuple[Name, tuple[Name, ...]], Floats] = defaultdict(lambda: np.zeros(periods))
    for trip, own in zip(ways.trips, ways.of, strict=True):
        for line in ways.standby_lines(own):
            boardings[line] += STANDBY_SHARE * trip.volume / horizon.expected_min
        way = ways.own_way(own) or next((way for way in own if way.awaits), None)
        for leg, ride, share in ways.regular_rides(way) if way else ():
            boardings[ride.line] += share * trip.volume / horizon.expected_min
            if trip.number in grouping.left_out or grouping.queue_of(leg) is None:
                by_ride[ride.line, ride.segments] += share * trip.arrivals / horizon.period_min
    for (line, segments), riders in by_ride.items():
        for segment in segments:
            loads[line][segment] += riders
    return boardings, loads


def _binding(loads: Mapping[Name, Floats], ridden: set[Name]) -> dict[Name, Floats]:
    """A line's fullest segment, and those that queues feed."""
    fullest = max(loads, key=lambda segment: loads[segment].sum())
    return {name: load for name, load in loads.items() if name == fullest or name in ridden}
