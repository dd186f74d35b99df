"""Incidents at very many sites, and at drawn times."""

import pickle
from itertools import combinations

import numpy as np
import pytest

from tests.instances import (
    closure,
    corridor,
    line,
    random_scenario,
    restless,
    run,
    stations_in_a_row,
    steady,
)
from transit_env import Episode, TransitEnv, TransitVectorEnv
from transit_env.network import disrupted
from transit_env.scenario import BusStopsClosed, Control, DemandSurge, Fixed, SectionClosed

NAMES = [f"s{n}" for n in range(70)]
SITES = list(combinations(NAMES, 2))[:2000]


def long_line(*incidents, **changes):
    fields = {"lines": [line("M", NAMES, headway_min=10)], "demand": steady("s0", "s9", 1, 60)}
    return corridor(stations=stations_in_a_row(NAMES), incidents=incidents, **fields | changes)


ANYWHERE = SectionClosed(sites=SITES, start_min=10, latest_start_min=35, duration=Fixed(minutes=20))


def test_itineraries_are_searched_for_only_when_advice_is_given_or_read(monkeypatch):
    def refuse(*_):
        raise RuntimeError("searched")

    monkeypatch.setattr(disrupted, "find_guidance", refuse)
    episode = run(long_line(ANYWHERE, name="unadvised"))
    with pytest.raises(RuntimeError, match="searched"):
        episode.view.legs()


def test_the_start_is_any_step_of_its_range_and_the_spaces_hold_at_every_site():
    env, starts, sites = TransitEnv(long_line(ANYWHERE)), set(), set()
    for seed in range(30):
        env.reset(seed=seed)
        while not env.view.incidents():
            observation = env.step(env.view.do_nothing())[0]
        assert env.observation_space.contains(observation)
        assert env.action_space.contains(env.view.do_nothing())
        starts.add(5 * env.view.step)
        sites.add(env.view.incidents()[0].site)
    assert starts == {10, 15, 20, 25, 30, 35}
    assert len(sites) > 25


def test_before_it_begins_nothing_tells_where_or_when():
    surge = DemandSurge(
        sites=[["s0"], ["s1"]],
        factor=3,
        start_min=10,
        latest_start_min=25,
        duration=Fixed(minutes=5),
    )
    scenario = long_line(ANYWHERE, surge, control=Control(guide_all_trips=True))
    views = [Episode.start(scenario, seed).view for seed in range(6)]
    seen = [
        (v.layout.lines, v.layout.guidance, v.legs(), v.fleets(), v.join_min(), v.forecast(8))
        for v in views
    ]
    assert len(set(map(pickle.dumps, seen))) == 1
    # In each of four steps, a chance of 1/4 x 1/2 that the 5 passengers are 15.
    assert views[0].forecast(8).sum(axis=(1, 2)) == pytest.approx([5, 5, *[6.25] * 4, 5, 5])


@pytest.mark.parametrize("seed", [143, 187])
def test_an_incident_to_come_changes_no_cost_before_it(seed):
    scenario, costs, lasting = random_scenario(seed), [], {"duration": Fixed(minutes=60)}
    first = {own.mode: own.stops for own in reversed(scenario.lines)}
    shut = BusStopsClosed(sites=[first["bus"][1:2]], start_min=0, **lasting)
    later = SectionClosed(sites=[first["metro"][:2]], start_min=25, **lasting)
    for incidents in [shut], [shut, later]:
        day = Episode.start(scenario.replace(incidents=incidents), seed)
        costs.append([day.step(day.view.do_nothing()).cost for _ in range(5)])
    assert costs[0] == pytest.approx(costs[1])


def test_a_look_ahead_draws_a_start_that_has_not_passed():
    episodes = (Episode.start(long_line(ANYWHERE), seed) for seed in range(50))
    episode = next(e for e in episodes if e._simulation.world.incidents["start"][0] == 7)
    for _ in range(4):
        episode.step(episode.view.do_nothing())
    starts = set()
    for seed in range(20):
        copy = episode.view.look_ahead(seed)
        while not copy.view.incidents():
            copy.step(copy.view.do_nothing())
        starts.add(copy.view.step)
    assert starts == {5, 6, 7}


def test_a_dozen_closures_in_one_day_each_end_in_their_own_time():
    incidents = [
        closure(*NAMES[5 * n : 5 * n + 2], start=5 * (n % 3), minutes=5 + 5 * n) for n in range(12)
    ]
    lines = [line(f"M{n}", NAMES[10 * n : 10 * n + 11], headway_min=4) for n in range(6)]
    metrics = run(long_line(*incidents, lines=lines)).metrics()
    assert metrics["delivered"] == metrics["passengers"]


def test_short_turns_without_a_slot_still_run():
    scenario = long_line(closure("s20", "s21", minutes=200), control=Control(short_turns=0))
    episode = run(scenario)
    assert episode.view.bounds.short_turns == 0
    assert episode.metrics()["delivered"] == episode.metrics()["passengers"]


def test_a_vector_plays_what_the_single_environment_does_at_drawn_sites():
    scenario, envs = long_line(ANYWHERE), TransitVectorEnv(4, long_line(ANYWHERE))
    envs.reset(seed=0)
    for _ in range(scenario.steps):
        info = envs.step(np.zeros(envs.action_space.shape))[-1]
    assert info["metrics"]["cost"].tolist() == [
        run(scenario, seed=n).metrics()["cost"] for n in range(4)
    ]


def test_a_pickled_day_goes_on_where_nothing_of_its_incident_is_kept():
    scenario, act = long_line(ANYWHERE), restless(0)
    episode = Episode.start(scenario, 0)
    while episode.view.step < 8:
        episode.step(act(episode.view))
    stored = pickle.dumps(episode)
    disrupted.disrupted.cache_clear()
    episode = pickle.loads(stored)
    while not episode.done:
        episode.step(act(episode.view))
    assert episode.metrics() == run(scenario, restless(0)).metrics()


def test_a_latest_start_is_checked():
    with pytest.raises(ValueError, match="latest_start_min 5 is before start_min 10"):
        ANYWHERE.replace(latest_start_min=5)
    with pytest.raises(ValueError, match="latest_start_min is 60; it must be below duration_min"):
        long_line(ANYWHERE.replace(latest_start_min=60))
