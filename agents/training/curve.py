"""The learning curve."""

import io
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, PercentFormatter

from agents.config import RECIPE
from agents.runs.run import Run
from transit_env.common.storage import write_atomically


def draw_curve(run: Run, path: Path) -> None:
    """`saved` on the validation seeds, with the baselines as horizontal lines."""
    axes = Figure(figsize=(7, 4), layout="constrained").subplots()
    scores = [(score.steps, score.saved) for score in run.curve if score.saved is not None]
    if scores:
        axes.plot(*zip(*scores, strict=True), marker=".", label=RECIPE + run.algorithm)
        axes.plot(run.best.steps, run.best.saved or 0, "k*", markersize=11, label="kept")
    else:
        axes.text(0.5, 0.7, "Doing nothing has no excess cost to save.", ha="center")
    for number, (name, saved) in enumerate({"do-nothing": 0, **run.baselines}.items()):
        if saved is not None:
            axes.axhline(saved, color=f"C{number + 1}", linestyle="--", label=f" {name}")
    write_curve(axes, "steps", run.scenario, path)


def write_curve(axes: Any, unit: str, title: str, path: Path) -> None:
    """Label a plot of `saved` against the training so far, and write it as a picture."""
    axes.xaxis.set_major_formatter(EngFormatter())
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.set(xlabel=unit, ylabel="saved, on validation seeds")
    axes.set_title(title, parse_math=False)
    for text in axes.legend(loc="lower right").get_texts():
        text.set_parse_math(False)
    picture = io.BytesIO()
    axes.figure.savefig(picture, format="png", dpi=120)
    write_atomically(path, picture.getvalue())
