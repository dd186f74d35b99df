"""The rows of a feed that the trips around a date use. No other row is judged."""

import datetime

import polars as pl

from transit_env.importers.gtfs.files.calendars import Calendar
from transit_env.importers.gtfs.files.feed import Feed
from transit_env.importers.gtfs.files.frequencies import read_frequencies
from transit_env.importers.gtfs.files.routes import NAMES, read_routes
from transit_env.importers.gtfs.files.stop_times import read_calls
from transit_env.importers.gtfs.files.window import Window
from transit_env.importers.tabular.clock import DAY_S, HOUR_S
from transit_env.importers.tabular.notes import Notes

DAYS_BEFORE = 2  # so long a trip may last
COLUMNS = "trip_id", "service_id", "route_id"
OPTIONAL = "trip_route_type", "block_id"


class FeedTrips:
    """`table` holds the trips of the `services` of each day, `calls` their stop times.

    `routes` are theirs, and `listed` has all the ids of trips and of routes, used or not.
    """

    def __init__(self, feed: Feed, window: Window, is_alone: bool, notes: Notes) -> None:
        last = (window.run_out_s + (HOUR_S if is_alone else DAY_S)) // DAY_S  # clocks may differ
        days = [window.date + datetime.timedelta(n) for n in range(-DAYS_BEFORE, last + 1)]
        table = feed.table("trips", COLUMNS, OPTIONAL)
        listed, service = table.rows["trip_id"].to_list(), pl.col("service_id")
        self.calendar = Calendar(feed, set(table.rows["service_id"]), days, notes)
        table.warn(
            ~service.is_in(list(self.calendar.services)),
            notes,
            "{count} trips whose service_id is in no calendar were left out",
        )
        self.services = {day: self.calendar.services_on(day) for day in days}
        table = table.where(pl.struct(COLUMNS).is_first_distinct())
        is_running = service.is_in(list(set().union(*self.services.values())))
        table = table.where(is_running.any().over("trip_id"))
        table.refuse(~pl.col("trip_id").is_first_distinct(), "trip_id", "another trip has that id")
        self.table = table.codes("trip_route_type", r"\d{0,4}", "expected a number, such as 3")
        running = table.rows["trip_id"].to_list()
        self.repeats = read_frequencies(feed, listed, running, notes)
        current = set().union(*(self.services[day] for day in days[DAYS_BEFORE:]))
        past = table.where(~service.is_in(list(current))).rows["trip_id"] if is_alone else ()
        self.calls = read_calls(feed, listed, running, set(past) - self.repeats.keys(), notes)
        routes = feed.table("routes", ("route_id", "route_type"), NAMES)
        self.feed, self.routes = feed, read_routes(routes, table)
        self.listed = {"route": routes.rows["route_id"].to_list(), "trip": listed}
