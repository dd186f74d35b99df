"""Saving against decision time, a panel for each task."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, PercentFormatter

from transit_env.common.formatting import shortened
from transit_env.envs.frames.style import GREY
from transit_env.evaluation import Standing
from transit_env.evaluation.scores.results import BASELINE
from transit_env.evaluation.suite.ranking import OVERALL
from transit_env.rendering.colours import policy_colours
from transit_env.rendering.report.charts import LOWEST_SAVED, QUICKEST_S, WIDTH_IN
from transit_env.rendering.standings.tables import by_task, name_of

COLUMNS = 3
MAIN_IN, ROW_IN = 3.8, 2.1


def standings_figure(standings: Sequence[Standing]) -> Figure:
    """The last table is drawn large, and the others below it. Use it within `drawing()`."""
    *others, main = by_task(standings).values()
    rows = -(-len(others) // COLUMNS)
    figure = Figure((WIDTH_IN, MAIN_IN + ROW_IN * rows))
    grid = figure.add_gridspec(1 + rows, COLUMNS, height_ratios=[MAIN_IN, *[ROW_IN] * rows])
    colours = policy_colours(name_of(own) for own in (*main, *standings))
    dots = _panel(axes := figure.add_subplot(grid[0, :]), main, colours)
    axes.set(xlabel="seconds spent deciding in an episode", ylabel="saved, with its 95% interval")
    for at, own in enumerate(others):
        dots |= _panel(figure.add_subplot(grid[1 + at // COLUMNS, at % COLUMNS]), own, colours)
    names = [" " + shortened(name) for name in dots]  # without the space, "_x" would be left out
    figure.legend(list(dots.values()), names, loc="outside right upper")
    return figure


def _panel(axes: Axes, standings: Sequence[Standing], colours: dict[str, str]) -> dict[str, Artist]:
    dots: dict[str, Artist] = {}
    for own in standings:
        if own.saved is None or own.policy == BASELINE:
            continue
        seconds, colour = max(own.decision_s or 0, QUICKEST_S), colours[name_of(own)]
        ends = np.array([own.saved_low, own.saved_high], float).clip(LOWEST_SAVED)
        axes.plot([seconds, seconds], ends, color=colour, linewidth=1, alpha=0.6)
        marker = "v" if own.saved < LOWEST_SAVED else "o" if own.stored else "D"
        (dots[name_of(own)],) = axes.plot(seconds, max(own.saved, LOWEST_SAVED), marker, c=colour)
    task = standings[0].task
    axes.set(xscale="log", title="the mean of the tasks" if task == OVERALL else task)
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.grid()
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    return dots
