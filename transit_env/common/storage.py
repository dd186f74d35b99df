"""The one way to store: one run in a folder at a time, and whole files or none."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import IO

from filelock import FileLock, Timeout

from transit_env.errors import InputError

DRAFT = ".partial"


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Whatever keeps `path` from being written, such as a full disk, is the user's to mend."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None


@contextmanager
def holding(folder: Path, work: str) -> Iterator[None]:
    """Make a folder, and keep other runs of the same kind of `work` out of it."""
    check_writable(folder)
    with writing(folder):
        try:
            held = FileLock(folder / f".{work}.lock").acquire(blocking=False)
        except Timeout:
            raise InputError(
                f"another run is writing to {folder}; wait, or choose another"
            ) from None
    with held:
        yield


def write_atomically(path: Path, content: str | bytes) -> None:
    """Write `path`, making its folder. A failure leaves what was there before."""
    draft = path.with_name(f".{path.name}.{os.getpid()}{DRAFT}")
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        _clear_drafts(path.parent)
        try:
            draft.write_bytes(content.encode() if isinstance(content, str) else content)
            put_in_place(draft, path)
        finally:
            draft.unlink(missing_ok=True)


def put_in_place(draft: Path, path: Path) -> None:
    """Give a file its name once it is on the disk."""
    with draft.open("rb+") as file:
        os.fsync(file.fileno())
    draft.replace(path)


def append_whole(file: IO[bytes], path: Path, record: bytes) -> None:
    """Add to an unbuffered file all of a record, or none of it."""
    with writing(path):
        size = file.seek(0, os.SEEK_END)
        try:
            while record:
                record = record[file.write(record) :]
        except OSError:
            file.truncate(size)
            raise


def check_writable(folder: Path) -> None:
    """Make a folder and try it, so that long work does not end at a place it cannot write."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        cause = "it is a file" if folder.is_file() else error.strerror
        raise InputError(f"cannot write to the folder {folder}: {cause}") from None


def numbered(path: Path) -> Iterator[Path]:
    """`path`, and then the same with each number: a-2.csv."""
    yield path
    yield from (path.with_stem(f"{path.stem}-{number}") for number in count(2))


def _clear_drafts(folder: Path) -> None:
    """Those that a killed process has left."""
    for draft in folder.glob(f".*.[0-9]*{DRAFT}"):
        import psutil  # slow to load, and seldom needed

        number = draft.suffixes[-2][1:]
        if number.isdigit() and not psutil.pid_exists(int(number)):
            draft.unlink(missing_ok=True)
