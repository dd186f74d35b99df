"""Finding the feeds in zip files and folders, however they are nested."""

import io
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from transit_env.common.files import check_size, read_bytes
from transit_env.errors import InputError
from transit_env.importers.tabular.sheets import BROKEN_ARCHIVE

Files = dict[str, Callable[[], bytes]]  # by name, what reads each

MAX_NESTING = 3
MAX_FEEDS = 200


class Bundle(NamedTuple):
    """One feed's files, by their names in lower case and without the ending."""

    source: str
    name: str
    files: Files


def bundles_in(path: Path) -> list[Bundle]:
    """Each folder with a stop_times.txt, in `path` or in the zip files within it."""
    if path.is_dir():
        found = sorted(file for file in path.rglob("*") if file.is_file())
        files: Files = {f.relative_to(path).as_posix(): partial(read_bytes, f) for f in found}
    else:
        files = _members(read_bytes(path), str(path))
    bundles = list(
        islice(_bundles(files, str(path), path.resolve().stem, MAX_NESTING), MAX_FEEDS + 1)
    )
    if len(bundles) > MAX_FEEDS:
        raise InputError(f"{path} holds more feeds than the limit of {MAX_FEEDS}")
    if not bundles:
        raise InputError(f"a GTFS feed has a stop_times.txt, and {path} has none")
    return bundles


def _bundles(files: Files, source: str, name: str, nesting: int) -> Iterator[Bundle]:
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
        yield Bundle(f"{source}/{folder}" if folder.name else source, own_name, tables)
    for path, read in paths.items():
        # A zip file beside a feed that was unpacked from it is no second feed.
        unpacked = path.parent in feeds or path.with_suffix("") in feeds
        if nesting and path.suffix.lower() == ".zip" and not unpacked:
            inner = f"{source}/{path}"
            yield from _bundles(_members(read(), inner), inner, path.stem, nesting - 1)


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
