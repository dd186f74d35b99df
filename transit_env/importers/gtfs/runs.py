"""The trips of one feed that are under way in a window."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from transit_env.errors import InputError, some
from transit_env.importers.gtfs.blocks import Run
from transit_env.importers.gtfs.files.feed import Feed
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
from transit_env.importers.tabular.notes import Notes

MAX_TRIPS = 500_000

Hop = tuple[str, str, str]  # from a stop, to a stop, on a route


class FeedDay:
    """`runs` are under way in the window, and `hops` counts them from platform to platform.

    `hours` counts the date's departures by the hour of the clock.
    """

    def __init__(
        self,
        feed: Feed,
        trips: FeedTrips,
        stops: Stops,
        window: Window,
        origins_s: Mapping[datetime.date, int],
    ) -> None:
        self._feed, self._trips, self._stops, self._window = feed, trips, stops, window
        self._origins_s: dict[str, list[int]] = defaultdict(list)  # by service
        for day, services in trips.services.items():
            for service in services:
                self._origins_s[service].append(origins_s[day])
        self._today = trips.services[window.date]
        self._faults: dict[str, list[str]] = defaultdict(list)
        self.runs: list[Run] = []
        self.hops: Counter[Hop] = Counter()
        self.hours = np.zeros(24)

    def read(self, routes: Mapping[str, FeedRoute], notes: Notes) -> None:
        """Fill those in, and tell what was left out or estimated."""
        rows = self._trips.table.rows.select(*COLUMNS, *OPTIONAL).rows()
        wanted = {trip: row for trip, *row in rows}
        for trip, listing in listings(self._trips.calls, self._stops.ids[self._feed]):
            service, route_id, kind, block = wanted.pop(trip)
            route = routes[route_id]
            if kind:  # some feeds mark a rail route's replacement buses by a type of their own
                route = route.run_by(vehicle_of(int(kind)))
            self._add(trip, listing, service, route, block)
        for trip, (service, *_) in sorted(wanted.items()):
            self._lacks_times(trip, service)
        for fault, trips in self._faults.items():
            notes.warn(f"{self._feed.name}: {len(trips):,} trips {fault}: {some(trips)}")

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
            self._faults["on neither track nor road were left out"].append(trip)
        elif after_s != sorted(after_s):
            where = f"{trip} (stop_times.txt, line {listing.line})"
            self._faults["that go back in time were left out"].append(where)
        elif not calls:
            self._faults["that serve fewer than two stations were left out"].append(trip)
        else:
            if blank[0] or blank[-1]:
                speed = f"{UNTIMED_KMH[route.vehicle]} km/h"
                self._faults[f"without times from end to end run at {speed} there"].append(trip)
            block = "" if repeats else block  # the vehicles of a repeated trip cannot be told apart
            pattern, name = Pattern(route, calls), self._feed.name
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
            for origin_s in self._origins_s[service]
            for own in starts
            if origin_s + own.stop > earliest_s and origin_s + own.start < until_s
            for start_s in own
            if earliest_s <= origin_s + start_s < until_s
        }
        if len(self.runs) + len(departures) > MAX_TRIPS:
            raise InputError(
                f"{self._feed.source} has more than the limit of {MAX_TRIPS:,} trips "
                f"{self._window}; choose a shorter window, or check frequencies.txt"
            )
        return sorted(departures)

    def _lacks_times(self, trip: str, service: str) -> None:
        if service in self._today:
            self._faults["without times were left out"].append(trip)
