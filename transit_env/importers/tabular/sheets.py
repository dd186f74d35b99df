"""Delimited text, workbooks and Parquet files, read as grids of trimmed text."""

import bz2
import csv
import datetime
import gzip
import io
import lzma
import re
import unicodedata
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import count, islice, takewhile
from typing import Any

import numpy as np
import polars as pl
from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    CellError,
    MergedCellsNotSupported,
    SheetTypeEnum,
)

from transit_env.common.files import MAX_FILE_BYTES, check_size, decode
from transit_env.errors import InputError
from transit_env.importers.tabular.notes import Notes

DELIMITERS = "\t;|,"  # of two that fit alike, the first is taken: a comma may be a decimal mark
MAX_ROWS = 50_000_000
MAX_COLUMNS = 20_000
TOP_ROWS = 30  # a header lies within these
CHUNK_ROWS = 50_000
BROKEN_ARCHIVE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, RuntimeError, EOFError, OSError)
PACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"\xfd7zXZ\0": lzma, rb"BZh\d1AY&SY": bz2}


Decoder = Callable[[bytes, str], str]  # content and source to text


def decoder(notes: Notes, code_page: str | None) -> Decoder:
    """One that notes each guess, and the flag that overrules it."""
    return partial(
        decode,
        warn=lambda message: notes.warn(f"{message} (--encoding names a code page)"),
        code_page=code_page,
    )


@dataclass(frozen=True)
class Sheet:
    """Rows that are not blank. Columns are named by number, and `line` is the place in the file."""

    source: str
    cells: pl.DataFrame
    name: str = ""  # in its workbook
    delimiter: str = ""  # none, unless it was text
    merged: tuple[tuple[int, int], ...] = ()  # the line and the column of each merged cell

    @property
    def width(self) -> int:
        """The number of columns."""
        return self.cells.width - 1

    def top(self) -> list[tuple[str, ...]]:
        """The rows among which the header is."""
        return self.cells.head(TOP_ROWS).drop("line").rows()

    def column(self, number: int) -> pl.Series:
        """A column, counted from 0."""
        return self.cells[str(number)]

    def refuse_merged_counts(self, header: int | None, columns: Collection[int | None]) -> None:
        """A count that spans several cells could be each one's, or their sum."""
        above = 0 if header is None else self.cells["line"][header]
        for line, column in sorted(self.merged):
            is_count = line > above and column in columns
            cell = self.cells.filter(line=line)[str(column)].to_list() if is_count else []
            if re.match(r"\d", "".join(cell)):
                raise InputError(
                    f"{self.source}, line {line}: the count {cell[0]} is merged over several "
                    "cells; give each its own"
                )


def read_sheets(content: bytes, source: str, as_text: Decoder) -> list[Sheet]:
    """A file's sheets. Its kind is told by its content, and it may be packed."""
    content = _unpacked(content, source)
    if content.startswith(b"PAR1"):
        return [_parquet_sheet(content, source)]
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _workbook_sheets(content, source)
    return [text_sheet(content, source, as_text)]


def text_sheet(content: bytes, source: str, as_text: Decoder) -> Sheet:
    """Text with any of the usual delimiters."""
    _check_rows(content.count(b"\n"), source)
    text = as_text(content, source).rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{source} is not a table: it holds binary data")
    try:
        delimiter = _delimiter(text[:200_000])
        rows = _rows(unicodedata.normalize("NFC", text.replace("\ufeff", "")), delimiter, source)
        chunks = list(takewhile(len, (_grid(islice(rows, CHUNK_ROWS)) for _ in count())))
    except csv.Error as error:
        raise InputError(
            f"{source} is not a readable table: {error}; is a quote never closed?"
        ) from None
    cells = pl.concat(chunks or [_grid([])], how="diagonal")
    return Sheet(source, _tidy(cells), delimiter=delimiter)


def _reader(text: str, delimiter: str) -> Any:
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8", newline="")
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _delimiter(text: str) -> str:
    """The one that a first line `sep=;` names, or else the one that splits most rows alike."""
    if named := re.match(r'"?sep=([^\r\n"])"?[\r\n]', text):
        return named[1]

    def fit(delimiter: str) -> tuple[int, int]:
        rows = islice(_reader(text[: csv.field_size_limit()], delimiter), 2 * TOP_ROWS)
        widths = Counter(len(row) for row in rows if len(row) > 1)
        return widths.total(), max(widths.values(), default=0)

    return max(DELIMITERS, key=fit)


def _rows(text: str, delimiter: str, source: str) -> Iterator[tuple[int, list[str]]]:
    reader, line, width = _reader(text, delimiter), 1, 0
    for row in reader:
        may_be_open = reader.line_num > line or (row and "\n" in row[-1])
        if may_be_open and width > 1 and _swallowed_a_row(row, delimiter, width):
            raise InputError(f"{source}, line {line}: a quote opens here and is never closed")
        if len(row) > width and (width := len(row)) > MAX_COLUMNS:
            raise InputError(f"{source}, line {line}: the limit is {MAX_COLUMNS:,} columns")
        yield line, row
        line = reader.line_num + 1


def _swallowed_a_row(row: list[str], delimiter: str, width: int) -> bool:
    return any(part.count(delimiter) >= width - 1 for cell in row for part in cell.splitlines()[1:])


def _grid(numbered: Iterable[tuple[int, list[str]]]) -> pl.DataFrame:
    """The cells go in one list: millions of small lists would keep the garbage collector busy."""
    lines, widths, cells = [], [], []
    for line, row in numbered:
        lines.append(line)
        widths.append(len(row))
        cells.extend(row)
    text, width = pl.Series([*cells, ""]), np.array(widths, int)
    first = np.cumsum(width) - width
    columns = {
        str(n): text.gather(np.where(n < width, first + n, len(cells)))
        for n in range(width.max(initial=1))
    }
    return pl.DataFrame({"line": pl.Series(lines, dtype=pl.Int64), **columns})


def _tidy(cells: pl.DataFrame) -> pl.DataFrame:
    text = pl.exclude("line")
    trimmed = cells.with_columns(text.fill_null("").str.strip_chars())
    return trimmed.filter(pl.any_horizontal(text != ""))


def _unpacked(content: bytes, source: str) -> bytes:
    """What a packed file holds, if it is one table. A workbook stays as it is."""
    packer = next((own for mark, own in PACKERS.items() if re.match(mark, content)), None)
    try:
        if packer:
            content = packer.open(io.BytesIO(content)).read(MAX_FILE_BYTES + 1)
            check_size(len(content), source)
        elif content.startswith(b"PK\x03\x04"):
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                members = [member for member in archive.infolist() if not member.is_dir()]
                check_size(sum(member.file_size for member in members), source)
                members = [member for member in members if "__MACOSX" not in member.filename]
                content = archive.read(members[0]) if len(members) == 1 else content
    except BROKEN_ARCHIVE as error:
        raise InputError(f"cannot unpack {source}: {error}") from None
    return content


def _workbook_sheets(content: bytes, source: str) -> list[Sheet]:
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = [own.name for own in workbook.sheets_metadata if own.typ == SheetTypeEnum.WorkSheet]
        sheets = (workbook.get_sheet_by_name(name, load_merged_cells=True) for name in names)
        return [_worksheet(sheet, source) for sheet in sheets if sheet.width]
    except CalamineError as error:
        cause = str(error).splitlines()[0]
        raise InputError(f"cannot read {source} as a workbook: {cause}") from None


def _worksheet(sheet: CalamineSheet, source: str) -> Sheet:
    """A merged cell's value stands in each of its rows, and a broken formula's is its error."""
    values = sheet.to_python(skip_empty_area=False, preserve_errors=True)
    margin = sheet.start[1] if sheet.start else 0
    rows, merged = [list(map(_cell_text, row[margin:])) for row in values], []
    ranges = []
    with suppress(MergedCellsNotSupported):  # by OpenDocument's reader
        ranges = sheet.merged_cell_ranges
    for (top, left), (bottom, _) in ranges:
        if (
            top < len(rows)
            and 0 <= (column := left - margin) < len(rows[top])
            and rows[top][column]
        ):
            merged.append((top + 1, column))
            for row in rows[top : bottom + 1]:
                row[column] = rows[top][column]
    cells = _tidy(_grid(enumerate(rows, 1)))
    return Sheet(f"{source}, sheet {sheet.name!r}", cells, sheet.name, merged=tuple(merged))


def _cell_text(value: object) -> str:
    match value:
        case CellError():
            return value.value
        case float():
            return f"{value:.15g}"
        case datetime.timedelta():
            minutes, seconds = divmod(round(value.total_seconds()), 60)
            return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return str(value)


def _parquet_sheet(content: bytes, source: str) -> Sheet:
    """The columns' names are line 0, so that rows count from 1."""
    try:
        scan = pl.scan_parquet(io.BytesIO(content))
        _check_rows(scan.select(pl.len()).collect().item(), source)
        columns = [_as_text(column) for column in scan.collect() if not column.dtype.is_nested()]
    except (pl.exceptions.PolarsError, OSError) as error:
        raise InputError(f"cannot read {source} as Parquet: {error}") from None
    headed = [
        pl.concat([pl.Series([column.name]), column]).alias(str(number))
        for number, column in enumerate(columns)
    ]
    return Sheet(source, _tidy(pl.DataFrame(headed or {"0": [""]}).with_row_index("line")))


def _as_text(column: pl.Series) -> pl.Series:
    if column.dtype == pl.Duration:
        seconds = column.dt.total_seconds()
        parts = seconds // 3600, seconds // 60 % 60, seconds % 60
        hours, minutes, seconds = (part.cast(pl.String).str.zfill(2) for part in parts)
        return hours + ":" + minutes + ":" + seconds
    return (column.fill_nan(None) if column.dtype.is_float() else column).cast(pl.String)


def _check_rows(rows: int, source: str) -> None:
    if rows > MAX_ROWS:
        raise InputError(f"{source} has {rows:,} rows, and the limit is {MAX_ROWS:,}")
