"""The files of a GTFS feed, and the services that run on a date."""

import datetime
import zipfile
import zlib
from collections.abc import Sequence
from pathlib import Path, PurePosixPath

import polars as pl

from transit_env.errors import InputError
from transit_env.files import read_bytes
from transit_env.importers.tables import Table, read_table

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


class Feed:
    """A zip file or a folder. The tables may lie in a folder within it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        if path.is_dir():
            names = [
                file.relative_to(path).as_posix() for file in path.rglob("*") if file.is_file()
            ]
        elif zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                names = archive.namelist()
        else:
            read_bytes(path)  # says so if it is missing
            raise InputError(f"{path} is not a GTFS feed: expected a zip file or a folder")
        files = [PurePosixPath(name) for name in names]
        folders = sorted(
            {str(file.parent) for file in files if file.name.lower() == "stop_times.txt"}
        )
        if len(folders) != 1:
            found = f"one in each of {', '.join(folders)}" if folders else "none"
            raise InputError(f"a GTFS feed has one stop_times.txt, and {path} has {found}")
        self._files = {
            file.name.lower(): name
            for file, name in zip(files, names, strict=True)
            if str(file.parent) == folders[0]
        }
        dates = ("service_id", "start_date", "end_date", *WEEKDAYS)
        self._calendar = self.table(
            "calendar.txt", dates, needed="calendar_dates.txt" not in self._files
        )
        self._exceptions = self.table(
            "calendar_dates.txt", ("service_id", "date", "exception_type"), needed=False
        )
        as_date = r"\d{8}", "GTFS writes dates YYYYMMDD"
        self._calendar = self._calendar.codes("start_date", *as_date).codes("end_date", *as_date)
        for weekday in WEEKDAYS:
            self._calendar = self._calendar.codes(weekday, "[01]", "expected 0 or 1")
        self._exceptions = self._exceptions.codes("date", *as_date)
        self._exceptions = self._exceptions.codes("exception_type", "[12]", "expected 1 or 2")
        self.services = {*self._calendar.rows["service_id"], *self._exceptions.rows["service_id"]}

    def table(
        self, name: str, required: Sequence[str], optional: Sequence[str] = (), needed: bool = True
    ) -> Table:
        """One of the feed's tables; an empty one if it is absent and not `needed`."""
        content = self._read(self._files[name]) if name in self._files else b""
        if not content.strip():
            if needed:
                raise InputError(f"{self.path} lacks {name}, or it is empty")
            content = ",".join(required).encode()
        return read_table(content, f"{self.path}/{name}", required, optional)

    def services_on(self, date: datetime.date) -> set[str]:
        """The service ids of a day, by the calendar and its exceptions."""
        day = date.strftime("%Y%m%d")
        regular = self._calendar.rows.filter(
            pl.col(WEEKDAYS[date.weekday()]) == "1",
            pl.col("start_date") <= day,
            pl.col("end_date") >= day,
        )
        today = self._exceptions.rows.filter(date=day)
        added, removed = (set(today.filter(exception_type=kind)["service_id"]) for kind in "12")
        return (set(regular["service_id"]) - removed) | added

    def span(self) -> str:
        """The dates that the feed covers, in words."""
        days = [*self._calendar.rows["start_date"], *self._calendar.rows["end_date"]]
        days = days or list(self._exceptions.rows["date"])
        dashed = sorted(f"{day[:4]}-{day[4:6]}-{day[6:]}" for day in days)
        return f"{dashed[0]} to {dashed[-1]}" if dashed else "no dates"

    def _read(self, name: str) -> bytes:
        if self.path.is_dir():
            return read_bytes(self.path / name)
        try:
            with zipfile.ZipFile(self.path) as archive:
                return archive.read(name)
        except (zipfile.BadZipFile, zlib.error, RuntimeError) as error:
            raise InputError(f"cannot unpack {name} from {self.path}: {error}") from None
