"""Reading text however it was saved."""

import json
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import chardet

from transit_env.errors import InputError

MAX_FILE_BYTES = 2 * 10**9

UNICODE = (
    "ascii",
    "utf-8",
    "utf-8-sig",
    *(f"utf-{n}{end}" for n in (16, 32) for end in ("", "-le", "-be")),
)
CODE_PAGES = (  # those that Windows saves text in
    *(f"cp{number}" for number in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 874, 932, 949)),
    *("gb18030", "big5hkscs"),
)


def read_bytes(path: Path) -> bytes:
    """A file's content, or an `InputError` that says why it cannot be had."""
    try:
        check_size(path.stat().st_size, str(path))
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def check_size(size_bytes: int, source: str) -> None:
    """Refuse a file that is too large, before it is read or unpacked."""
    if size_bytes > MAX_FILE_BYTES:
        raise InputError(
            f"{source} is larger than the limit of {MAX_FILE_BYTES / 1e9:g} GB, unpacked; "
            "cut it to your city and dates"
        )


def decode(
    content: bytes,
    source: str,
    warn: Callable[[str], None] = lambda message: warnings.warn(message, UnicodeWarning, 2),
    code_page: str | None = None,
) -> str:
    """Unicode text, or else text in a code page. One that is not given is guessed aloud."""
    pages = (code_page,) if code_page else CODE_PAGES
    try:
        guess = chardet.detect(
            content,
            max_bytes=len(content) + 1,
            compat_names=False,
            include_encodings=(*UNICODE, *pages),
            no_match_encoding=pages[0],
        )
    except ValueError:
        raise InputError(f"unknown encoding {code_page!r}; give one such as cp1252") from None
    encoding = guess["encoding"] or "utf-8"
    text = content.decode(encoding, "replace")
    if guess["encoding"] and encoding not in UNICODE and not code_page:
        lines = enumerate(text.splitlines(), 1)
        number, line = next(((n, line) for n, line in lines if not line.isascii()), (1, ""))
        warn(
            f"{source} is not Unicode, and was read as {encoding}; if line {number} should not "
            f"read {line.strip()[:100]!r}, save the file as UTF-8"
        )
    elif (place := text.find("\ufffd")) >= 0:
        number = text.count("\n", 0, place) + 1
        warn(f"{source}, line {number}: bytes that are not {encoding} were read as \ufffd")
    return text


def read_versioned(path: Path, what: str, newest: int) -> dict[str, Any]:
    """A JSON document without its `format_version`, which must be one that this release reads."""
    text = decode(read_bytes(path), str(path))
    try:
        document = json.loads(text, object_pairs_hook=_unique_keys)
    except RecursionError:
        raise InputError(f"{path} is not a {what} file: its brackets nest too deeply") from None
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}: not valid JSON: {error.msg} "
            "(JSON has no comments, and no comma before a closing bracket)"
        ) from None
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
