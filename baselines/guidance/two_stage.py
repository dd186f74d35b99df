"""The paper's two-stage method: load and classify; then update and load, over and over."""

from collections.abc import Sequence

import numpy as np

from baselines.guidance.leg_times import LegTimes
from baselines.guidance.model import Features, Group, Plan, Rescheduling, classify
from transit_env import Scenario
from transit_env.loading import Loaded, Loader, Traveller


def classify_passengers(
    undisrupted: Scenario,
    travellers: Sequence[Traveller],
    blocked: tuple[int, int],
    blocked_min: tuple[float, float],
    notice_min: float,
) -> list[Group]:
    """Stage 1: sort passengers by the journeys that the undisrupted timetable gives them.

    Args:
        undisrupted: A scenario with that timetable, and no incident.
        travellers: Each one's intended departure and legs.
        blocked: The station numbers of the blocked leg's origin and destination.
        blocked_min: When the blockage begins and ends.
        notice_min: How long after its beginning word of it comes.

    Returns:
        The group of each traveller.
    """
    arrive_min = Loader(undisrupted).load(travellers).arrive_min
    return [
        classify(
            Features(
                overlaps_in_time=traveller.departure_min < blocked_min[1]
                and arrival > blocked_min[0],
                overlaps_in_space=any(leg[:2] == blocked for leg in traveller.legs),
                inside=traveller.departure_min < blocked_min[0] + notice_min,
            )
        )
        for traveller, arrival in zip(travellers, arrive_min, strict=True)
    ]


def solve_two_stage(problem: Rescheduling, iterations: int = 60, polish: bool = True) -> Plan:
    """Stage 2. Moving everyone at once oscillates, so ever fewer move, and the best plan is kept.

    Args:
        problem: The disrupted timetable and the classified passengers.
        iterations: The rounds of loading and updating.
        polish: Whether to then try each single change in the simulator, and keep those that shorten
            the total. That mends a flaw: each one's best choice ignores those it delays.

    Returns:
        The best plan that it met, with no proof that none is better.
    """
    loader, rng = Loader(problem.scenario), np.random.default_rng(0)
    choices = [problem.choices(passenger) for passenger in problem.passengers]
    travellers = [own[0] for own in choices]
    best = Plan(travellers, np.inf)
    for iteration in range(iterations + 1):
        loaded = loader.load(travellers)
        best = min(best, _plan(travellers, loaded), key=lambda plan: plan.total_min)
        times = LegTimes(loaded.calls, len(problem.scenario.stations))
        journeys = times.follow(problem.scenario, {choice for own in choices for choice in own})
        moving = rng.random(len(choices)) < 1 / np.sqrt(iteration + 1)
        travellers = [
            min([now, *own], key=lambda choice: journeys[choice][-1] - choice.departure_min)
            if moves
            else now
            for now, own, moves in zip(travellers, choices, moving, strict=True)
        ]
    return _polish(loader, choices, best) if polish else best


def total_min(scenario: Scenario, travellers: Sequence[Traveller]) -> float:
    """The minutes that the travellers take in the simulator."""
    return _plan(list(travellers), Loader(scenario).load(travellers)).total_min


def _plan(travellers: list[Traveller], loaded: Loaded) -> Plan:
    return Plan(
        travellers, float(loaded.arrive_min.sum()) - sum(t.departure_min for t in travellers)
    )


def _polish(loader: Loader, choices: list[list[Traveller]], best: Plan) -> Plan:
    """Sweep until nothing helps. Of passengers who are alike, only one need be tried."""
    start, tried = best, set()
    for number, own in enumerate(choices):
        for choice in own:
            change = best.travellers[number], choice
            if change[0] != choice and change not in tried:
                travellers = [*best.travellers[:number], choice, *best.travellers[number + 1 :]]
                plan = _plan(travellers, loader.load(travellers))
                if plan.total_min < best.total_min - 1e-9:
                    best = plan
                else:
                    tried.add(change)
    return best if best is start else _polish(loader, choices, best)
