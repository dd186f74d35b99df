"""Flow control and bus bridging on a commuter line (Yang et al. 2017). Numbers are its equations.

Time is the paper's equivalent time: interval t at a station ends when the tth train leaves it.
As printed, (5)-(7) lose those who are left waiting. Here those on a platform stay until they board,
and those held outside stay too, but for a stated share who go by bus.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pulp
from numpy.typing import NDArray

from baselines.solver import Outcome, Problem, Solver, whole
from transit_env.common.arrays import Array, Floats


@dataclass(frozen=True)
class Inflow:
    """Stage 1's problem, for one direction of a line. Costs are for a passenger and an interval.

    An interval is the time from one train to the next.

    Attributes:
        arrivals: [intervals, stations]: the passengers who come to the gates.
        alighting: [stations]: the share of an arriving train that gets off.
        train_capacity: The passengers in a full train.
        gate_capacity: [stations]: the most that are admitted in an interval.
        least_share: The share of its arrivals that a station always admits: mu.
        outside_cost: Of being held at the gates: alpha times W_max.
        platform_cost: Of being left on a platform: beta times W_ave.
        leaving_share: The share of those outside who have gone by bus an interval later.
        transfers: [intervals, stations]: those who reach the platform without passing a gate.
        outside_now: [stations]: those at the gates at the start.
        platform_now: [stations]: those on the platform at the start.
        platform_room: [stations]: how many can wait there before it is crowded.
        crowding_cost: Added for each who waits beyond that.
        whole_passengers: Whether those admitted are whole numbers.

    Examples:
        >>> inflow = Inflow(
        ...     arrivals=np.array([[700.0, 500.0], [300.0, 200.0]]),
        ...     alighting=np.array([0, 0.1]),
        ...     train_capacity=1000,
        ...     gate_capacity=np.array([800.0, 800.0]),
        ...     least_share=0.6,
        ...     outside_cost=3,
        ...     platform_cost=6,
        ... )
    """

    arrivals: Floats
    alighting: Floats
    train_capacity: float
    gate_capacity: Floats
    least_share: float
    outside_cost: float
    platform_cost: float
    leaving_share: float = 0
    transfers: Floats | None = None
    outside_now: Floats | None = None
    platform_now: Floats | None = None
    platform_room: Floats | None = None
    crowding_cost: float = 0
    whole_passengers: bool = False


@dataclass(frozen=True)
class Control:
    """Stage 1's plan. Arrays are [intervals, stations].

    Attributes:
        admitted: Those who pass the gates.
        outside: Those who are held there at the interval's end.
        boarded: Those who get on its train.
        platform: Those whom that train leaves behind.
        controlled: Whether the station is under control.
        outcome: The solver's, with the cost of waiting as its objective.
    """

    admitted: Floats
    outside: Floats
    boarded: Floats
    platform: Floats
    controlled: NDArray[np.bool_]
    outcome: Outcome

    def window(self, station: int) -> range:
        """The intervals in which a station is controlled."""
        intervals = np.flatnonzero(self.controlled[:, station])
        return range(intervals[0], intervals[-1] + 1) if len(intervals) else range(0)


def control_inflow(inflow: Inflow, solver: Solver | None = None) -> Control | None:
    """Stage 1: choose how many each station admits for each train.

    Args:
        inflow: The line and its passengers.
        solver: By default HiGHS, with no gap.

    Returns:
        The plan with the least cost of waiting (1), or None if the solver found none.
    """
    solver, model = solver or Solver(), _Model(inflow)
    outcome = solver.solve(model.problem)
    if outcome.status == "unsolved":  # it stopped at a limit before it had any plan
        model.start_from(*_least_control(inflow))
        outcome = solver.solve(model.problem, warm_start=True)
    if not outcome.has_solution:
        return None
    grids = model.admitted, model.outside, model.boarded, model.platform, model.controlled
    admitted, outside, boarded, platform, controlled = (
        np.array([[cell.varValue for cell in row] for row in grid]).clip(0) for grid in grids
    )
    return Control(admitted, outside, boarded, platform, controlled > 0.5, outcome)


def alighting_shares(trips: Floats) -> Floats:
    """[destinations]: the share of an arriving train that gets off, given trips along the line."""
    arriving = [trips[:station, station:].sum() for station in range(trips.shape[1])]
    shares: Floats = trips.sum(axis=0) / np.maximum(arriving, 1e-9)
    return shares


def without_control(inflow: Inflow) -> tuple[Floats, Floats]:
    """[intervals, stations]: who boards and who is left on the platform, with no gates at all."""
    admitted = inflow.arrivals.astype(float)
    admitted[0] += _or_zeros(inflow.outside_now, admitted[0])
    return _board(inflow, admitted)


def _least_control(inflow: Inflow) -> tuple[Floats, NDArray[np.bool_]]:
    """A plan that is always feasible: who is admitted, and which stations are controlled.

    Only gates that are too narrow at some time hold anyone. They do so throughout, as one window.
    """
    arrivals, outside = inflow.arrivals, _or_zeros(inflow.outside_now, inflow.alighting)
    controlled = np.vstack([arrivals, arrivals[0] + outside]).max(axis=0) > inflow.gate_capacity
    least = np.minimum(inflow.least_share * arrivals, inflow.gate_capacity)
    held, admitted = controlled * np.floor(arrivals - least).clip(max=1), np.zeros(arrivals.shape)
    for interval, coming in enumerate(arrivals):
        admitted[interval] = np.minimum(outside + coming - held[interval], inflow.gate_capacity)
        outside = (1 - inflow.leaving_share) * (outside + coming - admitted[interval])
    return admitted, controlled


def _board(inflow: Inflow, admitted: Floats) -> tuple[Floats, Floats]:
    coming = admitted + _or_zeros(inflow.transfers, admitted)
    waiting = _or_zeros(inflow.platform_now, coming[0])
    boarded, left = np.zeros_like(coming), np.zeros_like(coming)
    for interval in range(len(coming)):
        waiting, load = waiting + coming[interval], 0.0
        for station, share in enumerate(inflow.alighting):
            load *= 1 - share
            boarded[interval, station] = min(waiting[station], inflow.train_capacity - load)
            load += boarded[interval, station]
        left[interval] = waiting = waiting - boarded[interval]
    return boarded, left


class _Model:
    def __init__(self, given: Inflow) -> None:
        self._given, self.problem = given, Problem()
        number = self.problem.whole if given.whole_passengers else self.problem.amount
        self.admitted = self._grid(number, given.gate_capacity)  # (2)
        self.outside, self.boarded, self.platform = (
            self._grid(self.problem.amount) for _ in range(3)
        )
        self.controlled = self._grid(self.problem.whole, 1)
        self._transfers = _or_zeros(given.transfers, given.arrivals)
        self._outside_now = _or_zeros(given.outside_now, given.alighting)
        self._platform_now = _or_zeros(given.platform_now, given.alighting)
        for station in range(len(given.alighting)):
            self._hold_outside(station)
            self._keep_one_window(station)
        self._is_full = self._grid(self.problem.whole, 1)
        self._run_trains()
        self.problem += (
            given.outside_cost * pulp.lpSum(self.outside.flat)
            + given.platform_cost * pulp.lpSum(self.platform.flat)
            + given.crowding_cost * pulp.lpSum(self._crowding())
        )

    def start_from(self, admitted: Floats, controlled: NDArray[np.bool_]) -> None:
        """Set the binaries as this plan has them. The solver completes it to a solution."""
        left = _board(self._given, admitted)[1]
        for variable in self.problem.variables():
            variable.varValue = None
        values = np.array([np.broadcast_to(controlled, left.shape), left > 1e-9])
        for variable, value in zip(
            [*self.controlled.flat, *self._is_full.flat], values.flat, strict=True
        ):
            variable.varValue = int(value)

    def _grid(self, variable: Callable[[Any], Any], most: Floats | int | None = None) -> Array:
        """[intervals, stations] of new variables."""
        bounds = np.broadcast_to(np.array(most), self._given.arrivals.shape)
        return np.array([[variable(own) for own in row] for row in bounds.tolist()], object)

    def _hold_outside(self, station: int) -> None:
        """The rest wait outside (5), but the least share gets in (8).

        A station is controlled exactly when it holds someone, if its share allows that (9), (10).
        """
        given, staying = self._given, 1 - self._given.leaving_share
        before = most = self._outside_now[station]
        for interval, arrivals in enumerate(given.arrivals[:, station]):
            admitted, outside, controlled = (
                grid[interval, station] for grid in (self.admitted, self.outside, self.controlled)
            )
            least = min(given.least_share * arrivals, given.gate_capacity[station])
            self.problem += outside == before + arrivals - admitted
            self.problem += admitted >= least
            most += arrivals - least
            self.problem += outside <= most * controlled
            self.problem += outside >= min(1, math.floor(arrivals - least)) * controlled
            before, most = staying * outside, staying * most

    def _keep_one_window(self, station: int) -> None:
        """Control begins at most once (11)-(13)."""
        controlled = [0, *self.controlled[:, station]]
        begins = [self.problem.excess(now - before, 1) for before, now in pairwise(controlled)]
        self.problem += pulp.lpSum(begins) <= 1

    def _run_trains(self) -> None:
        """Loads (3) stay within capacity (4); the rest wait on the platform (6), (7).

        Nobody waits beside a train that has room, which the paper leaves unsaid.
        """
        given, before = self._given, list(self._platform_now)
        most = (
            self._outside_now
            + self._platform_now
            + np.cumsum(given.arrivals + self._transfers, axis=0)
        )
        for interval, left in enumerate(self.platform):
            load = 0
            for station, share in enumerate(given.alighting):
                boarded, coming = self.boarded[interval, station], self.admitted[interval, station]
                load = (1 - share) * load + boarded
                self.problem += (
                    left[station]
                    == before[station] + coming + self._transfers[interval, station] - boarded
                )
                self.problem += load <= given.train_capacity
                is_full = self._is_full[interval, station]
                self.problem += load >= given.train_capacity * is_full
                self.problem += left[station] <= most[interval, station] * is_full
            before = left

    def _crowding(self) -> list[pulp.LpVariable]:
        """Those beyond a platform's room in the middle of an interval, when half have come."""
        if (room := self._given.platform_room) is None:
            return []
        return [self.problem.excess(n) for n in (self.platform + self.boarded / 2 - room).flat]


class Held(NamedTuple):
    """The demand for one bus route.

    Attributes:
        passengers: Those held outside whom it could take.
        window_min: For how long their station is controlled. The buses must leave within it.
    """

    passengers: float
    window_min: float


class Buses(NamedTuple):
    """Stage 2's plan.

    Attributes:
        buses: How many each route gets, in the routes' order.
        served: The passengers that they take in all.
        outcome: The solver's, with its gap.
    """

    buses: list[int]
    served: float
    outcome: Outcome


def choose_buses(
    routes: Sequence[Held],
    buses: int,
    capacity: float,
    least_headway_min: float,
    solver: Solver | None = None,
) -> Buses | None:
    """Stage 2: serve the most (18). A route takes all of its passengers, or does not run.

    Args:
        routes: The candidates.
        buses: How many there are. Each makes one trip.
        capacity: The passengers in a full bus.
        least_headway_min: The least time between two buses of a route.
        solver: By default HiGHS, with no gap.

    Returns:
        The buses on each route, or None if the solver found no plan.
    """
    problem = Problem()
    chosen = [problem.whole(1) for _ in routes]
    needed = [math.ceil(route.passengers / capacity - 1e-9) for route in routes]  # (19)-(21)
    problem += -pulp.lpDot([route.passengers for route in routes], chosen)
    problem += pulp.lpDot(needed, chosen) <= buses  # (22)
    problem.require(  # (23)
        least_headway_min * (number * runs - 1) <= route.window_min
        for route, number, runs in zip(routes, needed, chosen, strict=True)
    )
    outcome = (solver or Solver()).solve(problem)
    if outcome.objective is None:
        return None
    return Buses(
        [number * whole(runs) for number, runs in zip(needed, chosen, strict=True)],
        -outcome.objective,
        outcome,
    )


def _or_zeros(values: Floats | None, like: Floats) -> Floats:
    return np.zeros(like.shape) if values is None else values
