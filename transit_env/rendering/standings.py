"""The ranking on the suite: score.html, with its plot and its tables as files of their own."""

import os
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, PercentFormatter

from transit_env.common.storage import write_atomically
from transit_env.envs.frames.style import GREY, drawing
from transit_env.evaluation import Standing
from transit_env.evaluation.scores.policy import label
from transit_env.evaluation.scores.results import BASELINE
from transit_env.evaluation.scores.statistics import NO_ESTIMATE, Estimate, in_words
from transit_env.evaluation.suite.ranking import OVERALL
from transit_env.evaluation.sweeps.provenance import versions
from transit_env.rendering.page import as_svg, policy_colours, write_figure, write_page
from transit_env.rendering.report.charts import LOWEST_SAVED, QUICKEST_S, WIDTH_IN, add_legend
from transit_env.rendering.report.markup import Table

PLAYED = "\N{BLACK RIGHT-POINTING POINTER} "
HARM = (
    "Does harm: the share of days on which a policy costs more than doing nothing. "
    "Worst day: the most that it cost more on a day that was played, in passenger-hours."
)
COLUMNS = 3
MAIN_IN, ROW_IN = 3.8, 2.1


def write_standings(
    standings: Sequence[Standing], folder: str | os.PathLike[str], command: str = ""
) -> Path:
    """Write a ranking as score.html, its plot as score.png, and its tables as score.md.

    Args:
        standings: What `score` returns.
        folder: Where the files go.
        command: What the page gives as the way to make it again.

    Returns:
        The path of score.html, which needs no other file and no network.
    """
    tables = [_suite_table(standings), *map(task_table, reversed(by_task(standings).values()))]
    with drawing():
        figure = _figure(standings)
        write_figure(figure, Path(folder, "score.png"), dpi=120)
        values = {"tables": tables, "plot": as_svg(figure), "played": PLAYED, "command": command}
    write_atomically(Path(folder, "score.md"), "\n".join(t.as_markdown("suite") for t in tables))
    return write_page(Path(folder, "score.html"), "score.html", **values, versions=versions())


def _name_of(standing: Standing) -> str:
    """A policy that was played is marked, since it may have a reference's name."""
    return PLAYED * (not standing.stored) + label(standing.policy, standing.sees_future)


def by_task(standings: Sequence[Standing]) -> dict[str, list[Standing]]:
    """In their order."""
    return {task: list(own) for task, own in groupby(standings, lambda standing: standing.task)}


def task_table(standings: Sequence[Standing]) -> Table:
    """One task's ranking. Each policy that was played has a column for its leads."""
    leading, first = [own for own in standings if own.leads], standings[0]
    header = ["policy", "rank", "saved", "95% interval", "does harm", "worst day", "s/episode"]
    header += [f"lead of {_name_of(own)}" for own in leading]
    scores = [own.saved for own in standings if own.saved is not None]
    rows = [
        [
            _name_of(own),
            "" if own.saved is None else str(1 + scores.index(own.saved)),
            *in_words(own.saved, own.saved_low, own.saved_high),
            "" if own.harm_share is None else f"{own.harm_share:.0%}",
            _worst_day(own),
            "FAILED" if own.decision_s is None else f"{own.decision_s:.2f}",
            *(
                in_points(other.leads.get(own.policy, NO_ESTIMATE), "+") * own.stored
                for other in leading
            ),
        ]
        for own in standings
    ]
    notes = [
        f"The policy {_name_of(own)} is n/a: {own.not_applicable}."
        for own in standings
        if own.not_applicable
    ]
    if first.task == OVERALL:
        notes.append(
            "The mean of the tasks' scores, for the policies that have all of them. "
            "The worst day is that of the greatest loss for the size of its task."
        )
    return Table(f"{first.task}, {first.episodes} episodes", header, rows, notes=notes)


def _worst_day(standing: Standing) -> str:
    if not (day := standing.worst_day):
        return ""
    task = f"{day.task} " * (standing.task == OVERALL)
    return f"{day.loss_min / 60:,.0f} h, {task}seed {day.seed}"


def _suite_table(standings: Sequence[Standing]) -> Table:
    """Every policy on every task, in points, in the order of the last table."""
    tasks = by_task(standings)
    cells = {
        (_name_of(own), own.task): in_points((own.saved, own.saved_low, own.saved_high)) or "n/a"
        for own in standings
    }
    names = dict.fromkeys(_name_of(own) for task in reversed(tasks) for own in tasks[task])
    rows = [[name, *(cells.get((name, task), "") for task in tasks)] for name in names]
    rows.append(["episodes", *(str(own[0].episodes) for own in tasks.values())])
    return Table("Points of saved, with 95% intervals", ["policy", *tasks], rows, notes=[HARM])


def in_points(estimate: Estimate, sign: str = "") -> str:
    """Such as "13.0 (10.3 to 15.6)", with as much of that as is known."""
    share, low, high = estimate
    interval = "" if low is None or high is None else f" ({100 * low:z.1f} to {100 * high:z.1f})"
    return "" if share is None else f"{100 * share:{sign}z.1f}{interval}"


def _figure(standings: Sequence[Standing]) -> Figure:
    """The last table is drawn large, and the others below it. Use it within `drawing()`."""
    *others, main = by_task(standings).values()
    rows = -(-len(others) // COLUMNS)
    figure = Figure((WIDTH_IN, MAIN_IN + ROW_IN * rows))
    grid = figure.add_gridspec(1 + rows, COLUMNS, height_ratios=[MAIN_IN, *[ROW_IN] * rows])
    colours = policy_colours(_name_of(own) for own in (*main, *standings))
    dots = _panel(axes := figure.add_subplot(grid[0, :]), main, colours)
    axes.set(xlabel="seconds spent deciding in an episode", ylabel="saved, with its 95% interval")
    for at, own in enumerate(others):
        dots |= _panel(figure.add_subplot(grid[1 + at // COLUMNS, at % COLUMNS]), own, colours)
    add_legend(figure, dots)
    return figure


def _panel(axes: Axes, standings: Sequence[Standing], colours: dict[str, str]) -> dict[str, Artist]:
    dots: dict[str, Artist] = {}
    for own in standings:
        if own.saved is None or own.policy == BASELINE:
            continue
        seconds, colour = max(own.decision_s or 0, QUICKEST_S), colours[_name_of(own)]
        ends = np.array([own.saved_low, own.saved_high], float).clip(LOWEST_SAVED)
        axes.plot([seconds, seconds], ends, color=colour, linewidth=1, alpha=0.6)
        marker = "v" if own.saved < LOWEST_SAVED else "o" if own.stored else "D"
        (dots[_name_of(own)],) = axes.plot(seconds, max(own.saved, LOWEST_SAVED), marker, c=colour)
    task = standings[0].task
    axes.set(xscale="log", title="the mean of the tasks" if task == OVERALL else task)
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.grid()
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    return dots
