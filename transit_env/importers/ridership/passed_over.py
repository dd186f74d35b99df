"""Columns without a role. One that would change the total is read, or asked about."""

import re

import polars as pl

from transit_env.errors import InputError, some, unknown
from transit_env.importers.ridership import vocabulary as v
from transit_env.importers.ridership.columns import given_column, station_fit
from transit_env.importers.ridership.source import Layout, Ridership
from transit_env.importers.tabular.clock import reads_as_date
from transit_env.importers.tabular.labels import loose_id, words
from transit_env.importers.tabular.notes import Notes

KEYS = ("origin", "destination", "day", "start_s")
LEAST_HOURS = 13  # so many whole numbers up to 24 are no months, and hardly codes
SAMPLE = 1000  # rows


def with_rows_wanted(layout: Layout, ridership: Ridership) -> Layout:
    """Only the rows that `where` asks for."""
    for name, wanted in ridership.where.items():
        column = _column(layout, name)
        labels = layout.values_of(column)
        if not (fitting := [label for label in labels if loose_id(label) == loose_id(wanted)]):
            raise InputError(f"--where {name}: {unknown('value', wanted, labels)}")
        layout = layout.where(pl.col(column).is_in(fitting))
    return layout


def with_dates_found(layout: Layout, ridership: Ridership, notes: Notes) -> Layout:
    """Dates are known by their look, whatever the language of their heading."""
    sample = layout.rows.head(SAMPLE)
    if "date" in ridership.columns or any(map(reads_as_date, sample["time"].head(50))):
        return layout
    if any(re.search(r"\d\d", date) for date in sample["date"].unique()):
        return layout
    dated = [
        column
        for column in _open(layout, ridership)
        if not layout.words_of(column) & (v.ISSUED | v.MONTH | v.KEY)
        and (cells := list(filter(None, sample[column].unique()))[:50])
        and all(map(reads_as_date, cells))
    ]
    is_stamp = "time" not in layout.headings and any(
        sample[column].str.contains(r"[1-9]:\d\d|\d0?:[1-9]").any() for column in dated
    )
    if len(dated) > 1 or (is_stamp and "count" not in sample.columns):
        raise _which(layout, dated[0], "time" if is_stamp else "date")
    for column in dated:
        notes.assume(f"The column {layout.headings[column]!r} holds the dates.")
        layout = layout.using(column, "date")
    return layout


def with_times_found(layout: Layout, ridership: Ridership, notes: Notes) -> Layout:
    """Hours are known by their look if they cover much of the day. Otherwise that is a question."""
    sample = layout.rows.head(SAMPLE)
    has_times = (sample["time"] != "").any() or sample["date"].str.contains(r"[1-9]:\d\d").any()
    if has_times or "time" in ridership.columns or "minute" in layout.headings:
        return layout
    for column in _open(layout, ridership):
        named, cells = layout.words_of(column), layout.values_of(column)
        if not cells or named & (v.MEASURE | v.ISSUED | v.MONTH):
            continue
        hours = {int(cell) for cell in cells if re.fullmatch(r"[0-2]?\d", cell, re.ASCII)}
        is_hourly = len(hours) == len(cells) and not named & (v.KIND_OF_RIDER | v.KEY | v.COUNT)
        is_clock = 2 * sum(bool(re.search(r"\d:\d\d", cell)) for cell in cells) > len(cells)
        if "count" in sample.columns and not named & v.DESTINATION and _tells_apart(layout, column):
            is_grid = all(re.match(r"\d\d?:[0134][05]\b", cell) for cell in cells)
            if is_grid or (is_hourly and len(hours) >= LEAST_HOURS and max(hours) <= 24):
                notes.assume(f"The column {layout.headings[column]!r} holds the times.")
                return layout.using(column, "time")
        if is_clock or (is_hourly and "count" in sample.columns and not ridership.covers):
            raise _which(layout, column, "time")
    return layout


def check_no_count(layout: Layout, ridership: Ridership) -> None:
    """Ask before each row is taken for one trip, if a column looks like counts or weights.

    Single trips have times off any grid, so other numbers beside those are no counts.
    """
    sample = layout.rows.head(SAMPLE)
    off_grid = sample["time"].str.contains(r"\d:\d[1-46-9]|:\d\d:([1-5]\d|0[1-9])").any()
    for column in () if "count" in ridership.columns else _numeric(layout):
        named = layout.words_of(column)
        is_label = named & {"id", "card", "code", "no", "line", "route"}
        if named & v.WEIGHT or not (off_grid or is_label):
            raise _which(layout, column, "count")


def check_no_breakdown(layout: Layout, ridership: Ridership) -> None:
    """Ask if the counts have no times and are the sum of other columns, which may be hours."""
    parts = [c for c in _numeric(layout) if not layout.words_of(c) & (v.MEASURE | v.KEY | v.YEAR)]
    if len(parts) < 2 or ridership.covers or "count" in ridership.columns:
        return
    numbers = layout.rows.head(SAMPLE).select(
        pl.col("count", *parts).cast(pl.String).str.replace_all(",", "").cast(float, strict=False)
    )
    is_sum = ((numbers.select(parts).sum_horizontal() - numbers["count"]).abs() <= 1).mean() == 1
    if is_sum and not all(layout.words_of(part) & v.KIND_OF_RIDER for part in parts):
        raise InputError(
            f"{layout.source}: the counts are the sum of "
            f"{some(repr(layout.headings[part]) for part in parts)}; which part falls in the "
            "window? Take one with --column count=NAME, or all with --covers window or --covers day"
        )


def check_repeats(layout: Layout, ridership: Ridership, notes: Notes) -> None:
    """Rows of one pair and time are added up, unless a column of unknown sense parts them."""
    rows, source = layout.rows, layout.source
    keys = [*KEYS, "span"] if "span" in rows.columns else list(KEYS)
    is_repeat = ~pl.struct(keys).is_first_distinct()
    if not rows.select(is_repeat.any()).item():
        return
    unknown_ = [c for c in _open(layout, ridership) if not _only_divides(layout, c)]
    known = [*keys, *(column for column in layout.passed_over if column not in unknown_)]
    is_waived = "none" in (ridership.columns.get(role, "").lower() for role in ("time", "date"))
    for column in () if is_waived else sorted(unknown_, key=lambda c: rows[c].n_unique()):
        if rows.n_unique([*known, column]) > rows.n_unique(known):
            name, labels = layout.headings[column], layout.values_of(column) or [""]
            raise InputError(
                f"{source} has rows that differ only in {name!r} ({some(labels)}); should they be "
                f"added up? Give --add-up '{name}' if so, or --where '{name}={labels[0]}' to take "
                f"one; if it tells when, give --column 'time={name}' or --column 'date={name}'"
            )
    layout.warn(
        is_repeat, notes, "{count} rows repeat a pair and a time, and were added up: {lines}"
    )


def _open(layout: Layout, ridership: Ridership) -> list[str]:
    """The columns that are passed over, but for those that the user or a heading explains."""
    settled = {_column(layout, name) for name in (*ridership.add_up, *ridership.where)}
    return [c for c in layout.passed_over if c not in settled and not _is_of_an_end(layout, c)]


def _is_of_an_end(layout: Layout, column: str) -> bool:
    named = layout.words_of(column) - v.ASIDE - v.LATITUDE - v.LONGITUDE - {"point"}
    is_bare = len(layout.words_of(column)) == 1
    return not is_bare and any(station_fit(named, side) for side in (v.ORIGIN, v.DESTINATION))


def _only_divides(layout: Layout, column: str) -> bool:
    """Kinds of ticket or rider, lines, and times of exit all divide one set of trips."""
    named, labels = layout.words_of(column), layout.rows[column].head(SAMPLE).unique()
    if named & (v.DATE | v.DAY_KIND - {"type"} | v.MONTH | v.YEAR):
        return False
    if named & v.TIME:
        return bool(named & (v.DESTINATION | {"travel", "journey"}))
    is_by_rider = all(v.KIND_OF_RIDER & set(words(label)) for label in labels)
    return is_by_rider or bool(named & (v.KIND_OF_RIDER | v.MEASURE | v.COUNT | v.KEY - {"name"}))


def _tells_apart(layout: Layout, column: str) -> bool:
    keys = ["origin", "destination", "date"]
    return layout.rows.n_unique([*keys, column]) > layout.rows.n_unique(keys)


def _numeric(layout: Layout) -> list[str]:
    sample = layout.rows.head(SAMPLE)
    columns = (column for column in layout.passed_over if not _is_of_an_end(layout, column))
    return [c for c in columns if 2 * sample[c].str.contains(r"^[\d.,' ]+$").sum() > len(sample)]


def _column(layout: Layout, name: str) -> str:
    columns = [column for column in layout.headings if column in layout.rows.columns]
    if name.isdigit() and f"#{int(name) - 1}" in columns:
        return f"#{int(name) - 1}"
    headings = [layout.headings[column] for column in columns]
    place = None if name.isdigit() else given_column(name, headings, layout.source)
    if place is None:
        raise InputError(f"{layout.source}: {unknown('column', name, headings)}")
    return columns[place]


def _which(layout: Layout, column: str, role: str) -> InputError:
    return InputError(
        f"{layout.source} has no column {role} by a name that is known; give --column "
        f"'{role}={layout.headings[column]}' if it is that one, or else --column {role}=none"
    )
