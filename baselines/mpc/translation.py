"""From the MIP's solution to a plan."""

from collections.abc import Sequence

import numpy as np

from baselines.mpc.groups import Members
from baselines.mpc.plan import FOREVER, Plan, Schedule
from baselines.mpc.problem import Disruption, Solution
from transit_env import OperatorView
from transit_env.commands import Announce, Command, Divert, Express, LimitPlatform, Send, Withdraw
from transit_env.common.arrays import Array, Floats
from transit_env.episode.sites import closures, platform_rooms

LEAST_HELD = 20  # fewer are not worth a gate's while
LEAST_GAIN = 0.05  # advice that changes a smaller share of a group's choices is not given


def as_plan(
    view: OperatorView, given: Disruption, members: Sequence[Members], solution: Solution
) -> Plan:
    """The solution's settings, step by step.

    Those who see queues come to a station less predictably, so their gates are set by feedback.
    """
    commands = _vehicle_commands(view, given, solution) + [Announce()] * bool(closures(view))
    steps = np.round(given.period_min / view.scenario.step_min).astype(int)
    gates = np.full((len(steps), len(view.scenario.stations)), np.inf)
    if view.scenario.behaviour.queues is None:
        gates = _quotas(view, given, solution, steps)
    else:
        commands += _limits(view, given, solution)
    shares, delays = (
        _shares(view, given, members, solution),
        _delays(view, given, members, solution),
    )
    parts, end = [own.repeat(steps, axis=0) for own in (gates, shares, delays)], FOREVER
    if not any(view.in_force()):  # no reopening will end it, so the horizon does
        idle = np.full_like(gates[:1], np.inf), 0 * shares[:1], 0 * delays[:1]
        parts = [np.concatenate(rows) for rows in zip(parts, idle, strict=True)]
        end = view.step + int(steps.sum())
    plan = Plan(view.in_force(), schedule=Schedule(view.step, *parts))
    return plan.given(*view.legal(commands), end=end)


def _vehicle_commands(view: OperatorView, given: Disruption, solution: Solution) -> list[Command]:
    stops = [view.scenario.stations[number].id for number in view.layout.bridge_stops]
    commands: list[Command] = []
    for name, line in given.lines.items():
        extra = solution.fleets[name] - line.standing
        if line.ends and extra:
            commands.append(Express(stops[line.ends[0]], stops[line.ends[1]], extra))
        elif isinstance(name, int) and extra and (service := view.layout.lines[name]):
            commands.append((Send if extra > 0 else Withdraw)(service.id, abs(extra)))
    detours = (own for slot, own in enumerate(view.layout.detours) if slot in solution.detours)
    return [*commands, *(Divert(own.line, own.station) for own in detours)]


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


def _limits(view: OperatorView, given: Disruption, solution: Solution) -> list[Command]:
    """Each station where the model holds people outside: twice its room and a step's departures.

    Trains come unevenly, and one that finds less than its load on the platform leaves with room.
    """
    held, leaving = np.zeros((2, len(view.scenario.stations)))
    for name, outside in solution.outside.items():
        station, a_minute = given.queues[name].station, solution.served[name] / given.period_min
        held[station] += outside.max()
        leaving[station] += a_minute.max() * view.scenario.step_min
    limits = 2 * (platform_rooms(view) + leaving)
    stations, gated = view.scenario.stations, np.flatnonzero(held >= LEAST_HELD)
    return [LimitPlatform(stations[number].id, round(limits[number])) for number in gated]
