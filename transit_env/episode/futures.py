"""Look-ahead copies, for the policies that spread theirs over the incidents' durations."""

import numpy as np

from transit_env.episode.episode import Episode, OperatorView

DRAWS_PER_FUTURE = 3
FULL_EFFORT_PASSENGERS = 30_000


def afforded(view: OperatorView, plays: int) -> float:
    """A budget of plays, for this day. On a busy one each takes longer, so there are fewer."""
    passengers = max(view.scenario.expected_passengers(), FULL_EFFORT_PASSENGERS)
    return plays * FULL_EFFORT_PASSENGERS / passengers


def spread_futures(view: OperatorView, count: int, rng: np.random.Generator) -> list[Episode]:
    """Copies with fresh futures, one from each stratum of duration. The middle ones come first."""
    draws = DRAWS_PER_FUTURE if count > 1 and are_worth_sorting(view) else 1
    strata = by_duration(view, count, draws, rng)
    return [strata[n] for n in np.argsort(abs(np.arange(count) - 0.6 * count), kind="stable")]


def by_duration(
    view: OperatorView, count: int, per_stratum: int, rng: np.random.Generator
) -> list[Episode]:
    """The middle copy of each of `count` strata, the shortest first."""
    copies = [view.look_ahead(rng) for _ in range(count * per_stratum)]
    return sorted(copies, key=_drawn_duration_min)[per_stratum // 2 :: per_stratum]


def are_worth_sorting(view: OperatorView) -> bool:
    """Whether spare copies pay: the durations are all that is left to draw."""
    begun = view.in_force()
    return any(begun) and len(begun) == len(view.scenario.incidents)


def _drawn_duration_min(copy: Episode) -> float:
    """A copy's future is the policy's own draw, so reading it tells nothing of the real one."""
    return sum(status.expected_remaining_min for status in copy.clairvoyant_view.incidents())
