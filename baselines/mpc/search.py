"""Plans compared on look-ahead copies."""

from collections.abc import Iterable, Sequence
from itertools import chain, zip_longest

import numpy as np

from baselines.futures import by_duration
from baselines.mpc.moves import Move
from baselines.mpc.plan import Plan
from transit_env import Episode, FlatCodec, OperatorView

DRAWS_PER_FUTURE = 3
FIRST_ROUND = 2  # a plan that loses on so many futures is not tried on the others
CAUTION = 0.7  # a plan must win by so many standard errors
LEAST_GAIN = 1e-4  # and by this share of the cost, or rollouts would go on trifles
SETTLING_MIN = 30  # a play goes on for at least so long after the last incident
SETTLED_SHARE = 0.5  # and until those who wait are so few beside those who move
UNDER_WAY_MIN = 20  # what each who is then on the way is reckoned still to pay


def draw_futures(view: OperatorView, count: int, rng: np.random.Generator) -> list[Episode]:
    """Copies with fresh futures, one from each stratum of duration. The middle ones come first.

    While an incident is yet to begin, each copy has to prepare its own, so none is thrown away.
    """
    are_cheap = len(view.in_force()) == len(view.scenario.incidents) and count > 1
    draws = DRAWS_PER_FUTURE if are_cheap and any(view.in_force()) else 1
    strata = by_duration(view, count, draws, rng)
    return [strata[n] for n in np.argsort(abs(np.arange(count) - 0.6 * count), kind="stable")]


class Search:
    """Keeps the best plan so far. All plans meet the same futures, up to a number of `rollouts`."""

    def __init__(
        self, plan: Plan, futures: Sequence[Episode], codec: FlatCodec, rollouts: int
    ) -> None:
        self._futures, self._codec, self._left = futures, codec, rollouts
        self._ends: dict[Episode, int] = {}  # the step at which each future's plays are cut short
        self.best, self._costs = plan, [self._cost(plan, future) for future in futures]

    def offer(self, plan: Plan | None) -> bool:
        """Try a plan, and tell whether it is the new best."""
        if plan is None or self._left <= 0 or plan.equals(self.best):
            return False
        costs, least = list[float](), LEAST_GAIN * np.mean(self._costs)
        for future in self._futures:
            costs.append(self._cost(plan, future))
            gains = np.subtract(self._costs[: len(costs)], costs)
            if len(costs) >= min(FIRST_ROUND, len(self._futures)) and gains.mean() <= least:
                return False
        if gains.mean() <= CAUTION * gains.std() / np.sqrt(len(gains)):
            return False
        self.best, self._costs = plan, costs
        return True

    def try_moves(self, moves: Iterable[Move]) -> bool:
        """Apply each move for as long as it helps, and tell whether any did."""
        before = self.best
        for move in moves:
            while self._left > 0 and self.offer(move(self.best)):
                pass
        return self.best is not before

    def _cost(self, plan: Plan, future: Episode) -> float:
        """A future's first play finds out when things have settled. No play goes further."""
        self._left -= 1
        episode, cost, quiet_min = future.copy(), 0.0, 0.0
        view, end, can_settle = episode.view, self._ends.get(future), any(future.view.in_force())
        while not episode.done and view.step != end:
            cost += episode.step(plan.action(view, self._codec)).cost
            plan = plan.carried_on(view)
            quiet_min += view.scenario.step_min * is_over(view, plan.in_force)
            if end is None and can_settle and quiet_min >= SETTLING_MIN and _has_settled(view):
                end = view.step
        self._ends[future] = view.step
        counts = episode.metrics()
        under_way = counts["passengers"] - counts["delivered"] - counts["abandoned"]
        return cost + UNDER_WAY_MIN * under_way * (not episode.done)


def is_over(view: OperatorView, in_force: tuple[bool, ...]) -> bool:
    """Whether all the incidents have come and gone."""
    return 0 < len(in_force) == len(view.scenario.incidents) and not any(in_force)


def _has_settled(view: OperatorView) -> bool:
    crowds = view.crowds()
    return bool(crowds.waiting.sum() < SETTLED_SHARE * crowds.approaching.sum())


def interleaved(families: Sequence[Sequence[Move]], rng: np.random.Generator) -> list[Move]:
    """The families take turns, each in a random order."""
    shuffled = [[family[n] for n in rng.permutation(len(family))] for family in families]
    return [move for move in chain.from_iterable(zip_longest(*shuffled)) if move]
