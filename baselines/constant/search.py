"""The search for a constant: CMA-ES, on training seeds alone.

Each way of holding the action gets a short search, and the best of them gets the rest of the
budget. A generation's candidates play the same days, and the next generation plays new ones.
"""

from collections.abc import Callable, Sequence
from contextlib import closing
from typing import get_args

import numpy as np
from cmaes import CMA

from baselines.constant.file import Found, Hold, is_held
from baselines.simple import Shuttle
from transit_env import Episode, FlatCodec, InputError, Scenario, TransitVectorEnv
from transit_env.common.arrays import Floats
from transit_env.common.seeds import FIRST_EVALUATION_SEED, training_seeds
from transit_env.observations import SITUATION
from transit_env.scenario import ScenarioSource, load_scenario

POPULATION = 16
GENERATIONS = 150  # that a budget should last, before more days are given to each
MOST_DAYS = 16  # a generation
HEATS_SHARE = 0.4  # of the generations, between the ways of holding
JUDGING_ROUNDS = 4  # a choice between searches is made on so many times a generation's days
SPREAD = 0.3  # wider than the dead zone, so that every lever gets tried
MOST_EPISODES, MOST_PASSENGERS = 40_000, 1_000_000_000  # the default budget

_ACTIVE, _OVER = map(SITUATION.index, ("incident_active", "incident_over"))


def default_episodes(scenario: Scenario) -> int:
    """The budget of a search that is given none."""
    return min(MOST_EPISODES, round(MOST_PASSENGERS / max(scenario.expected_passengers(), 1)))


def find_constant(
    scenario: ScenarioSource,
    episodes: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    on_progress: Callable[[float], object] = lambda share: None,
) -> Found:
    """Search for the best flat action to hold.

    Args:
        scenario: A name, a file or a `Scenario`.
        episodes: About how many to play. By default that is 40,000, or a billion passengers if
            those come first.
        seed: Of the search and its training days; below the first evaluation seed.
        threads: The cores to use; all by default.
        on_progress: Called after each generation with the share that is done.

    Returns:
        The best that it found, with no proof that none is better.
    """
    if not 0 <= seed < FIRST_EVALUATION_SEED or (episodes is not None and episodes < 1):
        raise InputError(
            f"the search needs at least 1 episode and a seed from 0 to "
            f"{FIRST_EVALUATION_SEED - 1:,}, not {episodes} and {seed}"
        )
    scenario = load_scenario(scenario)
    episodes = episodes or default_episodes(scenario)
    days = min(max(episodes // (POPULATION * GENERATIONS), 1), MOST_DAYS)
    generations = max(episodes // (POPULATION * days), 1)
    holds: Sequence[Hold] = get_args(Hold) if scenario.incidents else ["day"]
    heat = int(HEATS_SHARE * generations / len(holds))
    with closing(TransitVectorEnv(POPULATION, scenario, threads=threads)) as envs:
        trials = _Trials(envs, days, np.random.default_rng(seed))
        start = _shuttle_vector(scenario, envs.codec)
        searches = [_Search(hold, start, trials) for hold in holds]
        for done in range(generations):
            if done == heat * len(holds):
                searches = [searches[trials.best([(s.hold, s.path[-1]) for s in searches])]]
            searches[done % len(searches)].advance()
            on_progress((done + 1) / generations)
        hold, finalists = searches[0].hold, [0 * start, start, *searches[0].centres()]
        vector = finalists[trials.best([(hold, vector) for vector in finalists])]
    action = {part: vector[span].tolist() for part, span in trials.codec.parts.items()}
    return Found(
        scenario=scenario.name,
        fingerprint=scenario.fingerprint(),
        hold=hold,
        action=action,
        episodes=episodes,
        seed=seed,
    )


class _Trials:
    """Plays up to POPULATION candidates side by side."""

    def __init__(self, envs: TransitVectorEnv, days: int, rng: np.random.Generator) -> None:
        self._envs, self._days, self.rng, self.codec = envs, days, rng, envs.codec

    def costs(self, candidates: Sequence[tuple[Hold, Floats]], rounds: int = 1) -> Floats:
        """Each candidate's mean cost, on the same new days."""
        seeds = training_seeds(self.rng, self._days * rounds)
        games = [(*candidate, seed) for seed in seeds for candidate in candidates]
        batches = (games[first : first + POPULATION] for first in range(0, len(games), POPULATION))
        costs = np.concatenate([self._play(batch) for batch in batches])
        means: Floats = costs.reshape(len(seeds), -1).mean(axis=0)
        return means

    def best(self, candidates: Sequence[tuple[Hold, Floats]]) -> int:
        """The place of the cheapest candidate; on a tie, the first."""
        return int(self.costs(candidates, JUDGING_ROUNDS).argmin())

    def _play(self, games: list[tuple[Hold, Floats, int]]) -> Floats:
        """Environments that finish early begin other days, which do not count."""
        filled = games + games[:1] * (POPULATION - len(games))
        holds, vectors, seeds = zip(*filled, strict=True)
        observations, _ = self._envs.reset(seed=seeds)
        costs, playing = np.zeros(POPULATION), np.arange(POPULATION) < len(games)
        while playing.any():
            active, over = observations[:, _ACTIVE] > 0, observations[:, _OVER] > 0
            held = np.array([*map(is_held, holds, active, active | over)])
            steps = playing * self._envs.scenario.steps
            observations, _, ended, _, info = self._envs.step(held[:, None] * vectors, steps)
            costs += playing * info["cost"]
            playing &= ~ended
        return costs[: len(games)]


class _Search:
    """CMA-ES for one way of holding. It strays beyond the action's bounds only at a price.

    `path` has its best guess after each generation.
    """

    def __init__(self, hold: Hold, start: Floats, trials: _Trials) -> None:
        self.hold, self._trials, self.path = hold, trials, [start]
        self._least = -trials.codec.signed.astype(float)
        seed = int(trials.rng.integers(2**31))
        self._optimiser = CMA(start.copy(), SPREAD, seed=seed, population_size=POPULATION)

    def centres(self) -> list[Floats]:
        """Some of the later guesses, and their mean, in which the luck of the days evens out."""
        later = self.path[len(self.path) * 3 // 4 :]
        return [self._legal(np.mean(later, axis=0)), *later[:: -max(len(later) // 4, 1)]]

    def advance(self) -> None:
        """Play a generation."""
        asked = np.array([self._optimiser.ask() for _ in range(POPULATION)])
        legal = self._legal(asked)
        costs = self._trials.costs([(self.hold, vector) for vector in legal])
        spread = np.subtract(*np.percentile(costs, [75, 25]))
        costs += 0.1 * spread * np.square(asked - legal).sum(axis=1)
        self._optimiser.tell(list(zip(asked, costs.tolist(), strict=True)))
        self.path.append(self._legal(self._optimiser.mean))

    def _legal(self, vectors: Floats) -> Floats:
        return vectors.clip(self._least, 1).round(3)


def _shuttle_vector(scenario: Scenario, codec: FlatCodec) -> Floats:
    """The usual response, as the place to begin. From zeros, a search settles for express buses."""
    episode = Episode.start(scenario, 0)
    while not (episode.done or episode.view.in_force()):
        episode.step(episode.view.do_nothing())
    return codec.encode(Shuttle().act(episode.view), episode.view).astype(float).round(3)
