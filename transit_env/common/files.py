"""Reading text however it was saved, and writing files whole or not at all."""

import codecs
import json
import os
import string
import tempfile
import unicodedata
import warnings
from collections.abc import Callable, Collection
from contextlib import suppress
from functools import partial
from itertools import chain, count
from pathlib import Path
from typing import Any

from transit_env.errors import InputError

MAX_FILE_BYTES = 2 * 10**9

# Those that Windows, DOS and the Mac save text in, the most used first.
_ALPHABETS = (  # the letters beyond a to z
    *("àâæçéèêëîïôœùûüÿ", "äöüßé", "áéíñóúü", "áâãàçéêíóôõúü", "àèéìíòóùúïüç", "åäöæøéü"),
    *("áéíóúýþðæö", "ąćęłńóśźż", "áčďéěíňóřšťúůýžäôľĺŕ", "áéíóöőúüű", "ăâîşţșț", "čćđšž"),
    *("çğıöşüâîû", "āčēģīķļņšūž", "ąčęėįšųūž", "äöõüšž"),
)
_CODE_PAGES = (
    *(f"cp{number}" for number in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 874, 932, 949)),
    *("gb18030", "big5hkscs", "cp850", "cp437", "cp852", "cp866", "mac-roman", "iso8859-2"),
)
_UNREADABLE = "\ufffd"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it begins with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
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


def decode(content: bytes, source: str) -> str:
    """Text in UTF-8 or UTF-16/32. Anything else is refused."""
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


def decode_any(
    content: bytes,
    source: str,
    warn: Callable[[str], None],
    code_page: str | None = None,
    expected: Collection[str] = (),
) -> str:
    """Unicode text, or else text in a legacy code page. One that is not given is guessed aloud.

    The guess is the code page that shows most of the `expected` words, and then the likeliest.
    """
    try:
        return decode(content, source)
    except InputError:
        if b"\0" in content:  # damaged UTF-16, or no text at all
            raise
    content = content.removeprefix(codecs.BOM_UTF8)
    if not code_page and (text := _damaged_utf8(content)):
        number = text.count("\n", 0, text.index(_UNREADABLE)) + 1
        warn(f"{source}, line {number}: bytes that are not UTF-8 were read as {_UNREADABLE}")
        return text
    page = code_page or _guess_code_page(content, expected)
    try:
        text = content.decode(page)
    except LookupError:
        raise InputError(f"unknown encoding {page!r}; give one such as cp1252") from None
    except UnicodeError as error:
        raise InputError(f"{source} is not {page} text ({error}); save it as UTF-8") from None
    if not code_page:
        lines = enumerate(text.splitlines(), 1)
        number, line = next(((n, line) for n, line in lines if not line.isascii()), (1, ""))
        warn(
            f"{source} is not Unicode, and was read as {page}; if line {number} should not read "
            f"{line.strip()[:100]!r}, save the file as UTF-8"
        )
    return text


def _damaged_utf8(content: bytes) -> str | None:
    """The text, if most of what is not ASCII is sound UTF-8, which a code page never makes it."""
    text = content.decode(errors="replace")
    beyond_ascii = len(text) - len(text.encode("ascii", "ignore"))
    return text if 4 * text.count(_UNREADABLE) <= beyond_ascii else None


def _guess_code_page(content: bytes, expected: Collection[str]) -> str:
    import chardet  # slow to load, and seldom needed

    lines = dict.fromkeys(line for line in content.splitlines() if not line.isascii())
    sample = b"\n".join(list(lines)[:2000])
    words = [word.casefold() for word in expected if not word.isascii()]
    shown = {}
    for page in _CODE_PAGES:
        with suppress(UnicodeError):
            text = sample.decode(page).casefold()
            shown[page] = sum(word in text for word in words)
    best = [page for page in shown if shown[page] == max(shown.values())]
    likeliest = chardet.detect(sample, include_encodings=best, no_match_encoding=best[0])
    page = codecs.lookup(likeliest["encoding"] or best[0]).name
    # A few short names are too little for chardet, which then mixes the letters of two languages.
    is_western = "cp1252" in best and _is_one_language(sample.decode("cp1252"))
    return "cp1252" if is_western and not _is_one_language(sample.decode(page, "replace")) else page


def _is_one_language(text: str) -> bool:
    """Whether one alphabet has all the accented Latin letters. Other scripts are not judged."""
    accented = {c for c in text.lower() if c.isalpha() and "LATIN" in unicodedata.name(c, "")}
    return any(accented <= {*string.ascii_lowercase, *letters} for letters in _ALPHABETS)


def read_versioned(path: Path, what: str, newest: int) -> dict[str, Any]:
    """A JSON document without its `format_version`, which must be one that this release reads."""
    text = decode_any(read_bytes(path), str(path), partial(warnings.warn, category=UnicodeWarning))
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


def write_atomically(path: Path, content: str | bytes) -> None:
    """Write `path`, making its folder. A failure leaves what was there before."""
    draft = path.parent / f".{path.name}.{os.getpid()}.partial"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(content.encode() if isinstance(content, str) else content)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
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
