"""Paired runs, the score and its file."""

import dataclasses

import numpy as np
import pytest

from tests.instances import closure, corridor, groups, line, steady
from transit_env import InputError
from transit_env.evaluation import (
    evaluate,
    read_episodes,
    saved_interval,
    summarise,
    write_episodes,
)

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


def test_results_come_back_whole_and_names_are_never_formulas(tmp_path):
    results = evaluate(
        CLOSED.replace(name="=1+1"), dict.fromkeys(("'a", '@b,"c"', "é\nf"), idle), episodes=2
    )
    write_episodes(results, tmp_path / "episodes.csv")
    assert read_episodes(tmp_path / "episodes.csv") == results
    assert (
        (tmp_path / "episodes.csv")
        .read_text("utf-8")
        .splitlines()[1]
        .startswith("'=1+1,do-nothing,1000000,")
    )


def test_a_results_file_of_version_1_opens(tmp_path):
    header = (
        "scenario,policy,seed,cost,excess_cost,decision_s,fallbacks,fingerprint,format_version\n"
    )
    (tmp_path / "e.csv").write_text(header + "s,do-nothing,7,10.5,4,0.25,0,ab,1\n")
    (result,) = read_episodes(tmp_path / "e.csv")
    assert dataclasses.astuple(result) == (
        "s",
        "ab",
        "do-nothing",
        7,
        0.25,
        0,
        {"cost": 10.5, "excess_cost": 4},
    )
    (tmp_path / "e.csv").write_text(header + "s,do-nothing,7,10.5,4,0.25,0,ab,2\n")
    with pytest.raises(InputError, match="line 2: not an episodes file of format_version 1"):
        read_episodes(tmp_path / "e.csv")
