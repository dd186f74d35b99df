"""The paper's own two formulations, with named buses. They serve to cross-check small cases."""

from collections import Counter
from collections.abc import Sequence
from itertools import combinations, permutations
from typing import NamedTuple

import pulp

from baselines.bridging.model import Stranded, bus_time
from baselines.solver import Outcome, Problem, Solver, whole

Pair = tuple[int, int]
Batch = tuple[int, int, int]  # origin, destination, passengers


class Schematic(NamedTuple):
    """Stage I's answer for one bus: where it starts, and how often it runs each pair."""

    start: int
    trips: Counter[Pair]


def stage_one(stranded: Stranded, solver: Solver) -> tuple[Outcome, list[Schematic]]:
    """The least makespan (2)-(11), and the schematic paths of the buses that are used."""
    problem = Problem()
    makespan = problem.amount()
    problem += makespan
    buses = [_add_bus(problem, stranded, makespan) for _ in range(stranded.buses)]
    problem.require(  # (4)
        stranded.capacity * pulp.lpSum(trips[o, d] for _, trips in buses)
        >= stranded.passengers[o][d]
        for o, d in stranded.pairs
    )
    outcome = solver.solve(problem)
    return outcome, [
        Schematic(start, Counter({pair: whole(n) for pair, n in trips.items()}))
        for sent, trips in (buses if outcome.has_solution else ())
        for start, is_sent in enumerate(sent)
        if whole(is_sent)
    ]


def _add_bus(
    problem: Problem, stranded: Stranded, makespan: pulp.LpVariable
) -> tuple[list[pulp.LpVariable], dict[Pair, pulp.LpVariable]]:
    """One bus's start and trips, tied into a path that begins at a depot: (1), (3), (5)-(8)."""
    stations = range(len(stranded.depot_min))
    most = 2 * sum(sum(stranded.loads(*pair).values()) for pair in stranded.pairs) * len(stations)
    sent = [problem.whole(1) for _ in stations]
    trips = {pair: problem.whole(most) for pair in stranded.pairs}
    problem += bus_time(problem, stranded, sent, trips) <= makespan
    problem += pulp.lpSum(sent) <= 1
    for size in range(2, len(stations) + 1):  # the full set gives (6)
        for subset in combinations(stations, size):
            entering = [n for (o, d), n in trips.items() if o not in subset and d in subset]
            within = pulp.lpSum(trips[pair] for pair in permutations(subset, 2))
            problem += within <= most * pulp.lpSum([*entering, *(sent[s] for s in subset)])
    return sent, trips


def stage_two(stranded: Stranded, schematics: Sequence[Schematic], solver: Solver) -> Outcome:
    """The least mean delay over the orders of each bus's given trips: (12), (19)-(28)."""
    problem = Problem()
    batches: dict[Batch, int] = {}  # how many such trips are run (12)
    for pair in stranded.pairs:
        loads = stranded.loads(*pair)
        empty = sum(schematic.trips[pair] for schematic in schematics) - sum(loads.values())
        batches |= {(*pair, size): n for size, n in (loads | {0: empty}).items() if n}
    takes: dict[Batch, list[pulp.LpVariable]] = {batch: [] for batch in batches}
    delays = [_order_trips(problem, stranded, schematic, takes) for schematic in schematics]
    problem.require(pulp.lpSum(takes[batch]) == n for batch, n in batches.items())  # (20)
    problem += pulp.lpSum(delays) / stranded.total
    return solver.solve(problem)


def _order_trips(
    problem: Problem,
    stranded: Stranded,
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
    turns = [{batch: problem.whole(1) for batch in takes} for _ in range(schematic.trips.total())]
    delays = []
    for take in turns:
        problem.require(
            pulp.lpSum(z for b, z in take.items() if b[0] == station) <= at[station]
            for station in stations
        )
        at = [pulp.lpSum(z for b, z in take.items() if b[1] == station) for station in stations]
        clock = clock + pulp.lpSum(stranded.trip_min[o][d] * z for (o, d, _), z in take.items())
        for batch, z in take.items():
            delays.append(batch[2] * problem.excess(clock - latest * (1 - z)))
            takes[batch].append(z)
    problem.require(
        pulp.lpSum(take[b] for take in turns for b in takes if b[:2] == pair)
        == schematic.trips[pair]
        for pair in {batch[:2] for batch in takes}
    )
    return delays
