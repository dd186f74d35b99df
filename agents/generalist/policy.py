"""The generalist as a Stable-Baselines3 policy, and as a policy to evaluate."""

from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import torch
from pydantic import NonNegativeInt
from pydantic.dataclasses import dataclass
from stable_baselines3.common.policies import BasePolicy

from agents.generalist.checking import afforded_plays, checked_action
from agents.generalist.graph import CODEC, Graph
from agents.generalist.network import PlanValues
from agents.generalist.playing import decide, hold_steps
from agents.generalist.run import SHIPPED, GeneralistRun, read_network
from agents.runs.record import WEIGHTS
from transit_env import Action, OperatorView
from transit_env.common.options import OPTIONS
from transit_env.evaluation import Policy


class GraphPolicy(BasePolicy):
    """`predict` gives the best plan for an observation of `TransitDisruptionGraph-v0`."""

    def __init__(self, network: PlanValues) -> None:
        super().__init__(CODEC.observation_space, CODEC.action_space)
        self.network = network

    def _predict(self, observation: Any, deterministic: bool = True) -> torch.Tensor:
        return torch.from_numpy(decide(self.network, Graph(observation)))


class Player(Policy):
    """Holds each of a network's plans for a while. With `rollouts`, it checks them first."""

    rollouts = 0

    def __init__(self, network: PlanValues) -> None:
        self.network = network
        self.reset(np.random.default_rng(0))

    def reset(self, rng: np.random.Generator) -> None:
        super().reset(rng)
        self._rng, self._situation, self._due_step = rng, tuple[bool, ...](), 0

    def act(self, view: OperatorView) -> Action:
        if not (situation := view.in_force()):
            self._situation = situation
            return view.do_nothing()
        has_begun = len(situation) > len(self._situation)
        is_news, self._situation = situation != self._situation, situation
        if is_news or not 0 < view.step < self._due_step:
            graph = Graph.of([CODEC.observe(view)])
            plays = self.rollouts and afforded_plays(view, self.rollouts, has_begun)
            if plays and graph.is_troubled.item():
                self._vector = checked_action(self.network, graph, view, is_news, plays, self._rng)
            else:
                self._vector = decide(self.network, graph, view.levers)[0]
            self._due_step = view.step + hold_steps(view, is_news, self._vector)
        return CODEC.decode(self._vector, view)


@dataclass(config=OPTIONS)
class Generalist(Player):
    """The shipped agent for any scenario. With `rollouts`, look-ahead copies help it choose.

    Attributes:
        rollouts: The plays of look-ahead copies when an incident begins. Other decisions get a
            quarter of them, and a day of over 30,000 passengers gets fewer in proportion.
        run: The folder of a `train_generalist`, in place of the shipped weights.

    Examples:
        >>> from transit_env import Episode
        >>> episode, agent = Episode.start("crosstown", seed=0), Generalist()
        >>> while not episode.done:
        ...     result = episode.step(agent.act(episode.view))
    """

    rollouts: NonNegativeInt = 0
    run: str | None = None

    def __post_init__(self) -> None:
        folder = SHIPPED if self.run is None else Path(self.run).expanduser()
        self.source_files = [folder / GeneralistRun.file, folder / WEIGHTS]
        Player.__init__(self, read_network(folder))

    @cached_property
    def model(self) -> GraphPolicy:
        """The same network, with Stable-Baselines3's `predict`."""
        return GraphPolicy(self.network)
