"""The spare buses, as the policies that give them orders see them."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from transit_env import OperatorView
from transit_env.common.arrays import Floats
from transit_env.readings import ON_ORDERS

Pair = tuple[int, int]  # from and to, as bridge stop slots


def reach_min(view: OperatorView, stations: ArrayLike) -> Floats:
    """[spare buses, `stations`]: how soon each bus could be at each."""
    vehicles = view.vehicles()
    spare = slice(len(vehicles.slot) - view.bounds.spare_buses, None)
    drive_min = view.road_min()[np.ix_(vehicles.free_place[spare], np.asarray(stations))]
    minutes: Floats = vehicles.free_in_min[spare, None] + drive_min
    return minutes


def mean_capacity(view: OperatorView) -> float:
    """The passengers that a spare bus holds; 0 if there is none."""
    spare = view.bounds.spare_buses
    return float(view.vehicles().capacity[-spare:].mean()) if spare else 0


def assign(view: OperatorView, pairs: Sequence[Pair]) -> dict[int, Pair]:
    """Each pair gets the bus that can be at its start soonest, one at work before others."""
    if not pairs:
        return {}
    spare, minutes = view.bounds.spare_buses, reach_min(view, view.layout.bridge_stops)
    idle, free, pair_of = view.vehicles().slot[-spare:] != ON_ORDERS, list(range(spare)), {}
    for start, end in pairs:
        _, _, bus = min((idle[bus], minutes[bus, start], bus) for bus in free)
        free.remove(bus)
        pair_of[bus] = start, end
    return pair_of
