"""How long each leg took in one loading, for someone who might have come at any time."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from transit_env import Scenario
from transit_env.common.arrays import Array, Floats
from transit_env.loading import Traveller
from transit_env.readings import CallsMade


class Rides(NamedTuple):
    """The vehicles that made some legs: by leg, then by time, and after each leg's an infinite one.

    A key is a leg's place plus a time as its imaginary part, since NumPy orders those as pairs.
    """

    leaving: Array  # keys
    boarding: Array  # keys: all who had come by then got on this vehicle, or an earlier one
    arrives_min: Floats

    def take(self, places: Array | int, ready_min: Floats) -> tuple[Floats, Floats, Floats]:
        """When the first vehicle comes, when one with room leaves, and when that arrives.

        Each is infinite if there is none.
        """
        ready, leaves_min = _keys(places, ready_min), self.leaving.imag
        first, taken = (np.searchsorted(keys, ready) for keys in (self.leaving, self.boarding))
        return leaves_min[first], leaves_min[taken], self.arrives_min[taken]


class LegTimes:
    """Reads the calls that vehicles made. One more passenger is taken to change nothing."""

    def __init__(self, calls: CallsMade, stations: int) -> None:
        self._calls = calls
        self._call_at = np.full((stations, calls.trip.max(initial=0) + 1), -1, np.int32)
        self._call_at[calls.station, calls.trip] = np.arange(len(calls.trip))
        self._by_station = np.lexsort((calls.time_min, calls.station))
        self._counts = np.bincount(calls.station, minlength=stations)

    def rides(self, legs: Sequence[tuple[int, int, str]]) -> Rides:
        """Of these legs, each from, to and by a mode."""
        calls, rows = self._calls, [(start, end, mode == "bus") for start, end, mode in legs]
        origins, destinations, by_bus = np.array(rows, np.int64).reshape(-1, 3).T
        counts = self._counts[origins]
        places = np.arange(len(legs)).repeat(counts)
        shifts = self._counts.cumsum()[origins] - counts.cumsum()
        starts = self._by_station[np.arange(len(places)) + shifts[places]]
        ends = self._call_at[destinations[places], calls.trip[starts]]
        made = (ends > starts) & (calls.is_bus[starts] == by_bus[places])
        places, starts = np.append(places[made], np.arange(len(legs))), starts[made]
        order, times = np.argsort(places, kind="stable"), np.full((3, len(places)), np.inf)
        leaves_min, cutoff_min = calls.time_min[starts], calls.cutoff_min[starts]
        last_to_board = np.minimum(leaves_min, np.nextafter(cutoff_min, -np.inf))
        times[:, : len(starts)] = leaves_min, last_to_board, calls.time_min[ends[made]]
        leaving, boarding = _keys(places[order], times[:2, order])
        return Rides(leaving, np.maximum.accumulate(boarding), times[2, order])

    def follow(
        self, scenario: Scenario, travellers: Collection[Traveller]
    ) -> dict[Traveller, list[float]]:
        """When each would set out, and then leave and arrive on each leg."""
        legs = list({leg for traveller in travellers for leg in traveller.legs})
        rides, found = self.rides(legs), {own: [own.departure_min] for own in travellers}
        for traveller, clock in found.items():
            for number, leg in enumerate(traveller.legs):
                ready_min = clock[-1] + scenario.stations[leg[0]].transfer_min * (number > 0)
                clock += map(float, rides.take(legs.index(leg), np.array(ready_min))[1:])
        return found


def _keys(places: Array | int, minutes: Floats) -> Array:
    keys = np.empty(np.broadcast(places, minutes).shape, complex)
    keys.real, keys.imag = places, minutes
    return keys
