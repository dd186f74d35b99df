"""Plans compared on look-ahead copies."""

from collections.abc import Iterable, Sequence
from itertools import chain, zip_longest

import numpy as np

from baselines.mpc.moves import Move
from baselines.mpc.plan import Plan
from transit_env import Episode, FlatCodec, OperatorView

DRAWS_PER_FUTURE = 3
FIRST_ROUND = 2  # a plan that loses on so many futures is not tried on the others
CAUTION = 0.5  # a plan must win by so many standard errors
LEAST_GAIN = 1e-4  # and by this share of the cost, or rollouts would go on trifles


def draw_futures(view: OperatorView, count: int, rng: np.random.Generator) -> list[Episode]:
    """Copies with fresh futures, one from each stratum of duration. The middle ones come first."""
    copies = [view.look_ahead(rng) for _ in range(count * DRAWS_PER_FUTURE if count > 1 else 1)]
    copies.sort(key=_drawn_duration_min)
    strata = copies[len(copies) // count // 2 :: DRAWS_PER_FUTURE]
    return [strata[n] for n in np.argsort(abs(np.arange(count) - 0.6 * count), kind="stable")]


def _drawn_duration_min(copy: Episode) -> float:
    """A copy's future is the policy's own draw, so reading it tells nothing of the real one."""
    return sum(status.expected_remaining_min for status in copy.clairvoyant_view.incidents())


class Search:
    """Keeps the best plan so far. All plans meet the same futures, up to a number of `rollouts`."""

    def __init__(
        self, plan: Plan, futures: Sequence[Episode], codec: FlatCodec, rollouts: int
    ) -> None:
        self._futures = [(future, _next_change(future)) for future in futures]
        self._codec, self._left = codec, rollouts
        self.best, self._costs = plan, [self._cost(plan, *future) for future in self._futures]

    def offer(self, plan: Plan | None) -> bool:
        """Try a plan, and tell whether it is the new best."""
        if plan is None or self._left <= 0 or plan.equals(self.best):
            return False
        costs, least = list[float](), LEAST_GAIN * np.mean(self._costs)
        for future in self._futures:
            costs.append(self._cost(plan, *future))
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

    def _cost(self, plan: Plan, future: Episode, change: int) -> float:
        """The plan holds up to the step at which an incident begins or ends, and no further."""
        self._left -= 1
        episode, cost = future.copy(), 0.0
        view = episode.view
        for _ in range(min(plan.until, change) - view.step):
            cost += episode.step(plan.action(view, self._codec)).cost
        return cost + episode.finish()


def _next_change(copy: Episode) -> int:
    view = copy.clairvoyant_view
    scenario, ends = view.scenario, [len(s.remaining_chances) - 1 for s in view.incidents()]
    starts = [scenario.to_steps(i.start_min) - view.step for i in scenario.incidents]
    return min([scenario.steps, *(view.step + steps for steps in (*ends, *starts) if steps > 0)])


def interleaved(families: Sequence[Sequence[Move]], rng: np.random.Generator) -> list[Move]:
    """The families take turns, each in a random order."""
    shuffled = [[family[n] for n in rng.permutation(len(family))] for family in families]
    return [move for move in chain.from_iterable(zip_longest(*shuffled)) if move]
