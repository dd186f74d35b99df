"""Reading text however it was saved, and writing files whole or not at all."""

import codecs
import json
import os
import tempfile
from itertools import chain, count
from pathlib import Path
from typing import Any

from transit_env.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it begins with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path) -> bytes:
    """A file's content, or an `InputError` that says why it cannot be had."""
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def decode(content: bytes, source: str) -> str:
    """Text in UTF-8 or UTF-16/32. A legacy code page cannot be told from its bytes: refused."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in content[:2]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{source}, line {line}: byte {content[error.start]:#04x} is not Unicode text; "
            "save the file as UTF-8"
        ) from None


def read_versioned(path: Path, what: str, newest: int) -> dict[str, Any]:
    """A JSON document without its `format_version`, which must be one that this release reads."""
    try:
        document = json.loads(decode(read_bytes(path), str(path)), object_pairs_hook=_unique_keys)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid JSON: {error.msg}") from None
    except KeyError as error:
        raise InputError(f"{path}: the key {error} stands twice in one object") from None
    if not isinstance(document, dict) or "format_version" not in document:
        raise InputError(f'{path} is not a {what} file: it has no "format_version": {newest}')
    version = document.pop("format_version")
    if str(version).removesuffix(".0") not in map(str, range(1, newest + 1)):
        raise InputError(
            f"{path} has format_version {version!r}, and this release reads up to {newest}; "
            "upgrade transit-env"
        )
    return document


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    unique: dict[str, Any] = {}
    for key, value in pairs:
        if key in unique:
            raise KeyError(key)
        unique[key] = value
    return unique


def write_atomically(path: Path, content: str | bytes) -> None:
    """Write `path`, making its folder. A failure leaves what was there before."""
    partial = path.parent / f".{path.name}.{os.getpid()}.partial"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            partial.write_bytes(content.encode() if isinstance(content, str) else content)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def check_writable(folder: Path) -> None:
    """Make a folder and try it, so that long work does not end at a place it cannot write."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        cause = "it is a file" if folder.is_file() else error.strerror
        raise InputError(f"cannot write to the folder {folder}: {cause}") from None


def unused_path(path: Path) -> Path:
    """`path` if nothing is there, or else the same with the first free number: a-2.csv."""
    numbered = (path.with_stem(f"{path.stem}-{number}") for number in count(2))
    return next(option for option in chain([path], numbered) if not option.exists())
