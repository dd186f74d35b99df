"""A ridership file of any shape, as one row for each pair of stations and time."""

import datetime
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Literal

import polars as pl
from pydantic import PositiveInt

from transit_env.errors import InputError, some, unknown
from transit_env.files import decode_any, read_bytes
from transit_env.importers.clock import HOUR_S, WEEKDAYS, seconds_of
from transit_env.importers.columns import Columns, Role, is_header, recognise
from transit_env.importers.matrices import TOTAL, Side, find_corner, matrix_trips
from transit_env.importers.moments import interval_s, with_moments
from transit_env.importers.notes import Notes
from transit_env.importers.sheets import Sheet, read_sheets
from transit_env.importers.tables import NO_VALUE, Table, table_below
from transit_env.importers.words import plain, words
from transit_env.scenario.base import Part

_DAILY = {"daily", "day", "weekday", "weekdays", "weekend", *WEEKDAYS}
_PART_OF_DAY = {"peak", "am", "pm", "morning", "evening", "hour", "hourly"}


class Ridership(Part):
    """A file of trips between stations. Each other field is a flag of `import-gtfs`."""

    path: Path
    stations: Path | None = None  # a table from the file's labels to the feed's stations
    sheet: str | None = None
    columns: dict[Role, str] = {}  # noqa: RUF012 (pydantic copies it)
    rows: Side | None = None  # of a matrix
    covers: Literal["day", "window"] | None = None  # where there are no times
    interval_min: PositiveInt | None = None
    day_first: bool | None = None
    decimal: Literal[".", ","] | None = None
    mean_day: bool = False  # the mean of the like days, even if the date is among them


@dataclass
class Context:
    """What helps to read a table: the date, and what is known of the network."""

    date: datetime.date
    notes: Notes = field(default_factory=Notes)
    is_station: Callable[[str], bool] = lambda label: False
    labels: Sequence[str] = ()
    zone: str | None = None
    encoding: str | None = None

    def sheets_of(self, path: Path) -> list[Sheet]:
        """A file's sheets. The stations' names tell a legacy code page."""
        decode = partial(
            decode_any, warn=self.notes.warn, code_page=self.encoding, expected=self.labels
        )
        return read_sheets(read_bytes(path), str(path), decode)


@dataclass(frozen=True)
class Counts:
    """Columns `origin`, `destination`, `day`, `start_s`, `end_s` and `count`.

    Times are null if the file has none, and the trips are then `daily` or those of the window.
    """

    table: Table
    daily: bool


def read_counts(ridership: Ridership, context: Context) -> Counts:
    """The trips as the file labels them, without its totals."""
    notes, sheet = context.notes, _choose_sheet(ridership, context)
    table, title = _trips(sheet, ridership, context)
    is_counted = "count" in table.rows.columns
    table = _for_kind_of_day(_without_totals(table, ridership, context), context.date)
    if is_counted:
        for column in "origin", "destination":
            table.refuse(pl.col(column) == "", column, "every row needs both stations")
        if blanks := table.rows["count"].str.contains(NO_VALUE).sum():
            notes.warn(
                f"{blanks:,} rows of {ridership.path.name} have no count, and were read as 0"
            )
        table = table.with_columns(count=table.counts("count", ridership.decimal))
    else:
        notes.assume(f"Each row of {ridership.path.name} is one trip.")
        table = table.with_columns(count=pl.lit(1.0), end=pl.lit(""))
        table = _leave_out(
            table, pl.any_horizontal(pl.col("origin", "destination") == ""), "a station", notes
        )
    named_a_day = _DAILY & set(title) and not _PART_OF_DAY & set(title)
    daily = bool(named_a_day or (table.rows["date"] != "").any())
    table = with_moments(table, context.zone, ridership.day_first)
    for column, what in ("start_s", "a time"), ("day", "a date"):
        if table.rows[column].is_not_null().any():
            table = _leave_out(table, pl.col(column).is_null(), what, notes)
    if is_counted:
        _note_repeats(table, notes)
    table = _with_ends(table, is_counted, ridership, notes)
    return Counts(table, ridership.covers == "day" if ridership.covers else daily)


def _choose_sheet(ridership: Ridership, context: Context) -> Sheet:
    """The one asked for, the only one with trips, or the one named for the date's kind of day."""
    sheets = {plain(sheet.name): sheet for sheet in context.sheets_of(ridership.path)}
    names = [sheet.name for sheet in sheets.values()]
    if ridership.sheet is not None:
        if plain(ridership.sheet) not in sheets:
            raise InputError(
                f"{ridership.path}: {unknown('sheet', ridership.sheet, filter(None, names))}"
            )
        return sheets[plain(ridership.sheet)]
    if not sheets:
        raise InputError(f"{ridership.path} is empty")
    filled = [sheet for sheet in sheets.values() if _holds_trips(sheet, ridership, context)]
    if len(filled) <= 1:
        return (filled or list(sheets.values()))[0]
    fitting = [sheet for sheet in filled if _is_kind_of(sheet.name, context.date)]
    if len(fitting) != 1:
        options = some(repr(sheet.name) for sheet in filled)
        raise InputError(f"{ridership.path} has trips in the sheets {options}; choose with --sheet")
    context.notes.assume(f"The demand is the sheet {fitting[0].name!r}, which fits {context.date}.")
    return fitting[0]


def _holds_trips(sheet: Sheet, ridership: Ridership, context: Context) -> bool:
    is_long = any(is_header(row, ridership.columns) for row in sheet.top())
    return is_long or find_corner(sheet, context.is_station) is not None


def _is_kind_of(label: str, date: datetime.date) -> bool:
    """Whether a label such as "Avg Weekday" or "Sat" names the date's kind of day."""
    day = WEEKDAYS[date.weekday()]
    kinds = {day, day[:3], "weekday" if date.weekday() < 5 else "weekend"}
    return any(word.removesuffix("s") in kinds for word in words(label))


def _trips(sheet: Sheet, ridership: Ridership, context: Context) -> tuple[Table, list[str]]:
    """A column for each role, but none for `count` if a row is a trip; and the words above."""
    top, given = sheet.top(), ridership.columns
    if not top:
        raise InputError(f"{sheet.source} is empty")
    if all(given.get(role, "").isdigit() for role in ("origin", "destination")):
        return _by_numbers(sheet, ridership, context), []
    headers = [number for number, row in enumerate(top) if is_header(row, given)]
    header = max(headers, key=lambda number: _filled(top[number]), default=None)
    corner = find_corner(sheet, context.is_station)
    # A matrix may have a title that reads like a header: "Exit stations, Entry stations".
    if corner and (
        header in (None, corner.row) or _filled(top[header or 0]) < _filled(top[corner.row])
    ):
        header, table = corner.row, matrix_trips(sheet, corner, ridership.rows, context.notes)
    elif header is not None:
        table = _long_table(sheet, header, recognise(top[header], given, sheet.source), ridership)
    else:
        recognise(max(top, key=_filled), given, sheet.source)  # says so if a given name is wrong
        raise InputError(
            f"{sheet.source} is no matrix, and has no columns for origin and destination among "
            f"{some(map(repr, filter(None, max(top, key=_filled))))}; name them, or give their "
            "numbers, with --column origin=... --column destination=..."
        )
    return table, words(" ".join([sheet.name, *(cell for row in top[:header] for cell in row)]))


def _filled(row: Sequence[str]) -> int:
    return sum(map(bool, row))


def _by_numbers(sheet: Sheet, ridership: Ridership, context: Context) -> Table:
    """With columns given by number, the file may have no header."""
    first = sheet.top()[0]
    columns = recognise(first, ridership.columns, sheet.source)
    amounts = [first[n] for role in ("count", "time") if (n := columns[role]) is not None]
    is_data = any(cell[:1].isdigit() for cell in amounts)
    is_data = is_data or context.is_station(first[columns["origin"] or 0])
    if is_data:
        columns = {role: n if role in ridership.columns else None for role, n in columns.items()}
    return _long_table(sheet, None if is_data else 0, columns, ridership)


def _long_table(sheet: Sheet, header: int | None, columns: Columns, ridership: Ridership) -> Table:
    names = sheet.top()[header] if header is not None else [f"{n + 1}" for n in range(sheet.width)]
    spare = {f"#{n}": n for n, name in enumerate(names) if name and n not in columns.values()}
    table = table_below(sheet, header, columns | spare)
    if columns["time"] is None and header is not None:
        starts = {key: re.split("[-\u2013]", names[n])[0] for key, n in spare.items()}
        if times := [key for key, start in starts.items() if seconds_of(start) is not None]:
            return _by_time_columns(table, {key: names[spare[key]] for key in times})
    for role, is_like in ("time", _looks_like_times), ("count", _looks_like_counts):
        if columns[role] is None and role not in ridership.columns:
            for key in (key for key in spare if is_like(table, key, names[spare[key]])):
                raise InputError(
                    f"{sheet.source} has no column {role} by a name that is known; give --column "
                    f"'{role}={names[spare[key]]}' if it is that one, or else --column {role}=none"
                )
    return table if columns["count"] is not None else Table(table.source, table.rows.drop("count"))


def _by_time_columns(table: Table, times: dict[str, str]) -> Table:
    """Of a row for each pair and a column for each hour or interval, a row for each cell."""
    index = ["line", "origin", "destination", "minute", "end", "date"]
    wide = table.rows.select(*index, *times)
    long = wide.unpivot(list(times), index=index, variable_name="time", value_name="count")
    long = long.with_columns(pl.col("time").replace_strict(times)).filter(pl.col("count") != "")
    return Table(table.source, long.sort("line"), table.delimiter)


def _looks_like_times(table: Table, key: str, heading: str) -> bool:
    return _mostly(table.rows[key].str.contains(r"\d:\d\d"))


def _looks_like_counts(table: Table, key: str, heading: str) -> bool:
    """Rows that are single trips have times off any grid, so numbers beside those are no counts."""
    times = table.rows["time"].head(1000)
    if times.str.contains(r"\d:\d[1-46-9]|:\d\d:([1-5]\d|0[1-9])").any():
        return False
    is_label = {"id", "card", "code", "no", "line", "route"} & set(words(heading))
    return not is_label and _mostly(table.rows[key].str.contains(r"^[\d.,' ]+$"))


def _mostly(holds: pl.Series) -> bool:
    return 2 * holds.sum() > len(holds)


def _without_totals(table: Table, ridership: Ridership, context: Context) -> Table:
    """Totals and notes go. A grand total is held against the rest."""
    ends, text = pl.col("origin", "destination"), pl.exclude("line")
    labels = pl.concat([table.rows["origin"], table.rows["destination"]]).unique()
    stations = [
        label for label in labels.filter(labels.str.contains(TOTAL)) if context.is_station(label)
    ]
    keys = pl.col("origin", "destination", "time", "date")
    is_total = (
        pl.any_horizontal(keys.str.contains(TOTAL) & ~keys.is_in(stations))
        | pl.any_horizontal(ends == "") & pl.any_horizontal(text.str.contains(r"(?i)total|\bsum\b"))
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
    if not (fitting := [kind for kind in kinds if _is_kind_of(kind, date)]):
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
