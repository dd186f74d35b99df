"""The paper's own two formulations, with named buses. They serve to cross-check small cases."""

from collections import Counter
from collections.abc import Sequence
from itertools import combinations, permutations
from typing import NamedTuple

import pulp

from baselines.bridging.model import Stranded
from baselines.solver import Outcome, Solver, whole

Pair = tuple[int, int]
Batch = tuple[int, int, int]  # origin, destination, passengers


class Schematic(NamedTuple):
    """Stage I's answer for one bus: where it starts, and how often it runs each pair."""

    start: int
    trips: Counter[Pair]


def stage_one(stranded: Stranded, solver: Solver) -> tuple[Outcome, list[Schematic]]:
    """The least makespan (2)-(11), and the schematic paths of the buses that are used."""
    problem = pulp.LpProblem("stage_one")
    makespan = problem.add_variable("makespan", 0)
    problem += makespan
    buses = [_add_bus(problem, stranded, bus, makespan) for bus in range(stranded.buses)]
    for origin, destination in stranded.pairs:
        seats = stranded.capacity * pulp.lpSum(trips[origin, destination] for _, trips in buses)
        problem += seats >= stranded.passengers[origin][destination]  # (4)
    outcome = solver.solve(problem)
    return outcome, [
        Schematic(start, Counter({pair: whole(n) for pair, n in trips.items()}))
        for sent, trips in (buses if outcome.has_solution else ())
        for start, is_sent in enumerate(sent)
        if whole(is_sent)
    ]


def _add_bus(
    problem: pulp.LpProblem, stranded: Stranded, bus: int, makespan: pulp.LpVariable
) -> tuple[list[pulp.LpVariable], dict[Pair, pulp.LpVariable]]:
    """One bus's start and trips, tied into a path that begins at a depot: (1), (3), (5)-(8).

    (7) is written as an inequality. As printed it would forbid a path to end where it began.
    """
    stations = range(len(stranded.depot_min))
    most = 2 * sum(sum(stranded.loads(*pair).values()) for pair in stranded.pairs) * len(stations)
    sent = [problem.add_variable(f"y_{s}_{bus}", 0, 1, pulp.LpInteger) for s in stations]
    trips = {
        (o, d): problem.add_variable(f"x_{o}_{d}_{bus}", 0, most, pulp.LpInteger)
        for o, d in stranded.pairs
    }
    driving = pulp.lpSum(stranded.trip_min[o][d] * n for (o, d), n in trips.items())
    problem += pulp.lpDot(stranded.depot_min, sent) + driving <= makespan
    problem += pulp.lpSum(sent) <= 1
    for station in stations:
        others = [other for other in stations if other != station]
        problem += (
            pulp.lpSum(trips[station, s] - trips[s, station] for s in others) <= sent[station]
        )
    for size in range(2, len(stations) + 1):  # the full set gives (6)
        for subset in combinations(stations, size):
            entering = [n for (o, d), n in trips.items() if o not in subset and d in subset]
            within = pulp.lpSum(trips[pair] for pair in permutations(subset, 2))
            problem += within <= most * pulp.lpSum([*entering, *(sent[s] for s in subset)])
    return sent, trips


def stage_two(stranded: Stranded, schematics: Sequence[Schematic], solver: Solver) -> Outcome:
    """The least mean delay over the orders of each bus's given trips: (12), (19)-(28)."""
    problem = pulp.LpProblem("stage_two")
    batches: dict[Batch, int] = {}  # how many such trips are run (12)
    for pair in stranded.pairs:
        loads = stranded.loads(*pair)
        empty = sum(schematic.trips[pair] for schematic in schematics) - sum(loads.values())
        batches |= {(*pair, size): n for size, n in (loads | {0: empty}).items() if n}
    takes: dict[Batch, list[pulp.LpVariable]] = {batch: [] for batch in batches}
    delays = []
    for bus, schematic in enumerate(schematics):
        delays += _order_trips(problem, stranded, bus, schematic, takes)
    for batch, number in batches.items():
        problem += pulp.lpSum(takes[batch]) == number  # (20)
    problem += pulp.lpSum(delays) / stranded.total
    return solver.solve(problem)


def _order_trips(
    problem: pulp.LpProblem,
    stranded: Stranded,
    bus: int,
    schematic: Schematic,
    takes: dict[Batch, list[pulp.LpVariable]],
) -> list[pulp.LpAffineExpression]:
    """A batch for each of a bus's trips (19), (21), each starting where the last ended (22)-(23).

    Returns the terms of the delay, linearised by (27).
    """
    stations = range(len(stranded.depot_min))
    clock = stranded.depot_min[schematic.start]
    latest = clock + sum(stranded.trip_min[o][d] * n for (o, d), n in schematic.trips.items())
    at = [int(station == schematic.start) for station in stations]
    own: list[tuple[Batch, pulp.LpVariable]] = []
    delays = []
    for turn in range(schematic.trips.total()):
        names = {batch: "_".join(map(str, (*batch, bus, turn))) for batch in takes}
        take = {
            b: problem.add_variable(f"z_{name}", 0, 1, pulp.LpInteger) for b, name in names.items()
        }
        for station in stations:
            problem += pulp.lpSum(z for b, z in take.items() if b[0] == station) <= at[station]
        at = [pulp.lpSum(z for b, z in take.items() if b[1] == station) for station in stations]
        clock = clock + pulp.lpSum(stranded.trip_min[o][d] * z for (o, d, _), z in take.items())
        for batch, z in take.items():
            finished = problem.add_variable(f"w_{names[batch]}", 0)
            problem += finished + latest * (1 - z) >= clock
            delays.append(batch[2] * finished)
            takes[batch].append(z)
        own += take.items()
    for pair in {batch[:2] for batch in takes}:
        problem += pulp.lpSum(z for batch, z in own if batch[:2] == pair) == schematic.trips[pair]
    return delays
