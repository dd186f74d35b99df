"""From the MIP's solution to a plan."""

from collections.abc import Sequence

import numpy as np

from baselines import spare_buses
from baselines.mpc.groups import BY_ORDERS, Members
from baselines.mpc.model import Disruption, Solution
from baselines.mpc.plan import Plan
from baselines.spare_buses import Pair
from transit_env import OperatorView
from transit_env.common.arrays import Array, Floats


def as_plan(
    view: OperatorView,
    disruption: Disruption,
    members: Sequence[Members],
    solution: Solution,
    until: int,
) -> Plan:
    """The solution's settings, step by step."""
    idle, period_steps = Plan.idle(view, until), view.scenario.to_steps(disruption.period_min)
    pairs, stops = list[Pair](), view.layout.bridge_stops.tolist()
    for name, fleet in solution.fleets.items():
        if isinstance(name, tuple):
            pairs += [(stops.index(name[0]), stops.index(name[1]))] * fleet
        elif isinstance(name, int):
            idle.extra[name] = fleet - disruption.lines[name].standing
    idle.detours[np.array(solution.detours, int)] = 1
    return Plan(
        first_step=view.step,
        until=until,
        extra=idle.extra,
        detours=idle.detours,
        gates=np.ceil(_quotas(view, disruption, members, solution) / period_steps).repeat(
            period_steps, 0
        ),
        shares=_shares(view, members, solution).repeat(period_steps, 0),
        delays=_delays(view, disruption, members, solution, period_steps).repeat(period_steps, 0),
        shuttles=spare_buses.assign(view, pairs),
    )


def _shares(view: OperatorView, members: Sequence[Members], solution: Solution) -> Array:
    """[periods, trips, itineraries]: as the group's leavers divide."""
    bounds = view.bounds
    shares = np.zeros((solution.at_home.shape[1], bounds.guided_trips, bounds.itineraries), "f4")
    for (trips, columns, _), leaving in zip(members, solution.leaving, strict=True):
        for column, share in zip(columns, leaving / leaving.sum(axis=0).clip(1), strict=True):
            if column != BY_ORDERS and len(columns) > 1:
                shares[:, trips, column] = share.clip(0, 1)[:, None]
    return shares


def _delays(
    view: OperatorView,
    disruption: Disruption,
    members: Sequence[Members],
    solution: Solution,
    period_steps: int,
) -> Array:
    """[periods, trips]: by Little's law, the stay that keeps so many at home."""
    delays = np.zeros((solution.at_home.shape[1], view.bounds.guided_trips), np.int64)
    for group, own, at_home in zip(disruption.groups, members, solution.at_home, strict=True):
        heeding = (disruption.compliance * group.arrivals / period_steps).clip(1e-9)
        steps = np.minimum(at_home / heeding, view.bounds.delay_steps) * (group.arrivals > 0)
        delays[:, own.trips] = steps.astype(np.int64)[:, None]
    return delays


def _quotas(
    view: OperatorView, disruption: Disruption, members: Sequence[Members], solution: Solution
) -> Floats:
    """[periods, station slots]: all who come to the gates, less those held.

    A direct bus cannot be advised: it is the queue at the gates that sends people to it.
    """
    periods, period_steps = solution.outside.shape[1], view.scenario.to_steps(disruption.period_min)
    coming = (
        view.forecast(periods * period_steps)
        .sum(axis=2)
        .reshape(periods, period_steps, -1)
        .sum(axis=1)
    )
    coming[0] += view.crowds().outside
    outside, by_bus = np.zeros((2, *coming.shape))
    for number, group in enumerate(disruption.groups):
        if isinstance(group.gate, int):
            outside[:, group.gate] += solution.outside[number]
            direct = np.equal(members[number].columns, BY_ORDERS)
            by_bus[:, group.gate] += solution.leaving[number][direct].sum(axis=0)
    admitted = (coming - by_bus - np.diff(outside, axis=0, prepend=0)).clip(0)
    quotas: Floats = np.where(outside + by_bus >= 1, admitted, np.inf)[:, view.layout.stations]
    return quotas
