"""A PuLP model solved by HiGHS, with every status that HiGHS gives accounted for."""

import logging
import math
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import highspy
import numpy as np
import pulp

from transit_env.errors import InputError

FEASIBILITY_TOLERANCE = 1e-4
LEAST_COEFFICIENT = 1e-9  # HiGHS drops those that are no larger
USUAL_OPTIONS = {"parallel": "off"}  # or the plan that it finds depends on the number of cores
ENDS_IN_ORDER = (
    *("kOptimal", "kObjectiveBound", "kObjectiveTarget"),
    *("kTimeLimit", "kIterationLimit", "kSolutionLimit"),
)

_LOG = logging.getLogger("transit_env")


class Report(NamedTuple):
    """What a solver claims. If it `has_values`, the problem's variables hold them."""

    has_values: bool
    infeasible: bool
    bound: float | None
    message: str


def run_highs(problem: pulp.LpProblem, options: Mapping[str, Any], warm_start: bool) -> Report:
    """Call HiGHS directly: PuLP 3's bridge fails at a node limit, and hides the bound."""
    highs, variables = highspy.Highs(), _columns(problem)
    quiet = {"log_to_console": options.get("output_flag", False)}
    for option, value in {**USUAL_OPTIONS, **quiet, **options}.items():
        if highs.setOptionValue(option, value) != highspy.HighsStatus.kOk:
            raise InputError(f"HiGHS does not take {option}={value!r}")
    taken, complaint = _pass_model(highs, problem, variables)
    if taken == highspy.HighsStatus.kError:
        return _failure(f"HiGHS rejected the model: {complaint}")
    if warm_start:
        given = [n for n, variable in enumerate(variables) if variable.varValue is not None]
        values = [variables[n].varValue for n in given]
        if highs.setSolution(len(given), given, values) == highspy.HighsStatus.kError:
            _LOG.warning("HiGHS refused the warm start, and begins without it.")
    if _run(highs) == highspy.HighsStatus.kError:
        return _failure(f"HiGHS failed: {highs.modelStatusToString(highs.getModelStatus())}")
    report = _read(highs, problem, variables)
    if taken == highspy.HighsStatus.kWarning and _loses_a_term(problem):
        message = f"{report.message}, but for another model: {complaint}"
        return Report(report.has_values, False, None, message)
    return report


def objective_of(problem: pulp.LpProblem) -> float:
    """The objective at the values that the variables hold."""
    return 0.0 if problem.objective is None else float(problem.objective.valueOrDefault())


def _run(highs: Any) -> Any:
    """On a thread of its own, since Python heeds Ctrl-C only while its own code runs."""
    highs.HandleUserInterrupt = True
    with ThreadPoolExecutor(1) as thread:
        try:
            return thread.submit(highs.run).result()
        finally:
            highs.cancelSolve()


def _pass_model(
    highs: Any, problem: pulp.LpProblem, variables: list[pulp.LpVariable]
) -> tuple[Any, str]:
    """HiGHS's verdict on a model, and its reasons, which it tells only to its log."""
    lines: list[str] = []
    highs.cbLogging.subscribe(lambda event: lines.append(event.message))
    status = highs.passModel(*_as_arrays(problem, variables))
    highs.cbLogging.clear()
    complaints = (line for line in lines if line.startswith(("ERROR", "WARNING")))
    return status, " ".join("".join(complaints).split())


def _loses_a_term(problem: pulp.LpProblem) -> bool:
    """Whether a coefficient that HiGHS takes for zero could matter, given its variable's bounds."""
    return any(
        abs(coefficient * _or(bound, math.inf)) > FEASIBILITY_TOLERANCE
        for constraint in problem.constraints()
        for variable, coefficient in constraint.items()
        if 0 < abs(coefficient) <= LEAST_COEFFICIENT
        for bound in (variable.lowBound, variable.upBound)
    )


def _read(highs: Any, problem: pulp.LpProblem, variables: list[pulp.LpVariable]) -> Report:
    """A bound is believed only from a run that ended in order, at the optimum or at a limit."""
    status, info, kinds = highs.getModelStatus(), highs.getInfo(), highspy.HighsModelStatus
    message = highs.modelStatusToString(status)
    if status == kinds.kModelEmpty and not variables:
        is_valid = problem.valid(FEASIBILITY_TOLERANCE)
        return Report(True, not is_valid, objective_of(problem), message)
    if status == kinds.kInfeasible:
        return Report(False, True, None, message)
    has_values = info.primal_solution_status == highspy.kSolutionStatusFeasible
    if has_values:
        for variable, value in zip(variables, highs.getSolution().col_value, strict=True):
            variable.varValue = value
    if status.name not in ENDS_IN_ORDER:
        return _failure(f"HiGHS ended with: {message}")._replace(has_values=has_values)
    if problem.isMIP():
        bound = info.mip_dual_bound if math.isfinite(info.mip_dual_bound) else None
    else:
        bound = info.objective_function_value if status == kinds.kOptimal else None
    return Report(has_values, False, bound, message)


def _failure(message: str) -> Report:
    """A policy would only count a fallback, so the reason is logged too."""
    _LOG.warning("%s", message)
    return Report(False, False, None, message)


def _columns(problem: pulp.LpProblem) -> list[pulp.LpVariable]:
    """The variables by name. Their order decides between equal solutions, and PuLP's own order
    changes with its version: by name in 3, by age in 4."""
    return sorted(problem.variables(), key=lambda variable: variable.name)


def _as_arrays(problem: pulp.LpProblem, variables: list[pulp.LpVariable]) -> tuple[Any, ...]:
    """The arguments of `passModel`: sizes, objective, bounds, the sparse rows, and integrality."""
    constraints = problem.constraints()
    objective = pulp.lpSum([0 if problem.objective is None else problem.objective])
    columns = {variable.name: number for number, variable in enumerate(variables)}
    costs = {variable.name: cost for variable, cost in objective.items()}
    rows = [[term for term in constraint.items() if term[1]] for constraint in constraints]
    return (
        len(variables),
        len(rows),
        sum(map(len, rows)),
        int(highspy.MatrixFormat.kRowwise),
        problem.sense,  # in both libraries, 1 minimises and -1 maximises
        objective.constant,
        [costs.get(name, 0) for name in columns],
        [_or(variable.lowBound, -math.inf) for variable in variables],
        [_or(variable.upBound, math.inf) for variable in variables],
        [_or(constraint.getLb(), -math.inf) for constraint in constraints],
        [_or(constraint.getUb(), math.inf) for constraint in constraints],
        np.cumsum([0, *map(len, rows)]),
        [columns[variable.name] for row in rows for variable, _ in row],
        [coefficient for row in rows for _, coefficient in row],
        [variable.cat == pulp.LpInteger for variable in variables],
    )


def _or(bound: float | None, default: float) -> float:
    return default if bound is None else bound
