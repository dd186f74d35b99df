"""The solver layer reports only what is true."""

import re
import signal
import threading

import highspy
import numpy as np
import pulp
import pytest

from baselines import Solver
from baselines.replanning import Replanning
from tests.instances import closure, corridor
from transit_env import InputError
from transit_env.evaluation import evaluate

NAMES = pulp.listSolvers(True)


def knapsack():
    """Items 0 and 2 are best, worth 13; the objective adds 100."""
    problem = pulp.LpProblem("knapsack", pulp.LpMaximize)
    take = [problem.add_variable(f"x{n}", 0, 1, pulp.LpInteger) for n in range(3)]
    problem += pulp.lpDot([6, 9, 7], take) + 100
    problem += pulp.lpDot([3, 5, 4], take) <= 7
    return problem, take


def market_split():
    """Easy to satisfy, and hopeless to prove."""
    weights = np.random.default_rng(0).integers(100, size=(6, 50))
    problem = pulp.LpProblem("split")
    take = [problem.add_variable(f"x{n}", 0, 1, pulp.LpInteger) for n in range(50)]
    slack = [problem.add_variable(f"s{n}", 0) for n in range(6)]
    problem += pulp.lpSum(slack)
    for row, missing in zip(weights.tolist(), slack, strict=True):
        problem += pulp.lpDot(row, take) + missing == sum(row) // 2
    return problem


@pytest.mark.parametrize("name", NAMES)
def test_an_optimum_comes_with_its_bound(name):
    problem, take = knapsack()
    outcome = Solver(name).solve(problem)
    assert (outcome.status, outcome.objective, outcome.bound) == (
        "optimal",
        113,
        pytest.approx(113),
    )
    assert [x.varValue for x in take] == pytest.approx([1, 0, 1])


@pytest.mark.parametrize("name", NAMES)
def test_infeasible_is_told_apart(name):
    problem, take = knapsack()
    problem += pulp.lpSum(take) >= 3
    outcome = Solver(name).solve(problem)
    assert (outcome.status, outcome.has_solution, outcome.gap) == ("infeasible", False, np.inf)


@pytest.mark.parametrize("name", NAMES)
def test_a_solve_that_hits_its_time_limit_is_not_optimal(name):
    assert Solver(name, time_limit_s=0.3).solve(market_split()).status in ("feasible", "unsolved")


def test_a_node_limit_gives_the_same_unproven_answer_each_time():
    first, second = (Solver(node_limit=20).solve(market_split()) for _ in range(2))
    assert first.status == "feasible"
    assert first.bound < first.objective == second.objective
    assert first.gap == pytest.approx(1 - first.bound / first.objective)


def test_a_solution_that_breaks_a_constraint_is_not_accepted(monkeypatch):
    class Liar(pulp.LpSolver):
        def actualSolve(self, lp, **options):
            for variable in lp.variables():
                variable.varValue = 1
            return 1

    monkeypatch.setattr(pulp, "listSolvers", lambda available: ["Liar"])
    monkeypatch.setattr(pulp, "getSolver", lambda *arguments, **options: Liar())
    assert Solver("Liar").solve(knapsack()[0]).status == "unsolved"


def test_an_unknown_solver_is_refused():
    with pytest.raises(InputError, match="did you mean 'HiGHS'"):
        Solver("highs")


def test_the_choice_among_equal_solutions_does_not_depend_on_pulps_order(monkeypatch):
    def chosen():
        problem = pulp.LpProblem("tie")
        take = [problem.add_variable(name, 0, 1, pulp.LpInteger) for name in "cadb"]
        problem += pulp.lpSum(take)
        problem += pulp.lpSum(take) >= 1
        Solver().solve(problem)
        return [variable.name for variable in take if variable.varValue]

    usual, listed = chosen(), pulp.LpProblem.variables
    monkeypatch.setattr(pulp.LpProblem, "variables", lambda problem: listed(problem)[::-1])
    assert chosen() == usual


def test_a_replanning_policy_reports_the_gaps_of_each_episodes_solutions():
    class Planner(Replanning):
        replan_min = 30

        def plan(self, view):
            hopeless, take = knapsack()
            hopeless += pulp.lpSum(take) >= 3
            for problem in knapsack()[0], hopeless, market_split():
                Solver(node_limit=1).solve(problem)
            return view.do_nothing()

    gap = Solver(node_limit=1).solve(market_split()).gap
    scenario = corridor(incidents=(closure("B", "D", minutes=30),))
    last = evaluate(scenario, {"planner": Planner()}, episodes=2)[-1]
    assert gap > 0
    assert (last.solves, last.mean_gap, last.max_gap) == pytest.approx((2, gap / 2, gap))


def one_row(coefficient, least, cost=1, most=None):
    problem = pulp.LpProblem("row")
    amount = problem.add_variable("x", 0, most, pulp.LpInteger)
    problem += cost * amount
    problem += coefficient * amount >= least
    return problem


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        (one_row(1e16, 1), "rejected the model.*1e.16"),
        (one_row(1, 1e21), "rejected the model.*1e.21"),
        (one_row(1e-10, 1), "Infeasible, but for another model.*1e-10"),
        (one_row(1, 1, cost=1e21), "Unknown"),
        (one_row(1, 1, cost=-1), "unbounded"),
    ],
)
def test_a_feasible_model_that_highs_cannot_handle_proves_nothing_and_says_why(problem, message):
    outcome = Solver().solve(problem)
    assert (outcome.status in ("unsolved", "feasible"), outcome.bound) == (True, None)
    assert re.search(message, outcome.message)


def test_a_dropped_coefficient_that_cannot_matter_leaves_the_proof_standing():
    assert Solver().solve(one_row(1e-10, 1, most=100)).status == "infeasible"


def test_a_rejected_model_is_logged_for_those_who_only_count_fallbacks(caplog):
    Solver().solve(one_row(1e16, 1))
    assert "HiGHS rejected the model" in caplog.text


def test_the_limit_that_stopped_a_solve_is_named():
    assert "limit" in Solver(node_limit=1).solve(market_split()).message


def test_ctrl_c_ends_a_solve(monkeypatch):
    highs = highspy.Highs()
    monkeypatch.setattr(highspy, "Highs", lambda: highs)
    ctrl_c = threading.Timer(0.3, signal.pthread_kill, [threading.get_ident(), signal.SIGINT])
    usual, problem = signal.signal(signal.SIGINT, signal.default_int_handler), market_split()
    ctrl_c.start()
    with pytest.raises(KeyboardInterrupt):
        Solver(time_limit_s=20).solve(problem)
    signal.signal(signal.SIGINT, usual)
    assert highs.getModelStatus() == highspy.HighsModelStatus.kInterrupt
