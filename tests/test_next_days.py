"""Drawing a task's days ahead of time changes nothing."""

from contextlib import closing
from threading import Event, current_thread, main_thread

import gymnasium as gym
import numpy as np
import pytest

from transit_env import load_scenario
from transit_env.envs.next_days import NextDays
from transit_env.episode.simulation import Simulation
from transit_env.network.network import network_of

GRAPH = "TransitDisruptionGraph-v0"


@pytest.fixture
def drawn_early(monkeypatch):
    """Is set when another thread draws a day, which is then its generator's next number."""
    event = Event()

    def draw(network, rng, pins=()):
        if early := current_thread() is not main_thread():
            event.set()
        return rng.random(), early

    monkeypatch.setattr(Simulation, "draw", draw)
    return event


@pytest.fixture
def next_days():
    with closing(NextDays(network_of(load_scenario("towns")))) as days:
        yield days


def test_a_vector_of_towns_plays_what_single_environments_do():
    options = {"scenario": "towns", "max_episode_steps": 3}
    native, plain = (
        gym.make_vec(GRAPH, 2, threads=2, **options),
        gym.make_vec(GRAPH, 2, "sync", **options),
    )
    np.testing.assert_equal(native.reset(seed=0), plain.reset(seed=0))
    native.action_space.seed(0)
    for _ in range(13):
        actions = native.action_space.sample()
        np.testing.assert_equal(native.step(actions), plain.step(actions))
    native.close()


@pytest.mark.parametrize("kind", [np.random.PCG64, np.random.MT19937])
def test_an_early_day_moves_the_generator_on_only_when_it_is_taken(next_days, drawn_early, kind):
    rng, twin = np.random.Generator(kind(0)), np.random.Generator(kind(0))
    next_days.prepare({0: rng})
    assert drawn_early.wait(60)
    np.testing.assert_equal(rng.bit_generator.state, twin.bit_generator.state)
    assert next_days.take(0, rng, ()) == (twin.random(), True)
    assert rng.random() == twin.random()


@pytest.mark.parametrize(("used", "pins"), [(1, ()), (0, [{"site": 0}])])
def test_an_early_day_gives_way_to_a_used_generator_or_a_pin(next_days, drawn_early, used, pins):
    rng = np.random.default_rng(0)
    next_days.prepare({0: rng})
    assert drawn_early.wait(60)
    rng.random(used)
    assert next_days.take(0, rng, pins) == (np.random.default_rng(0).random(2)[used], False)


def test_no_day_is_drawn_early_for_an_environment_that_is_given_new_seeds(next_days, drawn_early):
    for seed in range(2):
        next_days.take(0, rng := np.random.default_rng(seed), ())
        drawn_early.clear()
        next_days.prepare({0: rng})
    next_days.prepare({1: np.random.default_rng(2)})  # the thread takes them in turn
    assert drawn_early.wait(60)
    assert not next_days.take(0, rng, ())[1]
