"""Both environments as Gymnasium and Stable-Baselines3 users meet them."""

import copy
import pickle
from functools import partial

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from tests.instances import corridor, random_scenario, run
from transit_env import LEVERS, Episode, FlatTransitEnv, InputError, TransitEnv, save_scenario
from transit_env.scenario import BUILT_IN

DICT, FLAT = IDS = "TransitDisruption-v0", "TransitDisruptionFlat-v0"
BARE = corridor(depots=())  # no incident, no detour and no spare bus
SMALL = sorted(set(BUILT_IN) - {"city", "megacity"})


def finish(env, actions):
    return [env.step(action) for action in actions]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("scenario", [*SMALL, BARE], ids=lambda s: getattr(s, "name", s))
@pytest.mark.parametrize("env_id", IDS)
def test_gymnasiums_checker_passes_without_a_warning(env_id, scenario):
    check_env(gym.make(env_id, scenario=scenario).unwrapped)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("scenario", SMALL)
def test_stable_baselines_checker_passes_without_a_warning(scenario):
    from stable_baselines3.common.env_checker import check_env as check_for_sb3

    check_for_sb3(gym.make(FLAT, scenario=scenario))


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
@pytest.mark.parametrize("env_id", IDS)
def test_a_copy_made_mid_episode_goes_on_alike_and_apart(env_id, clone):
    env = gym.make(env_id)
    env.reset(seed=2)
    env.action_space.seed(2)
    actions = [env.action_space.sample() for _ in range(36)]
    finish(env, actions[:10])
    twin = clone(env)
    np.testing.assert_equal(finish(twin, actions[10:]), finish(env, actions[10:]))
    np.testing.assert_equal(twin.reset(), env.reset())


def test_subprocesses_play_the_same_episodes():
    from stable_baselines3.common.vec_env import SubprocVecEnv

    envs = SubprocVecEnv([partial(gym.make, f"transit_env:{FLAT}")] * 2)
    envs.seed(5)
    envs.reset()
    for _ in range(36):
        _, _, dones, infos = envs.step(np.zeros((2, *envs.action_space.shape)))
    envs.close()
    assert dones.all()
    assert not any(info["TimeLimit.truncated"] for info in infos)
    assert [info["metrics"] for info in infos] == [
        run("crosstown", seed=s).metrics() for s in (5, 6)
    ]


def test_make_vec_collects_the_metrics():
    envs = gym.make_vec(FLAT, num_envs=2, scenario="crosstown")
    envs.reset(seed=0)
    *_, info = finish(envs, [np.zeros(envs.action_space.shape)] * 36)[-1]
    assert info["metrics"]["cost"][1] == run("crosstown", seed=1).metrics()["cost"]


@pytest.mark.parametrize("env_id", IDS)
def test_the_last_step_terminates_and_only_a_time_limit_truncates(env_id):
    env = gym.make(env_id)
    env.reset(seed=0)
    steps = finish(env, [env.action_space.sample() for _ in range(36)])
    assert [step[2:4] for step in steps] == [(False, False)] * 35 + [(True, False)]
    with pytest.raises(RuntimeError, match="episode is over"):
        env.step(env.action_space.sample())
    limited = gym.make(env_id, max_episode_steps=1)
    limited.reset()
    assert limited.step(limited.action_space.sample())[2:4] == (False, True)


def test_reward_is_minus_cost_scaled_and_shifted_by_what_no_action_changes():
    env, shifts = FlatTransitEnv(), []
    for value in 0, 0.7:
        env.reset(seed=3)
        steps = finish(env, [np.full(env.action_space.shape, value)] * 36)
        shifts.append(
            [
                reward * env.scenario.expected_passengers() + info["cost"]
                for _, reward, _, _, info in steps
            ]
        )
    assert shifts[0] == pytest.approx(shifts[1])


def test_a_scenario_is_a_name_a_path_or_an_object(tmp_path):
    save_scenario(BARE, tmp_path / "my.json")
    for source in BARE, tmp_path / "my.json", str(tmp_path / "my.json"):
        assert gym.make(DICT, scenario=source).unwrapped.scenario == BARE
    assert gym.make(DICT).unwrapped.scenario.name == "crosstown"
    assert list(gym.make(DICT).action_space) == list(LEVERS)


def test_levers_that_are_not_kept_have_no_effect():
    env, full = TransitEnv(levers=["guidance"]), TransitEnv()
    assert list(env.action_space) == ["guidance"]
    env.reset(seed=1)
    for _ in range(36):
        *_, info = env.step(
            full.action_space.sample() | {"guidance": env.view.do_nothing()["guidance"]}
        )
    assert info["metrics"] == run("crosstown", seed=1).metrics()
    assert list(FlatTransitEnv(levers=["flow_control"]).codec.parts) == ["gates"]


@pytest.mark.parametrize(
    ("levers", "message"), [(["gates"], "unknown lever 'gates'"), ([], "at least one")]
)
def test_wrong_levers_are_refused(levers, message):
    with pytest.raises(InputError, match=message):
        TransitEnv(levers=levers)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"reallocate": [1, 2]}, r"reallocate has shape \(2,\); it must have shape \(1,\)"),
        ({"reallocate": [np.nan]}, "reallocate holds NaN"),
        ({"reallocate": [-1]}, r"reallocate\[0\] is -1; it must be a whole number from 0 to 2"),
        ({"reallocate": [3]}, "from 0 to 2"),
        ({"reallocate": [1.5]}, "whole number"),
        ({"reallocate": ["1"]}, "array of numbers"),
        ({"realocate": [1]}, "did you mean 'reallocate'"),
        ({"guidance": {"shares": 0}}, "guidance lacks 'delay_steps'"),
        ({"reroute": None}, "reroute must be a dict"),
    ],
)
def test_a_faulty_action_is_named_and_changes_nothing(change, message):
    episode = Episode.start(BARE, 0)
    with pytest.raises(InputError, match=message):
        episode.step(episode.view.do_nothing() | change)
    assert episode.view.step == 0


@pytest.mark.parametrize(("vector", "message"), [([0.0], "has shape"), (np.full(7, np.nan), "NaN")])
def test_a_faulty_vector_is_refused(vector, message):
    env = FlatTransitEnv(levers=["guidance"])
    env.reset()
    with pytest.raises(InputError, match=message):
        env.step(vector)


@pytest.mark.parametrize("seed", range(15))
def test_zeros_do_nothing_and_any_vector_decodes_into_the_action_space(seed):
    env, twin = FlatTransitEnv(random_scenario(seed)), Episode.start(random_scenario(seed), seed)
    observation, _ = env.reset(seed=seed)
    rng = np.random.default_rng(seed)
    while not twin.done:
        assert env.observation_space.contains(observation)
        np.testing.assert_equal(
            env.codec.decode(np.zeros(env.action_space.shape), env.view), env.view.do_nothing()
        )
        vector = rng.normal(size=env.action_space.shape)
        action = env.codec.decode(vector, env.view)
        assert env.view.action_space().contains(action)
        observation, *_, info = env.step(vector)
        assert twin.step(action).cost == info["cost"]


CHANGES = {  # what each part of the vector is to change in the four-lever action
    "detours": {"detours"},
    "express_buses": {"bus_stops"},
    "fleets": {"reallocate"},
    "gates": {"flow_control"},
    "advice": {"shares"},
    "quickest": {"shares"},
    "delay": {"delay_steps"},
    "announce": {"shares"},
}


@pytest.mark.parametrize("part", CHANGES)
def test_each_part_of_the_vector_moves_its_own_lever_and_no_other(part):
    def arrays(action):
        return action.pop("reroute") | action.pop("guidance") | action

    env, changed = FlatTransitEnv(), set()
    vector = np.zeros(env.action_space.shape)
    vector[env.codec.parts[part]] = 0.8
    env.reset(seed=1)
    for _ in range(36):
        given, standing = arrays(env.codec.decode(vector, env.view)), arrays(env.view.do_nothing())
        changed |= {name for name in given if not np.array_equal(given[name], standing[name])}
        env.step(0 * vector)
    assert changed == CHANGES[part]
    assert set(env.codec.parts) == set(CHANGES)


def test_the_observation_shows_the_view_in_slot_order():
    env = TransitEnv()
    env.reset(seed=0)
    for _ in range(9):
        observation, *_ = env.step(env.view.do_nothing())
    view = env.view
    people = np.array([*view.crowds(), view.forecast(3).sum(axis=(0, 2))]).T[view.layout.stations]
    assert observation["stations"][:, 1:] == pytest.approx(people / (people + 200), abs=1e-6)
    assert observation["stations"][:, 0].tolist() == [1] * 3 + [0] * 22
    standing, round_trip_min = view.fleets().standing, view.fleets().round_trip_min
    assert observation["lines"][:, 3] == pytest.approx(round_trip_min / (round_trip_min + 45))
    assert observation["lines"][:, 4] == pytest.approx(standing / (standing + 5))
    (status,) = view.incidents()
    remaining = status.expected_remaining_min
    expected = [1 / 4, view.demand_level() / 2, 1, 0, 15 / 60, remaining / (remaining + 45)]
    expected += [status.remaining_chances[:4].sum(), status.remaining_chances[:7].sum(), 1, 0]
    assert observation["situation"] == pytest.approx(expected)
