"""The native vector environments play exactly what the single one does."""

from contextlib import closing
from threading import Event, current_thread

import gymnasium as gym
import numpy as np
import pytest

from tests.instances import random_scenario
from transit_env import FlatTransitEnv, GraphVectorEnv, InputError, TransitVectorEnv
from transit_env.envs.threads import Threads

FLAT = "TransitDisruptionFlat-v0"


@pytest.mark.parametrize(
    ("source", "options"),
    [("crosstown", {}), ("crosstown", {"levers": ["guidance"]}), *((n, {}) for n in range(6))],
)
def test_it_matches_gymnasiums_own_vector_env_over_several_episodes(source, options):
    options = options | {"scenario": source if source == "crosstown" else random_scenario(source)}
    native, plain = (gym.make_vec(FLAT, 3, mode, **options) for mode in (None, "sync"))
    assert isinstance(native, TransitVectorEnv)
    assert native.metadata["autoreset_mode"] == plain.metadata["autoreset_mode"]
    assert (native.action_space, native.observation_space) == (
        plain.action_space,
        plain.observation_space,
    )
    np.testing.assert_equal(native.reset(seed=7), plain.reset(seed=7))
    native.action_space.seed(0)
    for step in range(80):
        actions = native.action_space.sample()
        np.testing.assert_equal(native.step(actions), plain.step(actions))
        if step == 4:
            some = [
                envs.reset(seed=[None, 1, 2], options={"reset_mask": np.array([True, False, True])})
                for envs in (native, plain)
            ]
            np.testing.assert_equal(*some)
    native.close()


def played_on(threads):
    with closing(TransitVectorEnv(5, random_scenario(1), threads=threads)) as envs:
        envs.reset(seed=0)
        envs.action_space.seed(0)
        return [envs.step(envs.action_space.sample()) for _ in range(25)]


def test_the_number_of_threads_changes_nothing():
    np.testing.assert_equal(played_on(4), played_on(1))


def test_a_fault_in_another_thread_is_raised_by_the_caller():
    taken, caller = Event(), current_thread()

    def work(item):
        if current_thread() is not caller:
            taken.set()
            raise MemoryError("no room")
        taken.wait()

    with closing(Threads(2)) as threads, pytest.raises(MemoryError, match="no room"):
        threads.map(work, range(2))


@pytest.mark.parametrize("kind", [TransitVectorEnv, GraphVectorEnv])
def test_a_vector_of_towns_plays_what_single_environments_do(kind):
    with closing(kind(2, "towns[pool=3]")) as envs:
        envs.reset(seed=5)
        actions = np.full(envs.action_space.shape, 0.3)
        rewards = [envs.step(actions)[1][1] for _ in range(40)]
    env = type(envs.envs[0])("towns[pool=3]")
    env.reset(seed=6)
    assert rewards[:36] == [env.step(actions[0])[1] for _ in range(36)]
    env.reset()
    assert rewards[37:] == [env.step(actions[0])[1] for _ in range(3)]


def test_a_view_that_was_taken_stays_at_its_step():
    envs = TransitVectorEnv(1)
    envs.reset(seed=0)
    (view,) = envs.get_attr("view")
    envs.step(envs.action_space.sample())
    assert (view.step, envs.get_attr("view")[0].step) == (0, 1)


def test_faulty_use_is_explained():
    envs = TransitVectorEnv(2)
    with pytest.raises(gym.error.ResetNeeded):
        envs.step(envs.action_space.sample())
    with pytest.raises(InputError, match="3 seeds were given for 2"):
        envs.reset(seed=[1, 2, 3])
    envs.reset()
    with pytest.raises(InputError, match="NaN"):
        envs.step(np.full(envs.action_space.shape, np.nan))
    with pytest.raises(InputError, match="at least 1"):
        TransitVectorEnv(0)


def test_a_held_action_is_the_same_action_repeated_until_the_incident_changes():
    envs, env = TransitVectorEnv(1), FlatTransitEnv()
    envs.reset(seed=1), env.reset(seed=1)
    action, lengths = np.full(env.action_space.shape, 0.3), []
    for hold in 4, 4, 99, 99:
        observations, rewards, ended, _, info = envs.step(action[None], np.array([hold]))
        steps = [env.step(action) for _ in range(info["steps"][0])]
        assert np.array_equal(observations[0], steps[-1][0])
        assert rewards[0] == pytest.approx(sum(step[1] for step in steps))
        lengths.append(len(steps))
    assert (lengths, ended[0]) == ([4, 2, 18, 12], True)
