"""episodes.csv: a row for each scenario, policy and seed."""

from __future__ import annotations

import csv
import io
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from transit_env.common.files import read_bytes
from transit_env.common.storage import write_atomically
from transit_env.engine.state.accounts import COMPONENTS
from transit_env.evaluation.scores.results import LATER_COUNTS, EpisodeResult

if TYPE_CHECKING:
    from polars import Series

    from transit_env.importers.tabular.tables import Table

FORMAT_VERSION = 2

_TEXTS = ("scenario", "policy", "fingerprint", "failure", "not_applicable")
_EFFORT = ("decision_s", "fallbacks", "solves", "mean_gap", "max_gap")
_COUNTS = ("passengers", "delivered", "abandoned", "unfinished", "transfers")
_FIRST = ("cost", "excess_cost", *COMPONENTS, *_COUNTS, "mean_journey_min", "last_arrival_min")
_METRICS = (*_FIRST, *LATER_COUNTS)
_WHOLE = ("seed", "sees_future", "fallbacks", "solves", *_COUNTS, *LATER_COUNTS)
_OPTIONAL = (*LATER_COUNTS, "incident_cost", "not_applicable")  # which version 1 lacks
_COLUMNS = (
    *("scenario", "policy", "seed", *_FIRST, *_EFFORT),
    *("sees_future", "failure", "fingerprint", "format_version", *_OPTIONAL),
)
_GROUPED = r"^-?[0-9.,][0-9.,'\u2019\s]*$"  # or plain; its marks depend on the rest of the column
_UNGROUPED = r"^(inf|-?[0-9]+([.,][0-9]*)?[eE][-+]?[0-9]+)$"
_RUN_AS_FORMULA = r"^(?=[-=+@\t\r'])"  # the apostrophe is the escape itself


def write_episodes(results: Sequence[EpisodeResult], path: str | os.PathLike[str]) -> None:
    """Write results. A text that a spreadsheet would run gets an apostrophe before it.

    Args:
        results: As from `evaluate`.
        path: The CSV file.
    """
    write_atomically(Path(path), _csv(results))


def is_superseded(path: Path, results: Sequence[EpisodeResult]) -> bool:
    """Whether a file holds nothing but failures and rows that `results` would write again."""
    try:
        earlier = list(csv.DictReader(io.StringIO(read_bytes(path).decode(), newline="")))
    except (ValueError, csv.Error):
        return False
    rows = {repr(row) for row in csv.DictReader(io.StringIO(_csv(results), newline=""))}
    return bool(earlier) and all(
        repr(row) in rows or (tuple(row) == _COLUMNS and row["failure"]) for row in earlier
    )


def _csv(results: Sequence[EpisodeResult]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, _COLUMNS)
    writer.writeheader()
    writer.writerows(map(_row, results))
    return text.getvalue()


def _row(result: EpisodeResult) -> dict[str, Any]:
    figures = {name: getattr(result, name) for name in (*_EFFORT, "incident_cost")}
    return {
        **{name: re.sub(_RUN_AS_FORMULA, "'", getattr(result, name)) for name in _TEXTS},
        **({} if result.failure else {**result.metrics, **figures}),
        "seed": result.seed,
        "sees_future": int(result.sees_future),
        "format_version": FORMAT_VERSION,
    }


def read_episodes(path: str | os.PathLike[str]) -> list[EpisodeResult]:
    """The results that `write_episodes` wrote, also after a spreadsheet has saved them again.

    Args:
        path: An episodes.csv of any format version so far.

    Returns:
        A result for each row.
    """
    from transit_env.importers.tabular.tables import read_table  # polars is slow to import

    table = read_table(Path(path), _COLUMNS[: -len(_OPTIONAL)], _OPTIONAL)
    advice = f"this release reads format_version up to {FORMAT_VERSION}"
    table = table.codes("format_version", f"[1-{FORMAT_VERSION}]", advice)
    table = table.codes("sees_future", "[01]", "expected 0 or 1")
    for column in "scenario", "policy":
        table.refuse(table.rows[column] == "", column, "expected a name")
    numbers = {name: _numbers(table, name) for name in ("seed", *_METRICS, *_EFFORT)}
    costs = _numbers(table, "incident_cost").set(table.rows["incident_cost"] == "", None)
    return [
        EpisodeResult(
            **{name: row[name].removeprefix("'") for name in _TEXTS},
            **{name: row[name] for name in ("seed", "incident_cost", *_EFFORT)},
            sees_future=row["sees_future"] == "1",
            metrics={} if row["failure"] else {name: row[name] for name in _METRICS},
        )
        for row in table.rows.with_columns(**numbers, incident_cost=costs).iter_rows(named=True)
    ]


def _numbers(table: Table, column: str) -> Series:
    """A blank, where one is allowed, reads 0. A gap without a bound is infinite."""
    cells = table.rows[column].str.replace("\u2212", "-")
    is_due = (table.rows["failure"] == "") & (column not in _OPTIONAL)
    needed = is_due | (column == "seed") | (cells != "")
    is_grouped = cells.str.contains(_GROUPED)
    table.refuse(
        needed & ~is_grouped & ~cells.str.contains(_UNGROUPED), column, "expected a number"
    )
    unsigned = cells.str.strip_chars_start("-").set(~is_grouped, "0")
    sizes = table.with_columns(**{column: unsigned}).counts(column)
    grouped = (-sizes).zip_with(cells.str.starts_with("-"), sizes)
    values = grouped.zip_with(is_grouped, table.readable_numbers(column).fill_null(0))
    if column not in _WHOLE:
        return values
    whole = values.cast(int, strict=False)
    table.refuse(whole.ne_missing(values), column, "expected a whole number")
    return whole
