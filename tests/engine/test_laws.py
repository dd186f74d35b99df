"""What must hold of a disrupted day on any network, tried on drawn towns and shapes of line."""

from collections import defaultdict
from functools import cache
from itertools import accumulate, pairwise, product

import numpy as np
import pytest

from baselines import Shuttle
from tests.instances import (
    closure,
    passages,
    random_scenario,
    restless,
    run,
    single_track,
    slot_of,
    stall,
)
from tests.shapes import Metro
from transit_env import Episode
from transit_env.scenario import Fixed, LineSlowed, Walk
from transit_env.scenario.geography import walk_min
from transit_env.validation.loopholes import FAMILIES, Days
from transit_env.validation.regret import regrets

TOWNS = range(4)


@cache
def town(seed):
    """A generated town on an ordinary day, and three of its hops."""
    scenario = Episode.start("towns", seed).view.scenario.replace(incidents=[])
    return scenario, some_hops(scenario, seed)


def some_hops(scenario, seed):
    routes = [route for line in scenario.lines if line.mode == "metro" for route in line.routes]
    hops = sorted({hop for route in routes for hop in pairwise(route.stops)})
    return [hops[n] for n in np.random.default_rng(seed).permutation(len(hops))[:3]]


def harm(scenario, incident, act=lambda view: view.do_nothing()):
    episode = run(scenario.replace(incidents=[incident]), act)
    metrics = episode.metrics()
    return (
        metrics["cost"] - metrics["operator_cost"] - episode.without_incidents().metrics()["cost"]
    )


def day_cost(scenario):
    return Episode.start(scenario, 0).finish()


@pytest.mark.parametrize("seed", TOWNS)
def test_a_tiny_slowdown_costs_nothing(seed):
    scenario, _ = town(seed)
    for line in (own for own in scenario.lines if own.mode == "metro"):
        slowed = LineSlowed(sites=[[line.id]], factor=1.0001, duration=Fixed(minutes=90))
        assert abs(harm(scenario, slowed)) < 0.0005 * day_cost(scenario)


@pytest.mark.parametrize(("incident", "least_min"), [(closure, 5), (stall, 10)])
@pytest.mark.parametrize("seed", TOWNS)
def test_a_longer_incident_costs_no_less(seed, incident, least_min):
    """A briefer stall can pay, by parting two lines' trains that a town runs side by side."""
    scenario, hops = town(seed)
    costs = [
        [harm(scenario, incident(*hop, start=45, minutes=least_min * n)) for n in (1, 2, 4, 8)]
        for hop in hops
    ]
    assert np.diff(costs).min() > -0.001 * day_cost(scenario)


@pytest.mark.parametrize("seed", TOWNS)
def test_the_order_of_lines_is_nothing(seed):
    scenario, hops = town(seed)
    forwards, backwards = (
        np.array([harm(own, closure(*hop, start=45, minutes=40)) for hop in hops])
        for own in (scenario, scenario.replace(lines=scenario.lines[::-1]))
    )
    assert abs(forwards - backwards).sum() < 0.02 * forwards.sum()


def least_headways(hops):
    return {
        hop: np.diff([left for left, _ in own]).min(initial=np.inf) for hop, own in hops.items()
    }


def troubled(seed):
    """Rings, branches and shared track, with three incidents that overlap and are over by 60."""
    scenario = town(seed // 4)[0] if seed % 4 == 3 else Metro(seed).scenario
    kinds = np.random.default_rng(seed).choice([closure, stall, single_track], 3)
    incidents = [
        kind(*hop, start=10 + 5 * n, minutes=40 - 10 * n)
        for n, (kind, hop) in enumerate(zip(kinds, some_hops(scenario, seed), strict=True))
    ]
    return scenario.replace(duration_min=240), incidents


@pytest.mark.parametrize("seed", range(28))
def test_trains_keep_apart_whatever_happens(seed):
    scenario, incidents = troubled(seed)
    usual = least_headways(passages(scenario))
    found = least_headways(passages(scenario.replace(incidents=incidents), restless(seed)))
    one_track = {hop: min(least, 2) for hop, least in usual.items() if least >= 1}
    assert {hop for hop, least in one_track.items() if found.get(hop, 2) < least - 0.02} == set()


@pytest.mark.parametrize("seed", range(28))
def test_no_train_is_stuck_once_the_incidents_are_over(seed):
    scenario, incidents = troubled(seed)
    usual, found = passages(scenario), passages(scenario.replace(incidents=incidents))
    for hop, own in usual.items():
        due, made = (sum(180 <= left < 240 for left, _ in times) for times in (own, found[hop]))
        assert made >= due - 2, hop


@pytest.mark.parametrize("seed", range(14))
def test_no_two_trains_meet_on_a_single_track(seed):
    scenario = Metro(seed).scenario
    for here, there in some_hops(scenario, seed):
        day = scenario.replace(incidents=[single_track(here, there, minutes=60)])
        hops = passages(day, restless(seed))
        out, back = (
            [own for own in hops[way] if 10 < own[0] < 55] for way in ((here, there), (there, here))
        )
        assert not [(a, b) for a in out for b in back if a[0] < b[1] - 0.01 and b[0] < a[1] - 0.01]


@pytest.mark.parametrize("seed", range(14))
def test_an_ordinary_day_keeps_its_timetable_on_every_shape(seed):
    metro = Metro(seed)
    expected = defaultdict(list)
    for service in metro.services:
        offsets = accumulate(service.runs, initial=service.phase)
        for hop, offset in zip(pairwise(service.stops), offsets, strict=False):
            expected[hop] += list(offset + service.headway * np.arange(-20, 20))
    hops = passages(metro.scenario)
    for hop, times in expected.items():
        found = [left for left, _ in hops[hop] if 5.5 < left < 55.5]
        assert found == pytest.approx(sorted(t for t in times if 5.5 < t < 55.5), abs=1e-3)


def test_withdrawing_trains_after_a_reopening_saves_next_to_nothing():
    """With hindsight, of the best of several withdrawals on each day."""
    saved = lost = 0
    for seed in TOWNS:
        scenario, hops = town(seed)
        for hop in hops:
            incident = closure(*hop, start=45, minutes=30)
            episode = Episode.start(scenario.replace(incidents=[incident]), 0)
            for _ in range(15):
                episode.step(episode.view.do_nothing())
            costs = [episode.copy().finish()]
            metros = [line.id for line in scenario.lines if line.mode == "metro"]
            for line, fewer in product(metros, (1, 3)):
                trial, action = episode.copy(), episode.view.do_nothing()
                action["reallocate"][slot_of(episode.view, line)] -= fewer
                costs.append(trial.step(action).cost + trial.finish())
            saved, lost = saved + costs[0] - min(costs), lost + harm(scenario, incident)
    assert saved < 0.005 * lost


@pytest.mark.parametrize("seed", TOWNS)
def test_one_seat_saves_next_to_nothing(seed):
    scenario, hops = town(seed)
    scenario = scenario.replace(depots=[scenario.depots[0].replace(buses=1, bus_capacity=1)])
    incidents = [closure(*hop, start=15, minutes=90) for hop in hops]
    idle = np.array([harm(scenario, own) for own in incidents])
    served = np.array([harm(scenario, own, Shuttle().act) for own in incidents])
    assert abs(idle - served).sum() < 0.01 * idle.sum()


@pytest.mark.parametrize("seed", TOWNS)
def test_spelling_out_the_walk_past_a_closed_hop_changes_nothing(seed):
    scenario, hops = town(seed)
    places = scenario.places_km()
    for hop in hops:
        walk = Walk(between=hop, minutes=walk_min(abs(places[hop[0]] - places[hop[1]])))
        spelt_out = scenario.replace(walks=[*scenario.walks, walk])
        incident = closure(*hop, start=45, minutes=60)
        assert harm(spelt_out, incident) == pytest.approx(harm(scenario, incident), rel=0.05)


@pytest.mark.parametrize("seed", range(12))
def test_a_platform_holds_at_most_twice_its_capacity(seed):
    scenario = random_scenario(seed) if seed % 3 else Episode.start("event", seed).view.scenario
    stations = [
        own.replace(platform_capacity=own.platform_capacity // 5) for own in scenario.stations
    ]
    scenario = scenario.replace(stations=stations)
    episode, act = Episode.start(scenario, seed), restless(seed)
    capacity, fullest = np.array([own.platform_capacity for own in scenario.stations]), 0
    while not episode.done:
        episode.step(act(episode.view))
        fullest = max(fullest, (episode.view.crowds().platform / capacity).max())
    assert 1 <= fullest <= 2


def test_few_would_have_paid_a_quarter_less_by_another_choice():
    rng, found = np.random.default_rng(0), []
    for seed in TOWNS:
        scenario, hops = town(seed)
        day = scenario.replace(incidents=[closure(*hops[0], start=45, minutes=40)])
        found += regrets(Episode.start(day, seed), 10, rng)
    shares = np.array([own.share for own in found])
    assert len(shares) == 40
    assert 0 < shares.mean() < 0.08
    assert (shares > 0.25).sum() <= 2


@pytest.mark.parametrize("family", FAMILIES)
def test_no_point_is_earned_without_managing_the_incident(family):
    """The quick form of the search: a third of its measures, on three days."""
    days = Days("towns", (0, 4, 10), family)
    best = days.search(days.measures()[::3])[0]
    assert best.points < 1, best
