"""The report's charts, as SVG. A chart with nothing to show is an empty string."""

from collections.abc import Mapping, Sequence
from typing import TypeVar

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter, PercentFormatter

from transit_env.common.formatting import shortened
from transit_env.engine.state.accounts import COMPONENTS
from transit_env.envs.frames.style import GREY, INK
from transit_env.evaluation.scores.policy import label
from transit_env.evaluation.scores.results import BASELINE
from transit_env.rendering.page import PALETTE, as_svg
from transit_env.rendering.report.results_table import ResultsTable
from transit_env.rendering.report.tables import components_incurred
from transit_env.scenario import Scenario
from transit_env.scenario.formatting import clock, station_names

WIDTH_IN, ROW_IN = 9.5, 0.27
ORIGINS_SHOWN = 15
LOWEST_SAVED = -1.0  # a policy below this is off the scale, and would flatten the rest
QUICKEST_S = 1e-3

Value = TypeVar("Value")


class Charts:
    """Draws one scenario's charts, each policy in its colour. Use it within `drawing()`."""

    def __init__(
        self, ranking: ResultsTable, scenario: Scenario, colours: Mapping[str, str]
    ) -> None:
        self._ranking, self._scenario, self._colours = ranking, scenario, colours
        summaries = ranking.summaries.items()
        self._scored = {name: (row.saved, row) for name, row in summaries if row.saved is not None}
        self.off_scale = [name for name, (saved, _) in self._scored.items() if saved < LOWEST_SAVED]
        if len(self.off_scale) == len(self._scored) - 1:  # there is no other policy to flatten
            self.off_scale = []

    def _in_scale(self, by_policy: Mapping[str, Value]) -> dict[str, Value]:
        return {name: value for name, value in by_policy.items() if name not in self.off_scale}

    def saved(self) -> str:
        """A bar and an interval for each policy."""
        if len(scored := self._in_scale(self._scored)) < 2:
            return ""
        figure, axes = _rows(list(scored))
        for at, (name, (saved, row)) in enumerate(scored.items()):
            axes.barh(at, saved, 0.62, color=self._colours[name])
            axes.plot(
                np.array([row.saved_low, row.saved_high], float),
                [at, at],
                color=INK,
                linewidth=1.2,
                marker="|",
            )
        axes.axvline(0, color=GREY, linewidth=0.8)
        axes.xaxis.set_major_formatter(PercentFormatter(1))
        axes.set_xlabel("saved, with its 95% interval")
        return as_svg(figure)

    def excess(self) -> str:
        """A dot for each episode, the worst tenth of them solid."""
        if not (finished := self._in_scale(self._ranking.finished)):
            return ""
        figure, axes = _rows(list(finished))
        for at, (name, results) in enumerate(finished.items()):
            costs = np.sort([result.metrics["excess_cost"] for result in results])
            heights = at + 0.25 * np.sin(2.4 * np.arange(len(costs)))  # so that they overlap less
            is_worst = np.arange(len(costs))[::-1] < len(costs) / 10
            for shown, alpha in (~is_worst, 0.3), (is_worst, 1):
                colour = self._colours[name]
                axes.plot(costs[shown], heights[shown], "o", ms=5, mew=0, c=colour, alpha=alpha)
        axes.xaxis.set_major_formatter(_GROUPED)
        axes.set_xlabel("excess cost of each episode, passenger-minutes")
        return as_svg(figure)

    def components(self) -> str:
        """What each policy spares and adds, beside doing nothing."""
        ranking = self._ranking
        names = [name for name in self._in_scale(ranking.finished) if name != BASELINE]
        if not (names and ranking.baseline):
            return ""
        figure, axes = _rows(names, extra_in=0.4)
        spared, added, bars = np.zeros(len(names)), np.zeros(len(names)), {}
        for part, words in components_incurred(ranking).items():
            usual = np.mean([result.metrics[part] for result in ranking.baseline])
            change = np.array([ranking.mean(name, part) for name in names]) - usual
            left, colour = np.where(change < 0, spared, added), PALETTE[COMPONENTS.index(part)]
            bars[words] = axes.barh(range(len(names)), change, 0.62, left, color=colour)[0]
            spared, added = spared + change.clip(max=0), added + change.clip(min=0)
        axes.axvline(0, color=INK, linewidth=0.8)
        axes.use_sticky_edges = False
        axes.xaxis.set_major_formatter(_GROUPED)
        axes.set_xlabel("change from doing nothing, passenger-minutes an episode")
        if bars:
            figure.legend(
                list(bars.values()), list(bars), loc="outside upper right", ncols=9, **_TIGHT
            )
        return as_svg(figure)

    def waiting(self) -> str:
        """The mean number who wait, step by step."""
        if not (curves := self._in_scale(self._ranking.traced("waiting"))):
            return ""
        figure, axes = _panel(len(curves))
        minutes, lines = np.arange(self._scenario.steps) * self._scenario.step_min, {}
        for name, waiting in curves.items():
            dashes = "--" if self._ranking.summaries[name].sees_future else "-"
            (lines[name],) = axes.plot(minutes, waiting, dashes, color=self._colours[name])
        axes.xaxis.set_major_locator(MaxNLocator(8, steps=[1, 1.5, 3, 6, 10], integer=True))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda at, _: clock(self._scenario, at)))
        axes.yaxis.set_major_formatter(_GROUPED)
        axes.set(ylabel="passengers waiting", ylim=(0, None), xmargin=0)
        add_legend(figure, lines)
        return as_svg(figure)

    def origins(self) -> str:
        """The stations whose passengers lose most time under any policy."""
        if self._scenario.generator:  # each day has other stations
            return ""
        delay_min, arrived, lost = (
            self._in_scale(self._ranking.traced(part)) for part in ("delay_min", "arrived", "lost")
        )
        if not delay_min:
            return ""
        give_up_min = self._scenario.costs.give_up_min
        harm = np.max([delay_min[name] + give_up_min * lost[name] for name in lost], axis=0)
        used = np.flatnonzero(np.sum([*arrived.values(), *lost.values()], axis=0))
        shown = used[np.argsort(-harm[used], kind="stable")][:ORIGINS_SHOWN]
        names, dots = station_names(self._scenario), {}
        if not len(shown):
            return ""
        figure = Figure((WIDTH_IN, 0.8 + ROW_IN * max(len(shown), len(lost))))
        late, never = figure.subplots(1, 2, sharey=True, width_ratios=[3, 2])
        for at, name in enumerate(lost):
            rows = np.arange(len(shown)) + 0.4 * (at + 0.5) / len(lost) - 0.2
            mean_min = delay_min[name] / np.where(arrived[name], arrived[name], np.nan)
            for axes, values in (never, lost[name]), (late, mean_min):
                (dots[name],) = axes.plot(values[shown], rows, "o", ms=4.5, c=self._colours[name])
                axes.grid(visible=True)
        _name_rows(late, [names[station] for station in shown])
        late.set_xlabel("mean delay of those who arrive, minutes")
        never.set_xlabel("passengers who never arrive")
        most = max(1, *(values[shown].max() for values in lost.values()))
        never.set_xlim(-0.04 * most, 1.04 * most)
        add_legend(figure, dots)
        return as_svg(figure)

    def effort(self) -> str:
        """`saved` against the time that a decision takes."""
        if len(scored := self._in_scale(self._scored)) < 2:
            return ""
        (figure, axes), dots = _panel(len(scored)), {}
        for name, (saved, row) in scored.items():
            seconds, colour = max(row.decision_s or 0, QUICKEST_S), self._colours[name]
            axes.plot(
                [seconds, seconds],
                np.array([row.saved_low, row.saved_high], float),
                color=colour,
                linewidth=1.2,
            )
            marker = "*" if row.sees_future else "o"
            (dots[name],) = axes.plot(seconds, saved, marker, ms=7, c=colour)
        axes.set(xscale="log", xlabel="seconds spent deciding in an episode", ylabel="saved")
        low, high = np.log10(axes.get_xlim())
        axes.set_xlim(0.8 * 10 ** np.floor(low + 0.3), 1.25 * 10 ** np.ceil(high))
        axes.xaxis.set_major_formatter(_GROUPED)
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        add_legend(figure, dots)
        return as_svg(figure)


_GROUPED = "{x:z,.10g}"
_TIGHT = {"handlelength": 1, "columnspacing": 1.2, "handletextpad": 0.5}


def _rows(names: Sequence[str], extra_in: float = 0) -> tuple[Figure, Axes]:
    figure = Figure((WIDTH_IN, 0.7 + extra_in + ROW_IN * len(names)))
    axes = figure.subplots()
    _name_rows(axes, names)
    axes.grid(axis="x")
    return figure, axes


def _name_rows(axes: Axes, names: Sequence[str]) -> None:
    axes.set_yticks(range(len(names)), [_tag(name) for name in names])
    axes.set_ylim(len(names) - 0.4, -0.6)


def _panel(legend_rows: int) -> tuple[Figure, Axes]:
    figure = Figure((WIDTH_IN, max(3.1, 0.4 + 0.2 * legend_rows)))
    axes = figure.subplots()
    axes.grid()
    return figure, axes


def add_legend(figure: Figure, handles: Mapping[str, Artist]) -> None:
    """The policies' names, on the right."""
    names = [" " + _tag(name) for name in handles]  # without the space, "_x" would be left out
    figure.legend(list(handles.values()), names, loc="outside right upper")


def _tag(name: str) -> str:
    """A name cut to fit, with any mark of seeing the future kept whole."""
    plain = name.removesuffix(label("", sees_future=True))
    return label(shortened(plain), sees_future=plain != name)
