"""The generalist's learning curve."""

from pathlib import Path

from matplotlib.figure import Figure

from agents.generalist.run import GeneralistRun
from agents.training.curve import write_curve


def draw_curve(run: GeneralistRun, path: Path) -> None:
    """`saved` on each scenario's validation seeds."""
    if not run.curve:
        return
    axes = Figure(figsize=(7, 4), layout="constrained").subplots()
    lessons = [checked.lessons for checked in run.curve]
    for name in run.scenarios:
        saved = [checked.saved[name] for checked in run.curve]
        axes.plot(lessons, saved, marker=".", label=f" {name}")
    axes.axvline(run.best.lessons, color="k", linestyle=":", label="kept")
    write_curve(axes, "lessons", "generalist", path)
