"""The one place that starts a solver and reads its status.

PuLP can report a solver that stopped at a limit as optimal, even with constraints violated. So the
status here follows from the bound, and every solution is checked against the model.
"""

import math
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from itertools import count
from typing import Any, Literal

import pulp

from baselines.highs import FEASIBILITY_TOLERANCE, Report, objective_of, run_highs
from transit_env.errors import InputError, unknown

__all__ = ["Outcome", "Solver", "recorded_outcomes"]

Status = Literal["optimal", "feasible", "infeasible", "unsolved"]
HighsOptions = tuple[tuple[str, bool | int | float | str], ...]
Sum = Any  # a linear expression; PuLP 3 and 4 agree only on `lpSum` for making one

OPTIMALITY_TOLERANCE = 1e-6

QUICK = (
    ("mip_allow_restart", False),
    ("mip_heuristic_run_feasibility_jump", False),
    ("mip_heuristic_run_rins", False),
    ("mip_heuristic_run_root_reduced_cost", False),
)
"""HiGHS options for small solves to a loose gap, where these steps take most of the time."""

FEW_CUTS = (*QUICK, ("mip_pscost_minreliable", 0), ("mip_pool_soft_limit", 20))
"""The same for models whose root node would go on adding cuts, and trying branches, for seconds."""


@dataclass(frozen=True)
class Outcome:
    """The result of a solve. With a solution, the problem's variables hold its values.

    Attributes:
        status: "optimal" and "infeasible" are proven. "feasible" is a checked solution without that
            proof, and "unsolved" is neither a solution nor a proof.
        objective: The solution's value, if there is one.
        bound: The value that no solution can beat, if the solver gave one.
        seconds: By the wall clock.
        message: The solver's own account, such as why it rejected the model or where it stopped.

    Examples:
        >>> Outcome("feasible", objective=200, bound=190, seconds=1.5).gap
        0.05
    """

    status: Status
    objective: float | None
    bound: float | None
    seconds: float
    message: str = ""

    @property
    def has_solution(self) -> bool:
        """Whether the variables hold a checked solution."""
        return self.objective is not None

    @property
    def gap(self) -> float:
        """The distance to the bound as a share of the objective; infinite without either."""
        if self.objective is None or self.bound is None:
            return math.inf
        return abs(self.objective - self.bound) / max(abs(self.objective), 1.0)


_RECORDS: ContextVar[tuple[list[Outcome], ...]] = ContextVar("records", default=())


@contextmanager
def recorded_outcomes() -> Iterator[list[Outcome]]:
    """A list that gets the outcome of every solve within the block."""
    outcomes: list[Outcome] = []
    token = _RECORDS.set((*_RECORDS.get(), outcomes))
    try:
        yield outcomes
    finally:
        _RECORDS.reset(token)


class Problem(pulp.LpProblem):  # type: ignore[misc]
    """A PuLP problem that names its own variables, for models whose keys are not fit for names."""

    def __init__(self, sense: int = pulp.LpMinimize) -> None:
        super().__init__("model", sense)
        self._numbers = count()

    def amount(self, most: float | None = None) -> pulp.LpVariable:
        """A new variable from 0 up."""
        return self.add_variable(f"v{next(self._numbers):08}", 0, most)

    def whole(self, most: float | None = None) -> pulp.LpVariable:
        """A new integer variable from 0 up."""
        return self.add_variable(f"v{next(self._numbers):08}", 0, most, pulp.LpInteger)

    def excess(self, expression: Sum, most: float | None = None) -> pulp.LpVariable:
        """A new variable that is at least max(expression, 0), and equals that if it has a cost."""
        excess = self.amount(most)
        self.require([excess >= expression])
        return excess

    def require(self, family: Iterable[pulp.LpConstraint]) -> None:
        """Add a family of constraints."""
        for constraint in family:
            self += constraint


@dataclass(frozen=True)
class Solver:
    """A solver by its PuLP name, and when it stops.

    `gap` and `node_limit` give the same answer run to run; `time_limit_s` is the cap behind them.
    Only HiGHS takes `node_limit`, `options` and a warm start.

    Attributes:
        name: Any that PuLP knows.
        gap: The distance from the bound, as a share of the objective, that is good enough.
        node_limit: The most nodes of branch and bound.
        time_limit_s: By the wall clock.
        options: Further options of HiGHS, as pairs of name and value.
    """

    name: str = "HiGHS"
    gap: float = 0.0
    node_limit: int | None = None
    time_limit_s: float = 600.0
    options: HighsOptions = ()

    def __post_init__(self) -> None:
        if self.name != "HiGHS" and self.name not in (usable := pulp.listSolvers(True)):
            raise InputError(unknown("or uninstalled solver", self.name, usable))

    def solve(self, problem: pulp.LpProblem, warm_start: bool = False) -> Outcome:
        """Solve a problem, and check the solution against it.

        Args:
            problem: Its variables get the solution's values.
            warm_start: Whether to start from the values that they hold.

        Returns:
            What was found, and what is proven.
        """
        outcome = self._checked_outcome(problem, warm_start)
        for outcomes in _RECORDS.get():
            outcomes.append(outcome)
        return outcome

    def _checked_outcome(self, problem: pulp.LpProblem, warm_start: bool) -> Outcome:
        started = time.perf_counter()
        report = (
            self._run_highs(problem, warm_start) if self.name == "HiGHS" else self._run(problem)
        )
        seconds = time.perf_counter() - started
        if report.infeasible:
            return Outcome("infeasible", None, None, seconds, report.message)
        if not (report.has_values and problem.valid(FEASIBILITY_TOLERANCE)):
            return Outcome("unsolved", None, report.bound, seconds, report.message)
        outcome = Outcome("feasible", objective_of(problem), report.bound, seconds, report.message)
        is_proven = outcome.gap <= OPTIMALITY_TOLERANCE
        return replace(outcome, status="optimal") if is_proven else outcome

    def _run_highs(self, problem: pulp.LpProblem, warm_start: bool) -> Report:
        limits = {"mip_rel_gap": self.gap, "time_limit": float(self.time_limit_s)}
        nodes = {} if self.node_limit is None else {"mip_max_nodes": self.node_limit}
        return run_highs(problem, {**limits, **nodes, **dict(self.options)}, warm_start)

    def _run(self, problem: pulp.LpProblem) -> Report:
        """Believe a claim of proof only from a run that ended well before its time limit."""
        solver = pulp.getSolver(self.name, msg=False, timeLimit=self.time_limit_s, gapRel=self.gap)
        for variable in problem.variables():
            variable.varValue = None
        started = time.perf_counter()
        result = problem.solve(solver)
        finished = time.perf_counter() - started < 0.9 * self.time_limit_s
        status = int(getattr(result, "status", result))  # PuLP 4 returns statistics
        has_values = bool(getattr(result, "has_solution", status == 1))
        bound = None
        if finished and has_values and status == 1 and getattr(problem, "sol_status", 1) == 1:
            bound = objective_of(problem) - problem.sense * self.gap * abs(objective_of(problem))
        return Report(has_values, finished and status == -1, bound, f"PuLP status {status}")


def whole(variable: pulp.LpVariable) -> int:
    """A solved integer variable's value."""
    return round(float(variable.varValue or 0))
