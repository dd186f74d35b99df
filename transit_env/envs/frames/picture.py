"""The `rgb_array` frame."""

import textwrap

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from transit_env.common.arrays import Array
from transit_env.common.formatting import shortened
from transit_env.envs.frames.map_geometry import COLOURS, MapGeometry
from transit_env.envs.frames.network_map import NetworkMap
from transit_env.envs.frames.settings import Settings
from transit_env.envs.frames.snapshot import Snapshot, vehicle_colours
from transit_env.envs.frames.style import INK, drawing
from transit_env.episode import Episode

WIDTH, HEIGHT, DPI = 960, 640, 100  # video codecs want multiples of 16
MAP_BOX = (0.01, 0.14, 0.98, 0.76)  # left, bottom, width and height, as shares of the frame
HALF_DISC_CROWD, FULL_DISC_PT2 = 3000, 7000  # a disc's area levels off for vast crowds
TEXT_COLUMNS = 130


class Camera:
    """Takes the `rgb_array` frames of one scenario. The network is drawn once."""

    def __init__(self, episode: Episode) -> None:
        self._geometry = MapGeometry.of(episode.view.scenario)
        with drawing():
            self._figure = Figure((WIDTH / DPI, HEIGHT / DPI), DPI)
            self._figure.set_layout_engine("none")
            self._canvas = FigureCanvasAgg(self._figure)
            self._axes = self._figure.add_axes(MAP_BOX)
            self._map = NetworkMap(self._axes, self._geometry)
        size, box = self._geometry.points.max(axis=0), np.multiply((WIDTH, HEIGHT), MAP_BOX[2:])
        per_px = max(*(size / (box - 60)), 1e-6)
        low, high = (size - box * per_px) / 2, (size + box * per_px) / 2
        self._axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), autoscale_on=False)
        self._axes.set_axis_off()

    def shoot(self, episode: Episode, settings: Settings | None) -> Array:
        """[HEIGHT, WIDTH, 3] bytes."""
        now = Snapshot.of(episode)
        with drawing():
            passing = [
                *self._draw_state(now, settings),
                *self._draw_vehicles(episode, now),
                *self._write(now, settings),
            ]
            self._canvas.draw()  # type: ignore[no-untyped-call]
        for artist in passing:
            artist.remove()
        return np.asarray(self._canvas.buffer_rgba())[..., :3].copy()  # type: ignore[no-untyped-call]

    def _draw_state(self, now: Snapshot, settings: Settings | None) -> list[Artist]:
        points = self._geometry.points
        areas = FULL_DISC_PT2 * now.crowds.waiting / (now.crowds.waiting + HALF_DISC_CROWD)
        gated = points[settings.gated if settings else []]
        return [
            self._map.dots(
                points[: len(areas)],
                s=areas,
                c=COLOURS["queue"],
                alpha=0.6,
                zorder=0,
                clip_on=False,
            ),
            *self._map.incident(now.closed_links, now.hit_stations),
            self._map.lines(now.emergency_hops, color=COLOURS["extra"], linewidth=1.2, zorder=3),
            self._map.dots(gated, s=130, marker="D", c="none", ec=INK, zorder=4),
        ]

    def _draw_vehicles(self, episode: Episode, now: Snapshot) -> list[Artist]:
        hops, points = now.hops, self._geometry.points
        done = (60 * now.minutes - hops.start_s) / (hops.end_s - hops.start_s).clip(1e-9)
        places = points[hops.start] + (points[hops.end] - points[hops.start]) * done[:, None]
        colours = np.array(vehicle_colours(episode, self._geometry))
        is_bus, scale = episode.view.vehicles().is_bus, min(1, 300 / max(len(places), 1))
        return [
            self._map.dots(
                places[own],
                s=area * scale,
                c=colours[own],
                marker=marker,
                ec="white",
                lw=0.6,
                zorder=5,
            )
            for own, marker, area in ((is_bus, "o", 24), (~is_bus, "s", 42))
        ]

    def _write(self, now: Snapshot, settings: Settings | None) -> list[Artist]:
        write, incidents = self._figure.text, "; ".join(now.incidents)
        levers = "\n".join(map(_fitted, settings.lines() if settings else ()))
        return [
            write(0.02, 0.955, now.heading, size=13, weight="bold"),
            write(0.98, 0.955, now.totals(), size=10, ha="right"),
            write(0.02, 0.92, _fitted(incidents), size=10, color=COLOURS["incident"]),
            write(0.02, 0.125, levers, va="top", linespacing=1.4),
            *self._name_stations(now),
        ]

    def _name_stations(self, now: Snapshot) -> list[Artist]:
        """The longest queues, where their labels do not collide."""
        labels: list[Artist] = []
        for station in now.busiest():
            text = (
                f"{shortened(self._geometry.names[station], 24)}: {now.crowds.waiting[station]:,}"
            )
            label = self._axes.annotate(
                text,
                self._geometry.points[station],
                (7, 7),
                textcoords="offset points",
                size=8,
                zorder=7,
                bbox={"facecolor": "white", "lw": 0, "alpha": 0.7, "pad": 1},
            )
            if label.get_window_extent().count_overlaps([a.get_window_extent() for a in labels]):
                label.remove()
            else:
                labels.append(label)
        return labels


def _fitted(text: str) -> str:
    return textwrap.shorten(text, TEXT_COLUMNS, placeholder=" …")
