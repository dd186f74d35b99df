"""eRoute against brute force, and its forecaster."""

from dataclasses import replace
from itertools import product

import networkx as nx
import numpy as np
import pytest

from baselines import make_policy
from baselines.eroute import Commodity, Detour, ERouteCase, Forecaster, Integration, Line, solve
from baselines.eroute.forecast import held_out_errors, regression_forecast
from baselines.eroute.inputs import Inputs
from baselines.eroute.reduction import reduce_problem
from baselines.paths import Path, Ride
from baselines.reproduction import as_in_the_papers
from tests.instances import SHARED_DATA, needs_shared_data
from transit_env import Episode, InputError, load_scenario
from transit_env.evaluation import evaluate, summarise


def path(line, *detours):
    return Path(((Ride(line, (line,), 0, detours),),))


def tiny(seed):
    """Two slots and two buses. A trip on b takes both slots, and pair 0 reaches b by a detour."""
    rng = np.random.default_rng(seed)
    seats, demand = rng.integers(0, 8, 2).tolist(), rng.integers(0, 14, (2, 2)).tolist()
    return Integration(
        slots=2,
        lines={"a": Line(seats[0], "bus", 1, 5), "b": Line(seats[1], "bus", 2, 4, trip_slots=2)},
        commodities=[
            Commodity(demand[0], [path("a"), path("b", "x")]),
            Commodity(demand[1], [path("b")]),
        ],
        pools={"bus": 2},
        detours={"x": Detour("b", int(rng.integers(1, 9)))},
        vehicle_cost=3,
    )


def brute_force(problem):
    """The most served and its least cost, with each slot's flow found by networkx."""

    def served(slot, on_a, on_b, detour):
        graph = nx.DiGraph([(0, "a"), (1, "b"), *[(0, "b")] * detour])
        for number, commodity in enumerate(problem.commodities):
            graph.add_edge("source", number, capacity=commodity.demand[slot])
        for name, extras in ("a", on_a), ("b", on_b):
            line = problem.lines[name]
            graph.add_edge(name, "sink", capacity=line.seats + extras * line.seats_per_extra)
        return nx.maximum_flow_value(graph, "source", "sink")

    settings = [own for own in product(range(2), range(3), range(2)) if own[0] + own[1] <= 2]
    return max(
        (
            served(0, *first) + served(1, *second),
            -sum(
                3 * (on_a + on_b) + problem.detours["x"].cost * on
                for on_a, on_b, on in (first, second)
            ),
        )
        for first, second in product(settings, repeat=2)
        if second[1] >= first[1]
    )


@pytest.mark.parametrize("seed", range(15))
def test_both_levels_equal_brute_force_also_after_the_reduction(seed):
    for problem in tiny(seed), reduce_problem(tiny(seed)).problem:
        plan = solve(problem)
        assert [level.status for level in plan.levels] == ["optimal"] * 2
        assert (plan.served, -plan.cost) == brute_force(tiny(seed))
        assert plan.served == pytest.approx(-plan.levels[0].objective)


def test_looking_ahead_sends_a_far_vehicle_early():
    problem = Integration(
        slots=2,
        lines={"a": Line(0, "bus", 1, 10, late_share=0.8)},
        commodities=[Commodity([0, 10], [path("a")])],
        pools={"bus": 1},
    )
    assert solve(problem).extras == [{"a": 1}, {"a": 1}]
    assert solve(replace(problem, whole_slots=1)).extras == [{"a": 1}]
    assert solve(replace(problem, slots=1)).extras == [{}]


@pytest.mark.parametrize(("unserved_min", "buses"), [(12, 0), (15, 1), (30, 2)])
def test_a_priced_plan_sends_the_buses_that_pay(unserved_min, buses):
    # A bus costs 40 minutes. The first carries 10 and the second 5, in 10 minutes.
    riding = path("a")._replace(fixed_min=10)
    problem = Integration(
        slots=1,
        lines={"a": Line(0, "bus", 2, 10)},
        commodities=[Commodity([n], [riding], [unserved_min]) for n in (9, 6)],
        pools={"bus": 2},
        vehicle_cost=10,
        value_of_min=0.25,
    )
    for own in problem, reduce_problem(problem).problem:
        plan = solve(own)
        assert plan.extras[0].get("a", 0) == buses
        assert np.sum(plan.flows) == min(10 * buses, 15)


def first_decision(name):
    episode = Episode.start("crosstown", 0)
    while not episode.view.incidents():
        episode.step(episode.view.do_nothing())
    return episode, make_policy(name)


def test_the_reduction_of_a_real_problem_merges_its_commodities():
    episode, policy = first_decision("eroute[priced=no,tolerance_min=10]")
    assert (
        len(policy.problem(episode.view).commodities)
        < len(episode.view.layout.guidance.origins) / 2
    )


def test_the_comparators_keep_to_their_limits(monkeypatch):
    episode, policy = first_decision("eroute-reroute-only")
    assert np.array_equal(policy.act(episode.view)["reallocate"], episode.view.fleets().standing)
    assert not make_policy("eroute[max_detour_min=0]").problem(episode.view).detours
    assert not make_policy("eroute[bridging=no]").act(episode.view)["reallocate"][:4].any()
    near = Inputs(episode.view, make_policy("eroute-nearest[nearest=1]")).lines
    assert 1 <= len(set(near) & set(range(9, 16))) <= 3  # of seven bus lines, for three stations
    static = make_policy("eroute-static")
    first = static.act(episode.view)
    monkeypatch.setattr(static, "plan", None)
    for _ in range(5):
        episode.step(first)
        np.testing.assert_equal(static.act(episode.view), first)


def test_eroute_saves_cost_on_crosstown():
    scenario = as_in_the_papers(load_scenario("crosstown"))
    row = summarise(evaluate(scenario, {"eroute": make_policy("eroute")}, 1, first_seed=0))[1]
    assert row.saved > 0.5
    assert row.fallbacks == 0


def test_the_comparison_runs_on_a_small_city_and_so_does_the_unchanged_model():
    case = ERouteCase(stations=40, bus_lines=6, trips_per_hour=15_000, hours=1, episodes=1)
    figures = case.run().figures
    served, unchanged = figures["rsp"], figures["slowdown"]
    assert len(served) == 7
    assert 1 >= served["eroute"] > served["do-nothing"] >= 0
    assert len(unchanged) == 5


def test_in_the_unchanged_model_buses_serve_those_whom_a_slowed_line_cannot():
    case = ERouteCase("slowdown", stations=40, bus_lines=12, trips_per_hour=40_000, hours=1)
    results = case.run().figures["slowdown"]
    assert all(own["proven"] for own in results.values())
    none, detours, buses, both, more = (own["rsp"] for own in results.values())
    assert none <= detours <= both <= more <= 1
    assert none < buses <= both
    assert results["no response"]["cost"] == 0


def test_the_forecaster_learns_that_a_busy_day_stays_busy():
    usual = np.outer([1, 2, 3, 2], [500, 900, 700])
    history = np.array([level * usual for level in (0.8, 0.9, 1, 1.1, 1.2)])
    forecaster = Forecaster(np.array([0, 0, 1]), leads=3).fit(history)
    assert forecaster.predict(1.5 * usual[:2]) == pytest.approx(
        np.vstack([1.5 * usual[2:], [0, 0, 0]]), rel=0.01
    )
    assert forecaster.predict(usual[:0]) == pytest.approx(usual[:3])


def test_the_regression_on_simulated_days_comes_near_the_views_forecast():
    episode, _ = first_decision("eroute")
    guidance = episode.view.layout.guidance
    expected = episode.view.forecast(12)[:, guidance.origins, guidance.destinations].sum()
    assert regression_forecast(episode.view, 12).sum() == pytest.approx(expected, rel=0.15)


@needs_shared_data
def test_on_bengaluru_the_regression_beats_the_historical_mean():
    next_hour = held_out_errors(SHARED_DATA / "demand/bengaluru_2025-08.parquet", 5)[0]
    assert next_hour["regression_rmse"] < next_hour["kind_mean_rmse"] < next_hour["mean_rmse"]


def test_a_table_that_is_not_ridership_is_refused(tmp_path):
    (tmp_path / "a.csv").write_text("a,b\n1,2\n")
    with pytest.raises(InputError, match="cannot read"):
        held_out_errors(tmp_path / "a.csv", 1)
