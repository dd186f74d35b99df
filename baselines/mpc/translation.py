"""From the MIP's solution to a plan."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from baselines import spare_buses
from baselines.incidents import closures
from baselines.lookups import platform_rooms
from baselines.mpc.groups import Members
from baselines.mpc.plan import Plan
from baselines.mpc.problem import Disruption, Solution
from baselines.spare_buses import Pair
from transit_env import OperatorView
from transit_env.common.arrays import Array, Floats

LEAST_HELD = 20  # fewer are not worth a gate's while
LEAST_GAIN = 0.05  # advice that changes a smaller share of a group's choices is not given
ANNOUNCE = 0.5  # the strength of the flat action's part


def as_plan(
    view: OperatorView, given: Disruption, members: Sequence[Members], solution: Solution
) -> Plan:
    """The solution's settings, step by step.

    Those who see queues come to a station less predictably, so their gates are set by feedback.
    """
    idle, pairs = Plan.idle(view), list[Pair]()
    for name, line in given.lines.items():
        if line.ends:
            pairs += [line.ends] * solution.fleets[name]
        elif isinstance(name, int):
            idle.extra[name] = solution.fleets[name] - line.standing
    idle.detours[np.array(solution.detours, int)] = 1
    steps = np.round(given.period_min / view.scenario.step_min).astype(int)
    periods = np.arange(len(steps)).repeat(steps)
    sees_queues = view.scenario.behaviour.queues is not None
    return replace(
        idle,
        until=idle.until if any(view.in_force()) else view.step + len(periods),
        platforms=_platforms(view, given, solution) if sees_queues else idle.platforms,
        gates=idle.gates if sees_queues else _quotas(view, given, solution, steps)[periods],
        shares=_shares(view, given, members, solution)[periods],
        delays=_delays(view, given, members, solution)[periods],
        shuttles=spare_buses.assign(view, pairs),
        announce=ANNOUNCE * bool(closures(view)),
    )


def _shares(
    view: OperatorView, given: Disruption, members: Sequence[Members], solution: Solution
) -> Array:
    """[periods, trips, itineraries]. Nobody is told to do what they would do anyway.

    Advice binds those who take it, whatever they then find.
    """
    bounds = view.bounds
    shares = np.zeros((len(given.period_min), bounds.guided_trips, bounds.itineraries), "f4")
    for group, (trips, columns), advised, unadvised in zip(
        given.groups, members, solution.advised, solution.unadvised, strict=True
    ):
        heeding = (given.compliance * (advised + unadvised).sum(axis=0)).clip(1e-9)
        favourite = unadvised > 0.5 * unadvised.sum(axis=0)
        for number, own in enumerate(columns.T):
            if group.options[number].advisable:
                share = (advised[number] / heeding).clip(0, 1) * ~favourite[number]
                shares[:, trips, own] = (share * (share > LEAST_GAIN))[:, None]
    return shares


def _delays(
    view: OperatorView, given: Disruption, members: Sequence[Members], solution: Solution
) -> Array:
    """[periods, trips]: by Little's law, the stay that keeps so many at home."""
    delays = np.zeros((len(given.period_min), view.bounds.guided_trips), np.int64)
    for group, own, at_home in zip(given.groups, members, solution.at_home, strict=True):
        a_step = given.compliance * group.arrivals / given.period_min * view.scenario.step_min
        steps = np.minimum(at_home / a_step.clip(1e-9), view.bounds.delay_steps) * (a_step > 0)
        delays[:, own.trips] = steps.round().astype(np.int64)[:, None]
    return delays


def _quotas(view: OperatorView, given: Disruption, solution: Solution, steps: Array) -> Floats:
    """[periods, station slots], for a step: all who come, less those held or sent to a bus."""
    by_step = view.forecast(int(steps.sum())).sum(axis=2)
    coming = np.add.reduceat(by_step, np.cumsum(steps) - steps)
    coming[0] += view.crowds().outside
    outside, by_bus = np.zeros((2, *coming.shape))
    for name, held in solution.outside.items():
        outside[:, given.queues[name].station] += held
        by_bus[:, given.queues[name].station] += solution.turned_away[name]
    admitted = (coming - by_bus - np.diff(outside, axis=0, prepend=0)).clip(0) / steps[:, None]
    quotas: Floats = np.where(outside + by_bus >= LEAST_HELD, np.ceil(admitted), np.inf)
    return quotas[:, view.layout.stations]


def _platforms(view: OperatorView, given: Disruption, solution: Solution) -> Floats:
    """[stations]: where the model holds people outside, twice the room and a step's departures.

    Trains come unevenly, and one that finds less than its load on the platform leaves with room.
    """
    held, leaving = np.zeros((2, len(view.scenario.stations)))
    for name, outside in solution.outside.items():
        station, a_minute = given.queues[name].station, solution.served[name] / given.period_min
        held[station] += outside.max()
        leaving[station] += a_minute.max() * view.scenario.step_min
    return np.where(held >= LEAST_HELD, 2 * (platform_rooms(view) + leaving), np.inf)
