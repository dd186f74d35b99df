"""Opening GTFS feeds, in zip files and folders that may be nested."""

import io
import zipfile
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import count, islice
from pathlib import Path, PurePosixPath
from zoneinfo import ZoneInfo, available_timezones

import polars as pl

from transit_env.common.files import check_size, read_bytes
from transit_env.errors import InputError, some
from transit_env.importers.tabular.notes import Notes
from transit_env.importers.tabular.sheets import BROKEN_ARCHIVE, Decoder, text_sheet
from transit_env.importers.tabular.tables import Table, named_table

Files = dict[str, Callable[[], bytes]]  # by name, what reads each

MAX_NESTING = 3
MAX_FEEDS = 200


@dataclass(eq=False)
class Feed:
    """Its `name` is unique among those that are read together."""

    source: str
    name: str
    files: Files  # by their names in lower case and without the ending
    decode: Decoder

    def table(
        self, name: str, required: Sequence[str], optional: Sequence[str] = (), needed: bool = True
    ) -> Table:
        """One of the feed's tables; an empty one if it is absent and not `needed`."""
        source = f"{self.source}/{name}.txt"
        sheet = text_sheet(self.files.get(name, bytes)(), source, self.decode)
        if not sheet.cells.is_empty():
            return named_table(sheet, required, optional)
        if needed:
            raise InputError(f"{self.source} lacks {name}.txt, or it is empty")
        columns = {"line": pl.Int64, **dict.fromkeys((*required, *optional), pl.String)}
        return Table(source, pl.DataFrame(schema=columns))

    def zone(self, notes: Notes) -> ZoneInfo | None:
        """The time zone of its timetable, if its agencies name one that is known."""
        table = self.table("agency", (), ("agency_timezone",), needed=False)
        named = Counter(sorted(filter(None, table.rows["agency_timezone"])))
        known = [name for name, _ in named.most_common() if name in _zones()]
        if [*named] != known[:1]:
            clock = f"the times are taken as {known[0]}'s" if known else "clocks never change"
            notes.warn(
                f"{table.source}: agency_timezone should be one known zone, and is "
                f"{some(named)}; here {clock} (--timezone names another)"
            )
        return ZoneInfo(known[0]) if known else None


_zones = cache(available_timezones)


def open_feeds(paths: Sequence[Path], decode: Decoder) -> list[Feed]:
    """All feeds in the zip files and folders."""
    if not paths:
        raise InputError("give at least one GTFS feed")
    for path, uses in Counter(path.resolve() for path in paths).items():
        if uses > 1:
            raise InputError(f"the feed {path.name} is given {uses} times")
    feeds: dict[str, Feed] = {}
    for feed in (feed for path in paths for feed in _feeds_in(path, decode)):
        options = (feed.name if n == 1 else f"{feed.name}-{n}" for n in count(1))
        feed.name = next(option for option in options if option not in feeds)
        feeds[feed.name] = feed
    return list(feeds.values())


def _feeds_in(path: Path, decode: Decoder) -> list[Feed]:
    """Each folder with a stop_times.txt, in `path` or in the zip files within it."""
    if path.is_dir():
        found = sorted(file for file in path.rglob("*") if file.is_file())
        files: Files = {f.relative_to(path).as_posix(): partial(read_bytes, f) for f in found}
    else:
        files = _members(read_bytes(path), str(path))
    search = _search(files, str(path), path.resolve().stem, MAX_NESTING)
    feeds = [Feed(*own, decode) for own in islice(search, MAX_FEEDS + 1)]
    if len(feeds) > MAX_FEEDS:
        raise InputError(f"{path} holds more feeds than the limit of {MAX_FEEDS}")
    if not feeds:
        raise InputError(f"a GTFS feed has a stop_times.txt, and {path} has none")
    return feeds


def _search(files: Files, source: str, name: str, nesting: int) -> Iterator[tuple[str, str, Files]]:
    """The source, the name and the tables of each feed."""
    paths = {
        path: read
        for member, read in files.items()
        if not (path := PurePosixPath(member.replace("\\", "/"))).name.startswith("._")
    }
    folders: dict[PurePosixPath, Files] = defaultdict(dict)
    for ending in ".csv", ".txt":  # the second wins
        for path in (path for path in paths if path.suffix.lower() == ending):
            folders[path.parent][path.stem.lower()] = paths[path]
    feeds = {folder: tables for folder, tables in folders.items() if "stop_times" in tables}
    for folder, tables in feeds.items():
        own_name = folder.name if len(feeds) > 1 and folder.name else name
        yield f"{source}/{folder}" if folder.name else source, own_name, tables
    for path, read in paths.items():
        # A zip file beside a feed that was unpacked from it is no second feed.
        unpacked = path.parent in feeds or path.with_suffix("") in feeds
        if nesting and path.suffix.lower() == ".zip" and not unpacked:
            inner = f"{source}/{path}"
            yield from _search(_members(read(), inner), inner, path.stem, nesting - 1)


def _members(content: bytes, source: str) -> Files:
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except BROKEN_ARCHIVE:
        cause = "it is cut short or damaged" if content.startswith(b"PK") else "it is neither"
        raise InputError(f"a GTFS feed is a zip file or a folder; {source}: {cause}") from None
    return {m.filename: partial(_unpack, archive, m, source) for m in archive.infolist()}


def _unpack(archive: zipfile.ZipFile, member: zipfile.ZipInfo, source: str) -> bytes:
    check_size(member.file_size, f"{source}/{member.filename}")
    try:
        return archive.read(member)
    except BROKEN_ARCHIVE as error:
        raise InputError(f"cannot unpack {member.filename} from {source}: {error}") from None
