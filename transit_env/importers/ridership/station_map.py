"""From the labels in a ridership table to the feed's stations."""

from collections.abc import Collection
from typing import NamedTuple

import polars as pl

from transit_env.errors import InputError
from transit_env.importers.gtfs.finder import StationFinder
from transit_env.importers.tabular.labels import heading_words, loose_id
from transit_env.importers.tabular.sheets import Sheet
from transit_env.importers.tabular.tables import Table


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
    """One column has the table's labels. Another, headed stop_id or not, has the feed's."""
    if sheet.width < 2:
        raise InputError(f"{sheet.source} needs two columns: a label, and the feed's id or name")
    columns, wanted = range(sheet.width), set(map(loose_id, labels))
    headed = [
        n for row in sheet.top() for n in columns if heading_words(row[n])[-2:] == ["stop", "id"]
    ]
    shared = {n: len(wanted & set(map(loose_id, sheet.column(n)))) for n in columns}
    source = max((n for n in columns if n not in headed[-1:]), key=shared.__getitem__)
    known = {n: sum(map(finder.knows, sheet.column(n))) for n in columns if n != source}
    target = headed[-1] if headed else max(known, key=known.__getitem__)
    if not known[target]:
        raise InputError(f"{sheet.source} names no station of the feed")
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
