"""The native vector environment can stand in for Gymnasium's `SyncVectorEnv`."""

import copy
import inspect
import pickle

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.vector import AutoresetMode, SyncVectorEnv

from tests.instances import random_scenario
from transit_env import InputError, TransitVectorEnv

FLAT, SCENARIO = "TransitDisruptionFlat-v0", random_scenario(1)
OF_THE_VECTOR = {"copy", "observation_mode", "autoreset_mode"}
COPIES = [copy.deepcopy, lambda original: pickle.loads(pickle.dumps(original))]


def pair(**options):
    """Ours and Gymnasium's, which takes its own arguments apart from the environments'."""
    own = {name: options.pop(name) for name in OF_THE_VECTOR & set(options)}
    return (
        gym.make_vec(FLAT, 3, scenario=SCENARIO, **options, **own),
        gym.make_vec(FLAT, 3, "sync", own, scenario=SCENARIO, **options),
    )


def alike(both, call):
    ours, theirs = map(call, both)
    np.testing.assert_equal(unboxed(ours), unboxed(theirs))
    return ours


def unboxed(value):
    """NumPy cannot compare arrays of arrays."""
    if isinstance(value, dict):
        return {key: unboxed(item) for key, item in value.items()}
    is_boxed = isinstance(value, tuple) or getattr(value, "dtype", None) == np.dtype(object)
    return [unboxed(item) for item in value] if is_boxed else value


def play(both, steps):
    for actions in np.random.default_rng(0).uniform(-1, 1, (steps, *both[0].action_space.shape)):
        yield alike(both, lambda envs, given=np.float32(actions): envs.step(given))  # noqa: B008


def test_it_has_every_member_and_takes_every_argument():
    ours, theirs = pair()
    assert {name for name in dir(theirs) if name[0] != "_"} - set(dir(ours)) == {"env_fns"}
    wanted = {*inspect.signature(SyncVectorEnv).parameters, *inspect.signature(gym.make).parameters}
    taken = set(inspect.signature(TransitVectorEnv).parameters)
    assert wanted - taken == {"env_fns", "id", "kwargs"}
    assert ours.metadata == theirs.metadata


@pytest.mark.parametrize("limit", [None, -1, 4, SCENARIO.steps, 99])
@pytest.mark.parametrize("mode", AutoresetMode)
def test_episodes_end_and_begin_alike(mode, limit):
    both = pair(autoreset_mode=mode, max_episode_steps=limit, disable_env_checker=True)
    assert alike(both, lambda envs: envs.metadata["autoreset_mode"]) == mode
    alike(both, lambda envs: envs.reset(seed=3))
    for step, (_, _, terminated, truncated, _) in enumerate(play(both, 25)):
        mask = (terminated | truncated) & (mode == AutoresetMode.DISABLED) | [step == 1, 0, 0]
        if mask.any():
            alike(both, lambda envs, mask=mask > 0: envs.reset(options={"reset_mask": mask}))


def test_without_autoreset_an_ended_episode_is_not_stepped():
    envs = TransitVectorEnv(1, SCENARIO, autoreset_mode="Disabled", max_episode_steps=1)
    envs.reset()
    envs.step(envs.action_space.sample())
    with pytest.raises(gym.error.ResetNeeded, match=r"\[0\] have ended"):
        envs.step(envs.action_space.sample())


@pytest.mark.parametrize("mode", ["ansi", "rgb_array"])
def test_it_renders_the_same_frames(mode):
    both = pair(render_mode=mode, max_episode_steps=2)
    alike(both, lambda envs: envs.reset(seed=0))
    frames = [alike(both, lambda envs: envs.render())[0] for _ in play(both, 3)]
    assert not np.array_equal(frames[0], frames[1])


def test_attributes_and_methods_are_each_environments_own():
    both = pair()
    alike(both, lambda envs: envs.reset(seed=[4, 5, 6]))
    assert alike(both, lambda envs: envs.np_random_seed) == (4, 5, 6)
    alike(both, lambda envs: [rng.random() for rng in envs.np_random])
    for envs in both:
        envs.set_attr("mark", [1, 2, 3])
        envs.set_attr("np_random", [np.random.default_rng(seed) for seed in range(3)])
    assert alike(both, lambda envs: envs.get_attr("mark")) == (1, 2, 3)
    alike(both, lambda envs: envs.call("reset"))
    alike(both, lambda envs: envs.call("step", np.full(envs.single_action_space.shape, 0.5)))
    for _ in play(both, 12):
        alike(both, lambda envs: [view.waiting() for view in envs.get_attr("view")])
    with pytest.raises(ValueError, match="2 values"):
        both[0].set_attr("mark", [1, 2])
    with pytest.raises(AttributeError):
        both[0].get_attr("nothing")


@pytest.mark.parametrize("copies", [True, False])
def test_observations_are_copied_unless_that_is_turned_off(copies):
    both = pair(copy=copies, observation_mode="different")
    assert alike(both, lambda envs: envs.reset(seed=0)[0] is envs.reset(seed=1)[0]) != copies
    assert both[0].observation_space == both[1].observation_space


@pytest.mark.parametrize("duplicate", COPIES)
@pytest.mark.parametrize("steps", [0, 4, SCENARIO.steps])
def test_a_copy_goes_on_as_the_original_does(duplicate, steps):
    both = pair()
    assert duplicate(both[0]).num_envs == 3
    alike(both, lambda envs: envs.reset(seed=0))
    list(play(both, steps))
    assert len(list(play((both[0], duplicate(both[0])), 14))) == 14


def test_it_can_be_closed_twice_and_made_again_from_its_spec():
    envs = pair(render_mode="ansi")[0]
    envs.close(), envs.close()
    again = gym.make_vec(envs.spec)
    assert (envs.closed, again.num_envs, again.render_mode) == (True, 3, "ansi")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: pair()[0].reset(options={"resetmask": 1}), "did you mean 'reset_mask'"),
        (lambda: gym.make(FLAT).reset(options={"site": 1}), "unknown reset option 'site'"),
        (lambda: gym.make("TransitDisruption-v0").reset(options={"a": 1}), "choose from incident"),
        (lambda: pair(autoreset_mode="same_step"), "did you mean 'SameStep'"),
        (lambda: pair()[0].reset(seed=[1, 2, -1]), "cannot be negative"),
        (lambda: pair(max_episode_steps=0), "at least 1"),
        (lambda: pair(observation_mode="other"), "observation mode"),
        (lambda: pair(render_mode="window"), "render mode"),
    ],
)
def test_what_it_cannot_apply_is_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()
