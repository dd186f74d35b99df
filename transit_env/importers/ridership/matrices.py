"""Ridership as a matrix: a row for each station, and a column for each station."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import polars as pl

from transit_env.errors import InputError
from transit_env.importers.ridership.columns import Role, recognise
from transit_env.importers.ridership.source import Layout, Side
from transit_env.importers.ridership.vocabulary import DESTINATION, ORIGIN, STATION
from transit_env.importers.tabular.labels import heading_words, plain
from transit_env.importers.tabular.notes import Notes
from transit_env.importers.tabular.sheets import Sheet
from transit_env.importers.tabular.tables import NO_VALUE, table_below

LABEL_COLUMNS = 4  # the stations of the rows stand in one of the first so many
OTHER: dict[Side, Side] = {"origins": "destinations", "destinations": "origins"}
TOTAL = (
    r"(?i)^((grand|sub|row|column) ?)?(totals?|sum|all|summe|gesamt|totale|totaal|suma):?$"
    r"|\ball stations$"
)
MARGIN = rf"{TOTAL}|(?i)^(total |all )?(entries|exits|boardings|alightings|origins|destinations)$"


class Corner(NamedTuple):
    """The row of the columns' stations, and the column of the rows' stations."""

    row: int
    column: int


def find_corner(sheet: Sheet, is_station: Callable[[str], bool]) -> Corner | None:
    """The first row that lists, in the main, the same stations as a column below it."""
    for row, cells in enumerate(sheet.top()):
        for column in range(min(LABEL_COLUMNS, sheet.width - 2)):
            if is_station(cells[column]) or cells[column].isdigit():
                break  # a row of data
            across = [plain(cell) for cell in cells[column + 1 :] if cell]
            down = set(map(plain, sheet.column(column).slice(row + 1, 2000)))
            shared = down.intersection(across)
            if len(shared) < 2 and sum(map(is_station, down)):
                shared = set(filter(is_station, across))
            if len(shared) >= max(2, len(across) / 2) and len(set(across)) == len(across):
                return Corner(row, column)
    return None


def matrix_trips(
    sheet: Sheet, corner: Corner, rows: Side | None, given: Mapping[Role, str], notes: Notes
) -> Layout:
    """A row for each cell, with the columns before the stations, such as a time."""
    header, roles = sheet.top()[corner.row], ("time", "minute", "end", "date")
    given = {role: name for role, name in given.items() if role in roles}
    before = recognise(header[: corner.column], given, sheet.source)
    when = {role: before[role] for role in roles}
    when |= {f"#{n}": n for n in range(corner.column) if header[n] and n not in when.values()}
    beyond = range(corner.column + 1, sheet.width)
    cells = {str(n): n for n in beyond if not _holds_remarks(sheet, corner, n)}
    if not cells:
        raise InputError(f"{sheet.source} is laid out as a matrix, but holds no numbers")
    sheet.refuse_merged_counts(corner.row, cells.values())
    table = table_below(sheet, corner.row, {"station": corner.column, **when, **cells})
    margins = table.rows.filter(pl.col("station").str.contains(MARGIN))["station"].to_list()
    captions = table.rows.filter(pl.concat_str(list(cells)) == "")["station"].to_list()
    rows = rows or _orientation(sheet, corner, margins, captions, notes)
    is_station = ~pl.col("station").str.contains(MARGIN) & (pl.col("station") != "")
    table.where(is_station & (pl.concat_str(list(cells)) != "")).refuse(
        ~pl.struct("station", *when).is_first_distinct(),
        "station",
        "it has a row already; keep one matrix in a sheet, or add a column of hours or dates",
    )
    own, other = ("origin", "destination")[:: 1 if rows == "origins" else -1]
    long = table.rows.unpivot(list(cells), index=["line", "station", *when], value_name="count")
    labels = pl.col("variable").replace_strict({name: header[n] for name, n in cells.items()})
    long = long.select(
        "line", "count", *when, **{own: _as_total(pl.col("station")), other: _as_total(labels)}
    )
    headings = {column: header[n] for column, n in when.items() if n is not None}
    filled = long.filter(pl.col("count") != "").sort("line")
    return Layout(sheet.source, filled, sheet.delimiter, headings=headings)


def _holds_remarks(sheet: Sheet, corner: Corner, column: int) -> bool:
    """Whether a column beside the matrix has text, and neither a number nor a formula's error."""
    cells = sheet.column(column).slice(corner.row + 1)
    return not cells.str.contains(r"\d|^#[A-Z]").any() and not cells.str.contains(NO_VALUE).all()


def _as_total(label: pl.Expr) -> pl.Expr:
    return (
        pl.when(label.str.contains(MARGIN) | (label == "")).then(pl.lit("total")).otherwise(label)
    )


def _orientation(
    sheet: Sheet, corner: Corner, margins: Sequence[str], captions: Sequence[str], notes: Notes
) -> Side:
    """What the rows are, by the labels round the matrix. A column of "Exits" totals exit rows."""
    *above, header = sheet.top()[: corner.row + 1]
    over_columns = [cell for row in above for cell in row[corner.column + 1 :]]
    of_rows = [*(row[corner.column] for row in above), *header[corner.column + 1 :], *captions[:1]]
    in_corner = _sides(header[corner.column])[:1]
    if captions and _sides(captions[0]):  # pandas names the rows below the corner
        in_corner = []
    votes = {*in_corner, *(side for label in of_rows for side in _only(_sides(label)))}
    votes |= {OTHER[side] for label in (*over_columns, *margins) for side in _only(_sides(label))}
    if len(votes) > 1:
        raise InputError(
            f"{sheet.source}: its labels disagree on what the rows are; "
            "give --rows origins or --rows destinations"
        )
    reason = "as its labels say" if votes else "which is usual; --rows destinations turns it round"
    rows: Side = votes.pop() if votes else "origins"
    notes.assume(f"The rows of the matrix are {rows}, {reason}.")
    return rows


def _sides(label: str) -> list[Side]:
    """The sides that a label such as "From / To" names, if it says nothing else."""
    own = [word for word in heading_words(label) if word not in {*STATION, "total", "id", "name"}]
    if not set(own) <= ORIGIN | DESTINATION or own in (["o"], ["d"], ["on"], ["in"]):
        return []
    return ["origins" if word in ORIGIN else "destinations" for word in own]


def _only(sides: list[Side]) -> list[Side]:
    return sides if len(set(sides)) == 1 else []
