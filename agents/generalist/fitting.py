"""The network learns from lessons, by regression on the differences between their plans' costs."""

from collections.abc import Sequence
from copy import deepcopy

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import huber_loss

from agents.generalist.graph import CODEC, Graph
from agents.generalist.lessons import LESSON
from agents.generalist.network import PlanValues
from agents.generalist.plans import LEVELS, Plans
from transit_env.common.arrays import Array

BATCH, REPLAYS = 64, 20  # each lesson is drawn so often, on average
MEMORY, MOST_DECAY = 3, 0.02  # weights decay within so many passes over the lessons; and a step
AVERAGING = 0.03
LAST_RATE = 0.2  # of the first learning rate
NOISE_SHARE = 0.2  # of a candidate's predicted saving
STAKES = 0.5  # 0 weighs candidates by their precision alone, and 2 counts all minutes alike
OUTLIER = 4.0  # times the mean error; a greater one counts only in proportion


class Learner:
    """Fits a network. The `average` of its recent weights is the one that plays.

    Lessons are few and noisy, so the weights decay: to those of an `anchor`, or else to zero.
    """

    def __init__(
        self, network: PlanValues, learning_rate: float, anchor: PlanValues | None = None
    ) -> None:
        self.network, self.average, self._first_rate = network, deepcopy(network), learning_rate
        self._anchors = [own.data * bool(anchor) for own in (anchor or network).parameters()]
        self.optimizer = torch.optim.Adam(network.parameters(), fused=True)

    def learn(
        self, lessons: Sequence[Array], new: int, spent: float, rng: np.random.Generator
    ) -> None:
        """For so many `new` lessons. Later ones are drawn more often, as their agent was better."""
        pace = 1 - (1 - LAST_RATE) * spent
        self.optimizer.param_groups[0]["lr"] = pace * self._first_rate
        decay = pace * min(BATCH / (MEMORY * len(lessons)), MOST_DECAY)
        for _ in range(max(round(new * REPLAYS / BATCH), 1)):
            drawn = (len(lessons) * np.sqrt(rng.random(BATCH))).astype(int)
            self.optimizer.zero_grad()
            loss = loss_on(self.network, np.array([lessons[number] for number in drawn]))
            torch.autograd.backward(loss)
            torch.nn.utils.clip_grad_norm_(self.network.parameters(), 1)
            self.optimizer.step()
            for own, mean, anchor in zip(
                self.network.parameters(), self.average.parameters(), self._anchors, strict=True
            ):
                mean.data.lerp_(own.data.lerp_(anchor, decay * (own.dim() > 1)), AVERAGING)


def loss_on(network: PlanValues, lessons: Array) -> Tensor:
    """Of what each candidate saves beside the agent's plan, weighted by a learnt noise.

    Weights depend on the observation and the plans alone, so the rare long incident still counts.
    """
    given = {name: torch.from_numpy(lessons[name].copy()) for name in LESSON.names or ()}
    graph = Graph({key: given[key].float() for key in CODEC.observation_space})
    settings = {name: given[f"level of {name}"].long() for name in LEVELS}
    rows, plans = network(graph), Plans(given["jobs"].long(), given["buses"].long(), settings)
    values = network.of_plans(graph, rows, plans)
    savings, noise = values - values[:, :1], network.noise(rows, plans)
    is_rival = noise > 0
    noise = torch.where(is_rival, noise + NOISE_SHARE * savings.detach().abs(), 1)
    errors, size = savings + given["costs"], noise.detach()
    misfit = size**STAKES * huber_loss(errors / size, 0 * size, "none", OUTLIER)
    surprise = errors.detach().abs() / noise + noise.log()
    loss: Tensor = (is_rival * (misfit + surprise)).mean()
    return loss
