"""Tailored bus bridging (Gu et al. 2018): a path for each bus, to clear stranded passengers.

Stage I minimises the time until all are delivered, and stage II the mean delay within that time.
Equation numbers are the paper's. Both stages are solved on `BusFlow`, which also frees stage II
from the trip counts that the paper's stage I happens to pick.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count, permutations

import pulp

from baselines.bridging.flow import BusFlow, Path, Source, Trip
from baselines.solver import Outcome, Problem, Solver, Sum
from transit_env import InputError
from transit_env.common.arrays import Floats


@dataclass(frozen=True)
class Stranded:
    """The paper's problem. Times are whole minutes.

    Attributes:
        passengers: [origins, destinations]: those who wait at the start.
        trip_min: [origins, destinations]: a bus's drive, with its stop.
        depot_min: [stations]: the drive from the nearest depot.
        buses: The most that can be sent.
        capacity: The passengers in a full bus.

    Examples:
        >>> stranded = Stranded(
        ...     passengers=[[0, 250], [40, 0]],
        ...     trip_min=[[0, 6], [6, 0]],
        ...     depot_min=[10, 12],
        ...     buses=2,
        ...     capacity=100,
        ... )
        >>> stranded.loads(0, 1)
        {100: 2, 50: 1}
    """

    passengers: Sequence[Sequence[int]]
    trip_min: Sequence[Sequence[int]]
    depot_min: Sequence[int]
    buses: int
    capacity: int

    def __post_init__(self) -> None:
        if self.buses < 1 or self.capacity < 1 or not self.total:
            raise InputError("bridging needs at least one bus, one seat and one passenger")
        if any(self.trip_min[origin][destination] < 1 for origin, destination in self.pairs):
            raise InputError("every trip between two stations must take at least a minute")

    @property
    def pairs(self) -> list[tuple[int, int]]:
        """All ordered pairs of stations."""
        return list(permutations(range(len(self.depot_min)), 2))

    @property
    def total(self) -> int:
        """The number of passengers."""
        return sum(self.passengers[origin][destination] for origin, destination in self.pairs)

    def loads(self, origin: int, destination: int) -> dict[int, int]:
        """A pair's passengers as full loads and a remainder (12): size to number."""
        full, remainder = divmod(self.passengers[origin][destination], self.capacity)
        return {size: n for size, n in ((self.capacity, full), (remainder, 1)) if size and n}


@dataclass(frozen=True)
class Plan:
    """The buses' work, and how good it is.

    Attributes:
        paths: One for each bus that is sent.
        makespan_min: When the last passenger is delivered.
        mean_delay_min: The passengers' mean time from the start to their arrival.
        proven: Whether both figures are optimal.
    """

    paths: tuple[Path, ...]
    makespan_min: int
    mean_delay_min: float
    proven: bool


def solve(stranded: Stranded, solver: Solver | None = None) -> Plan:
    """Try makespans upwards from a lower bound; the first that has a plan is stage I's answer.

    Args:
        stranded: The passengers and the buses.
        solver: For each try; by default HiGHS, with no gap.

    Returns:
        The plan of the least mean delay among those of the least makespan.

    Raises:
        InputError: If the solver's limits let it find none.
    """
    solver, proven = solver or Solver(), True
    for tried, makespan_min in enumerate(count(makespan_bound(stranded, solver))):
        outcome, paths = least_delay(stranded, makespan_min, solver)
        if outcome.objective is not None:
            last_arrival = max(trip.arrival for path in paths for trip in path.trips)
            proven = proven and outcome.status == "optimal"
            return Plan(tuple(paths), last_arrival, outcome.objective, proven)
        proven = proven and outcome.status == "infeasible"
        if not proven and tried >= 10:
            break
    raise InputError(f"no plan was found in {solver.time_limit_s:g} s a solve; allow more time")


def makespan_bound(stranded: Stranded, solver: Solver) -> int:
    """No plan is faster than the least total bus time, shared evenly: (1)-(7) summed over buses."""
    problem = Problem()
    sent = [problem.whole() for _ in stranded.depot_min]
    trips = {pair: sum(stranded.loads(*pair).values()) + problem.whole() for pair in stranded.pairs}
    problem += pulp.lpSum(sent) == stranded.buses
    problem += bus_time(problem, stranded, sent, trips)
    return max(1, math.ceil((solver.solve(problem).bound or 0) / stranded.buses - 1e-6))


def bus_time(
    problem: Problem, stranded: Stranded, sent: list[Sum], trips: dict[tuple[int, int], Sum]
) -> Sum:
    """The time (1) of buses that are `sent` to each station, and make so many `trips`.

    They must come to a station before they leave it (7). That is written as an inequality: as
    printed it would forbid a path to end where it began.
    """
    problem.require(
        pulp.lpSum(trips[o, d] - trips[d, o] for o, d in trips if o == station) <= starting
        for station, starting in enumerate(sent)
    )
    driving = pulp.lpSum(stranded.trip_min[o][d] * n for (o, d), n in trips.items())
    return pulp.lpDot(stranded.depot_min, sent) + driving


def least_delay(
    stranded: Stranded, makespan_min: int, solver: Solver
) -> tuple[Outcome, list[Path]]:
    """Stage II: the least mean time to arrival (18), with all delivered by `makespan_min` (3)."""
    problem, depots = Problem(), Source(stranded.buses, tuple(stranded.depot_min))
    flow = BusFlow(problem, [depots], stranded.trip_min, makespan_min)
    by_pair = flow.by_pair()
    delays = [
        _carry_loads(problem, flow, by_pair[pair], stranded.loads(*pair), f"{pair[0]}_{pair[1]}")
        for pair in stranded.pairs
    ]
    problem += pulp.lpSum(delays) / stranded.total
    outcome = solver.solve(problem)
    return outcome, flow.paths() if outcome.has_solution else []


def _carry_loads(
    problem: Problem, flow: BusFlow, trips: list[Trip], loads: dict[int, int], name: str
) -> list[pulp.LpAffineExpression]:
    """Every load rides (20), one to a bus (19). Returns the terms of their delay (17).

    With whole buses this is an assignment problem, so the loads need not be declared whole.
    """
    carried = {
        (trip, size): problem.add_variable(f"loads_{name}_{size}_{trip.departure}", 0, number)
        for size, number in loads.items()
        for trip in trips
    }
    problem.require(pulp.lpSum(carried[t, size] for t in trips) == n for size, n in loads.items())
    problem.require(
        pulp.lpSum(carried[t, size] for size in loads) <= flow.trips[t] for t in trips if loads
    )
    return [size * trip.arrival * number for (trip, size), number in carried.items()]


@dataclass(frozen=True)
class Rolling:
    """The problem as it stands mid-incident: buses are under way and passengers keep coming.

    Times are periods from now. Not everyone can be carried, so delay is minimised as delay saved.
    """

    arrived: Floats  # [origins, destinations, periods]: ready by then, cumulative
    trip_periods: Sequence[Sequence[int]]  # [origins, destinations]
    sources: Sequence[Source]
    capacity: float
    saving: Sequence[float]  # [periods + 1]: for each passenger delivered at that time
    source_cost: Sequence[float]  # [sources]: for each bus that is used
    trip_cost: Sequence[Sequence[float]]  # [origins, destinations]: from unrounded times
    worth: Floats  # [origins, destinations]: the share of `saving` that applies
    at_stake: float  # the most that could be saved; a gap is of what is left of it


def solve_rolling(rolling: Rolling, solver: Solver) -> list[Path] | None:
    """The paths that save most, or None if the solver found no solution."""
    problem = Problem(pulp.LpMaximize)
    flow = BusFlow(problem, rolling.sources, rolling.trip_periods, rolling.arrived.shape[2])
    gains = [
        _carry_arrivals(problem, flow, pair, trips, rolling)
        for pair, trips in flow.by_pair().items()
    ]
    gains += [-rolling.source_cost[source] * n for (source, _), n in flow.dispatched.items()]
    gains += [-rolling.trip_cost[t.origin][t.destination] * n for t, n in flow.trips.items()]
    problem += pulp.lpSum(gains) - rolling.at_stake
    return flow.paths() if solver.solve(problem).has_solution else None


def _carry_arrivals(
    problem: Problem, flow: BusFlow, pair: tuple[int, int], trips: list[Trip], rolling: Rolling
) -> list[Sum]:
    """Buses take no more than fits, and nobody who has yet to come. Returns the savings."""
    savings, left, counted = [], 0, 0.0
    arrived, worth = rolling.arrived[pair].tolist(), rolling.worth[pair]
    for trip in (trip for trip in trips if worth and arrived[trip.departure] >= 1):
        name, ready = f"{trip.origin}_{trip.destination}_{trip.departure}", arrived[trip.departure]
        carried, waiting = (
            problem.add_variable(f"{kind}_{name}", 0) for kind in ("carried", "left")
        )
        problem += carried <= min(rolling.capacity, ready) * flow.trips[trip]
        problem += carried + waiting == left + (ready - counted)
        savings.append(worth * rolling.saving[trip.arrival] * carried)
        left, counted = waiting, ready
    return savings
