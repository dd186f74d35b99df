"""A warm start: the actor learns to do what a teacher does."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import torch

from agents.networks.actor import Actor
from transit_env import Action, Episode, FlatCodec, OperatorView, TransitVectorEnv
from transit_env.common.arrays import Array
from transit_env.common.seeds import policy_rng
from transit_env.evaluation import Policy, as_policy, play

UPDATES = 600
BATCH = 128


class _Watched(Policy):
    """A teacher whose observations and actions are kept, as flat vectors."""

    def __init__(self, teacher: Policy, codec: FlatCodec) -> None:
        self._teacher, self._codec, self.sees_future = teacher, codec, teacher.sees_future
        self.observations: list[Array] = []
        self.actions: list[Array] = []

    def reset(self, rng: np.random.Generator) -> None:
        self._teacher.reset(rng)

    def act(self, view: OperatorView) -> Action:
        action = self._teacher.act(view)
        self.observations.append(self._codec.observe(view))
        self.actions.append(self._codec.encode(action, view))
        return action


def clone(teacher: Any, student: Actor, envs: TransitVectorEnv, seeds: Iterable[int]) -> None:
    """Fit the student's mean action to the teacher's, on the days of these seeds."""
    watched = _Watched(as_policy(teacher), envs.codec)
    for seed in seeds:
        episode = Episode.start(envs.scenario, seed, envs.levers)
        play(episode, watched, policy_rng(seed))
    observations = torch.from_numpy(np.array(watched.observations))
    actions = torch.from_numpy(np.array(watched.actions))
    optimizer = torch.optim.Adam(student.parameters(), lr=1e-3)
    for batch in torch.randint(len(actions), (UPDATES, BATCH)):
        optimizer.zero_grad()
        loss = torch.nn.functional.mse_loss(student.actions(observations[batch]), actions[batch])
        torch.autograd.backward(loss)
        optimizer.step()
