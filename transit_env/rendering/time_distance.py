"""The time-distance diagram: each vehicle's way along a line, drawn against the clock."""

from typing import cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MultipleLocator

from transit_env import Episode, Scenario
from transit_env.common.arrays import Array
from transit_env.envs.frames.map_geometry import COLOURS, MapGeometry
from transit_env.envs.frames.snapshot import call_log, incident_spans
from transit_env.envs.frames.style import INK, drawing
from transit_env.errors import InputError, unknown
from transit_env.rendering.distance_axis import DistanceAxis
from transit_env.scenario.formatting import clock, start_min, station_names

MOST_NAMES = 50  # of stations, were they evenly spaced


def time_distance_diagram(episode: Episode, line: str, axes: Axes | None = None) -> Figure:
    """Draw where a line's vehicles were, with other lines' trains between its stops in grey.

    A flat stroke is a vehicle that stands. Incidents are shaded, and empty runs are left out.

    Args:
        episode: One that was played, wholly or in part, after `record_calls`.
        line: The id of one of the scenario's lines.
        axes: Where to draw it; by default in a new figure.

    Returns:
        The Matplotlib figure.

    Examples:
        >>> from transit_env import Episode
        >>> episode = Episode.start("crosstown", seed=0)
        >>> episode.record_calls()
        >>> cost = episode.finish()
        >>> figure = time_distance_diagram(episode, episode.view.scenario.lines[0].id)
    """
    scenario, log = episode.view.scenario, call_log(episode)
    numbers = {own.id: number for number, own in enumerate(scenario.lines)}
    if line not in numbers:
        raise InputError(unknown("line", line, numbers))
    if not len(log):
        raise InputError("no calls were recorded; call `record_calls` before playing the episode")
    own = scenario.lines[numbers[line]]
    axis = DistanceAxis.of(scenario, own)
    is_own = log["line"] == numbers[line]
    is_other_train = ~is_own & ~episode.view.vehicles().is_bus[log["vehicle"]]
    with drawing():
        axes = axes or Figure(figsize=(12, 3 + len(axis.marks) / 8)).add_subplot()
        colour = MapGeometry.of(scenario).metro_colours.get(line, INK)
        for chosen, ink in (
            (is_other_train & (own.mode == "metro"), COLOURS["bus"]),
            (is_own, colour),
        ):
            axes.add_collection(LineCollection(_strokes(log[chosen], axis), color=ink, linewidth=1))
        for from_min, until_min, stations in incident_spans(episode):
            if kms := [km for station, km in axis.marks if station in stations]:
                margin_km = axis.marks[-1][1] / 200
                edges_km = min(kms) - margin_km, max(kms) + margin_km
                shade = to_rgba(COLOURS["incident"], 0.12)
                axes.fill_between([from_min, until_min], *edges_km, facecolor=shade)
        label_axes(axes, axis, scenario)
        axes.set(title=own.name or own.id, xlim=(0, log["time_s"].max() / 60))
    return cast(Figure, axes.figure)


def label_axes(axes: Axes, axis: DistanceAxis, scenario: Scenario) -> None:
    """Stations down the side, and the time of day along the foot."""
    names, length_km = station_names(scenario), axis.marks[-1][1]
    labels, named_km = [], -length_km
    for station, km in axis.marks:
        has_room = km - named_km >= length_km / MOST_NAMES
        labels.append(names[station] * has_room)
        named_km = km if has_room else named_km
    axes.set_yticks([km for _, km in axis.marks], labels, parse_math=False)
    axes.set_ylim(1.01 * length_km, -0.01 * length_km)
    every_min = 15 * max(scenario.duration_min // 180, 1)
    axes.xaxis.set_major_locator(MultipleLocator(every_min, -start_min(scenario) % every_min))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda minutes, _: clock(scenario, minutes)))
    axes.tick_params("y", labelsize=7)
    axes.grid()


def _strokes(log: Array, axis: DistanceAxis) -> list[Array]:
    """For each hop: standing at its start, running, and drawing up at its end."""
    log = log[np.argsort(log["vehicle"], kind="stable")]
    follows = (np.diff(log["vehicle"]) == 0) & ~log["ends_trip"][:-1]
    strokes = []
    for here, there in zip(log[:-1][follows], log[1:][follows], strict=True):
        if ends_km := axis.hops.get((here["station"], there["station"])):
            times_s = here["arrived_s"], here["time_s"], there["arrived_s"], there["time_s"]
            strokes.append(np.column_stack([np.array(times_s) / 60, np.repeat(ends_km, 2)]))
    return strokes
