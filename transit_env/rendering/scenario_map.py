"""The map that `check` draws of a scenario."""

from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from transit_env import InputError, Scenario
from transit_env.envs.frames.map_geometry import MapGeometry, hops_of
from transit_env.envs.frames.network_map import LINE_PT, NetworkMap
from transit_env.envs.frames.style import INK, drawing
from transit_env.rendering.page import write_figure

FORMATS = ("png", "svg", "pdf")
MOST_LABELS = 30
MOST_IN_LEGEND = 16
CLOSE_UP_FROM = 60  # stations
CLOSE_UP_MARGIN_KM = 1.5


def save_map(
    scenario: Scenario,
    path: Path,
    hit: Sequence[str] = (),
    closed: Collection[tuple[str, str]] = (),
    detouring: Collection[str] = (),
) -> None:
    """Draw the network, with the stations `hit`, the `closed` hops and the `detouring` lines.

    A large network gets a close-up of the incident beside it.
    """
    if (ending := path.suffix.lower().lstrip(".")) not in FORMATS:
        raise InputError(f"cannot draw {path}; end its name in .{' or .'.join(FORMATS)}")
    geometry, numbers = MapGeometry.of(scenario), scenario.station_numbers()
    stations = [numbers[station] for station in hit]
    panels = 2 if hit and len(scenario.stations) > CLOSE_UP_FROM else 1
    with drawing():
        figure = Figure(figsize=(3 + 6.5 * panels, 7), dpi=72 if ending != "png" else 130)
        for number in range(panels):
            panel = NetworkMap(figure.add_subplot(1, panels, number + 1), geometry)
            panel.incident([[numbers[end] for end in hop] for hop in closed], stations)
            _add_details(panel, scenario, detouring)
            _frame(panel, stations if number else [])
        _label(panel, stations)
        figure.legend(*panel.axes.get_legend_handles_labels(), loc="outside right center")
        figure.suptitle(scenario.name)
        write_figure(figure, path)


def _add_details(panel: NetworkMap, scenario: Scenario, detouring: Collection[str]) -> None:
    numbers, colours = scenario.station_numbers(), panel.geometry.metro_colours
    hops = hops_of([line for line in scenario.lines if line.id in detouring], scenario)
    panel.lines(hops, "bus that can detour", color=INK, linewidth=0.8, zorder=1)
    walks = [[numbers[end] for end in walk.between] for walk in scenario.walks]
    panel.lines(walks, "walk", color="#2ca02c", linewidth=0.6, linestyle=":", zorder=1)
    for line in scenario.lines if len(colours) <= MOST_IN_LEGEND else ():
        if line.id in colours:
            label = f"line {line.name or line.id}"[:32]
            panel.axes.plot([], color=colours[line.id], linewidth=LINE_PT, label=label)


def _frame(panel: NetworkMap, around: list[int]) -> None:
    panel.axes.set(xlabel="km east", ylabel="km north")
    panel.axes.set_aspect("equal", "box" if around else "datalim")
    if around:
        points = panel.geometry.points[around]
        centre = (points.min(axis=0) + points.max(axis=0)) / 2
        reach_km = np.array([-1, 1]) * (np.ptp(points, axis=0).max() / 2 + CLOSE_UP_MARGIN_KM)
        panel.axes.set(xlim=centre[0] + reach_km, ylim=centre[1] + reach_km)


def _label(panel: NetworkMap, hit: list[int]) -> None:
    """All stations in view, or the metro's, or the incident's: the most that stay legible."""
    names, points = panel.geometry.names, panel.geometry.points
    seen = np.flatnonzero([panel.axes.viewLim.contains(*point) for point in points[: len(names)]])
    choices = seen, seen[panel.on_rails[seen]], np.intersect1d(seen, hit).astype(int)
    for station in next((own for own in choices if len(own) <= MOST_LABELS), ()):
        panel.axes.annotate(
            names[station],
            points[station],
            (4, 4),
            textcoords="offset points",
            fontsize=7,
            rotation=20,
            in_layout=False,
            zorder=7,
        )
