"""Colours and settings that charts and maps share."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import cycle
from typing import Any

import matplotlib.style

from transit_env.evaluation.scores.results import BASELINE

INK, GREY, FAINT = "#1f2933", "#7b8794", "#e4e7eb"
PALETTE = (
    *("#2a6fbb", "#e8871a", "#2f9e6b", "#c8443c", "#8a5cc2", "#8c613c", "#d868b0", "#18a9b8"),
    *("#a8a819", "#173f6e", "#f2b877", "#8fd0a4", "#7a1f2b", "#c2aee0", "#9cc2ea", "#48601c"),
)
_SETTINGS: dict[Any, Any] = {
    "text.parse_math": False,  # a name may hold dollar signs
    "svg.fonttype": "none",
    "svg.hashsalt": "transit-env",
    "font.size": 9,
    "figure.constrained_layout.use": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.edgecolor": GREY,
    "grid.color": FAINT,
    "legend.frameon": False,
    **dict.fromkeys(("text.color", "axes.labelcolor", "xtick.color", "ytick.color"), INK),
}


@contextmanager
def drawing() -> Iterator[None]:
    """Matplotlib in this project's style, whatever the user's is."""
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a page uses the browser's fonts
        yield


def policy_colours(names: Iterable[str]) -> dict[str, str]:
    """Doing nothing is grey."""
    palette = cycle(PALETTE)
    return {name: GREY if name == BASELINE else next(palette) for name in dict.fromkeys(names)}
