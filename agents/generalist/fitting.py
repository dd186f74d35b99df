"""The network learns from lessons, by regression on the differences between their plans' costs."""

from collections.abc import Sequence
from copy import deepcopy

import numpy as np
import torch
from torch import Tensor

from agents.generalist.graph import CODEC, Graph
from agents.generalist.lessons import BUS_RIVALS, LESSON
from agents.generalist.network import PlanValues
from agents.generalist.plans import LEVELS, Plans
from transit_env.common.arrays import Array

BATCH, REPLAYS = 64, 16  # each lesson is drawn so often, on average
WEIGHT_DECAY, AVERAGING = 0.1, 0.02
LAST_RATE = 0.2  # of the first learning rate
LEAST_NOISE = 0.01
EVENNESS = 1.0  # 2 weighs lessons by their precision alone, and 0 by their stakes alone


class Learner:
    """Fits a network. The `average` of its recent weights is the one that plays."""

    def __init__(self, network: PlanValues, learning_rate: float) -> None:
        self.network, self.average, self._first_rate = network, deepcopy(network), learning_rate
        self.optimizer = torch.optim.AdamW(network.parameters(), weight_decay=WEIGHT_DECAY)

    def learn(
        self, lessons: Sequence[Array], new: int, spent: float, rng: np.random.Generator
    ) -> None:
        """For so many `new` lessons. Later ones are drawn more often, as their agent was better."""
        self.optimizer.param_groups[0]["lr"] = self._first_rate * (1 - (1 - LAST_RATE) * spent)
        for _ in range(max(round(new * REPLAYS / BATCH), 1)):
            drawn = (len(lessons) * np.sqrt(rng.random(BATCH))).astype(int)
            self.optimizer.zero_grad()
            loss = loss_on(self.network, np.array([lessons[number] for number in drawn]))
            torch.autograd.backward(loss)
            torch.nn.utils.clip_grad_norm_(self.network.parameters(), 1)
            self.optimizer.step()
            for mean, own in zip(self.average.parameters(), self.network.parameters(), strict=True):
                mean.data.lerp_(own.data, AVERAGING)


def loss_on(network: PlanValues, lessons: Array) -> Tensor:
    """Squared errors, beside a weighted mean within each lesson. The noise is learnt as well.

    Weights depend on the observation alone, so the rare long incident counts in full.
    """
    errors, noise = errors_on(network, lessons)
    weights = noise.detach() ** -EVENNESS
    surprise = (errors.detach() / noise) ** 2 / 2 + noise.log()
    return (weights * errors**2).mean() + surprise.mean()


def errors_on(network: PlanValues, lessons: Array) -> tuple[Tensor, Tensor]:
    """[lessons, plans] each: the network's error, and the size that it expects of it."""
    given = {name: torch.from_numpy(lessons[name].copy()) for name in LESSON.names or ()}
    graph = Graph({key: given[key].float() for key in CODEC.observation_space})
    settings = {name: given[f"level of {name}"].long() for name in LEVELS}
    rows, plans = network(graph), Plans(given["jobs"].long(), given["buses"].long(), settings)
    errors = network.of_plans(graph, rows, plans) + given["costs"]
    number = torch.arange(errors.shape[1])
    has_other_buses = ((number > 0) & (number <= BUS_RIVALS)).long()
    noise = (network.log_noise(rows.situation.detach())[:, 0] - 2).exp() + LEAST_NOISE
    noise = noise[:, has_other_buses]
    shares = noise.detach() ** -2 / (noise.detach() ** -2).sum(dim=1, keepdim=True)
    return errors - (shares * errors).sum(dim=1, keepdim=True), noise
