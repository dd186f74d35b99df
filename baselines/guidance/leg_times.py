"""How long each leg took in one loading, for someone who might have come at any time."""

import numpy as np

from transit_env.common.arrays import Floats
from transit_env.readings import CallsMade


class LegTimes:
    """Reads the calls that vehicles made. One more passenger is taken to change nothing."""

    def __init__(self, calls: CallsMade, stations: int) -> None:
        self._calls = calls
        self._call_at = np.full((stations, calls.trip.max(initial=0) + 1), -1, np.int32)
        self._call_at[calls.station, calls.trip] = np.arange(len(calls.trip))
        by_time = np.argsort(calls.time_min, kind="stable")
        by_station = by_time[np.argsort(calls.station[by_time], kind="stable")]
        self._calls_from = np.split(
            by_station, np.cumsum(np.bincount(calls.station, minlength=stations))
        )

    def take(
        self, origin: int, destination: int, mode: str, ready_min: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """When the first vehicle comes, when one with room leaves, and when that arrives.

        Each is infinite if there is none.
        """
        calls, starts = self._calls, self._calls_from[origin]
        ends = self._call_at[destination, calls.trip[starts]]
        makes_it = (ends > starts) & (calls.is_bus[starts] == (mode == "bus"))
        starts, ends = starts[makes_it], ends[makes_it]
        leaves_min, arrives_min = (np.append(calls.time_min[own], np.inf) for own in (starts, ends))
        last_to_board = np.minimum(leaves_min[:-1], np.nextafter(calls.cutoff_min[starts], -np.inf))
        taken = np.searchsorted(np.maximum.accumulate(last_to_board), ready_min)
        return (
            leaves_min[np.searchsorted(leaves_min[:-1], ready_min)],
            leaves_min[taken],
            arrives_min[taken],
        )
