"""Where the trips are in a ridership file: in which sheet, and in what shape."""

import re
from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from transit_env.errors import InputError, some, unknown
from transit_env.importers.ridership.columns import Columns, is_header, recognise
from transit_env.importers.ridership.days import is_kind_of
from transit_env.importers.ridership.matrices import find_corner, matrix_trips
from transit_env.importers.ridership.periods import hours_in, names_a_period
from transit_env.importers.ridership.source import Context, Layout, Ridership
from transit_env.importers.tabular.clock import seconds_of
from transit_env.importers.tabular.labels import plain
from transit_env.importers.tabular.sheets import Sheet
from transit_env.importers.tabular.tables import table_below


def choose_sheet(ridership: Ridership, context: Context) -> Sheet:
    """The one asked for, the only one with trips, or the one named for the date's kind of day."""
    sheets = {plain(sheet.name): sheet for sheet in context.sheets_of(ridership.path)}
    if ridership.sheet is not None:
        if plain(ridership.sheet) not in sheets:
            names = (sheet.name for sheet in sheets.values() if sheet.name)
            raise InputError(f"{ridership.path}: {unknown('sheet', ridership.sheet, names)}")
        return sheets[plain(ridership.sheet)]
    if not sheets:
        raise InputError(f"{ridership.path} is empty")
    filled = [
        sheet
        for sheet in sheets.values()
        if any(is_header(row, ridership.columns) for row in sheet.top())
        or find_corner(sheet, context.is_station)
    ]
    if len(filled) <= 1:
        return (filled or list(sheets.values()))[0]
    fitting = [sheet for sheet in filled if is_kind_of(sheet.name, context.date)]
    if len(fitting) != 1:
        options = some(repr(sheet.name) for sheet in filled)
        raise InputError(f"{ridership.path} has trips in the sheets {options}; choose with --sheet")
    context.notes.assume(f"The demand is the sheet {fitting[0].name!r}, which fits {context.date}.")
    return fitting[0]


def trips_in(sheet: Sheet, ridership: Ridership, context: Context) -> Layout:
    """A column for each role, but none for `count` if no heading names it."""
    top, given = sheet.top(), ridership.columns
    if not top:
        raise InputError(f"{sheet.source} is empty")
    if all(given.get(role, "").isdigit() for role in ("origin", "destination")):
        return _by_numbers(sheet, ridership, context)
    headers = [number for number, row in enumerate(top) if is_header(row, given)]
    header = max(headers, key=lambda number: _filled(top[number]), default=None)
    corner = find_corner(sheet, context.is_station)
    # A matrix may have a title that reads like a header: "Exit stations, Entry stations".
    if corner and (
        header in (None, corner.row) or _filled(top[header or 0]) < _filled(top[corner.row])
    ):
        header = corner.row
        layout = matrix_trips(sheet, corner, ridership.rows, given, context.notes)
    elif header is not None:
        layout = _long_table(sheet, header, recognise(top[header], given, sheet.source))
    else:
        recognise(max(top, key=_filled), given, sheet.source)  # says so if a given name is wrong
        raise InputError(
            f"{sheet.source} is no matrix, and has no columns for origin and destination among "
            f"{some(map(repr, filter(None, max(top, key=_filled))))}; name them, or give their "
            "numbers, with --column origin=... --column destination=..."
        )
    return replace(layout, title=[sheet.name, *map(" ".join, top[:header])])


def _filled(row: Sequence[str]) -> int:
    return sum(map(bool, row))


def _by_numbers(sheet: Sheet, ridership: Ridership, context: Context) -> Layout:
    """With columns given by number, the file may have no header."""
    first = sheet.top()[0]
    columns = recognise(first, ridership.columns, sheet.source)
    amounts = [first[n] for role in ("count", "time") if (n := columns[role]) is not None]
    is_data = any(cell[:1].isdigit() for cell in amounts)
    is_data = is_data or context.is_station(first[columns["origin"] or 0])
    if is_data:
        columns = {role: n if role in ridership.columns else None for role, n in columns.items()}
    return _long_table(sheet, None if is_data else 0, columns)


def _long_table(sheet: Sheet, header: int | None, columns: Columns) -> Layout:
    names = sheet.top()[header] if header is not None else [f"{n + 1}" for n in range(sheet.width)]
    spare = {f"#{n}": n for n, name in enumerate(names) if name and n not in columns.values()}
    rows = table_below(sheet, header, columns | spare).rows
    headings = {key: names[n] for key, n in (columns | spare).items() if n is not None}
    wide = spare if columns["time"] is None and header is not None else {}
    periods = [key for key in wide if names_a_period(headings[key])]
    if times := [key for key in wide if _is_time(headings[key])] or periods * (len(periods) > 1):
        sheet.refuse_merged_counts(header, [spare[key] for key in times])
        rows = _row_for_each_time(rows, {key: headings.pop(key) for key in times})
        headings.pop("count", None)
    else:
        sheet.refuse_merged_counts(header, [columns["count"]])
        rows = rows.drop("count") if columns["count"] is None else rows
    return Layout(sheet.source, rows, sheet.delimiter, headings=headings)


def _is_time(heading: str) -> bool:
    return bool(hours_in(heading)) or seconds_of(re.split("[-\u2013]", heading)[0]) is not None


def _row_for_each_time(wide: pl.DataFrame, times: dict[str, str]) -> pl.DataFrame:
    """From a row for each pair and a column for each hour or period, which `times` names."""
    index = [column for column in wide.columns if column not in (*times, "time", "count")]
    wide = wide.select(*index, *times)
    long = wide.unpivot(list(times), index=index, variable_name="time", value_name="count")
    long = long.with_columns(pl.col("time").replace_strict(times))
    return long.filter(pl.col("count") != "").sort("line")
