"""The trips that run in a window, from one feed."""

import datetime
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from transit_env.errors import InputError, some
from transit_env.importers.gtfs.blocks import Run, linked
from transit_env.importers.gtfs.calendars import Calendar
from transit_env.importers.gtfs.feed import Feed
from transit_env.importers.gtfs.patterns import Call, Pattern, Timetable, public_calls
from transit_env.importers.gtfs.routes import FeedRoute, vehicle_of
from transit_env.importers.gtfs.stop_times import (
    UNTIMED_KMH,
    Listing,
    distances,
    filled_in,
    read_listings,
    stated_times,
    times_of,
)
from transit_env.importers.gtfs.stops import Stops
from transit_env.importers.gtfs.window import Window
from transit_env.importers.tabular.clock import DAY_S
from transit_env.importers.tabular.notes import Notes

MAX_TRIPS = 500_000
SERVICE_DAYS = range(-2, 3)  # from the date: those whose trips may reach into its window


class FeedDay:
    """A feed's service around a date. `timetable` holds the trips that are under way in a window.

    `hours` counts the date's departures by the hour of the clock.
    """

    def __init__(
        self, feed: Feed, routes: Mapping[str, FeedRoute], stops: Stops, window: Window, lag_s: int
    ) -> None:
        self._feed, self._routes, self._stops, self._window = feed, routes, stops, window
        self._trips = _read_trips(feed, routes)
        self.calendar = Calendar(feed, set(self._trips["service_id"]))
        self._midnights_s: dict[str, list[int]] = defaultdict(list)  # by service
        for days in SERVICE_DAYS:
            for service in self.calendar.services_on(window.date + datetime.timedelta(days)):
                self._midnights_s[service].append(days * DAY_S + lag_s)
        self._today = self.calendar.services_on(window.date)
        self._faults: dict[str, list[str]] = defaultdict(list)
        self.timetable: Timetable = defaultdict(list)
        self._blocks: dict[str, list[Run]] = defaultdict(list)
        self.hours = np.zeros(24)
        self._size = 0

    def read(self, notes: Notes) -> None:
        """Fill in the timetable, and tell what was left out or estimated."""
        services = self._trips["service_id"]
        if undated := (~services.is_in(list(self.calendar.services))).sum():
            notes.warn(f"{undated:,} trips whose service_id is in no calendar were left out")
        running = self._trips.filter(services.is_in(list(self._midnights_s)))
        wanted = {
            trip: (service, self._route(route, kind), block)
            for trip, service, route, kind, block in running.iter_rows()
        }
        repeats, ids = _frequencies(self._feed), self._stops.ids[self._feed]
        if strays := sorted(repeats.keys() - set(self._trips["trip_id"])):
            self._faults["of frequencies.txt are not in trips.txt, and were left out"] = strays
        for trip, listing in read_listings(
            self._feed, self._trips["trip_id"].to_list(), list(wanted), ids, notes
        ):
            self._add(trip, listing, *wanted.pop(trip), repeats.get(trip, ()))
        for block in self._blocks.values():
            for departure_s, pattern in linked(block, self._stops.km):
                self.timetable[pattern].append(departure_s)
        for trip, (service, *_) in wanted.items():
            self._lacks_times(trip, service)
        for fault, trips in self._faults.items():
            notes.warn(f"{self._feed.name}: {len(trips):,} trips {fault}: {some(trips)}")

    def _route(self, route_id: str, trip_route_type: str) -> FeedRoute:
        """Some feeds mark a rail route's replacement buses by a route type of the trip's own."""
        route = self._routes[route_id]
        return route.run_by(vehicle_of(int(trip_route_type))) if trip_route_type else route

    def _add(
        self,
        trip: str,
        listing: Listing,
        service: str,
        route: FeedRoute,
        block: str,
        repeats: Sequence[range],
    ) -> None:
        times_s = stated_times(listing)
        blank = np.isnan(times_s)
        if len(times_s) < 2 or (blank.all() and not repeats):
            return self._lacks_times(trip, service)
        if blank.all():
            times_s[0] = 0
        if blank.any():
            along_km = distances(listing, self._stops.km)
            times_s = filled_in(times_s, along_km, UNTIMED_KMH[route.vehicle or "bus"])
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
            if block and not repeats:  # the vehicles of a repeated trip cannot be told apart
                self._blocks[block] += [(own, Pattern(route, calls)) for own in departures]
            else:
                self.timetable[Pattern(route, calls)] += departures
        return None

    def _under_way(self, starts: Sequence[range], service: str, duration_s: int) -> list[int]:
        """Those of the starts, on each day of a service, that are on the move in the window."""
        earliest_s, until_s = self._window.start_s - duration_s, self._window.run_out_s
        departures = {
            midnight_s + start_s
            for midnight_s in self._midnights_s[service]
            for own in starts
            if midnight_s + own.stop > earliest_s and midnight_s + own.start < until_s
            for start_s in own
            if earliest_s <= midnight_s + start_s < until_s
        }
        self._size += len(departures)
        if self._size > MAX_TRIPS:
            raise InputError(
                f"{self._feed.source} has more than the limit of {MAX_TRIPS:,} trips "
                f"{self._window}; choose a shorter window, or check frequencies.txt"
            )
        return sorted(departures)

    def _lacks_times(self, trip: str, service: str) -> None:
        if service in self._today:
            self._faults["without times were left out"].append(trip)


def read_timetable(
    routes: Mapping[Feed, Mapping[str, FeedRoute]], stops: Stops, window: Window, notes: Notes
) -> tuple[Timetable, list[float]]:
    """All feeds' trips on the main one's clock, and the day's departures in each of its hours."""
    timetable: Timetable = {}
    hours, idle, main = np.zeros(24), [], main_feed(routes, stops)
    if any(_lag_s(feed, main, window.date) for feed in routes):
        notes.assume(f"The feeds' time zones differ. All times are those of {main.zone}.")
    for feed, own in routes.items():
        day = FeedDay(feed, own, stops, window, _lag_s(feed, main, window.date))
        if not day.calendar.services_on(window.date):
            idle.append(
                f"{feed.source} has no service on {window.date}; {day.calendar.advice(window.date)}"
            )
            if not day.calendar.covers(window.date - datetime.timedelta(1)):
                raise InputError(idle[-1])
        day.read(notes)
        timetable |= day.timetable
        hours += day.hours
    if not any(_begin_in(window, departures) for departures in timetable.values()):
        served = np.flatnonzero(hours)
        when = f"; trips leave in the hours {', '.join(map(str, served))}" if len(served) else ""
        raise InputError("; ".join(idle) or f"there is no trip {window}{when}")
    for message in idle:
        notes.warn(message)
    return timetable, hours.tolist()


def main_feed(routes: Mapping[Feed, Mapping[str, FeedRoute]], stops: Stops) -> Feed:
    """The one whose clock holds: the metro's, or else the largest, in whatever order given."""

    def merit(feed: Feed) -> tuple[bool, bool, int]:
        on_rails = any(route.vehicle in ("train", "tram") for route in routes[feed].values())
        return bool(feed.zone), on_rails, len(stops.ids[feed])

    return max(sorted(routes, key=lambda feed: str(feed.zone)), key=merit)


def count_departures(timetable: Timetable, window: Window) -> int:
    """The trips whose first stop is in the window."""
    return sum(_begin_in(window, departures) for departures in timetable.values())


def _begin_in(window: Window, departures: list[int]) -> int:
    return sum(window.start_s <= departure < window.end_s for departure in departures)


def _lag_s(feed: Feed, main: Feed, date: datetime.date) -> int:
    """How much later a time on `feed`'s clock is on `main`'s."""
    if not (feed.zone and main.zone):
        return 0
    own, mains = (datetime.datetime.combine(date, datetime.time(12), f.zone) for f in (feed, main))
    return round(own.timestamp() - mains.timestamp())


def _read_trips(feed: Feed, routes: Mapping[str, FeedRoute]) -> pl.DataFrame:
    columns = ("trip_id", "service_id", "route_id")
    optional = ("trip_route_type", "block_id")
    table = feed.table("trips", columns, optional).where(pl.struct(columns).is_first_distinct())
    table = table.codes("trip_route_type", r"\d{0,4}", "expected a number, such as 3 for a bus")
    table.refuse(~pl.col("trip_id").is_first_distinct(), "trip_id", "another trip has that id")
    table.refuse(~pl.col("route_id").is_in(list(routes)), "route_id", "routes.txt lacks it")
    return table.rows.select(*columns, *optional)


def _frequencies(feed: Feed) -> dict[str, list[range]]:
    """By trip, its starts: from each start_time up to, but without, the end_time."""
    columns = ("trip_id", "start_time", "end_time", "headway_secs")
    table = feed.table("frequencies", columns, needed=False)
    table = table.where(pl.struct(columns).is_first_distinct())
    firsts, ends = times_of(table, "start_time"), times_of(table, "end_time")
    headways = table.counts("headway_secs")
    table.refuse(headways < 1, "headway_secs", "a headway is at least a second")
    table.refuse(
        firsts.is_null() | ends.is_null(), "trip_id", "it needs a start_time and an end_time"
    )
    ends += DAY_S * (ends < firsts).cast(pl.Int64)  # 23:00 to 01:00
    if ((ends - firsts) / headways).sum() > 20 * MAX_TRIPS:
        raise InputError(f"{table.source} makes more than the limit of {20 * MAX_TRIPS:,} trips")
    starts = defaultdict(list)
    for trip, first, end, headway in zip(
        table.rows["trip_id"], firsts, ends, headways, strict=True
    ):
        starts[trip].append(range(first, end, round(headway)))
    return starts
