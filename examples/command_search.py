"""How much can the command environment's actions save? A search among them on look-ahead copies.

transit-env score --policy examples/command_search.py:Search --task towns --out runs/search
"""

import numpy as np

from transit_env import CommandCodec, Console, Episode, OperatorView
from transit_env.commands import Command
from transit_env.episode.futures import spread_futures
from transit_env.evaluation import Policy

CODEC = CommandCodec()
FUTURES, FIRST_ROUND, FINALISTS = 5, 2, 4
CAUTION = 0.7  # a command must gain by so many standard errors


class Search(Policy):
    """Gives the command that gains most on some futures, for as long as one does."""

    def reset(self, rng: np.random.Generator) -> None:
        super().reset(rng)
        self._console, self._rng = Console(CODEC), rng

    def act(self, view: OperatorView) -> list[Command]:
        if not (console := self._console).is_due(view):
            return []
        console.open(view)
        futures = spread_futures(view, FUTURES, self._rng)
        while console.is_open:
            console.choose(best_action(console, futures) if console.choices() else 0)
        return console.commands()


def best_action(console: Console, futures: list[Episode]) -> int:
    """All are tried on the first futures, and the best few on the others too."""
    base = [cost_after(console, 0, future) for future in futures]

    def gains(action: int, numbers: range) -> list[float]:
        return [base[n] - cost_after(console, action, futures[n]) for n in numbers]

    first = {action: gains(action, range(FIRST_ROUND)) for action in console.choices()}
    hopeful = sorted(
        (own for own in first if sum(first[own]) > 0), key=lambda own: -sum(first[own])
    )
    scores = {0: 0.0}
    for action in hopeful[:FINALISTS]:
        every = np.array(first[action] + gains(action, range(FIRST_ROUND, FUTURES)))
        scores[action] = every.mean() - CAUTION * every.std() / np.sqrt(FUTURES)
    return max(scores, key=scores.__getitem__)


def cost_after(console: Console, action: int, future: Episode) -> float:
    """Of the rest of a day, with one more action and then none."""
    console, episode = console.copy(), future.copy()
    view = episode.view
    console.choose(action)
    episode.step(console.commands())
    while not episode.done:
        commands = []
        if view.commands() and console.is_due(view):
            console.open(view)
            commands = console.commands()
        episode.step(commands)
    return episode.metrics()["cost"]
