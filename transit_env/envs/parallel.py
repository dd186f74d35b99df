"""The command environment with an agent for each line and depot. It needs the `multi` extra."""

from collections.abc import Mapping
from copy import deepcopy
from typing import Any

import numpy as np
from gymnasium import spaces
from pettingzoo import ParallelEnv

from transit_env.codecs.commands.menu import Choice
from transit_env.common.arrays import Array
from transit_env.envs.commands import CommandEnv
from transit_env.envs.single import PIN_OPTIONS
from transit_env.errors import InputError, unknown
from transit_env.scenario import ScenarioSource

ByAgent = dict[str, Any]


class ParallelCommandEnv(ParallelEnv):  # type: ignore[misc]
    """A PettingZoo parallel environment, in which all agents share one reward.

    The agents are `line_0`, `line_1` and so on, and `depot_0` and so on, in the scenario's order.
    All see the same observation, and each has a mask with the commands that are its own. Time moves
    on when none gives a command, or after as many rounds as one agent could give commands.

    Args:
        scenario: The name of a scenario, task or city, a file, or a `Scenario`. A task has the
            agents of its example. In a town with more lines or depots, they are dealt out in turn.
        **options: Those of `CommandEnv`.

    Examples:
        >>> env = ParallelCommandEnv("crosstown")
        >>> observations, _ = env.reset(seed=0)
        >>> env.agents[-2:], sorted(observations["depot_0"])
        (['depot_1', 'depot_2'], ['action_mask', 'observation'])
    """

    metadata = CommandEnv.metadata | {"name": "transit_disruption_commands_v0"}

    def __init__(self, scenario: ScenarioSource = "towns", **options: Any) -> None:
        self.env = env = CommandEnv(scenario, **options)
        self.render_mode, self.state_space = env.render_mode, env.observation_space
        self._lines = [f"line_{number}" for number in range(len(env.scenario.lines))]
        self._depots = [f"depot_{number}" for number in range(len(env.scenario.depots))]
        self.possible_agents, self.agents = [*self._lines, *self._depots], list[str]()
        count = len(env.codec.actions)
        seen = {"observation": env.observation_space, "action_mask": spaces.MultiBinary(count)}
        self.observation_spaces = {agent: spaces.Dict(seen) for agent in self.possible_agents}
        self.action_spaces = {agent: spaces.Discrete(count) for agent in self.possible_agents}

    def observation_space(self, agent: str) -> spaces.Dict:
        """The command environment's `observation`, and the agent's `action_mask`."""
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> spaces.Discrete[np.int64]:
        """That of the command environment."""
        return self.action_spaces[agent]

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[ByAgent, ByAgent]:
        """Go to the first decision of a day. PettingZoo's rule is to ignore unknown options."""
        pins = {key: own for key, own in (options or {}).items() if key in PIN_OPTIONS}
        self.env.reset(seed=seed, options=pins)
        self.agents = list(self.possible_agents)
        return self._observe(), {agent: {} for agent in self.agents}

    def step(self, actions: Mapping[str, Any]) -> tuple[ByAgent, ...]:
        """An action that is not the agent's own changes nothing, and one that is left out is 0.

        Where commands compete for buses, the earlier action on the menu gets them.
        """
        for agent in actions.keys() - self.action_spaces.keys():
            raise InputError(unknown("agent", str(agent), self.possible_agents))
        numbers = {agent: self.env.console.checked(own) for agent, own in actions.items()}
        given = sorted(own for agent, own in numbers.items() if self._owners.get(own) == agent)
        _, reward, done, _, info = self.env.step_together(given)
        del info["action_mask"]
        results = (dict.fromkeys(self.agents, own) for own in (reward, done, False))
        transition = self._observe(), *results, {agent: dict(info) for agent in self.agents}
        self.agents = [] if done else self.agents
        return transition

    def state(self) -> Any:
        """The observation that all agents share."""
        return deepcopy(self.env.console.observation)

    def render(self) -> Any:
        """As the command environment does."""
        return self.env.render()

    def _observe(self) -> ByAgent:
        self._owners = {n: self._owner(own) for n, own in self.env.console.choices().items()}
        return {
            own: {"observation": self.state(), "action_mask": self._mask(own)}
            for own in self.agents
        }

    def _mask(self, agent: str) -> Array:
        mask = np.full(len(self.env.codec.actions), not self.env.masked, np.int8)
        mask[[0, *(action for action, owner in self._owners.items() if owner == agent)]] = 1
        return mask

    def _owner(self, choice: Choice) -> str:
        """Its line; or else the nearest depot by road that has buses."""
        view = self.env.view
        if choice.line is None and self._depots and view.scenario.depots:
            drive_min = view.road_min()[len(view.scenario.stations) :, choice.station]
            drive_min = np.where([own.buses for own in view.scenario.depots], drive_min, np.inf)
            return self._depots[int(drive_min.argmin()) % len(self._depots)]
        numbers = {line.id: number for number, line in enumerate(view.scenario.lines)}
        return self._lines[numbers.get(choice.line or "", 0) % len(self._lines)]
