"""A map of a scenario."""

import io
import warnings
from collections.abc import Collection, Iterable, Sequence
from itertools import cycle, pairwise
from pathlib import Path

import numpy as np
from matplotlib import colormaps, rc_context
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from transit_env.common.files import write_atomically
from transit_env.errors import InputError
from transit_env.scenario.parts.network import Line
from transit_env.scenario.scenario import Scenario

Hop = tuple[str, str]

FORMATS = ("png", "svg", "pdf")
MOST_LABELS = 30
MOST_IN_LEGEND = 16
CLOSE_UP_FROM = 60  # stations
CLOSE_UP_MARGIN_KM = 1.5
ALARM, BUS, DETOUR = "#d62728", "#c4c4c4", "#5a5a5a"


def save_map(
    scenario: Scenario,
    path: Path,
    hit: Sequence[str] = (),
    closed: Collection[Hop] = (),
    detouring: Collection[str] = (),
) -> None:
    """Draw the network, with the stations `hit`, the `closed` hops and the `detouring` lines.

    A large network gets a close-up of the incident beside it.
    """
    if (ending := path.suffix.lower().lstrip(".")) not in FORMATS:
        raise InputError(f"cannot draw {path}; end its name in .{' or .'.join(FORMATS)}")
    panels = 2 if hit and len(scenario.stations) > CLOSE_UP_FROM else 1
    content = io.BytesIO()
    with rc_context({"text.parse_math": False, "font.size": 9}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in a script the font lacks
        figure = Figure(figsize=(3 + 6.5 * panels, 7), layout="constrained")
        for number in range(panels):
            panel = _Panel(figure.add_subplot(1, panels, number + 1), scenario)
            panel.draw_lines(detouring)
            panel.draw_places(hit, closed)
            panel.frame(hit if number else ())
            if number == panels - 1:
                panel.label(hit)
        handles, labels = figure.axes[0].get_legend_handles_labels()
        figure.legend(handles, labels, loc="outside right center", frameon=False)
        figure.suptitle(scenario.name)
        figure.savefig(content, format=ending, dpi=130)
    write_atomically(path, content.getvalue())


class _Panel:
    def __init__(self, axes: Axes, scenario: Scenario) -> None:
        self._axes, self._scenario = axes, scenario
        self._at = {place: (km.real, km.imag) for place, km in scenario.places_km().items()}
        self._metros = [line for line in scenario.lines if line.mode == "metro"]
        self._on_rails = {stop for hop in _hops(self._metros) for stop in hop}
        self._view = np.full((2, 2), np.inf) * [[-1], [1]]  # its corners

    def draw_lines(self, detouring: Collection[str]) -> None:
        buses = [line for line in self._scenario.lines if line.mode == "bus"]
        self._strokes(_hops(buses), BUS, 0.7, "bus")
        self._strokes(
            _hops(b for b in buses if b.id in detouring), DETOUR, 1, "bus that can detour"
        )
        self._strokes([walk.between for walk in self._scenario.walks], "#2ca02c", 0.6, "walk", ":")
        palette = colormaps["tab20"]
        shades = [n for n in (*range(0, 20, 2), *range(1, 20, 2)) if n // 2 not in (3, 7)]
        named = len(self._metros) <= MOST_IN_LEGEND  # red and grey are taken
        for line, shade in zip(self._metros, cycle(shades)):
            label = f"line {line.name or line.id}"[:32] if named else None
            self._strokes(_hops([line]), palette(shade), 2.2, label)

    def draw_places(self, hit: Sequence[str], closed: Collection[Hop]) -> None:
        self._strokes(closed, ALARM, 5, "may close")
        bus_stops = [s.id for s in self._scenario.stations if s.id not in self._on_rails]
        self._marks(bus_stops, 3, DETOUR, DETOUR, "o", "bus stop")
        self._marks(sorted(self._on_rails), 14, "white", "black", "o", "metro station")
        self._marks(hit, 36, "white", ALARM, "o", "hit by an incident")
        self._marks(
            [depot.id for depot in self._scenario.depots], 45, "gold", "black", "s", "depot"
        )

    def frame(self, around: Sequence[str]) -> None:
        self._axes.set(xlabel="km east", ylabel="km north")
        self._axes.set_aspect("equal", "box" if around else "datalim")
        self._axes.autoscale_view()
        if around:
            points = np.array([self._at[station] for station in around])
            centre = (points.min(axis=0) + points.max(axis=0)) / 2
            reach_km = np.ptp(points, axis=0).max() / 2 + CLOSE_UP_MARGIN_KM
            self._view = np.array([centre - reach_km, centre + reach_km])
            self._axes.set(xlim=self._view[:, 0], ylim=self._view[:, 1])

    def label(self, hit: Sequence[str]) -> None:
        """All stations in view, or the metro's, or the incident's: the most that stay legible."""
        low, high = self._view
        seen = [
            s
            for s in self._scenario.stations
            if ((low < self._at[s.id]) & (self._at[s.id] < high)).all()
        ]
        choices = (
            seen,
            [s for s in seen if s.id in self._on_rails],
            [s for s in seen if s.id in hit],
        )
        for station in next((own for own in choices if len(own) <= MOST_LABELS), []):
            text = self._axes.annotate(
                station.name or station.id, self._at[station.id], (4, 4), textcoords="offset points"
            )
            text.set(fontsize=7, rotation=20, in_layout=False, zorder=5)

    def _strokes(
        self,
        hops: Collection[Hop],
        colour: object,
        width: float,
        label: str | None,
        style: str = "-",
    ) -> None:
        if hops:
            strokes = LineCollection([(self._at[here], self._at[there]) for here, there in hops])
            strokes.set(
                color=colour, linewidth=width, linestyle=style, label=label, capstyle="round"
            )
            self._axes.add_collection(strokes)

    def _marks(
        self, places: Sequence[str], size: float, fill: str, edge: str, shape: str, label: str
    ) -> None:
        if places:
            x, y = zip(*(self._at[place] for place in places), strict=True)
            self._axes.scatter(
                x,
                y,
                size,
                fill,
                marker=shape,
                edgecolors=edge,
                linewidths=0.8,
                label=label,
                zorder=3,
            )


def _hops(lines: Iterable[Line]) -> list[Hop]:
    return sorted({hop for line in lines for route in line.routes for hop in pairwise(route.stops)})
