"""The network, drawn with Matplotlib. Frames and the map of `check` both begin with it."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.transforms import Affine2D
from numpy.typing import ArrayLike

from transit_env.common.arrays import Array
from transit_env.envs.frames.map_geometry import COLOURS, MapGeometry
from transit_env.envs.frames.style import INK

LINE_PT = 2.4


class NetworkMap:
    """Draws the lines, stations and depots, and then whatever is added to them."""

    def __init__(self, axes: Axes, geometry: MapGeometry) -> None:
        self.axes, self.geometry = axes, geometry
        self.lines(geometry.roads, color=COLOURS["bus"], linewidth=0.7, alpha=0.6, label="bus")
        hops = np.array([stroke[:2] for stroke in geometry.track], int).reshape(-1, 2)
        angles = np.arctan2(*np.diff(geometry.points[hops], axis=1)[:, 0].T[::-1])
        lanes = np.array([stroke.offset for stroke in geometry.track])[:, None]
        self.lines(
            hops,
            colors=[stroke.colour for stroke in geometry.track],
            linewidths=[LINE_PT * stroke.width for stroke in geometry.track],
            offsets=np.column_stack([-np.sin(angles), np.cos(angles)]) * lanes,
            offset_transform=Affine2D().scale(LINE_PT * axes.figure.dpi / 72),
            capstyle="round",
        )
        stations, depots = np.split(geometry.points, [len(geometry.names)])
        self.on_rails = np.isin(np.arange(len(stations)), hops)
        size = min(22, 2000 / max(self.on_rails.sum(), 1))
        self.dots(stations[~self.on_rails], s=min(8, 2000 / len(stations)), c=INK, label="bus stop")
        white = {"c": "white", "lw": 0.7, "zorder": 4}
        self.dots(stations[self.on_rails], s=size, ec=INK, label="metro station", **white)
        self.dots(depots, s=45, marker="s", c="white", ec=COLOURS["extra"], zorder=6, label="depot")

    def incident(self, closed: ArrayLike, hit: list[int]) -> list[Artist]:
        """Closed links, and the stations that an incident touches."""
        red, points = COLOURS["incident"], self.geometry.points[hit]
        dashes = {"linewidth": 4, "linestyle": (0, (1, 0.6)), "zorder": 3}
        return [
            self.lines(closed, color="white", linewidth=11, alpha=0.85, zorder=3),
            self.lines(closed, color=red, label="may close", **dashes),
            self.dots(
                points, s=36, c="white", ec=red, lw=1.6, zorder=4, label="hit by an incident"
            ),
        ]

    def dots(self, points: Array, label: str = "", **style: Any) -> Artist:
        """Marks at points. A legend lists them only if there are some."""
        return self.axes.scatter(*points.T, label=label if len(points) else "", **style)

    def lines(self, hops: ArrayLike, label: str = "", **style: Any) -> Artist:
        """Straight lines between pairs of places."""
        ends = list(self.geometry.points[np.array(hops, int).reshape(-1, 2)])
        strokes = LineCollection(ends, label=label if ends else "", **style)
        return self.axes.add_collection(strokes, autolim=False)
