"""A ridership file of any shape, as one row for each pair of stations and time."""

from typing import NamedTuple

import polars as pl

from transit_env.errors import InputError, some
from transit_env.importers.ridership.columns import ENDS
from transit_env.importers.ridership.days import of_one_day, with_whole_dates
from transit_env.importers.ridership.layouts import choose_sheet, trips_in
from transit_env.importers.ridership.matrices import TOTAL
from transit_env.importers.ridership.passed_over import (
    check_no_breakdown,
    check_no_count,
    check_repeats,
    with_dates_found,
    with_rows_wanted,
    with_times_found,
)
from transit_env.importers.ridership.periods import with_periods
from transit_env.importers.ridership.source import Context, Layout, Ridership
from transit_env.importers.ridership.timestamps import interval_s, with_moments
from transit_env.importers.ridership.vocabulary import DESTINATION
from transit_env.importers.tabular.clock import HOUR_S, WEEKDAYS
from transit_env.importers.tabular.labels import words
from transit_env.importers.tabular.notes import Notes
from transit_env.importers.tabular.tables import NO_VALUE

_DAILY = {"daily", "day", "weekday", "weekdays", "weekend", *WEEKDAYS}
_PART_OF_DAY = {"peak", "am", "pm", "morning", "evening", "hour", "hourly"}


class Counts(NamedTuple):
    """The `table` has columns `origin`, `destination`, `day`, `start_s`, `end_s` and `count`.

    Times are null if the file has none, and the trips are then `daily` or those of the window.
    """

    table: Layout
    daily: bool
    of_exits: bool  # the times are those at which trips end


def read_counts(ridership: Ridership, context: Context) -> Counts:
    """One day's trips, or those of each day on record, as the file labels them."""
    notes, sheet = context.notes, choose_sheet(ridership, context)
    footnotes = [" ".join(row) for row in sheet.cells.tail(5).drop("line").rows()]
    layout = with_rows_wanted(trips_in(sheet, ridership, context), ridership)
    layout = _without_totals(layout, ridership, context)
    layout = with_dates_found(with_whole_dates(layout), ridership, notes)
    layout, is_window = with_periods(of_one_day(layout, ridership, context), ridership, notes)
    layout = layout if is_window else with_times_found(layout, ridership, notes)

    is_counted = "count" in layout.rows.columns
    if not is_counted:
        check_no_count(layout, ridership)
        layout = layout.with_columns(end=pl.lit(""))  # of the journey
    table = with_moments(layout, ridership, context, footnotes)
    is_timed = table.rows["start_s"].is_not_null().any()
    if is_counted and not is_timed:
        check_no_breakdown(layout, ridership)
    table = _counted(table, ridership, notes) if is_counted else _single(table, ridership, notes)
    table = table.with_columns(count=pl.col("count") / pl.col("days"))
    for column, what in ("start_s", "a time"), ("day", "a date"):
        if table.rows[column].is_not_null().any():
            table = _leave_out(table, pl.col(column).is_null(), what, notes)
    if is_counted:
        check_repeats(table, ridership, notes)
    is_daily = not (is_timed or is_window) and _is_daily(layout, ridership)
    names_exits = layout.words_of("time") & DESTINATION - ENDS
    of_exits = ridership.times_of == "exit" if ridership.times_of else bool(names_exits)
    return Counts(_with_ends(table, is_counted, of_exits, ridership, notes), is_daily, of_exits)


def _is_daily(layout: Layout, ridership: Ridership) -> bool:
    """Whether trips without times are a whole day's: by their date, or by the title."""
    if ridership.covers:
        return ridership.covers == "day"
    lines = [set(words(line)) for line in (*layout.title, layout.headings.get("count", ""))]
    names_a_part = any(line & _PART_OF_DAY for line in lines)
    names_a_day = any(line & _DAILY and not line & _PART_OF_DAY for line in lines)
    is_dated = bool(layout.values_of("date") or ridership.days)
    if names_a_part and (names_a_day or is_dated):
        raise InputError(
            f"{layout.source} has no times, and speaks both of a day and of a part of one; "
            "which are its trips? Give --covers day or --covers window"
        )
    return names_a_day or is_dated


def _counted(table: Layout, ridership: Ridership, notes: Notes) -> Layout:
    for column in "origin", "destination":
        table.refuse(pl.col(column) == "", column, "every row needs both stations")
    if blanks := table.rows["count"].str.contains(NO_VALUE).sum():
        notes.warn(f"{blanks:,} rows of {ridership.path.name} have no count, and were read as 0")
    return table.with_columns(count=table.counts("count", ridership.decimal))


def _single(table: Layout, ridership: Ridership, notes: Notes) -> Layout:
    """Fare records, in which a missing tap is usual."""
    notes.assume(f"Each row of {ridership.path.name} is one trip.")
    table = table.with_columns(count=pl.lit(1.0))
    untapped = pl.any_horizontal(pl.col("origin", "destination") == "")
    return _leave_out(table, untapped, "a station", notes)


def _without_totals(table: Layout, ridership: Ridership, context: Context) -> Layout:
    """Totals and notes go. A grand total is held against the rest."""
    ends, text = pl.col("origin", "destination"), pl.exclude("line")
    labels = pl.concat([table.rows["origin"], table.rows["destination"]]).unique()
    stations = [
        label for label in labels.filter(labels.str.contains(TOTAL)) if context.is_station(label)
    ]
    keys = pl.col("origin", "destination", "time", "date")
    of_kinds = text.str.contains("(?i)^(total|all)$")  # such as beside a row for each ticket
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


def _grand_total(kept: Layout, totals: Layout, ridership: Ridership) -> str:
    if "count" not in kept.rows.columns:
        return ""
    try:
        read, stated = (table.counts("count", ridership.decimal) for table in (kept, totals))
    except InputError:
        return ""  # a faulty count among the trips is explained when they are read
    return f"; the greatest total is {max(stated):,.0f}, and the trips add up to {read.sum():,.0f}"


def _leave_out(table: Layout, lacking: pl.Expr, what: str, notes: Notes) -> Layout:
    if (lost := table.rows.filter(lacking)).height:
        notes.warn(
            f"{lost['count'].sum():,.0f} trips without {what} were left out: "
            f"{table.source}, lines {some(lost['line'].unique().sort())}"
        )
    return table.where(~lacking)


def _with_ends(
    table: Layout, is_counted: bool, of_exits: bool, ridership: Ridership, notes: Notes
) -> Layout:
    """A row without an end lasts as long as the rows are apart. A single trip is at its time."""
    open_ended = table.rows.filter(pl.col("end_s").is_null())["start_s"].drop_nulls()
    if open_ended.is_empty():
        return table
    is_spaced = is_counted or (open_ended % HOUR_S == 0).all()
    length_s = 60 * (ridership.interval_min or 0) or interval_s(open_ended) * is_spaced
    if length_s:
        notes.assume(
            f"A row's trips {'end' if of_exits else 'enter'} evenly in the {length_s // 60} "
            f"minutes from its time; --times-of says whether that is of entry or of exit."
        )
    return table.with_columns(end_s=pl.col("end_s").fill_null(pl.col("start_s") + length_s))
