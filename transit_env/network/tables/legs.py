"""The legs that calls and walks make."""

from typing import Self

import numpy as np

from transit_env.engine.state.world import BUS, LEG, NONE, WALK, Array, blank
from transit_env.network.services.catalogue import Catalogue
from transit_env.network.tables.calls import CallTable


class LegTable:
    """The world's `legs`, `call_legs` and `legs_out`. It sets the calls' `first_leg`.

    The legs of an `earlier` table keep their numbers.
    """

    def __init__(self, catalogue: Catalogue, table: CallTable, earlier: Self | None) -> None:
        self._numbers = catalogue.scenario.station_numbers()
        self._keys: Array = earlier._keys if earlier else np.zeros(0, np.int64)
        ends, minutes = catalogue.infrastructure.footpaths
        walk_keys = self._key(ends[:, 0], ends[:, 1], WALK)
        ride_keys, is_ride = self._rides(table)
        numbers = self._number(np.concatenate([ride_keys, walk_keys]))
        self.call_legs = np.full(len(is_ride), NONE, np.int32)
        self.call_legs[is_ride] = numbers[: len(ride_keys)]
        places, modes = np.divmod(self._keys, 3)
        destinations, origins = np.divmod(places, len(self._numbers))
        self.legs: Array = blank(
            len(modes), LEG, origin=origins, destination=destinations, mode=modes
        )
        self.legs["ride_s"][numbers[len(ride_keys) :]] = 60 * minutes
        self.legs["running"] = modes == WALK
        self.legs_out: Array = np.lexsort((destinations, (modes - BUS) % 3, origins)).astype(
            np.int32
        )

    def _rides(self, table: CallTable) -> tuple[Array, Array]:
        """Of all pairs of a call and a later one of its route: the legs' keys, and which are legs.

        On a loop, a leg ends at the first chance.
        """
        calls, numbers = table.calls, np.arange(len(table.calls))
        stations, alights = calls["station"].astype(np.int64), calls["alights"]
        counts = (calls["reach"] - numbers) * (numbers <= calls["last"])
        calls["first_leg"] = first_legs = np.cumsum(counts) - counts
        here = numbers.repeat(counts)
        there = here + 1 + np.arange(len(here)) - first_legs[here]
        ends = numbers[alights][np.argsort(stations[alights], kind="stable")]
        again = stations[ends[1:]] == stations[ends[:-1]]
        chance_before = np.full(len(calls), NONE)
        chance_before[ends[1:][again]] = ends[:-1][again]
        is_leg = calls["boards"][here] & alights[there] & (chance_before[there] <= here)
        is_leg &= stations[here] != stations[there]
        here, there = here[is_leg], there[is_leg]
        return self._key(stations[here], stations[there], table.modes[here]), is_leg

    def _key(self, origins: Array, destinations: Array, modes: Array | int) -> Array:
        keys: Array = (destinations * len(self._numbers) + origins) * 3 + modes
        return keys

    def _number(self, keys: Array) -> Array:
        """The keys' legs. New ones are added by destination, and then as they first appear."""
        known = len(self._keys)
        distinct, first, places = np.unique(
            np.append(self._keys, keys), return_index=True, return_inverse=True
        )
        order = np.lexsort((first, (first >= known) * (1 + distinct // (3 * len(self._numbers)))))
        self._keys = distinct[order]
        numbers: Array = np.argsort(order)[places[known:]]
        return numbers
