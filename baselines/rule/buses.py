"""How many buses to send where, by a sum that fits on the back of an envelope."""

from typing import NamedTuple

import numpy as np

from baselines.spare_buses import mean_capacity, reach_min
from transit_env import OperatorView
from transit_env.codecs.commands.jobs import Job, buses_of, with_buses
from transit_env.codecs.commands.loans import Lenders
from transit_env.codecs.graph.benefits import Benefit
from transit_env.commands import Command, Express
from transit_env.common.arrays import Floats, dot
from transit_env.episode.sites import nearest_closure
from transit_env.readings import IncidentStatus

Benefits = dict[Command, Benefit]
SURER_MIN = 10  # after so long, half of the first caution is left
LOAN_REACH_MIN = np.array([20.0])  # a borrowed bus takes as long as the last spare one, if any
LEAST_RIDERS = 0.1  # a minute: buses with fewer are recalled
JOBS = 2  # times the incidents, at most: the sum would count the same riders for each


class Weights(NamedTuple):
    """What corrects the sum. docs/policies.md has the formula."""

    riders: float  # the share of those who would gain that come
    turnover: float  # the times that a place is taken in a round trip
    wait: float  # the cost of waiting, in headways
    if_full: float  # the weight of the estimates for when the regular services are full
    backlog_min: float  # for which buses are of use after the incident
    caution: float  # the margin asked of new buses at first, as a share of their cost
    loan: float  # the cost of a bus that a regular line lends, in spare buses


class Course(NamedTuple):
    """Where the buses of a job work."""

    starts: list[int]  # the stations at which one can begin
    round_trip_min: float
    limit: int
    places: float  # in a bus


def bus_commands(
    view: OperatorView,
    found: Benefits,
    loads: dict[str, float],
    causes: list[IncidentStatus],
    weights: Weights,
) -> list[Command]:
    """The buses that have riders stay. Free ones go to the one job that gains most, if any does."""
    jobs = {
        job: own
        for job, own in found.items()
        if isinstance(job, Job) and own.riders_per_min + own.riders_if_full > LEAST_RIDERS
    }
    standing = (own for own in view.commands() if isinstance(own, Job))
    sent = {with_buses(own, 1): buses_of(own) for own in standing if with_buses(own, 1) in jobs}
    spare, lendable = view.bounds.spare_buses, Lenders(view, view.fleets(), loads)
    best, most = dict[Job, int](), 0.0
    cause_at, used = nearest_closure(view, causes), sum(sent.values())
    for job, benefit in jobs.items():
        course, present = _course(view, job), sent.get(job, 0)
        supply = spare + len(lendable.lines) * (not isinstance(job, Express))
        more = min(supply - used, course.limit - present)
        if more > 0 and (present or len(sent) < JOBS * len(causes)):
            reach = np.sort(reach_min(view, course.starts).min(axis=1)) if spare else LOAN_REACH_MIN
            join_min = np.append(np.zeros(present), reach.take(used + np.arange(more), mode="clip"))
            cause = causes[cause_at[course.starts[0]]]
            gains, costs = _sums(view, benefit, course, join_min, cause, weights)
            costs = costs[present:] * np.where(used + np.arange(more) < spare, 1, weights.loan)
            net = gains[present + 1 :] - gains[present] - costs.cumsum()
            if net.max() > most:
                best, most = {job: present + 1 + int(net.argmax())}, net.max()
    commands = [with_buses(*own) for own in (sent | best).items()]
    return [*commands, *lendable.loans(commands)]


def _sums(
    view: OperatorView,
    benefit: Benefit,
    course: Course,
    join_min: Floats,
    cause: IncidentStatus,
    weights: Weights,
) -> tuple[Floats, Floats]:
    """What passengers gain with no bus, with one, and so on; and what each bus costs."""
    scenario, costs, chances = view.scenario, view.scenario.costs, cause.remaining_chances
    left_min = scenario.step_min * np.arange(len(chances)).clip(max=scenario.steps - view.step)
    useful_min = dot(chances, (left_min[:, None] + weights.backlog_min - join_min).clip(0))
    buses = np.arange(1, len(join_min) + 1)
    riders, gain_min = dot(
        np.array([1 - weights.if_full, weights.if_full]), np.reshape(benefit, (2, 2))
    )
    headway_min = course.round_trip_min / buses
    flow = np.minimum(weights.riders * riders, weights.turnover * course.places / headway_min)
    gains = flow * useful_min.cumsum() / buses * (gain_min - weights.wait * headway_min)
    money = 2 * costs.depot_move + costs.bus_hour * (join_min + useful_min) / 60
    margin = 1 + weights.caution / (1 + cause.elapsed_min / SURER_MIN)
    return np.append(0, gains), margin * money / costs.value_of_min


def _course(view: OperatorView, job: Job) -> Course:
    numbers = view.scenario.station_numbers()
    if isinstance(job, Express):
        here, there, road_min = numbers[job.origin], numbers[job.destination], view.road_min()
        drive_min = road_min[here, there] + road_min[there, here]
        round_trip_min = drive_min + 2 * view.scenario.roads.stop_min
        return Course([here], round_trip_min, view.bounds.spare_buses, mean_capacity(view))
    line = next(own for own in view.layout.lines if own and own.id == job.line)
    starts = [numbers[way.stops[0]] for way in line.directions]
    return Course(starts, line.round_trip_min, line.fleet_limit, line.vehicle_capacity)
