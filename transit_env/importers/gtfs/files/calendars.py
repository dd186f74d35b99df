"""Which of a feed's services run on which day."""

import datetime
from collections.abc import Collection, Sequence
from itertools import islice

import polars as pl

from transit_env.importers.gtfs.files.feed import Feed
from transit_env.importers.tabular.clock import WEEKDAYS, date_of, day_number, day_numbers
from transit_env.importers.tabular.notes import Notes
from transit_env.importers.tabular.tables import Table

SEARCH_DAYS = 400  # how far from a date, or from the calendar's nearest end, others are sought


class Calendar:
    """calendar.txt with the exceptions of calendar_dates.txt. Only `used` services count."""

    def __init__(
        self, feed: Feed, used: Collection[str], days: Sequence[datetime.date], notes: Notes
    ) -> None:
        is_used = pl.col("service_id").is_in(list(used))
        columns = ("service_id", "start_date", "end_date", *WEEKDAYS)
        needed = "calendar_dates" not in feed.files
        weeks = feed.table("calendar", columns, needed=needed).where(is_used)
        dates = feed.table("calendar_dates", ("service_id", "date", "exception_type"), needed=False)
        dates = dates.where(is_used).codes("exception_type", "[12]", "expected 1 or 2")
        weeks = _dated(weeks, "start_date", "end_date")
        start = pl.col("start_date")
        end = pl.col("end_date")
        in_force = weeks.where((start <= day_number(days[-1])) & (end >= day_number(days[0])))
        for weekday in WEEKDAYS:
            in_force.codes(weekday, "[01]", "expected 0 or 1")
        dates = _dated(dates, "date")
        weeks.warn(start > end, notes, "{lines}: a service ends before it starts, and never runs")
        dates.warn(
            pl.col("exception_type").n_unique().over("service_id", "date") > 1,
            notes,
            "{lines}: a service is both added and removed on a date, and runs",
        )
        self._weeks, self._exceptions = weeks.rows, dates.rows
        self.services = {*self._weeks["service_id"], *self._exceptions["service_id"]}
        added = self._exceptions.filter(exception_type="1")["date"]
        self._marks = sorted({*self._weeks["start_date"], *self._weeks["end_date"], *added})

    def services_on(self, date: datetime.date) -> set[str]:
        """The service ids of a day."""
        day = day_number(date)
        regular = self._weeks.filter(
            pl.col(WEEKDAYS[date.weekday()]).str.starts_with("1"),
            pl.col("start_date") <= day,
            pl.col("end_date") >= day,
        )
        today = self._exceptions.filter(date=day)
        added, removed = (set(today.filter(exception_type=kind)["service_id"]) for kind in "12")
        return (set(regular["service_id"]) - removed) | added

    def covers(self, date: datetime.date) -> bool:
        """Whether the date lies between the first and the last that the feed speaks of."""
        return bool(self._marks) and self._marks[0] <= day_number(date) <= self._marks[-1]

    def advice(self, date: datetime.date) -> str:
        """The dates that the feed covers, and those nearest to `date` that have service."""
        if not self._marks:
            return "its calendar gives no trip a date"
        first, last, wanted = self._marks[0], self._marks[-1], day_number(date)
        centre = min(max(wanted, first), last)
        near = range(max(centre - SEARCH_DAYS, first), min(centre + SEARCH_DAYS, last) + 1)
        days = map(date_of, sorted({*near, *self._marks}, key=lambda day: abs(day - wanted)))
        found = islice(filter(self.services_on, days), 3)
        nearest = ", ".join(f"{day} ({WEEKDAYS[day.weekday()].title()})" for day in sorted(found))
        span = f"it covers {date_of(first)} to {date_of(last)}"
        return f"{span}, and has service on {nearest or 'no day of those'}"


def _dated(table: Table, *columns: str) -> Table:
    """The columns are read together, since one may settle how the other is spelt."""
    advice = "GTFS writes dates YYYYMMDD"
    for column in columns:
        table.refuse(pl.col(column) == "", column, advice)
    stacked = pl.concat(table.rows.select("line", date=column) for column in columns)
    days = day_numbers(Table(table.source, stacked), "date", None, advice)
    rows = table.rows.height
    return table.with_columns(**{own: days.slice(n * rows, rows) for n, own in enumerate(columns)})
