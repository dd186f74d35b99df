"""The one place that starts a solver and reads its status.

PuLP can report a solver that stopped at a limit as optimal, even with constraints violated. So the
status here follows from the bound, and every solution is checked against the model.
"""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from itertools import count
from typing import Any, Literal, NamedTuple

import highspy
import numpy as np
import pulp

from transit_env.errors import InputError, unknown

__all__ = ["Outcome", "Solver", "recorded_outcomes"]

Status = Literal["optimal", "feasible", "infeasible", "unsolved"]
HighsOptions = tuple[tuple[str, bool | int | float | str], ...]

FEASIBILITY_TOLERANCE = 1e-4
OPTIMALITY_TOLERANCE = 1e-6

QUICK = (
    ("mip_allow_restart", False),
    ("mip_heuristic_run_feasibility_jump", False),
    ("mip_heuristic_run_rins", False),
    ("mip_heuristic_run_root_reduced_cost", False),
)
"""HiGHS options for small solves to a loose gap, where these steps take most of the time."""


@dataclass(frozen=True)
class Outcome:
    """The result of a solve. With a solution, the problem's variables hold its values.

    "optimal" and "infeasible" are proven. "feasible" is a checked solution without that proof.
    """

    status: Status
    objective: float | None
    bound: float | None
    seconds: float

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

    def __init__(self) -> None:
        super().__init__("model")
        self._numbers = count()

    def amount(self, most: float | None = None) -> pulp.LpVariable:
        """A new variable from 0 up."""
        return self.add_variable(f"v{next(self._numbers):08}", 0, most)

    def whole(self, most: float | None = None) -> pulp.LpVariable:
        """A new integer variable from 0 up."""
        return self.add_variable(f"v{next(self._numbers):08}", 0, most, pulp.LpInteger)


class _Report(NamedTuple):
    has_values: bool
    infeasible: bool
    bound: float | None


@dataclass(frozen=True)
class Solver:
    """A solver by its PuLP name, and when it stops.

    `gap` and `node_limit` give the same answer run to run; `time_limit_s` is the cap behind them.
    Only HiGHS takes `node_limit`, `options` and a warm start.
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
        """Solve `problem`; with `warm_start`, from the values that its variables hold."""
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
            return Outcome("infeasible", None, None, seconds)
        if not (report.has_values and problem.valid(FEASIBILITY_TOLERANCE)):
            return Outcome("unsolved", None, report.bound, seconds)
        outcome = Outcome("feasible", _objective(problem), report.bound, seconds)
        if outcome.gap <= OPTIMALITY_TOLERANCE:
            return Outcome("optimal", outcome.objective, outcome.bound, seconds)
        return outcome

    def _run_highs(self, problem: pulp.LpProblem, warm_start: bool) -> _Report:
        """Call HiGHS directly: PuLP 3's bridge fails at a node limit, and hides the bound."""
        highs, variables = highspy.Highs(), _columns(problem)
        options = {
            "output_flag": False,
            "mip_rel_gap": self.gap,
            "time_limit": float(self.time_limit_s),
        }
        if self.node_limit is not None:
            options["mip_max_nodes"] = self.node_limit
        for option, value in (options | dict(self.options)).items():
            if highs.setOptionValue(option, value) != highspy.HighsStatus.kOk:
                raise InputError(f"HiGHS does not take {option}={value!r}")
        highs.passModel(_as_highs_model(problem, variables))
        if warm_start:
            given = [n for n, variable in enumerate(variables) if variable.varValue is not None]
            highs.setSolution(len(given), given, [variables[n].varValue for n in given])
        highs.run()

        status, info = highs.getModelStatus(), highs.getInfo()
        if status == highspy.HighsModelStatus.kModelEmpty:
            return _Report(True, not problem.valid(FEASIBILITY_TOLERANCE), _objective(problem))
        has_values = info.primal_solution_status == highspy.kSolutionStatusFeasible
        if has_values:
            for variable, value in zip(variables, highs.getSolution().col_value, strict=True):
                variable.varValue = value
        if problem.isMIP():
            bound = info.mip_dual_bound if math.isfinite(info.mip_dual_bound) else None
        else:
            bound = (
                info.objective_function_value
                if status == highspy.HighsModelStatus.kOptimal
                else None
            )
        return _Report(has_values, status == highspy.HighsModelStatus.kInfeasible, bound)

    def _run(self, problem: pulp.LpProblem) -> _Report:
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
            bound = _objective(problem) - problem.sense * self.gap * abs(_objective(problem))
        return _Report(has_values, finished and status == -1, bound)


def whole(variable: pulp.LpVariable) -> int:
    """A solved integer variable's value."""
    return round(float(variable.varValue or 0))


def _objective(problem: pulp.LpProblem) -> float:
    return 0.0 if problem.objective is None else float(problem.objective.valueOrDefault())


def _columns(problem: pulp.LpProblem) -> list[pulp.LpVariable]:
    """The variables by name. Their order decides between equal solutions, and PuLP's own order
    changes with its version: by name in 3, by age in 4."""
    return sorted(problem.variables(), key=lambda variable: variable.name)


def _as_highs_model(problem: pulp.LpProblem, variables: list[pulp.LpVariable]) -> Any:
    constraints = problem.constraints()
    columns = {variable.name: number for number, variable in enumerate(variables)}
    model = highspy.HighsLp()
    model.num_col_, model.num_row_ = len(variables), len(constraints)
    costs = np.zeros(len(variables))
    if problem.objective is not None:
        model.offset_ = problem.objective.constant
        for variable, coefficient in problem.objective.items():
            costs[columns[variable.name]] = coefficient
    model.col_cost_ = costs
    if problem.sense == pulp.LpMaximize:
        model.sense_ = highspy.ObjSense.kMaximize
    model.col_lower_ = [_or(variable.lowBound, -math.inf) for variable in variables]
    model.col_upper_ = [_or(variable.upBound, math.inf) for variable in variables]
    kinds = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
    model.integrality_ = [kinds[variable.cat == pulp.LpInteger] for variable in variables]
    model.row_lower_ = [_or(constraint.getLb(), -math.inf) for constraint in constraints]
    model.row_upper_ = [_or(constraint.getUb(), math.inf) for constraint in constraints]
    rows = [[term for term in constraint.items() if term[1]] for constraint in constraints]
    model.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    model.a_matrix_.start_ = np.cumsum([0, *map(len, rows)])
    model.a_matrix_.index_ = [columns[variable.name] for row in rows for variable, _ in row]
    model.a_matrix_.value_ = [coefficient for row in rows for _, coefficient in row]
    return model


def _or(bound: float | None, default: float) -> float:
    return default if bound is None else bound
