"""The trips of one feed that are under way in a window."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from transit_env.errors import InputError
from transit_env.importers.gtfs.blocks import Run
from transit_env.importers.gtfs.files.routes import FeedRoute, vehicle_of
from transit_env.importers.gtfs.files.stop_times import (
    UNTIMED_KMH,
    Listing,
    distances,
    filled_in,
    listings,
    stated_times,
)
from transit_env.importers.gtfs.files.trips import COLUMNS, OPTIONAL, FeedTrips
from transit_env.importers.gtfs.files.window import Window
from transit_env.importers.gtfs.patterns import Call, Pattern, public_calls
from transit_env.importers.gtfs.stops import Stops

MAX_TRIPS = 500_000

Hop = tuple[str, str, str]  # from a stop, to a stop, on a route


class FeedDay:
    """`runs` are under way in the window, and `hops` counts them from platform to platform.

    `hours` counts the date's departures by the hour of the clock, and `faults` has the trips that
    were left out or estimated, by cause. `origins_s` is when each service day's times begin.
    """

    def __init__(
        self, trips: FeedTrips, stops: Stops, window: Window, origins_s: Mapping[datetime.date, int]
    ) -> None:
        self._trips, self._stops, self._window, self._origins_s = trips, stops, window, origins_s
        self._today = trips.services[window.date]
        self.faults: dict[str, list[str]] = defaultdict(list)
        self.runs: list[Run] = []
        self.hops: Counter[Hop] = Counter()
        self.hours = np.zeros(24)
        wanted = {trip: row for trip, *row in trips.table.rows[*COLUMNS, *OPTIONAL].rows()}
        for trip, listing in listings(trips.calls, stops.ids[trips.feed]):
            service, route_id, kind, block = wanted.pop(trip)
            route = trips.routes[route_id]
            if kind:  # some feeds mark a rail route's replacement buses by a type of their own
                route = route.run_by(vehicle_of(int(kind)))
            self._add(trip, listing, service, route, block)
        for trip, (service, *_) in sorted(wanted.items()):
            self._lacks_times(trip, service)

    def _add(self, trip: str, listing: Listing, service: str, route: FeedRoute, block: str) -> None:
        times_s, repeats = stated_times(listing), self._trips.repeats.get(trip)
        blank = np.isnan(times_s)
        if len(times_s) < 2 or (blank.all() and not repeats):
            return self._lacks_times(trip, service)
        if blank.all():
            times_s[0] = 0
        if blank.any():
            along_km, kmh = distances(listing, self._stops.km), UNTIMED_KMH[route.vehicle or "bus"]
            times_s = filled_in(times_s, listing.dwells_s, along_km, kmh)
        first_s = int(times_s[0])
        starts = repeats or [range(first_s, first_s + 1)]
        if service in self._today:
            for own in starts:
                self.hours += np.bincount(np.array(own, int) // 3600 % 24, minlength=24)
        departures = self._under_way(starts, service, int(times_s.max()) - first_s)
        if not departures:
            return None
        stations = map(self._stops.station_of.__getitem__, listing.stops)
        after_s = (times_s - first_s).astype(int).tolist()
        rules = listing.boards, listing.alights
        calls = public_calls(map(Call, stations, after_s, *rules, listing.dwells_s))
        if route.vehicle is None:
            self.faults["on neither track nor road were left out"].append(trip)
        elif after_s != sorted(after_s):
            where = f"{trip} (stop_times.txt, line {listing.line})"
            self.faults["that go back in time were left out"].append(where)
        elif not calls:
            self.faults["that serve fewer than two stations were left out"].append(trip)
        else:
            if blank[0] or blank[-1]:
                speed = f"{UNTIMED_KMH[route.vehicle]} km/h"
                self.faults[f"without times from end to end run at {speed} there"].append(trip)
            block = "" if repeats else block  # the vehicles of a repeated trip cannot be told apart
            pattern, name = Pattern(route, calls), self._trips.feed.name
            self.runs += (Run(own, pattern, (name, trip), block) for own in departures)
            served = (stop for stop, *own in zip(listing.stops, *rules, strict=True) if any(own))
            for here, there in pairwise(served):
                self.hops[here, there, route.id] += len(departures)
        return None

    def _under_way(self, starts: Sequence[range], service: str, duration_s: int) -> list[int]:
        """Those of the starts, on each day of a service, that are on the move in the window."""
        earliest_s, until_s = self._window.start_s - duration_s, self._window.run_out_s
        departures = {
            origin_s + start_s
            for day, origin_s in self._origins_s.items()
            if service in self._trips.services[day]
            for own in starts
            if origin_s + own.stop > earliest_s and origin_s + own.start < until_s
            for start_s in own
            if earliest_s <= origin_s + start_s < until_s
        }
        if len(self.runs) + len(departures) > MAX_TRIPS:
            raise InputError(
                f"{self._trips.feed.source} has more than the limit of {MAX_TRIPS:,} trips "
                f"{self._window}; choose a shorter window, or check frequencies.txt"
            )
        return sorted(departures)

    def _lacks_times(self, trip: str, service: str) -> None:
        if service in self._today:
            self.faults["without times were left out"].append(trip)
