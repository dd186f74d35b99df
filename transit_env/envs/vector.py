"""The native vector environments behind `gymnasium.make_vec`."""

from collections.abc import Iterable, Sequence
from operator import index
from typing import Any

import gymnasium
import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from transit_env.engine.state.accounts import metrics
from transit_env.engine.state.world import NONE, Array
from transit_env.envs.days import Days
from transit_env.envs.member import FlatMember, GraphMember, Member
from transit_env.envs.single import (
    PIN_OPTIONS,
    CodedEnv,
    FlatTransitEnv,
    GraphTransitEnv,
    check_options,
    pins_in,
)
from transit_env.episode.actions import as_numbers
from transit_env.episode.pins import Pins
from transit_env.errors import InputError, unknown
from transit_env.scenario import ScenarioSource

Spaces = tuple[gymnasium.Space[Any], gymnasium.Space[Any]]


class TransitVectorEnv(VectorEnv[Any, Array, Array]):
    """`num_envs` flat environments, stepped in compiled code on several cores.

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
    _member: type[Member] = FlatMember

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
        self.num_envs, self.render_mode, self.copy = num_envs, render_mode, copy
        self.scenario, self.levers, self.codec = model.scenario, model.levers, model.codec
        self.autoreset_mode = _autoreset_mode(autoreset_mode)
        self.metadata = self.metadata | {"autoreset_mode": self.autoreset_mode}
        self.single_action_space = model.action_space
        self.action_space = batch_space(model.action_space, num_envs)
        self.observation_mode = observation_mode
        self.observation_space, self.single_observation_space = self._observation_spaces(model)
        self._cut_off = _steps_cut_off(self.scenario.steps, max_episode_steps)
        self._days = Days(model._network, self.codec, num_envs, threads)
        self.envs = [self._member(model, self._days, day) for day in range(num_envs)]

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
        mask = (options or {}).get("reset_mask", np.ones(self.num_envs, bool))
        mask = as_numbers(mask, "reset_mask", (self.num_envs,))
        for day in np.flatnonzero(mask).tolist():
            if (own := seeds[day]) is not None:
                gymnasium.Env.reset(self.envs[day], seed=index(own))
        self._restart(mask, pins_in(options))
        return self._observations(), {}

    def step(
        self, actions: Array, hold_steps: Array | None = None
    ) -> tuple[Any, Array, Array, Array, dict[str, Any]]:
        """`info` holds `cost`, `cut` and `metrics` as Gymnasium's vector envs lay them out.

        With `hold_steps`, each action is repeated so often, or until an incident begins or ends or
        the episode does. Rewards and costs add up, and `info["steps"]` says how often it was.
        """
        days, batch = self._days, self._days.batch
        steps_left = days.steps_left - max(self._cut_off, 0)
        playing = steps_left > 0
        count = int(np.count_nonzero(playing))
        if count < self.num_envs:
            self._check_restart(playing)
        batch.vectors[:] = as_numbers(actions, "actions", batch.vectors.shape)
        holds = 1 if hold_steps is None else as_numbers(hold_steps, "hold_steps", batch.holds.shape)
        batch.holds[:] = np.minimum(np.maximum(holds, 1), steps_left) * playing
        if self.render_mode:
            for day in np.flatnonzero(playing):
                self.envs[day]._show_action(batch.vectors[day])
        if count < self.num_envs:
            self._restart(~playing)
        costs_before = batch.costs.copy()
        days.step(count)
        costs = batch.costs - costs_before
        rewards = (batch.usual_costs - costs) * days.reward_scales
        terminated, truncated = days.steps_left == 0, days.steps_left == self._cut_off
        held = {} if hold_steps is None else {"steps": batch.holds.copy(), "_steps": playing.copy()}
        if self.autoreset_mode == AutoresetMode.SAME_STEP:
            info = self._info_after_restart(terminated | truncated, costs)
        else:
            info = self._info(playing, costs)
        return self._observations(), rewards, terminated, truncated, info | held

    def render(self) -> tuple[Any, ...]:
        """Each environment's frame."""
        return self.call("render")

    def call(self, name: str, *args: Any, **kwargs: Any) -> tuple[Any, ...]:
        """Call a method of each environment, or read an attribute."""
        members = (getattr(env, name) for env in self.envs)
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
        if hasattr(self, "_days"):  # Gymnasium may close one whose arguments were refused
            self._days.close()

    def _observation_spaces(self, model: CodedEnv[Any]) -> Spaces:
        if isinstance(mode := self.observation_mode, tuple):
            return mode
        if mode not in ("same", "different"):
            raise InputError(unknown("observation mode", mode, ("same", "different")))
        return batch_space(model.observation_space, self.num_envs), model.observation_space

    def _observations(self) -> Any:
        observations = self._days.batch.observations
        return self.codec._unpack(observations.copy() if self.copy else observations)

    def _check_restart(self, playing: Array) -> None:
        if (self._days.steps_left < 0).any():
            raise ResetNeeded("call reset() first")
        if self.autoreset_mode != AutoresetMode.NEXT_STEP:
            raise ResetNeeded(
                f"environments {np.flatnonzero(~playing).tolist()} have ended; "
                'reset them with options={"reset_mask": ...}'
            )

    def _restart(self, mask: Array, pins: Pins = ()) -> None:
        envs = {day: self.envs[day] for day in np.flatnonzero(mask).tolist()}
        self._days.restart({day: env.np_random for day, env in envs.items()}, pins)
        for env in envs.values():
            env._clear_screen()

    def _info(self, mask: Array, costs: Array) -> dict[str, Any]:
        if not mask.any():
            return {}
        days, batch = self._days, self._days.batch
        info: dict[str, Any] = {"cost": costs, "_cost": mask, "cut": {}, "_cut": mask.copy()}
        for day in (mask & (batch.cut_layouts != NONE)).nonzero()[0].tolist():
            layout = days.simulations[day].stage.layouts[batch.cut_layouts[day]]
            self._add_info(info["cut"], layout.by_line(days.missing[day]), day)
        for day in (mask & (days.steps_left == 0)).nonzero()[0].tolist():
            self._add_info(info, {"metrics": metrics(days.simulations[day].world)}, day)
        return info

    def _info_after_restart(self, ended: Array, costs: Array) -> dict[str, Any]:
        """Begin the next episodes now. What the last ones ended with goes into the info."""
        info = self._info(~ended, costs * ~ended)
        if ended.any():
            info |= {"final_info": self._info(ended, costs * ended), "_final_info": ended.copy()}
            for day in np.flatnonzero(ended).tolist():
                last = self.codec._unpack(self._days.batch.observations[day].copy())
                self._add_info(info, {"final_obs": last}, day)
            self._restart(ended)
        return info


class GraphVectorEnv(TransitVectorEnv):
    """Many of `TransitDisruptionGraph-v0` at once. It has the arguments of `TransitVectorEnv`."""

    _single, _member = GraphTransitEnv, GraphMember


def _autoreset_mode(mode: str | AutoresetMode) -> AutoresetMode:
    try:
        return AutoresetMode(mode)
    except ValueError:
        known = [option.value for option in AutoresetMode]
        raise InputError(unknown("autoreset mode", str(mode), known)) from None


def _steps_cut_off(steps: int, limit: int | None) -> int:
    """The steps that an episode has left when it is truncated; negative if it never is."""
    if limit is None or limit == -1:  # both mean no limit to `gymnasium.make`
        return -1
    if limit < 1:
        raise InputError(f"max_episode_steps is {limit}; it must be at least 1")
    return steps - limit
