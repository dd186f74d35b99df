"""A ridership file, and all that helps to read it."""

import datetime
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Literal

from pydantic import PositiveInt

from transit_env.common.files import decode_any, read_bytes
from transit_env.importers.ridership.columns import Role
from transit_env.importers.ridership.matrices import Side
from transit_env.importers.tabular.notes import Notes
from transit_env.importers.tabular.sheets import Sheet, read_sheets
from transit_env.scenario.parts.base import Part


class Ridership(Part):
    """A file of trips between stations. Each other field is a flag of `import-gtfs`."""

    path: Path
    stations: Path | None = None  # a table from the file's labels to the feed's stations
    sheet: str | None = None
    columns: dict[Role, str] = {}  # noqa: RUF012 (pydantic copies it)
    rows: Side | None = None  # of a matrix
    covers: Literal["day", "window"] | None = None  # where there are no times
    interval_min: PositiveInt | None = None
    day_first: bool | None = None
    decimal: Literal[".", ","] | None = None
    mean_day: bool = False  # the mean of the like days, even if the date is among them


@dataclass
class Context:
    """What helps to read a table: the date, and what is known of the network."""

    date: datetime.date
    notes: Notes = field(default_factory=Notes)
    is_station: Callable[[str], bool] = lambda label: False
    labels: Sequence[str] = ()
    zone: str | None = None
    encoding: str | None = None

    def sheets_of(self, path: Path) -> list[Sheet]:
        """A file's sheets. The stations' names tell a legacy code page."""
        decode = partial(
            decode_any,
            warn=self.notes.warn_of_encoding,
            code_page=self.encoding,
            expected=self.labels,
        )
        return read_sheets(read_bytes(path), str(path), decode)
