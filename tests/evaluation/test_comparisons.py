"""Paired differences and the worst tenth, on figures that can be checked on paper."""

import pytest

from transit_env.evaluation import EpisodeResult
from transit_env.evaluation.scores.comparisons import paired_differences, worst_tenth


def episodes(*costs):
    return [
        EpisodeResult("s", "f", "p", seed, metrics={"excess_cost": cost})
        for seed, cost in enumerate(costs)
    ]


def test_a_steady_lead_has_no_spread_however_much_the_days_differ():
    policies = {"worse": episodes(6, 60, 600), "better": episodes(5, 50, 500)}
    (pair,) = paired_differences(policies, episodes(10, 100, 1000))
    assert (pair.ahead, pair.behind, pair.cost, pair.wins) == ("better", "worse", 37, 3)
    assert pair.saved == pytest.approx((0.1, 0.1, 0.1))


def test_a_lead_from_one_lucky_day_is_not_clear():
    policies = {"lucky": episodes(51, 51, 51, 0), "steady": episodes(50, 50, 50, 50)}
    (pair,) = paired_differences(policies, episodes(100, 100, 100, 100))
    assert (pair.ahead, pair.wins) == ("lucky", 1)
    assert pair.saved[:2] == pytest.approx((47 / 400, -0.01))


def test_the_worst_tenth_is_rounded_up_and_is_each_policys_own():
    own, baseline = episodes(30, 10, *[1] * 9), episodes(*[5] * 9, 100, 60)
    assert worst_tenth(own, baseline) == (2, 20, 0.75, 0, 2)
