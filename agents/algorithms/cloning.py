"""A warm start: the actor learns to do what a teacher does."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import torch

from agents.networks.actor import Actor
from transit_env import Action, Episode, TransitVectorEnv
from transit_env.common.arrays import Array
from transit_env.common.seeds import policy_rng
from transit_env.evaluation import as_policy, play

UPDATES, BATCH = 600, 128


def clone(teacher: Any, student: Actor, envs: TransitVectorEnv, seeds: Iterable[int]) -> None:
    """Fit the student's mean action to the teacher's, on the days of these seeds."""
    policy, seen, done = as_policy(teacher), list[Array](), list[Array]()

    def watch(action: Action) -> None:
        view = episode.clairvoyant_view if policy.sees_future else episode.view
        seen.append(envs.codec.observe(view))
        done.append(envs.codec.encode(action, view))

    for seed in seeds:
        episode = Episode.start(envs.scenario, seed, envs.levers)
        play(episode, policy, policy_rng(seed), watch)
    observations, actions = torch.from_numpy(np.array(seen)), torch.from_numpy(np.array(done))
    optimizer = torch.optim.Adam(student.parameters(), lr=1e-3)
    for batch in torch.randint(len(actions), (UPDATES, BATCH)):
        optimizer.zero_grad()
        loss = torch.nn.functional.mse_loss(student.actions(observations[batch]), actions[batch])
        torch.autograd.backward(loss)
        optimizer.step()
