"""When a ridership table's trips begin: its columns of times and dates."""

import datetime
import math
import re
from collections.abc import Callable, Sequence
from functools import partial

import polars as pl

from transit_env.errors import InputError
from transit_env.importers.gtfs.files.window import STEP_S
from transit_env.importers.ridership.source import Context, Layout, Ridership
from transit_env.importers.ridership.vocabulary import ISSUED
from transit_env.importers.tabular.clock import (
    DAY_S,
    HOUR_S,
    SERIAL_OF_EPOCH,
    day_number,
    day_numbers,
    seconds_of,
)
from transit_env.importers.tabular.labels import heading_words
from transit_env.importers.tabular.tables import Table

_STAMP = (
    r"^(?<date>.*\d.*[-/. ].*\d|\d{8}),?[ T]+"
    r"(?<time>\d{1,2}:\d\d(?::\d\d)?)(?:[.,]\d+)?(?<rest>.*)$"
)
_OFFSET = r"^\s*(?:Z|UTC|GMT|(?<sign>[+-])(?<hours>\d\d):?(?<minutes>\d\d)?)$"
_UTC = r"(?i)((?<!o)utc|gmt|zulu|\(z\))(?!\s*[-+\u2212]\s*0?[1-9])"
_NO_OFFSET = r"(?i)(etc/)?(utc|gmt|z)?[-+]?0*(:00)?"
_RANGE = r"^(?<start>.+?)\s*(?:[-\u2013\u2014]|to )\s*(?<end>\d.*)$"
_NUMBER = r"^\d+([.,]\d+)?$"
_WORKBOOK_ZERO = r"^(1899-12-3[01]|1900-01-0\d) "


def with_moments(
    table: Layout, ridership: Ridership, context: Context, footnotes: Sequence[str]
) -> Layout:
    """Add `day`, `start_s` and `end_s`, each null where the row does not say.

    Times in UTC, or with an offset from it, are put on the feed's clock.
    """
    stamps = _split_stamps(_numbers_as_stamps(table.rows["time"]))
    dates = _split_stamps(_numbers_as_stamps(table.rows["date"]))
    has_time = dates["date"].is_not_null() & ~dates["time"].str.contains("^0?0:00")
    if (table.rows["time"] == "").all() and has_time.any():
        stamps = dates  # the date column holds the times too
    written = pl.select(pl.coalesce(stamps["date"], dates["date"], table.rows["date"])).to_series()
    day = day_numbers(
        table.with_columns(date=written),
        "date",
        ridership.day_first,
        "give --day-first or --month-first",
    )
    span = stamps["time"].str.extract_groups(_RANGE).struct.unnest()
    is_span = span["end"].is_not_null() & ~stamps["time"].str.contains(_WORKBOOK_ZERO)
    ends = _split_stamps(table.rows["end"])["time"]
    table = table.with_columns(
        time=span["start"].zip_with(is_span, stamps["time"]),
        end=span["end"].zip_with(is_span, ends),
    )
    start_s = _start_s(table)
    length_s = (_seconds(table, "end") - start_s - 1) % DAY_S + 1
    length_s += _short_of_round(length_s)
    offset_s = stamps["offset_s"]
    if not ridership.periods and start_s.is_not_null().any() and _says_utc(table, footnotes):
        offset_s = offset_s.fill_null(0)
        context.notes.assume("The ridership's times are in UTC, as it says, and are made local.")
    if context.zone:
        day, start_s = _on_local_clock(day, start_s, offset_s, context.zone, context.date)
    elif (offset_s == 0).any():
        raise InputError(
            f"{table.source} has times in UTC, and the feed names no known time zone; "
            "give one, such as --timezone Europe/Berlin"
        )
    return table.with_columns(day=day, start_s=start_s, end_s=start_s + length_s)


def interval_s(starts_s: pl.Series) -> int:
    """How long a row lasts, by the spacing of the rows: at most an hour. Under a step, no time."""
    starts = starts_s.drop_nulls().unique().sort()
    spacing_s = math.gcd(HOUR_S, *starts.diff().drop_nulls(), *starts.head(len(starts) == 1))
    return spacing_s if spacing_s >= STEP_S else 0


def _says_utc(layout: Layout, footnotes: Sequence[str]) -> bool:
    """In the heading of the times, in a remark on them, or in a column for their zone."""
    remarks = (own for own in (*layout.title, *footnotes) if re.search(r"(?i)\b(time|hour)", own))
    for text in *(layout.headings.get(own, "") for own in ("time", "date")), *remarks:
        if re.search(_UTC, text) and not set(heading_words(text)) & {"local", "not", *ISSUED}:
            return True
    named = {own: layout.words_of(own) for own in layout.passed_over}
    zones = (
        c for c, own in named.items() if own & {"timezone", "tz", "utc"} or own == {"time", "zone"}
    )
    columns = filter(None, map(layout.values_of, zones))
    return any(all(re.fullmatch(_NO_OFFSET, cell) for cell in own) for own in columns)


def _start_s(table: Table) -> pl.Series:
    """A column of minutes adds to the time, or counts from midnight if there is none."""
    times_s, minutes = _seconds(table, "time"), table.numbers("minute", optional=True)
    table.refuse(~minutes.is_between(0, 2 * DAY_S / 60), "minute", "expected minutes, such as 15")
    minutes_s = (60 * minutes).cast(pl.Int64)
    return minutes_s if times_s.is_null().all() else times_s + minutes_s.fill_null(0)


def _short_of_round(length_s: pl.Series) -> pl.Series:
    """07:00-07:59 and 07:00:00-07:59:59 are whole hours."""
    return (-length_s % STEP_S).replace_strict({1: 1, 60: 60}, default=0, return_dtype=pl.Int64)


def _numbers_as_stamps(text: pl.Series) -> pl.Series:
    """Spell out a column of a spreadsheet's day numbers, or of Unix times."""
    values = _numbers(text)
    if values is None or text.str.contains(r"^\d{8}([.,]0+)?$").any():
        return text
    for low, high, seconds, ending in (
        (2e4, 8e4, (values - SERIAL_OF_EPOCH) * DAY_S, ""),
        (1e9, 4e9, values, "Z"),
        (1e12, 4e12, values / 1000, "Z"),
    ):
        if values.is_between(low, high).all():
            moments = pl.from_epoch(seconds.round().cast(pl.Int64))
            return moments.dt.strftime(f"%Y-%m-%d %H:%M:%S{ending}").fill_null("")
    return text


def _numbers(text: pl.Series) -> pl.Series | None:
    """The values, if all that are there are numbers."""
    filled = text.filter(text != "")
    if filled.is_empty() or not filled.str.contains(_NUMBER).all():
        return None
    return text.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)


def _split_stamps(text: pl.Series) -> pl.DataFrame:
    """`date`, `time` and `offset_s`. What is no timestamp is all `time`."""
    bare = text.str.contains(_WORKBOOK_ZERO) | text.str.contains(r"^\d{1,2}[:h]")
    parts = text.set(bare, None).str.extract_groups(_STAMP).struct.unnest()
    rest, offset = pl.col("rest"), pl.col("rest").str.extract_groups(_OFFSET).struct
    # In "2024-03-14 07:00-08:00" the last part is the end of an interval.
    has_offset = rest.str.contains(_OFFSET) & (
        ~rest.str.contains("-") | pl.lit(text).str.contains(r"\dT\d|:\d\d:\d\d")
    )
    seconds = sum(
        offset.field(name).cast(pl.Int64).fill_null(0) * unit
        for name, unit in (("hours", HOUR_S), ("minutes", 60))
    )
    return parts.select(
        "date",
        time=pl.coalesce(
            pl.col("time") + pl.when(has_offset).then(pl.lit("")).otherwise(rest), text
        ),
        offset_s=pl.when(has_offset).then(
            pl.when(offset.field("sign") == "-").then(-seconds).otherwise(seconds)
        ),
    )


def _seconds(table: Table, column: str) -> pl.Series:
    seconds = table.parsed(column, _reading(table.rows[column]), "expected a time, such as 07:15")
    table.refuse(seconds > 2 * DAY_S, column, "expected a time, such as 07:15")
    return seconds


def _reading(text: pl.Series) -> Callable[[str], int | None]:
    """Plain numbers may be parts of a day, HHMM, hours with decimals, or H.MM: all rows decide."""
    values, filled = _numbers(text), text.filter(text != "")
    if values is None:
        return seconds_of
    if (values < 1.25).all() and filled.str.contains(r"[.,]\d*[1-9]").any():
        return partial(_scaled, DAY_S)
    if (values > 48).any() and (filled.str.contains(r"^\d{4}$|^\d?\d00$|^0$").all()):
        return lambda cell: seconds_of(re.sub(r"(\d\d)$", r":\1", cell.zfill(4)))
    if filled.str.contains(r"^\d+$|[.,](0+|25|50?|75)$").all():
        return partial(_scaled, HOUR_S)
    return lambda cell: seconds_of(cell.replace(",", "."))


def _scaled(unit_s: int, text: str) -> int:
    seconds = min(float(text.replace(",", ".")) * unit_s, 3 * DAY_S)
    whole_minutes_s = round(seconds / 60) * 60  # a spreadsheet shows 07:00 as 0.2917
    return (
        whole_minutes_s if abs(seconds - whole_minutes_s) < 5 and len(text) < 8 else round(seconds)
    )


def _on_local_clock(
    day: pl.Series, start_s: pl.Series, offset_s: pl.Series, zone: str, date: datetime.date
) -> tuple[pl.Series, pl.Series]:
    """A time without a day is taken to be of the `date`, and stays without one."""
    utc = pl.from_epoch(day.fill_null(day_number(date)) * DAY_S + start_s - offset_s)
    local = utc.dt.replace_time_zone("UTC").dt.convert_time_zone(zone)
    local_s = local.dt.replace_time_zone(None).dt.epoch("s")
    local_day = (local_s // DAY_S).fill_null(day).set(day.is_null(), None)
    return local_day, (local_s % DAY_S).fill_null(start_s)
