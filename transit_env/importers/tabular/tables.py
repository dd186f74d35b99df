"""The named columns below a sheet's header, and the numbers in them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import polars as pl

from transit_env.common.files import decode, read_bytes
from transit_env.errors import InputError, some
from transit_env.importers.tabular.labels import heading_words
from transit_env.importers.tabular.notes import Notes
from transit_env.importers.tabular.sheets import Sheet, text_sheet

NO_VALUE = r"(?i)^([-\u2013\u2014x.]|#?n/?a|nan|null|none)?$"


@dataclass(frozen=True)
class Table:
    """The wanted columns as text, blank where absent, and each row's `line` in the file."""

    source: str
    rows: pl.DataFrame
    delimiter: str = ""

    def where(self, condition: pl.Expr | pl.Series) -> Self:
        """The rows that meet a condition."""
        return replace(self, rows=self.rows.filter(condition))

    def with_columns(self, **columns: pl.Expr | pl.Series) -> Self:
        """The table with columns added or changed."""
        return replace(self, rows=self.rows.with_columns(**columns))

    def refuse(self, faulty: pl.Expr | pl.Series, column: str, advice: str) -> None:
        """Raise an error about the first faulty row, if there is one."""
        for row in self.rows.filter(faulty).head(1).iter_rows(named=True):
            raise InputError(
                f"{self.source}, line {row['line']}: {column} is {row[column]!r}; {advice}"
            )

    def warn(self, doubtful: pl.Expr | pl.Series, notes: Notes, message: str) -> None:
        """Warn if any rows are doubtful. The message may give their `{count}`, and `{lines}`."""
        if len(lines := self.rows.filter(doubtful)["line"].sort()):
            where = f"{self.source}, lines {some(lines)}"
            notes.warn(message.format(count=f"{len(lines):,}", lines=where))

    def leave_out(self, faulty: pl.Expr, notes: Notes, message: str) -> Self:
        """The other rows, after a warning."""
        self.warn(faulty, notes, message)
        return self.where(~faulty)

    def parsed(self, column: str, parse: Callable[[str], int | None], advice: str) -> pl.Series:
        """A column through `parse`, which gives None for what it cannot read. Blanks are null."""
        text = self.rows[column]
        known = {cell: parse(cell) if cell else None for cell in text.unique()}
        values = text.replace_strict(known, default=None, return_dtype=pl.Int64).cast(pl.Int64)
        self.refuse(values.is_null() & (text != ""), column, advice)
        return values

    def codes(self, column: str, pattern: str, advice: str) -> Self:
        """The table with a column of whole-number codes checked, and rid of any ".0"."""
        cleaned = pl.col(column).str.replace(r"[.,]0+$", "")
        self.refuse(~cleaned.str.contains(f"^({pattern})$"), column, advice)
        return self.with_columns(**{column: cleaned})

    def numbers(self, column: str, optional: bool = False) -> pl.Series:
        """A column of numbers, null where an optional one is blank. A decimal comma is read too."""
        values = self.readable_numbers(column)
        blank = self.rows[column].str.normalize("NFKC").str.contains(NO_VALUE) & optional
        self.refuse(~values.is_finite().fill_null(False) & ~blank, column, "expected a number")
        return values

    def readable_numbers(self, column: str) -> pl.Series:
        """The same, with null for whatever is no number."""
        text = self.rows[column].str.normalize("NFKC").str.replace("\u2212", "-")
        values = text.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
        return values.fill_nan(None)

    def counts(self, column: str, decimal: str | None = None) -> pl.Series:
        """A column of amounts, which may have their thousands grouped. A blank or a dash is 0."""
        text = self.rows[column].str.normalize("NFKC").str.replace_all(r"[\s'\u2019]", "")
        text = text.str.replace(NO_VALUE, "0")
        decimal = decimal or self._decimal_mark(text, column)
        group = "." if decimal == "," else ","
        grouped = text.str.contains(rf"^\d{{1,3}}([{group}]\d{{2,3}})*[{group}]\d{{3}}([^\d]|$)")
        self.refuse(
            text.str.contains(group, literal=True) & ~grouped,
            column,
            f"other rows, or --decimal, have {decimal!r} as the decimal mark",
        )
        text = text.str.replace_all(group, "", literal=True).str.replace(",", ".", literal=True)
        values = text.cast(pl.Float64, strict=False)
        valid = (values.is_finite() & (values >= 0)).fill_null(False)
        self.refuse(~valid, column, "expected a number that is not negative")
        return values

    def _decimal_mark(self, text: pl.Series, column: str) -> str:
        """A mark that cannot be grouping thousands settles it; else the delimiter may."""
        for mark, other in ".,", ",.":
            decimal = rf"[{mark}](\d{{0,2}}|\d{{4,}})$|^(0|\d{{4,}})[{mark}]|[{other}].*[{mark}]"
            if text.str.contains(rf"{decimal}|[{mark}]\d*[eE]|[{other}].*[{other}]").any():
                return mark
        if self.delimiter not in ("", ","):
            advice = "that may be a decimal or a thousands mark; say which with --decimal"
            self.refuse(text.str.contains("[.,]"), column, advice)
        return "."


def table_below(sheet: Sheet, header: int | None, columns: Mapping[str, int | None]) -> Table:
    """The rows below row number `header`, less any repeats of it, with the columns named."""
    rows = sheet.cells
    if header is not None:
        names = sheet.top()[header]
        rows = rows.slice(header + 1)
        rows = rows.filter(
            pl.any_horizontal(pl.col(str(n)) != name for n, name in enumerate(names))
        )
        if sheet.delimiter:
            _check_width(sheet, rows, max(n for n, name in enumerate(names) if name) + 1)
    wanted = {name: pl.lit("") if n is None else pl.col(str(n)) for name, n in columns.items()}
    return Table(sheet.source, rows.select("line", **wanted), sheet.delimiter)


def named_table(sheet: Sheet, required: Sequence[str], optional: Sequence[str] = ()) -> Table:
    """Find the header, whatever its letter case and below any title, and read on from it."""
    headers = [["".join(heading_words(cell)) for cell in row] for row in sheet.top()] or [[]]
    spelt = {name: name.replace("_", "") for name in (*required, *optional)}
    names = max(headers, key=lambda names: sum(key in names for key in spelt.values()))
    if missing := [name for name in required if spelt[name] not in names]:
        raise InputError(
            f"{sheet.source} has no column {', '.join(missing)}; "
            f"its header needs {', '.join(required)}"
        )
    for name in spelt:
        if (uses := names.count(spelt[name])) > 1:
            raise InputError(f"{sheet.source} has {uses} columns for {name}; keep one")
    columns = {name: names.index(key) if key in names else None for name, key in spelt.items()}
    return table_below(sheet, headers.index(names), columns)


def read_table(path: Path, required: Sequence[str], optional: Sequence[str] = ()) -> Table:
    """The named columns of a file of delimited text."""
    return named_table(text_sheet(read_bytes(path), str(path), decode), required, optional)


def _check_width(sheet: Sheet, rows: pl.DataFrame, width: int) -> None:
    """A value beyond the last heading is the sign of a delimiter within a value."""
    for number in reversed(range(width, sheet.width)):
        for line in rows.filter(pl.col(str(number)) != "")["line"].head(1):
            raise InputError(
                f"{sheet.source}, line {line}: {number + 1} values under {width} columns; "
                f"put quotes round values that hold {sheet.delimiter!r}"
            )
