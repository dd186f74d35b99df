"""The native vector environments behind `gymnasium.make_vec`."""

from collections.abc import Iterable, Sequence
from copy import deepcopy
from operator import index
from typing import Any

import gymnasium
import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space, concatenate, create_empty_array, iterate

from transit_env.common.arrays import Array
from transit_env.envs.single import (
    PIN_OPTIONS,
    CodedEnv,
    FlatTransitEnv,
    GraphTransitEnv,
    Transition,
    check_options,
)
from transit_env.envs.threads import Threads
from transit_env.episode import OperatorView
from transit_env.episode.actions import as_numbers
from transit_env.episode.episode import simulation_of
from transit_env.errors import InputError, unknown
from transit_env.scenario import ScenarioSource

Spaces = tuple[gymnasium.Space[Any], gymnasium.Space[Any]]


class TransitVectorEnv(VectorEnv[Any, Array, Array]):
    """`num_envs` flat environments, stepped on several cores.

    Each plays exactly what the single environment would from its seed. The arguments after
    `threads` mean what they do to `gymnasium.make` and to `SyncVectorEnv`.

    Args:
        num_envs: How many.
        scenario: A name, a file or a `Scenario`.
        levers: Those of `LEVERS` to keep; all by default.
        threads: The cores to use; all by default.

    Examples:
        >>> observations, _ = TransitVectorEnv(4, "crosstown", threads=1).reset(seed=0)
        >>> len(observations)
        4
    """

    metadata = FlatTransitEnv.metadata | {"autoreset_mode": AutoresetMode.NEXT_STEP}
    _single: type[CodedEnv[Any]] = FlatTransitEnv

    def __init__(
        self,
        num_envs: int,
        scenario: ScenarioSource = "crosstown",
        levers: Iterable[str] | None = None,
        threads: int | None = None,
        *,
        render_mode: str | None = None,
        max_episode_steps: int | None = None,
        disable_env_checker: bool | None = None,  # there is none to disable
        copy: bool = True,
        observation_mode: str | Spaces = "same",
        autoreset_mode: str | AutoresetMode = AutoresetMode.NEXT_STEP,
    ) -> None:
        if num_envs < 1 or (threads is not None and threads < 1):
            raise InputError(
                f"num_envs is {num_envs} and threads {threads}; both must be at least 1"
            )
        model = self._single(scenario, levers, render_mode)
        others = range(1, num_envs)
        self.envs = [
            model,
            *(self._single(model.scenario, model.levers, render_mode) for _ in others),
        ]
        self.num_envs, self.render_mode, self.copy = num_envs, render_mode, copy
        self.scenario, self.levers, self.codec = model.scenario, model.levers, model.codec
        self.autoreset_mode = _autoreset_mode(autoreset_mode)
        self.metadata = self.metadata | {"autoreset_mode": self.autoreset_mode}
        self.single_action_space = model.action_space
        self.action_space = batch_space(model.action_space, num_envs)
        self.observation_mode = observation_mode
        self.observation_space, self.single_observation_space = self._observation_spaces(model)
        self._most_steps = _most_steps(max_episode_steps)
        self._latest: list[Any] = [None] * num_envs  # each one's observation
        self._observations: Any = create_empty_array(model.observation_space, num_envs)
        self._threads = Threads(threads)

    @property  # type: ignore[misc]
    def np_random(self) -> tuple[np.random.Generator, ...]:  # type: ignore[override]
        """Each environment's generator."""
        return self.get_attr("np_random")

    @property
    def np_random_seed(self) -> tuple[int, ...]:  # type: ignore[override]
        """Each environment's seed."""
        return self.get_attr("np_random_seed")

    def reset(
        self,
        *,
        seed: int | Sequence[int | None] | None = None,
        options: dict[str, Any] | None = None,
    ) -> tuple[Any, dict[str, Any]]:
        """One seed gives the environments seed, seed + 1 and so on. `reset_mask` picks some."""
        check_options(options, ["reset_mask", *PIN_OPTIONS])
        if isinstance(seed, int | np.integer):
            seed = range(seed, seed + self.num_envs)
        seeds = [None] * self.num_envs if seed is None else seed
        if len(seeds) != self.num_envs:
            raise InputError(f"{len(seeds)} seeds were given for {self.num_envs} environments")
        if any(own is not None and index(own) < 0 for own in seeds):
            raise InputError(f"a seed cannot be negative: {list(seeds)}")
        mask = (options or {}).get("reset_mask", np.ones(self.num_envs, bool))
        mask = as_numbers(mask, "reset_mask", (self.num_envs,))
        pins = {key: value for key, value in (options or {}).items() if key in PIN_OPTIONS}

        def reset_one(day: int) -> None:
            own = None if (given := seeds[day]) is None else index(given)
            self._latest[day] = self.envs[day].reset(seed=own, options=pins)[0]

        self._threads.map(reset_one, np.flatnonzero(mask).tolist())
        return self._batch(), {}

    def step(
        self, actions: Array, hold_steps: Array | None = None
    ) -> tuple[Any, Array, Array, Array, dict[str, Any]]:
        """`info` holds `cost`, `cut` and `metrics` as Gymnasium's vector envs lay them out.

        With `hold_steps`, each action is repeated so often, or until an incident begins or ends or
        the episode does. Rewards and costs add up, and `info["steps"]` says how often it was.
        """
        days, shape = range(self.num_envs), (self.num_envs,)
        played = [env.view.step for env in self.envs]
        ended = [day for day in days if played[day] >= min(self.scenario.steps, self._most_steps)]
        if ended and self.autoreset_mode != AutoresetMode.NEXT_STEP:
            raise ResetNeeded(
                f'environments {ended} have ended; reset them with options={{"reset_mask": ...}}'
            )
        vectors = as_numbers(actions, "actions", self.action_space.shape or ())
        holds = (
            np.ones(shape) if hold_steps is None else as_numbers(hold_steps, "hold_steps", shape)
        )

        def step_one(day: int) -> tuple[Transition, int]:
            if day in ended:
                return (self.envs[day].reset()[0], 0.0, False, False, {}), 0
            return self.envs[day].hold(
                vectors[day], int(min(holds[day], self._most_steps - played[day]))
            )

        rewards, (terminated, truncated) = np.zeros(shape), np.zeros((2, *shape), bool)
        infos: dict[str, Any] = {}
        for day, (transition, held) in self._threads.map(step_one, days).items():
            self._latest[day], rewards[day], terminated[day], _, info = transition
            truncated[day] = held and played[day] + held >= self._most_steps
            if self.autoreset_mode == AutoresetMode.SAME_STEP and terminated[day] | truncated[day]:
                info = {"final_obs": self._latest[day], "final_info": info}
                self._latest[day] = self.envs[day].reset()[0]
            self._add_info(infos, info, day)
            if hold_steps is not None:
                infos.setdefault("steps", np.zeros(shape, np.int64))[day] = held
        if hold_steps is not None:
            infos["_steps"] = infos["steps"] > 0
        return self._batch(), rewards, terminated, truncated, infos

    def render(self) -> tuple[Any, ...]:
        """Each environment's frame."""
        return self.call("render")

    def call(self, name: str, *args: Any, **kwargs: Any) -> tuple[Any, ...]:
        """Call a method of each environment, or read an attribute."""
        members = (attribute_of(env, name) for env in self.envs)
        return tuple(member(*args, **kwargs) if callable(member) else member for member in members)

    def get_attr(self, name: str) -> tuple[Any, ...]:
        """An attribute of each environment."""
        return self.call(name)

    def set_attr(self, name: str, values: Any) -> None:
        """Set an attribute of each environment: from a list or tuple, or all to one value."""
        values = values if isinstance(values, list | tuple) else [values] * self.num_envs
        if len(values) != self.num_envs:
            raise InputError(f"{len(values)} values were given for {self.num_envs} environments")
        for env, value in zip(self.envs, values, strict=True):
            setattr(env, name, value)

    def close_extras(self, **kwargs: Any) -> None:
        """End the threads."""
        if hasattr(self, "_threads"):  # Gymnasium may close one whose arguments were refused
            self._threads.close()

    def _observation_spaces(self, model: CodedEnv[Any]) -> Spaces:
        if isinstance(mode := self.observation_mode, tuple):
            return mode
        if mode not in ("same", "different"):
            raise InputError(unknown("observation mode", mode, ("same", "different")))
        return batch_space(model.observation_space, self.num_envs), model.observation_space

    def _batch(self) -> Any:
        """An environment that has never been reset shows zeros."""
        space = self.envs[0].observation_space
        latest = [_zeros(space) if own is None else own for own in self._latest]
        concatenate(space, latest, self._observations)
        return deepcopy(self._observations) if self.copy else self._observations


class GraphVectorEnv(TransitVectorEnv):
    """Many of `TransitDisruptionGraph-v0` at once. It has the arguments of `TransitVectorEnv`."""

    _single = GraphTransitEnv


def attribute_of(env: CodedEnv[Any], name: str) -> Any:
    """One of a vector's environments is reset unasked, so its view is of the present step alone."""
    value = getattr(env, name)
    is_view = isinstance(value, OperatorView)
    return OperatorView(simulation_of(value).copy(), value.levers) if is_view else value


def _autoreset_mode(mode: str | AutoresetMode) -> AutoresetMode:
    try:
        return AutoresetMode(mode)
    except ValueError:
        known = [option.value for option in AutoresetMode]
        raise InputError(unknown("autoreset mode", str(mode), known)) from None


def _zeros(space: gymnasium.Space[Any]) -> Any:
    return next(iterate(batch_space(space, 1), create_empty_array(space, 1)))


def _most_steps(limit: int | None) -> float:
    if limit is None or limit == -1:  # both mean no limit to `gymnasium.make`
        return np.inf
    if limit < 1:
        raise InputError(f"max_episode_steps is {limit}; it must be at least 1")
    return limit
