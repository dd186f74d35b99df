"""The native vector environment, as Stable-Baselines3 wants it."""

import time
from collections.abc import Iterable
from typing import Any

import gymnasium
import numpy as np
from stable_baselines3.common.monitor import Monitor
from stable_baselines3.common.vec_env import DummyVecEnv
from stable_baselines3.common.vec_env.base_vec_env import VecEnvIndices, VecEnvStepReturn

from transit_env import GraphVectorEnv, TransitVectorEnv
from transit_env.common.arrays import Array
from transit_env.envs.single import PIN_OPTIONS, check_options
from transit_env.envs.vector import attribute_of
from transit_env.scenario import ScenarioSource


class TransitVecEnv(DummyVecEnv):
    """A `DummyVecEnv` of flat or `graph` environments, as if in `Monitor`s, on all cores.

    As there, an episode's last step returns the next one's first observation. Its own is in
    `info["terminal_observation"]`, and its return and length are in `info["episode"]`.

    Args:
        scenario: A name, a file or a `Scenario`.
        n_envs: How many.
        levers: Those to keep; all by default.
        threads: The cores to use; all by default.
        render_mode: "rgb_array" or "ansi".
        max_episode_steps: Truncate episodes after so many steps.
        graph: Whether they are graph environments, in place of flat ones.

    Examples:
        >>> len(TransitVecEnv("crosstown", n_envs=2, threads=1).reset())
        2
    """

    def __init__(
        self,
        scenario: ScenarioSource = "crosstown",
        n_envs: int = 8,
        levers: Iterable[str] | None = None,
        threads: int | None = None,
        *,
        render_mode: str | None = None,
        max_episode_steps: int | None = None,
        graph: bool = False,
    ) -> None:
        self.vector = (GraphVectorEnv if graph else TransitVectorEnv)(
            n_envs,
            scenario,
            levers,
            threads,
            render_mode=render_mode,
            max_episode_steps=max_episode_steps,
        )
        makers: list[Any] = [lambda env=env: env for env in self.vector.envs]
        super().__init__(makers)
        self._returns, self._lengths = np.zeros(n_envs), np.zeros(n_envs, int)
        self._started = time.time()

    def reset(self) -> Any:
        if any(self._options):
            for mask, options in zip(np.eye(self.num_envs, dtype=bool), self._options, strict=True):
                check_options(options, PIN_OPTIONS)
                own = options | {"reset_mask": mask}
                observations, _ = self.vector.reset(seed=self._seeds, options=own)
        else:
            observations, _ = self.vector.reset(seed=self._seeds)
        self._reset_seeds()
        self._reset_options()
        self._returns[:] = self._lengths[:] = 0
        return observations

    def step_wait(self) -> VecEnvStepReturn:
        observations, rewards, terminated, truncated, batched = self.vector.step(self.actions)
        dones = terminated | truncated
        infos = [
            _unbatched(batched, number) | {"TimeLimit.truncated": cut_short}
            for number, cut_short in enumerate((truncated & ~terminated).tolist())
        ]
        self._returns += rewards
        self._lengths += 1
        for number in np.flatnonzero(dones):
            infos[number]["episode"] = {
                "r": round(float(self._returns[number]), 6),
                "l": int(self._lengths[number]),
                "t": round(time.time() - self._started, 6),
            }
            self._returns[number] = self._lengths[number] = 0
        return (
            self._begin_next(observations, dones, infos),
            rewards.astype(np.float32),
            dones,
            infos,
        )

    def _begin_next(self, observations: Any, dones: Array, infos: list[dict[str, Any]]) -> Any:
        for number in np.flatnonzero(dones):
            infos[number]["terminal_observation"] = (
                {key: rows[number] for key, rows in observations.items()}
                if isinstance(observations, dict)
                else observations[number]
            )
        return self.vector.reset(options={"reset_mask": dones})[0] if dones.any() else observations

    def close(self) -> None:
        self.vector.close()

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        return [
            attribute_of(self.vector.envs[number], attr_name)
            for number in self._get_indices(indices)
        ]

    def env_method(
        self, method_name: str, *args: Any, indices: VecEnvIndices = None, **kwargs: Any
    ) -> list[Any]:
        numbers = list(self._get_indices(indices))
        results = [method(*args, **kwargs) for method in self.get_attr(method_name, numbers)]
        if method_name == "reset":
            self._returns[numbers] = self._lengths[numbers] = 0
        return results

    def env_is_wrapped(
        self,
        wrapper_class: type[gymnasium.Wrapper[Any, Any, Any, Any]],
        indices: VecEnvIndices = None,
    ) -> list[bool]:
        return [wrapper_class is Monitor for _ in self._get_indices(indices)]


def _unbatched(info: dict[str, Any], number: int) -> dict[str, Any]:
    """One environment's part of a Gymnasium vector info, where `_key` marks who has `key`."""
    return {
        key: _unbatched(value, number) if isinstance(value, dict) else value[number].item()
        for key, value in info.items()
        if f"_{key}" in info and info[f"_{key}"][number]
    }
