"""Where the trips are in a ridership file: in which sheet, and in what shape."""

import datetime
import re
from collections.abc import Sequence

import polars as pl

from transit_env.errors import InputError, some, unknown
from transit_env.importers.ridership.columns import Columns, is_header, recognise
from transit_env.importers.ridership.matrices import find_corner, matrix_trips
from transit_env.importers.ridership.source import Context, Ridership
from transit_env.importers.tabular.clock import WEEKDAYS, seconds_of
from transit_env.importers.tabular.labels import plain, words
from transit_env.importers.tabular.sheets import Sheet
from transit_env.importers.tabular.tables import Table, table_below


def choose_sheet(ridership: Ridership, context: Context) -> Sheet:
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
    fitting = [sheet for sheet in filled if is_kind_of(sheet.name, context.date)]
    if len(fitting) != 1:
        options = some(repr(sheet.name) for sheet in filled)
        raise InputError(f"{ridership.path} has trips in the sheets {options}; choose with --sheet")
    context.notes.assume(f"The demand is the sheet {fitting[0].name!r}, which fits {context.date}.")
    return fitting[0]


def _holds_trips(sheet: Sheet, ridership: Ridership, context: Context) -> bool:
    is_long = any(is_header(row, ridership.columns) for row in sheet.top())
    return is_long or find_corner(sheet, context.is_station) is not None


def is_kind_of(label: str, date: datetime.date) -> bool:
    """Whether a label such as "Avg Weekday" or "Sat" names the date's kind of day."""
    day = WEEKDAYS[date.weekday()]
    kinds = {day, day[:3], "weekday" if date.weekday() < 5 else "weekend"}
    return any(word.removesuffix("s") in kinds for word in words(label))


def trips_in(sheet: Sheet, ridership: Ridership, context: Context) -> tuple[Table, list[str]]:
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
