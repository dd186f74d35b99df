"""From the labels in a ridership table to the feed's stations."""

from collections.abc import Collection
from itertools import permutations
from typing import NamedTuple

import polars as pl

from transit_env.errors import InputError
from transit_env.importers.gtfs.finder import StationFinder
from transit_env.importers.tabular.labels import heading_words, loose_id
from transit_env.importers.tabular.sheets import Sheet
from transit_env.importers.tabular.tables import Table

FEEDS_OWN = ["stop", "id"], ["stop", "name"]  # headings


class Match(NamedTuple):
    """A label as the mapping file has it, and its station if it has one."""

    label: str
    station: str | None


def stations_of(table: Table, finder: StationFinder, mapping: Sheet | None) -> dict[str, Match]:
    """What each label in the table stands for."""
    uses = pl.concat(table.rows.select("line", label=end) for end in ("origin", "destination"))
    firsts = uses.group_by("label").agg(pl.col("line").min()).sort("line", "label")
    lines: dict[str, int] = dict(firsts.rows())
    renamed = _read_mapping(mapping, lines, finder) if mapping else {}
    meant = {label: renamed.get(loose_id(label), label) for label in lines}
    finder.prefer_what_fits(list(meant.values()))
    stations = {}
    for label, line in lines.items():
        try:
            stations[label] = Match(meant[label], finder.find(meant[label]))
        except InputError as error:
            raise InputError(f"{table.source}, line {line}: {error}, or --stations") from None
    return stations


def _read_mapping(sheet: Sheet, labels: Collection[str], finder: StationFinder) -> dict[str, str]:
    """One column has the table's labels, and another the feed's ids or names."""
    if sheet.width < 2:
        raise InputError(f"{sheet.source} needs two columns: a label, and the feed's id or name")
    wanted = set(map(loose_id, labels))
    source, target = _columns(sheet, wanted, finder)
    renamed: dict[str, str] = {}
    for line, label, station in sheet.cells.select("line", str(source), str(target)).rows():
        if not (station and loose_id(label) in wanted):
            continue
        earlier = renamed.setdefault(loose_id(label), station)
        if finder.candidates(earlier) != finder.candidates(station):
            raise InputError(
                f"{sheet.source}, line {line}: {label!r} is {station!r} here and {earlier!r} above"
            )
    return renamed


def _columns(sheet: Sheet, wanted: set[str], finder: StationFinder) -> tuple[int, int]:
    """Those of the labels and of the stations. A row's number or a zone may fit too, by chance."""
    readings = {
        pair: _reading(sheet, *pair, wanted, finder) for pair in permutations(range(sheet.width), 2)
    }
    if not (most := max(map(len, readings.values()))):
        raise InputError(
            f"{sheet.source} pairs no label of the ridership with a station of the feed"
        )
    is_headed = [
        any(heading_words(row[n])[-2:] in FEEDS_OWN for row in sheet.top())
        for n in range(sheet.width)
    ]
    fitting = [pair for pair, own in readings.items() if 2 * len(own) >= most]
    fitting = [pair for pair in fitting if is_headed[pair[1]]] or fitting
    fitting = [(a, b) for a, b in fitting if a < b or (b, a) not in fitting]
    best = max(fitting, key=lambda pair: len(readings[pair]))
    for pair in fitting:
        for label, stations in readings[pair].items():
            if stations.isdisjoint(readings[best].get(label, stations)):
                raise InputError(
                    f"{sheet.source}: {label!r} is one station by columns {best[0] + 1} and "
                    f"{best[1] + 1}, and another by {pair[0] + 1} and {pair[1] + 1}; keep only the "
                    "two that are meant"
                )
    return best


def _reading(
    sheet: Sheet, source: int, target: int, wanted: set[str], finder: StationFinder
) -> dict[str, set[str]]:
    """What two columns make of the wanted labels. A stop that is not served has no id."""
    rows = zip(map(loose_id, sheet.column(source)), sheet.column(target), strict=True)
    return {
        label: set(finder.candidates(own) or [""])
        for label, own in rows
        if label in wanted and finder.knows(own)
    }
