"""The rows of a feed that the trips around a date use. No other row is judged."""

import datetime

import polars as pl

from transit_env.importers.gtfs.calendars import Calendar
from transit_env.importers.gtfs.feed import Feed
from transit_env.importers.gtfs.frequencies import read_frequencies
from transit_env.importers.gtfs.stop_times import read_calls
from transit_env.importers.tabular.notes import Notes

SERVICE_DAYS = range(-2, 3)  # from the date: those whose trips may reach into its window
COLUMNS = "trip_id", "service_id", "route_id"
OPTIONAL = "trip_route_type", "block_id"


class FeedTrips:
    """`table` holds the trips of the `services` of each day, `calls` their stop times."""

    def __init__(self, feed: Feed, date: datetime.date, notes: Notes) -> None:
        table = feed.table("trips", COLUMNS, OPTIONAL)
        listed, service = table.rows["trip_id"].to_list(), pl.col("service_id")
        self.calendar = Calendar(feed, set(table.rows["service_id"]), notes)
        if undated := table.where(~service.is_in(list(self.calendar.services))).rows.height:
            notes.warn(f"{undated:,} trips whose service_id is in no calendar were left out")
        days = (date + datetime.timedelta(days) for days in SERVICE_DAYS)
        self.services = {day: self.calendar.services_on(day) for day in days}
        table = table.where(pl.struct(COLUMNS).is_first_distinct())
        is_running = service.is_in(list(set().union(*self.services.values())))
        table = table.where(is_running.any().over("trip_id"))
        table.refuse(~pl.col("trip_id").is_first_distinct(), "trip_id", "another trip has that id")
        self.table = table.codes("trip_route_type", r"\d{0,4}", "expected a number, such as 3")
        running = table.rows["trip_id"].to_list()
        self.calls = read_calls(feed, listed, running, notes)
        self.repeats = read_frequencies(feed, listed, running, notes)
