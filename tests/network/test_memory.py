"""What is kept of the towns that have been played, and what is let go."""

import gc
import sys
import tracemalloc
import weakref

import gymnasium
import numpy as np
import pytest

from transit_env import Episode
from transit_env.episode.episode import simulation_of
from transit_env.network.disrupted import disrupted


def test_a_town_is_freed_without_the_garbage_collector():
    Episode.start("towns", 69_999)  # compiling would leave cycles of its own
    gc.disable()
    try:
        episode = Episode.start("towns", 70_000)
        network = simulation_of(episode).network
        town = [weakref.ref(part) for part in (network, network.infrastructure)]
        del episode, network
        for seed in range(70_001, 70_005):
            Episode.start("towns", seed)
        disrupted.cache_clear()
        assert [part() for part in town] == [None] * 2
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
        sys._clear_type_cache()  # it holds names that NumPy has looked up
        return tracemalloc.get_traced_memory()[0]

    held_after_a_day()
    tracemalloc.start()
    try:
        first, *_, last = (held_after_a_day() for _ in range(6))
    finally:
        tracemalloc.stop()
    assert last - first < 10_000
