"""What is kept of the towns that have been played, and what is let go."""

import gc
import tracemalloc
import weakref
from collections import Counter
from types import SimpleNamespace

import gymnasium
import numpy as np
import pytest

from transit_env import Episode
from transit_env.network.caches import Repeated


def counting(most_bytes):
    made = Counter()

    def make(key):
        made[key] += 1
        return SimpleNamespace(nbytes=1)

    return Repeated(make, recent=2, most_bytes=most_bytes), made


def test_keys_that_come_again_outlast_any_number_that_come_once():
    cache, made = counting(most_bytes=10)
    for start in range(100, 600, 100):
        for key in *range(1, 11), *range(start, start + 100):
            cache.fetch(key)
    assert [made[key] for key in range(1, 11)] == [2] * 10


def test_a_round_of_too_many_keys_is_kept_in_part():
    cache, made = counting(most_bytes=20)
    for _ in range(6):
        made.clear()
        for key in range(1, 26):
            cache.fetch(key)
    assert 25 - 20 - 2 <= made.total() <= 15


def test_a_value_that_grows_is_counted_anew():
    cache, made = counting(most_bytes=10)
    for key in [1, 2, 3, 4] * 2:
        cache.fetch(key)
    cache.fetch(1).nbytes = 11
    cache.fetch(1), cache.fetch(1)
    assert made[1] == 3


def test_a_town_is_freed_without_the_garbage_collector():
    Episode.start("towns", 69_999)  # compiling would leave cycles of its own
    gc.disable()
    try:
        episode = Episode.start("towns", 70_000)
        network, stage, _ = episode._simulation
        town = [weakref.ref(part) for part in (network, stage, stage.catalogue.infrastructure)]
        del episode, network, stage
        for seed in range(70_001, 70_005):
            Episode.start("towns", seed)
        assert [part() for part in town] == [None] * 3
    finally:
        gc.enable()


@pytest.mark.parametrize("name", ["TransitDisruptionFlat-v0", "TransitDisruptionGraph-v0"])
def test_playing_a_day_again_takes_no_more_memory(name):
    env = gymnasium.make(name, scenario="crosstown")

    def held_after_a_day():
        env.reset(seed=0)
        while not env.step(np.full(env.action_space.shape, 0.3, np.float32))[2]:
            pass
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    held_after_a_day()
    tracemalloc.start()
    try:
        first, *_, last = (held_after_a_day() for _ in range(6))
    finally:
        tracemalloc.stop()
    assert last - first < 10_000
