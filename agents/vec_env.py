"""The native vector environment, as Stable-Baselines3 wants it."""

from collections.abc import Iterable
from typing import Any

import gymnasium
import numpy as np
from numpy.typing import NDArray
from stable_baselines3.common.vec_env.base_vec_env import VecEnv, VecEnvIndices, VecEnvStepReturn

from transit_env import TransitVectorEnv
from transit_env.scenario import ScenarioSource


class TransitVecEnv(VecEnv):
    """A stand-in for a `DummyVecEnv` of flat environments, on all cores.

    As there, an episode's last step returns the next one's first observation, and its own is in
    `info["terminal_observation"]`.
    """

    def __init__(
        self,
        scenario: ScenarioSource = "crosstown",
        n_envs: int = 8,
        levers: Iterable[str] | None = None,
        threads: int | None = None,
    ) -> None:
        self.vector = TransitVectorEnv(n_envs, scenario, levers, threads)
        super().__init__(
            n_envs, self.vector.single_observation_space, self.vector.single_action_space
        )

    def reset(self) -> NDArray[np.float32]:
        observations, _ = self.vector.reset(seed=self._seeds)
        self._reset_seeds()
        return observations

    def step_async(self, actions: NDArray[np.float32]) -> None:
        self._actions = actions

    def step_wait(self) -> VecEnvStepReturn:
        observations, rewards, dones, _, batched = self.vector.step(self._actions)
        infos = [
            _unbatched(batched, n) | {"TimeLimit.truncated": False} for n in range(self.num_envs)
        ]
        observations = self._begin_next(observations, dones, infos)
        return observations, rewards.astype(np.float32), dones, infos

    def _begin_next(
        self, observations: NDArray[Any], dones: NDArray[Any], infos: list[dict[str, Any]]
    ) -> NDArray[np.float32]:
        for number in np.flatnonzero(dones):
            infos[number]["terminal_observation"] = observations[number]
        return self.vector.reset(options={"reset_mask": dones})[0] if dones.any() else observations

    def close(self) -> None:
        self.vector.close()

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        return [getattr(self.vector, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        raise AttributeError("the environments share one object; set attributes on .vector")

    def env_method(
        self, method_name: str, *args: Any, indices: VecEnvIndices = None, **kwargs: Any
    ) -> list[Any]:
        raise AttributeError("the environments share one object; call methods on .vector")

    def env_is_wrapped(
        self,
        wrapper_class: type[gymnasium.Wrapper[Any, Any, Any, Any]],
        indices: VecEnvIndices = None,
    ) -> list[bool]:
        return [False for _ in self._get_indices(indices)]


def _unbatched(info: dict[str, Any], number: int) -> dict[str, Any]:
    """One environment's part of a Gymnasium vector info, where `_key` marks who has `key`."""
    return {
        key: _unbatched(value, number) if isinstance(value, dict) else value[number].item()
        for key, value in info.items()
        if f"_{key}" in info and info[f"_{key}"][number]
    }
