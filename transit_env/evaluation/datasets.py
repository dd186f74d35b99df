"""A policy's episodes as a Minari dataset, for learning offline."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import gymnasium as gym
import numpy as np

from transit_env.common.seeds import FIRST_VALIDATION_SEED, policy_rng
from transit_env.errors import InputError
from transit_env.evaluation.scores.policy import Policy, as_policy

ENVIRONMENT = "TransitDisruptionGraph-v0"


def record_dataset(
    scenario: str,
    teacher: tuple[str, Any],
    dataset_id: str,
    seeds: Sequence[int],
    on_progress: Callable[[float], object] = lambda share: None,
) -> Any:
    """Play a named policy through the graph action, and store each episode as it ends.

    If the dataset exists, it gains the seeds that it lacks.
    """
    minari, policy = _minari(), as_policy(teacher[1])
    if not seeds or max(seeds) >= FIRST_VALIDATION_SEED:
        raise InputError(f"a dataset is for training: give seeds below {FIRST_VALIDATION_SEED:,}")
    if policy.sees_future:
        raise InputError(f"{teacher[0]} sees the future, which the observations would not show")
    env = gym.make(ENVIRONMENT, scenario=scenario)
    dataset = _opened(minari, dataset_id, env, teacher[0])
    stored = {own["seed"] for own in dataset.storage.get_episode_metadata(dataset.episode_indices)}
    for number, seed in enumerate(seeds, 1):
        if seed not in stored:
            episode = minari.data_collector.EpisodeBuffer(**_episode(env, policy, seed))
            dataset.update_dataset_from_buffer([episode])
        on_progress(number / len(seeds))
    return dataset


def _minari() -> Any:
    try:
        import minari
    except ModuleNotFoundError:
        raise InputError(
            "a dataset needs minari; install the offline extra: pip install 'transit-env[offline]'"
        ) from None
    return minari


def _opened(minari: Any, dataset_id: str, env: Any, teacher: str) -> Any:
    scenario = env.unwrapped.scenario
    description = f"{teacher} on {scenario.name} ({scenario.fingerprint()}), simulated"
    if dataset_id in minari.list_local_datasets():
        dataset = minari.load_dataset(dataset_id)
        if (held := dataset.storage.metadata.get("description")) != description:
            raise InputError(f"the dataset {dataset_id} holds {held!r}; choose another id")
        return dataset
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # it asks for authors
            return minari.create_dataset_from_buffers(
                dataset_id, [], env, algorithm_name=teacher, description=description
            )
    except (ValueError, TypeError) as error:
        raise InputError(f"{dataset_id!r} is no id such as transit/towns/mpc-v0: {error}") from None


def _episode(env: Any, policy: Policy, seed: int) -> dict[str, Any]:
    observations, steps, done = [env.reset(seed=seed)[0]], [], False
    policy.reset(policy_rng(seed))
    while not done:
        view = env.unwrapped.view
        action = env.unwrapped.codec.encode(policy.act(view), view)
        observation, reward, done, truncated, _ = env.step(action)
        observations.append(observation)
        steps.append((action, reward, done, truncated))
    columns = map(np.array, zip(*steps, strict=True))
    return {
        "seed": seed,
        "observations": {key: np.stack([own[key] for own in observations]) for key in observation},
        **dict(zip(("actions", "rewards", "terminations", "truncations"), columns, strict=True)),
        "infos": {},
    }
