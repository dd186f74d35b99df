"""The colours of policies."""

from collections.abc import Iterable
from itertools import cycle

from transit_env.envs.frames.style import GREY
from transit_env.evaluation.scores.results import BASELINE

PALETTE = (
    *("#2a6fbb", "#e8871a", "#2f9e6b", "#c8443c", "#8a5cc2", "#8c613c", "#d868b0", "#18a9b8"),
    *("#a8a819", "#173f6e", "#f2b877", "#8fd0a4", "#7a1f2b", "#c2aee0", "#9cc2ea", "#48601c"),
)


def policy_colours(names: Iterable[str]) -> dict[str, str]:
    """Doing nothing is grey."""
    palette = cycle(PALETTE)
    return {name: GREY if name == BASELINE else next(palette) for name in dict.fromkeys(names)}
