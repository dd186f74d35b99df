"""The learning curve."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, PercentFormatter

from agents.runs.record import CURVE, Record
from transit_env.rendering.page import write_figure


def draw_curve(
    folder: Path,
    run: Record,
    title: str,
    curves: Mapping[str, Sequence[float | None]],
    baselines: Mapping[str, float | None],
) -> None:
    """Each of `curves` has a `saved` for each of the run's validations. A baseline has just one."""
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    done = [getattr(score, run.unit) for score in run.curve]
    for name, values in curves.items():
        axes.plot(done, np.array(values, float), marker=".", label=f" {name}")
        if None in values:
            figure.text(0.5, 0.7, "Doing nothing has no excess cost to save.", ha="center")
    axes.axvline(getattr(run.best, run.unit), color="k", linestyle=":", label="kept")
    for number, (name, saved) in enumerate(baselines.items(), len(curves)):
        if saved is not None:
            axes.axhline(saved, color=f"C{number}", linestyle="--", label=f" {name}")
    axes.xaxis.set_major_formatter(EngFormatter())
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.set(xlabel=run.unit, ylabel="saved, on validation seeds")
    axes.set_title(title, parse_math=False)
    for text in axes.legend(loc="lower right").get_texts():
        text.set_parse_math(False)
    write_figure(figure, folder / CURVE, dpi=120)
