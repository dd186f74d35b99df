"""Tailored bridging against brute force, the paper's formulations and the simulator."""

from collections import Counter
from itertools import product
from zlib import crc32

import numpy as np
import pytest

from baselines import Outcome, Solver
from baselines.bridging import BridgingCase, Stranded, TailoredBridging, paper, solve
from baselines.bridging.case import paper_problem, paper_scenario
from baselines.bridging.model import least_delay, makespan_bound
from baselines.reproduction import as_in_the_papers
from tests.instances import closure, corridor, groups, run
from transit_env import Episode, load_scenario
from transit_env.evaluation import evaluate, summarise


def tiny(seed):
    rng = np.random.default_rng(seed)
    passengers = np.zeros((3, 3), int)
    for origin in range(3):
        passengers[origin, (origin + rng.integers(1, 3)) % 3] = rng.integers(1, 14)
    return Stranded(
        passengers.tolist(),
        rng.integers(3, 6, (3, 3)).tolist(),
        rng.integers(1, 5, 3).tolist(),
        2,
        10,
    )


def brute_force(stranded):
    """The least (makespan, mean delay) over all pairs of paths of up to five trips."""

    def trips_of(start, turns):
        station, clock, trips = start, stranded.depot_min[start], []
        for turn in turns:
            onward = (station + turn) % 3
            clock += stranded.trip_min[station][onward]
            trips.append((clock, station, onward))
            station = onward
        return trips

    def score(trips):
        left, delay, last = [list(row) for row in stranded.passengers], 0, 0
        for arrival, origin, destination in sorted(trips):
            if load := min(left[origin][destination], stranded.capacity):
                left[origin][destination] -= load
                delay, last = delay + load * arrival, arrival
        return (np.inf, np.inf) if any(map(any, left)) else (last, delay / stranded.total)

    paths = [trips_of(start, turns) for start in range(3) for turns in product((1, 2), repeat=5)]
    return min(score(first + second) for first, second in product(paths, repeat=2))


@pytest.mark.parametrize("seed", range(8))
def test_both_stages_equal_brute_force(seed):
    plan = solve(tiny(seed))
    assert plan.proven
    assert (plan.makespan_min, plan.mean_delay_min) == pytest.approx(brute_force(tiny(seed)))


@pytest.mark.parametrize("seed", range(4))
def test_the_papers_own_formulations_agree(seed):
    stranded, solver = tiny(seed), Solver()
    plan = solve(stranded)
    outcome, schematics = paper.stage_one(stranded, solver)
    assert outcome.objective == pytest.approx(plan.makespan_min)
    assert paper.stage_two(stranded, schematics, solver).objective >= plan.mean_delay_min - 1e-6
    ours = [
        paper.Schematic(path.start, Counter(trip[:2] for trip in path.trips)) for path in plan.paths
    ]
    assert paper.stage_two(stranded, ours, solver).objective == pytest.approx(plan.mean_delay_min)


def test_rotterdam_takes_103_minutes_in_the_model_and_in_the_simulator():
    figures = BridgingCase(curve=(), shuttle_runs=3).run().figures
    assert figures["proven"]
    for source in figures, figures["replay"]:
        assert (source["makespan_min"], round(source["mean_delay_min"], 2)) == (103, 52.70)
    shuttle = figures["curve"][0]["shuttle"]
    assert figures["replay"]["delivered"] == shuttle["delivered"] == 9847
    assert shuttle["makespan_min"] > 103


def test_102_minutes_is_ruled_out_in_two_independent_ways():
    assert makespan_bound(paper_problem(12), Solver()) == 103
    assert least_delay(paper_problem(12), 102, Solver())[0].status == "infeasible"


def test_the_scenario_and_the_model_hold_the_same_table():
    view, problem = Episode.start(paper_scenario(12), 0).view, paper_problem(12)
    assert np.array_equal(view.forecast(1)[0], problem.passengers)
    assert np.array_equal(view.road_min()[:6, :6] + 1, problem.trip_min)


STRANDED = corridor(incidents=(closure("B", "D", minutes=55),), demand=groups(("B", "D", 300, 0)))


@pytest.mark.parametrize("shuffle", range(4))
def test_the_policy_ferries_the_stranded_as_fast_as_three_buses_can(shuffle, monkeypatch):
    # In whole slots, going back by way of C is as quick as going straight. No order of the
    # solver's columns may choose it.
    def shuffled(problem):
        return sorted(problem.variables(), key=lambda v: crc32(f"{v.name}{shuffle}".encode()))

    monkeypatch.setattr("baselines.highs._columns", shuffled)
    # Two minutes to B, then 150 people arrive at 7 and 150 at 17.
    metrics = run(STRANDED, TailoredBridging().act).metrics()
    assert (metrics["mean_journey_min"], metrics["last_arrival_min"]) == pytest.approx(
        (12, 17), abs=0.01
    )


def test_the_policy_sends_buses_ahead_of_forecast_passengers():
    episode = Episode.start(STRANDED.replace(demand=groups(("B", "D", 100, 6))), 0)
    assert not episode.view.waiting().any()
    assert TailoredBridging().act(episode.view)["reroute"]["bus_stops"].any()


def test_without_a_solution_the_policy_keeps_its_orders_and_counts_a_fallback(monkeypatch):
    episode, policy = Episode.start(STRANDED, 0), TailoredBridging(replan_min=5)
    episode.step(policy.act(episode.view))
    monkeypatch.setattr(Solver, "solve", lambda *arguments: Outcome("unsolved", None, None, 0))
    orders = policy.act(episode.view)["reroute"]["bus_stops"]
    assert orders.any()
    assert np.array_equal(orders, episode.view.reroute()["bus_stops"])
    assert policy.fallbacks == 1


def test_the_policy_saves_cost_on_crosstown():
    scenario = as_in_the_papers(load_scenario("crosstown"))
    row = summarise(evaluate(scenario, {"tailored": TailoredBridging()}, 1, first_seed=0))[1]
    assert row.saved > 0.5
    assert row.fallbacks == 0
