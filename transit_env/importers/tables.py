"""Delimited text as people save it, read into a table of trimmed strings."""

import csv
import io
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

import polars as pl

from transit_env.errors import InputError
from transit_env.files import decode

DELIMITERS = ",;\t|"
HEADER_SEARCH_ROWS = 20


@dataclass(frozen=True)
class Table:
    """The wanted columns as text, blank where absent, and each row's `line` in the file."""

    source: str
    rows: pl.DataFrame
    delimiter: str

    def where(self, condition: pl.Expr) -> "Table":
        """The rows that meet a condition."""
        return Table(self.source, self.rows.filter(condition), self.delimiter)

    def refuse(self, faulty: pl.Expr | pl.Series, column: str, advice: str) -> None:
        """Raise an error about the first faulty row, if there is one."""
        for row in self.rows.filter(faulty).head(1).iter_rows(named=True):
            raise InputError(
                f"{self.source}, line {row['line']}: {column} is {row[column]!r}; {advice}"
            )

    def codes(self, column: str, pattern: str, advice: str) -> "Table":
        """The table with a column of whole-number codes checked, and rid of any ".0"."""
        cleaned = pl.col(column).str.replace(r"[.,]0+$", "")
        self.refuse(~cleaned.str.contains(f"^{pattern}$"), column, advice)
        return Table(self.source, self.rows.with_columns(cleaned), self.delimiter)

    def numbers(self, column: str, optional: bool = False) -> pl.Series:
        """A column of numbers, null where an optional one is blank. A decimal comma is read too."""
        text = self.rows[column]
        values = text.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
        unreadable = ~values.is_finite().fill_null(False)
        self.refuse(
            unreadable & (text != "") if optional else unreadable, column, "expected a number"
        )
        return values

    def counts(self, column: str) -> pl.Series:
        """A column of amounts, which may have their thousands grouped. A blank is none."""
        text = self.rows[column].str.replace_all(r"[\s'\u2019]", "")
        decimal = self._decimal_mark(text, column)
        text = text.str.replace_all("." if decimal == "," else ",", "", literal=True)
        values = (
            text.str.replace(",", ".", literal=True).replace("", "0").cast(pl.Float64, strict=False)
        )
        valid = (values.is_finite() & (values >= 0)).fill_null(False)
        self.refuse(~valid, column, "expected a number that is not negative")
        return values

    def _decimal_mark(self, text: pl.Series, column: str) -> str:
        """A mark that is not followed by three digits settles it; else the delimiter does."""
        marks = [m for m in ".," if text.str.contains(rf"[{m}](\d{{0,2}}|\d{{4,}})$|^0[{m}]").any()]
        if len(marks) == 2:
            self.refuse(
                text.str.contains(",", literal=True), column, "other rows use a decimal point"
            )
        if not marks and self.delimiter != ",":
            advice = "that may be a decimal or a thousands mark; save the numbers without grouping"
            self.refuse(text.str.contains(r"^\d{1,3}[.,]\d{3}$"), column, advice)
        return marks[0] if marks else "."


def read_table(
    content: bytes,
    source: str,
    required: Sequence[str],
    optional: Sequence[str] = (),
    synonyms: Mapping[str, str] | None = None,
) -> Table:
    """Find the header, whatever its case and delimiter and below any title, and read on from it."""
    if content.startswith((b"PK\x03\x04", b"PAR1", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{source} is a workbook, an archive or a Parquet file; save it as CSV")
    text = decode(content, source)
    try:
        delimiter, skip, header = _find_header(text, source, required, synonyms or {})
        reader = csv.reader(
            io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True
        )
        numbered = [
            (reader.line_num, row) for row in islice(reader, skip, None) if "".join(row).strip()
        ]
    except csv.Error as error:
        raise InputError(f"{source} is not a readable table: {error}") from None
    for line, row in numbered:
        if "".join(row[len(header) :]).strip():
            raise InputError(
                f"{source}, line {line}: {len(row)} values under {len(header)} columns; "
                f"put quotes round values that hold {delimiter!r}"
            )
    columns: dict[str, pl.Series] = {
        "line": pl.Series([line for line, _ in numbered], dtype=pl.Int64)
    }
    for name in (*required, *optional):
        if header.count(name) > 1:
            raise InputError(f"{source} has {header.count(name)} columns for {name}; keep one")
        at = header.index(name) if name in header else None
        cells = [row[at].strip() if at is not None and at < len(row) else "" for _, row in numbered]
        columns[name] = pl.Series(cells, dtype=pl.String)
    return Table(source, pl.DataFrame(columns), delimiter)


def _find_header(
    text: str, source: str, required: Sequence[str], synonyms: Mapping[str, str]
) -> tuple[str, int, list[str]]:
    """The delimiter, the number of rows up to and including the header, and its column names."""
    nearest: list[str] = []
    for delimiter in DELIMITERS:
        reader = csv.reader(
            io.StringIO(text[:100_000], newline=""), delimiter=delimiter, skipinitialspace=True
        )
        for number, row in enumerate(islice(reader, HEADER_SEARCH_ROWS), 1):
            header = [re.sub(r"[\s-]+", "_", cell.strip().casefold()) for cell in row]
            header = [synonyms.get(name, name) for name in header]
            if set(required) <= set(header):
                return delimiter, number, header
            nearest = max(nearest, header, key=lambda names: len(set(names) & set(required)))
    missing = ", ".join(name for name in required if name not in nearest)
    raise InputError(f"{source} has no column {missing}; its header needs {', '.join(required)}")
