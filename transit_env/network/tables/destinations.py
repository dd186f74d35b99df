"""How the route search divides a network's destinations, and how much of its work is kept."""

import numpy as np

from transit_env.engine.numba_ext.lanes import LANES
from transit_env.engine.state import world as w
from transit_env.engine.state.world import NEVER, NONE, Array, blank
from transit_env.network.planner import in_blocks

MOST_TABULATED = 512  # stations; beyond it only the ways in use are kept
MOST_IN_ONE_WAVE = 1024  # stations; beyond it the search spreads from the destinations
WAVE_MIN = 20
FULLEST = 0.75  # of the hash table
PATHS_FOR_ONE = 6  # room for each way of a normal day, and for others as the service changes


class Destinations:
    """The world's `destinations` and `blocks`, and each station's `lane` in them."""

    def __init__(self, points_km: Array, wanted: Array) -> None:
        """Those that nobody has come last, so that they take up no block that gets searched."""
        stations = np.arange(len(points_km))
        self.tabulated = len(stations) <= MOST_TABULATED
        self.wave_s = NEVER if len(stations) <= MOST_IN_ONE_WAVE else 60 * WAVE_MIN
        groups = (
            [stations] if self.tabulated else [np.unique(wanted), np.setdiff1d(stations, wanted)]
        )
        order = np.concatenate([g if self.tabulated else _clustered(g, points_km) for g in groups])
        self.lanes, self.table = np.argsort(order), in_blocks(order)
        is_wanted = np.isin(self.table, wanted).any(axis=1)
        self.blocks = blank(len(self.table), w.BLOCK, first=NONE, is_wanted=is_wanted)

    def labels(self, dtype: type) -> Array:
        """[stations, the lanes of all blocks or of one]."""
        return np.zeros((len(self.lanes), self.table.size if self.tabulated else LANES), dtype)

    def paths(self, usual: int) -> dict[str, Array]:
        """The world's `paths` and `path_rows`, given how many are in use on a normal day."""
        room = min(PATHS_FOR_ONE * usual + 4 * len(self.lanes), 2 * len(self.lanes) ** 2)
        size = 1 << room.bit_length()
        return {
            "paths": np.zeros(int(FULLEST * size) + 1, w.PATH),
            "path_rows": blank(size, w.PAIR, key=NONE, value=NONE),
        }


def _clustered(stations: Array, points_km: Array) -> Array:
    """In an order in which each block's are close together: the map is halved again and again."""
    if len(stations) <= LANES:
        return stations
    points = points_km[stations]
    along = points.real if np.ptp(points.real) > np.ptp(points.imag) else points.imag
    stations, half = (
        stations[np.argsort(along, kind="stable")],
        -(-len(stations) // LANES) // 2 * LANES,
    )
    return np.append(_clustered(stations[:half], points_km), _clustered(stations[half:], points_km))
