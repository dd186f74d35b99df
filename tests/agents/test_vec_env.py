"""`TransitVecEnv` can stand in for what Stable-Baselines3's `make_vec_env` makes."""

import copy
import warnings

import gymnasium as gym
import numpy as np
import pytest
from stable_baselines3 import PPO
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.evaluation import evaluate_policy
from stable_baselines3.common.monitor import Monitor

from agents import TransitVecEnv
from tests.instances import random_scenario
from transit_env import InputError

SCENARIO = random_scenario(2)


def pair(**options):
    theirs = make_vec_env(
        lambda: gym.make("TransitDisruptionFlat-v0", scenario=SCENARIO, **options), 3
    )
    both = TransitVecEnv(SCENARIO, 3, **options), theirs
    assert both[0].seed(4) == both[1].seed(4)
    alike(both, lambda envs: envs.reset())
    return both


def alike(both, call):
    ours, theirs = map(call, both)
    np.testing.assert_equal(ours, theirs)
    return ours


def step(envs, seed):
    actions = np.random.default_rng(seed).uniform(-1, 1, (3, *envs.action_space.shape))
    result = envs.step(actions)
    for info in result[3]:
        info.get("episode", {}).pop("t", None)  # the wall clock
    return result


@pytest.mark.parametrize("limit", [None, 4])
def test_it_plays_and_reports_episodes_alike(limit):
    both, lengths = pair(max_episode_steps=limit), []
    for seed in range(25):
        infos = alike(both, lambda envs, seed=seed: step(envs, seed))[3]
        lengths += [info["episode"]["l"] for info in infos if "episode" in info]
        if seed == 1:
            alike(both, lambda envs: envs.env_method("reset", seed=9, indices=[1]))
    assert set(lengths) == {limit or SCENARIO.steps}


def test_attributes_are_each_environments_own():
    both = pair()
    for envs in both:
        envs.set_attr("mark", 0)
        envs.set_attr("mark", 7, indices=1)
    assert alike(both, lambda envs: envs.get_attr("mark", [2, 1])) == [0, 7]
    assert alike(both, lambda envs: (envs.has_attr("view"), envs.has_attr("no"))) == (True, False)
    assert alike(both, lambda envs: envs.env_is_wrapped(Monitor, 0)) == [True]
    alike(both, lambda envs: envs.env_is_wrapped(gym.wrappers.ClipAction))
    alike(both, lambda envs: (envs.reset_infos, envs.metadata, envs.render_mode))


def test_it_renders_the_same_picture():
    assert alike(pair(render_mode="rgb_array"), lambda envs: envs.render()).ndim == 3


def test_a_copy_goes_on_as_the_original_does():
    envs = pair()[0]
    step(envs, 0)
    both = envs, copy.deepcopy(envs)
    for seed in range(12):
        alike(both, lambda envs, seed=seed: step(envs, seed))


def test_an_option_that_would_be_ignored_is_refused():
    for envs in pair():
        envs.set_options({"site": 2})
        with pytest.raises(InputError, match="unknown reset option 'site'"):
            envs.reset()


def test_training_logs_the_episodes_reward_and_evaluation_trusts_it():
    model = PPO("MlpPolicy", TransitVecEnv(SCENARIO, 2), n_steps=32).learn(64)
    assert [info["l"] for info in model.ep_info_buffer] == [SCENARIO.steps] * 6
    with warnings.catch_warnings(action="error"):
        assert evaluate_policy(model, model.get_env(), 2)[0] < 0
