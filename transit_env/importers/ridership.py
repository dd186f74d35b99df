"""Hourly trips between stations, from a table."""

import datetime
import math
from collections import Counter, defaultdict
from collections.abc import Callable
from pathlib import Path

import numpy as np
import polars as pl

from transit_env.errors import InputError
from transit_env.files import read_bytes
from transit_env.importers.stops import StationFinder
from transit_env.importers.tables import Table, read_table
from transit_env.scenario import Demand, Flow

COLUMNS = ("origin", "destination", "hour", "count")
SYNONYMS = {
    **dict.fromkeys(("from", "origin_station", "entry", "entry_station"), "origin"),
    **dict.fromkeys(("to", "destination_station", "exit", "exit_station"), "destination"),
    **dict.fromkeys(("trips", "passengers", "riders", "ridership"), "count"),
}
DATE_FORMATS = (
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%Y%m%d",
    "%d.%m.%Y",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d-%m-%Y",
    "%d/%m/%y",
    "%m/%d/%y",
)


def read_demand(
    path: Path,
    date: datetime.date,
    window_min: range,
    stations: StationFinder,
    can_travel: Callable[[str, str], bool],
    warnings: list[str],
) -> Demand:
    """The trips that enter in the window. What is left out is counted in `warnings`."""
    table = read_table(read_bytes(path), str(path), COLUMNS, ("date",), SYNONYMS)
    is_total = pl.any_horizontal(
        pl.exclude("line").str.contains(r"(?i)^(grand |sub)?(totals?|sum):?$")
    )
    if totals := table.where(is_total).rows.height:
        warnings.append(f"{totals} rows of totals in {path.name} were left out")
    table = _on_date(table.where(~is_total), date, warnings)
    for column in "origin", "destination":
        table.refuse(pl.col(column) == "", column, "every row needs both stations")
    if blanks := table.where(pl.col("count") == "").rows.height:
        warnings.append(f"{blanks} rows of {path.name} have no count, and were read as 0")

    aligned = window_min.start % window_min.step == 0
    period_min = math.gcd(60, window_min.start) if aligned else window_min.step
    edges = np.append(np.arange(window_min.start, window_min.stop, period_min), window_min.stop)
    trips: dict[tuple[str, str], np.ndarray] = defaultdict(lambda: np.zeros(len(edges) - 1))
    left_out: Counter[str] = Counter()
    strangers: dict[str, None] = {}
    rows = table.rows["origin"], table.rows["destination"], _hours(table), table.counts("count")
    for from_label, to_label, hour, count in zip(*rows, strict=True):
        if not (count and hour * 60 < edges[-1] and edges[0] < hour * 60 + 60):
            continue
        by_period = count * np.diff(edges.clip(hour * 60, hour * 60 + 60)) / 60
        origin, destination = stations.find(from_label), stations.find(to_label)
        if origin is None or destination is None:
            strangers[from_label if origin is None else to_label] = None
            left_out["at stations that are unknown or unserved"] += by_period.sum()
        elif origin == destination:
            left_out["that end where they begin"] += by_period.sum()
        elif not can_travel(origin, destination):
            left_out["between stations that no service joins"] += by_period.sum()
        else:
            trips[origin, destination] += by_period
    warnings += [f"{count:,.0f} trips {reason} were left out" for reason, count in left_out.items()]
    if strangers:
        warnings.append(
            f"unknown or unserved stations: {', '.join(map(repr, list(strangers)[:10]))}"
        )
    if not trips:
        raise InputError("; ".join([f"{path} has no usable trips in that window", *warnings]))

    whole_periods = period_min / np.diff(edges)  # the last may be cut short by the window's end
    flows = tuple(
        Flow(origin=origin, destination=destination, trips=tuple((counts * whole_periods).round(6)))
        for (origin, destination), counts in sorted(trips.items())
    )
    return Demand(period_min=period_min, flows=flows)


def _hours(table: Table) -> pl.Series:
    """The hour of entry: 7, 07, 7.0, 07:00, 7:00:00 or 7 AM."""
    pattern = r"(?i)^(\d{1,2})(?:[.,]0+|(?::00){1,2})?\s*([ap]m)?$"
    digits, half = table.rows["hour"].str.extract_groups(pattern).struct.unnest().get_columns()
    hours = digits.cast(pl.Int64)
    table.refuse(
        (hours > 47).fill_null(True), "hour", "expected the whole hour of entry, such as 7"
    )
    return (hours % 12 + 12 * (half.str.to_lowercase() == "pm").cast(pl.Int64)).fill_null(hours)


def _on_date(table: Table, date: datetime.date, warnings: list[str]) -> Table:
    """A file's only day is used whatever its date; of several, the one asked for."""
    spellings = table.rows["date"].unique(maintain_order=True).to_list()
    days = {text: text.replace("T", " ").partition(" ")[0] for text in spellings}
    readings = ({text: _parse(day, form) for text, day in days.items()} for form in DATE_FORMATS)
    matches = {
        frozenset(text for text, day in reading.items() if day == date)
        for reading in readings
        if None not in reading.values()
    }
    if len(set(days.values())) <= 1:
        if any(spellings) and not any(matches):
            warnings.append(f"the demand is dated {spellings[0]}, and is used for {date}")
        return table
    if len(matches) > 1:
        raise InputError(
            f"{table.source}: its dates read day first or month first; write them YYYY-MM-DD"
        )
    if not any(matches):
        raise InputError(
            f"{table.source} holds several days, {', '.join(map(repr, spellings[:5]))}, "
            f"and none reads as {date}; write them all YYYY-MM-DD, or choose one of them"
        )
    return table.where(pl.col("date").is_in(list(matches.pop())))


def _parse(text: str, form: str) -> datetime.date | None:
    try:
        return datetime.datetime.strptime(text, form).date()
    except ValueError:
        return None
