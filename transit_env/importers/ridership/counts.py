"""A ridership file of any shape, as one row for each pair of stations and time."""

import datetime
from dataclasses import dataclass

import polars as pl

from transit_env.errors import InputError, some
from transit_env.importers.ridership.layouts import choose_sheet, is_kind_of, trips_in
from transit_env.importers.ridership.matrices import TOTAL
from transit_env.importers.ridership.source import Context, Ridership
from transit_env.importers.ridership.timestamps import interval_s, with_moments
from transit_env.importers.tabular.clock import HOUR_S, WEEKDAYS
from transit_env.importers.tabular.notes import Notes
from transit_env.importers.tabular.tables import NO_VALUE, Table

_DAILY = {"daily", "day", "weekday", "weekdays", "weekend", *WEEKDAYS}
_PART_OF_DAY = {"peak", "am", "pm", "morning", "evening", "hour", "hourly"}


@dataclass(frozen=True)
class Counts:
    """Columns `origin`, `destination`, `day`, `start_s`, `end_s` and `count`.

    Times are null if the file has none, and the trips are then `daily` or those of the window.
    """

    table: Table
    daily: bool


def read_counts(ridership: Ridership, context: Context) -> Counts:
    """The trips as the file labels them, without its totals."""
    notes = context.notes
    table, title = trips_in(choose_sheet(ridership, context), ridership, context)
    table = _for_kind_of_day(_without_totals(table, ridership, context), context.date)
    is_counted = "count" in table.rows.columns
    table = _counted(table, ridership, notes) if is_counted else _single(table, ridership, notes)
    names_a_day = _DAILY & set(title) and not _PART_OF_DAY & set(title)
    daily = bool(names_a_day or (table.rows["date"] != "").any())
    table = with_moments(table, context.zone, ridership.day_first)
    for column, what in ("start_s", "a time"), ("day", "a date"):
        if table.rows[column].is_not_null().any():
            table = _leave_out(table, pl.col(column).is_null(), what, notes)
    if is_counted:
        _note_repeats(table, notes)
    table = _with_ends(table, is_counted, ridership, notes)
    return Counts(table, ridership.covers == "day" if ridership.covers else daily)


def _counted(table: Table, ridership: Ridership, notes: Notes) -> Table:
    for column in "origin", "destination":
        table.refuse(pl.col(column) == "", column, "every row needs both stations")
    if blanks := table.rows["count"].str.contains(NO_VALUE).sum():
        notes.warn(f"{blanks:,} rows of {ridership.path.name} have no count, and were read as 0")
    return table.with_columns(count=table.counts("count", ridership.decimal))


def _single(table: Table, ridership: Ridership, notes: Notes) -> Table:
    """Fare records, in which a missing tap is usual, and an end is that of the journey."""
    notes.assume(f"Each row of {ridership.path.name} is one trip.")
    table = table.with_columns(count=pl.lit(1.0), end=pl.lit(""))
    untapped = pl.any_horizontal(pl.col("origin", "destination") == "")
    return _leave_out(table, untapped, "a station", notes)


def _without_totals(table: Table, ridership: Ridership, context: Context) -> Table:
    """Totals and notes go. A grand total is held against the rest."""
    ends, text = pl.col("origin", "destination"), pl.exclude("line")
    labels = pl.concat([table.rows["origin"], table.rows["destination"]]).unique()
    stations = [
        label for label in labels.filter(labels.str.contains(TOTAL)) if context.is_station(label)
    ]
    keys = pl.col("origin", "destination", "time", "date")
    of_kinds = text.str.contains("(?i)^total$")  # such as beside a row for each kind of ticket
    is_total = (
        pl.any_horizontal(keys.str.contains(TOTAL) & ~keys.is_in(stations))
        | pl.any_horizontal(ends == "") & pl.any_horizontal(text.str.contains(r"(?i)total|\bsum\b"))
        | pl.any_horizontal(of_kinds & ~of_kinds.all() & ~text.is_in(stations))
        | pl.all_horizontal(ends == "")
        | (pl.sum_horizontal(text != "") == 1)
    )
    kept, totals = table.where(~is_total), table.where(is_total)
    if totals.rows.height:
        context.notes.warn(
            f"{totals.rows.height:,} totals and notes in {ridership.path.name} were left out, the "
            f"first on line {totals.rows['line'][0]}{_grand_total(kept, totals, ridership)}"
        )
    return kept


def _grand_total(kept: Table, totals: Table, ridership: Ridership) -> str:
    if "count" not in kept.rows.columns:
        return ""
    try:
        read, stated = (table.counts("count", ridership.decimal) for table in (kept, totals))
    except InputError:
        return ""  # a faulty count among the trips is explained when they are read
    return f"; the greatest total is {max(stated):,.0f}, and the trips add up to {read.sum():,.0f}"


def _for_kind_of_day(table: Table, date: datetime.date) -> Table:
    """Where the dates are names such as "Saturday", the rows of the date's kind."""
    kinds = [kind for kind in table.rows["date"].unique(maintain_order=True) if kind]
    if not kinds or any(character.isdigit() for kind in kinds for character in kind):
        return table
    if not (fitting := [kind for kind in kinds if is_kind_of(kind, date)]):
        raise InputError(
            f"{table.source} has the days {some(map(repr, kinds))}, and {date} is a "
            f"{WEEKDAYS[date.weekday()].title()}; --column date=none adds them all up"
        )
    rows = table.where(pl.col("date").is_in(fitting))
    return rows.with_columns(date=pl.lit(date.isoformat()))


def _leave_out(table: Table, lacking: pl.Expr, what: str, notes: Notes) -> Table:
    if (lost := table.rows.filter(lacking)).height:
        notes.warn(
            f"{lost['count'].sum():,.0f} trips without {what} were left out: "
            f"{table.source}, lines {some(lost['line'].unique().sort())}"
        )
    return table.where(~lacking)


def _note_repeats(table: Table, notes: Notes) -> None:
    key = pl.struct("origin", "destination", "day", "start_s")
    if (lines := table.rows.filter(~key.is_first_distinct())["line"]).len():
        notes.warn(
            f"{lines.len():,} rows repeat a pair and a time, and were added up: "
            f"{table.source}, lines {some(lines)}"
        )


def _with_ends(table: Table, is_counted: bool, ridership: Ridership, notes: Notes) -> Table:
    """A row without an end lasts as long as the rows are apart. A single trip is at its time."""
    open_ended = table.rows.filter(pl.col("end_s").is_null())["start_s"].drop_nulls()
    if open_ended.is_empty():
        return table
    is_spaced = is_counted or (open_ended % HOUR_S == 0).all()
    length_s = 60 * (ridership.interval_min or 0) or interval_s(open_ended) * is_spaced
    if length_s:
        notes.assume(f"A row's trips enter evenly in the {length_s // 60} minutes from its time.")
    return table.with_columns(end_s=pl.col("end_s").fill_null(pl.col("start_s") + length_s))
