"""Paired runs, the score and its file."""

import dataclasses

import numpy as np
import pytest

from tests.instances import closure, corridor, groups, line, steady
from transit_env import InputError
from transit_env.evaluation import (
    evaluate,
    saved_interval,
    summarise,
)
from transit_env.scenario import Behaviour

CLOSED = corridor(incidents=(closure("B", "D"),), demand=steady("A", "E", 3, 60))


def idle(view):
    return view.do_nothing()


def test_excess_is_the_cost_beyond_the_same_passengers_unhindered():
    # The second passenger waits 10 more minutes for want of room, at weight 2.
    scenario = corridor(
        lines=(line("M", "ABCDE", headway_min=10, vehicle_capacity=1),),
        demand=groups(("A", "E", 2, 1)),
    )
    (result,) = evaluate(scenario, {}, episodes=1)
    assert (result.policy, result.seed) == ("do-nothing", 1_000_000)
    assert result.metrics["excess_cost"] == pytest.approx(20)


def test_everyday_overload_is_no_part_of_the_incidents_cost():
    # One seat costs the second from D 20, closure or not. The one from A misses the train at 10.
    scenario = corridor(
        lines=tuple(line(n, n, headway_min=10, vehicle_capacity=1) for n in ("AB", "DE")),
        incidents=(closure("A", "B", start=5, minutes=15),),
        demand=groups(("D", "E", 2, 1), ("A", "B", 1, 6)),
    )
    (result,) = evaluate(scenario, {}, episodes=1)
    assert result.incident_cost > 0
    assert result.metrics["excess_cost"] - result.incident_cost == pytest.approx(20)
    (row,) = summarise(evaluate(scenario.replace(incidents=()), {}, episodes=1))
    assert (row.saved, row.recovered, row.incident_share) == (0, None, 0)


def test_recovered_is_the_saving_over_the_incidents_own_cost():
    def costing(result, excess, incident):
        metrics = {"cost": 1000 + excess, "excess_cost": excess}
        return dataclasses.replace(result, metrics=metrics, incident_cost=incident)

    base, own = evaluate(CLOSED, {"idle": idle}, episodes=1)
    row = summarise([costing(base, 100, 40), costing(own, 70, 10)])[1]
    assert (row.saved, row.recovered, row.incident_share) == pytest.approx((0.3, 0.75, 0.4))
    row = summarise([costing(base, 100, None), costing(own, 70, None)])[1]
    assert (row.saved, row.recovered) == (pytest.approx(0.3), None)


def test_a_policy_is_not_applicable_only_if_it_says_so_every_day_and_changes_nothing():
    class Stuck:
        not_applicable = "no ferry"
        act = staticmethod(idle)

    class Meddling(Stuck):
        def act(self, view):
            return view.do_nothing() | {"flow_control": 0 * view.bounds.gates}

    results = evaluate(CLOSED, {"meddling": Meddling, "stuck": Stuck}, episodes=2)
    _, meddling, stuck = summarise(results)
    assert (stuck.not_applicable, stuck.saved, stuck.recovered) == ("no ferry", None, None)
    assert meddling.not_applicable is None
    assert meddling.saved < 0
    results[-1] = dataclasses.replace(results[-1], not_applicable="")
    assert summarise(results)[2].saved == 0


def test_policies_meet_the_same_days():
    row = summarise(evaluate(CLOSED, {"idle": idle}, episodes=5))[1]
    assert (row.policy, row.episodes, row.saved, row.saved_low, row.saved_high) == (
        "idle",
        5,
        0,
        0,
        0,
    )


def test_saved_is_null_where_doing_nothing_has_no_excess():
    (row,) = summarise(evaluate(CLOSED.replace(incidents=()), {}, episodes=3))
    assert (row.saved, row.saved_low, row.saved_high) == (None, None, None)


def test_saved_is_a_ratio_of_means_and_its_interval_is_paired():
    assert saved_interval([0, 90], [10, 90])[0] == pytest.approx(0.1)
    assert saved_interval([1, 30, 500], [4, 120, 2000]) == pytest.approx((0.75, 0.75, 0.75))
    assert saved_interval([1], [4]) == (0.75, None, None)


def test_the_interval_has_the_width_that_the_standard_error_gives():
    own = np.random.default_rng(0).normal(60, 20, 400)
    _, low, high = saved_interval(own, [100] * 400)
    assert high - low == pytest.approx(2 * 1.96 * own.std() / 20 / 100, rel=0.05)


def test_a_policy_is_reset_each_episode_and_its_fallbacks_are_counted():
    class Counting:
        def reset(self, rng):
            self.fallbacks = 0
            draws.append(rng.random())

        def act(self, view):
            self.fallbacks += view.step < 2
            return view.do_nothing()

    draws = []
    assert summarise(evaluate(CLOSED, {"c": Counting}, episodes=3, first_seed=0))[1].fallbacks == 6
    assert len({*draws, *(np.random.default_rng(seed).random() for seed in range(3))}) == 6


@pytest.mark.parametrize(
    ("policies", "message"),
    [
        ({"x": 5}, "5 is not a policy"),
        ({"do-nothing": idle}, "kept for the baseline"),
        ({"x": lambda view: {}}, "policy 'x', seed 1000000: action lacks 'reroute'"),
    ],
)
def test_a_faulty_policy_is_named(policies, message):
    with pytest.raises(InputError, match=message):
        evaluate(CLOSED, policies, episodes=1)


def test_unpaired_results_are_not_scored():
    with pytest.raises(InputError, match="have a do-nothing episode"):
        summarise(evaluate(CLOSED, {"idle": idle}, episodes=2)[1:])


def test_a_policy_with_a_failed_episode_has_no_score():
    results = evaluate(CLOSED, {"idle": idle}, episodes=3)
    results[-1] = dataclasses.replace(results[-1], metrics={}, failure="KeyError")
    baseline, row = summarise(results)
    assert (row.episodes, row.failed, row.cost, row.saved) == (3, 1, None, None)
    assert baseline.saved == 0


def test_the_trace_tells_who_waited_and_who_was_delayed():
    # Room for one, and trains leave A at 10 and 20. The passenger from B gives up at 25.
    scenario = corridor(
        lines=(line("M", "ABCDE", headway_min=10, vehicle_capacity=1),),
        demand=groups(("A", "E", 2, 1), ("B", "E", 1, 3)),
        behaviour=Behaviour(patience_min=20),
    )
    trace = evaluate(scenario, {}, episodes=1)[0].trace
    assert trace.waiting[:6] == (0, 3, 3, 2, 2, 0)
    assert trace.arrived == (2, 0, 0, 0, 0)
    assert trace.delay_min == (10, 0, 0, 0, 0)
    assert trace.lost == (0, 1, 0, 0, 0)


def test_a_policys_gaps_are_summed_up():
    class Solving:
        gaps = (0.01, 0.05, 0.0)
        act = staticmethod(idle)

    result = evaluate(CLOSED, {"s": Solving}, episodes=1)[1]
    assert (result.solves, result.mean_gap, result.max_gap) == pytest.approx((3, 0.02, 0.05))


def test_only_a_policy_that_declares_it_is_shown_the_future():
    class Peeking:
        def __init__(self, sees_future):
            self.sees_future = sees_future

        def act(self, view):
            if view.step == 0:
                self.foreseen = view.look_ahead(0).finish()
            return view.do_nothing()

    seer, mortal = Peeking(True), Peeking(False)
    rows = summarise(evaluate(CLOSED, {"seer": seer, "mortal": mortal}, episodes=1))
    assert [row.sees_future for row in rows] == [False, True, False]
    assert seer.foreseen == pytest.approx(rows[0].cost)
    assert mortal.foreseen != pytest.approx(rows[0].cost)
