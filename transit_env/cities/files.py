"""The publishers' files: in the folder that the user names, or downloaded once."""

import csv
import hashlib
import os
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock
from platformdirs import user_cache_path

from transit_env.common.files import read_bytes
from transit_env.common.storage import check_writable
from transit_env.errors import InputError

SOURCES = Path(__file__).with_name("sources.tsv")
DATA_VARIABLE = "TRANSIT_ENV_DATA"
TIMEOUT_S, RETRIES = 30, 3


class Source(NamedTuple):
    """A file's place in the data folder, its address and its checksum."""

    file: str
    url: str
    sha256: str


def fetch(credits: Mapping[str, str], sources: Sequence[Source] | None = None) -> Path:
    """The data folder, with these files or folders in it. Each maps to the credit for it."""
    rows = csv.DictReader(SOURCES.read_text("utf-8").splitlines(), delimiter="\t")
    sources, named = sources or [Source(**row) for row in rows], os.environ.get(DATA_VARIABLE)
    folder = Path(named).expanduser() if named else user_cache_path("transit-env") / "data"
    lacking = {
        source: credit
        for name, credit in credits.items()
        for source in sources
        if name in (source.file, source.file.rpartition("/")[0]) and not _is_there(source, folder)
    }
    if lacking and named:
        cause = f"{DATA_VARIABLE} is {folder}, where files are missing or differ"
        raise _by_hand(cause, lacking, folder, f"unset {DATA_VARIABLE} to have them downloaded")
    if lacking:
        check_writable(folder)
        with FileLock(folder / "download.lock"):
            _download(lacking, folder)
    return folder


def _download(credits: Mapping[Source, str], folder: Path) -> None:
    """Pooch moves a file into place only when it is whole and has the right checksum."""
    import pooch  # slow to load

    pooch.get_logger().setLevel("WARNING")
    files = pooch.create(
        folder,
        base_url="",
        registry={source.file: source.sha256 for source in credits},
        urls={source.file: source.url for source in credits},
        retry_if_failed=RETRIES,
    )
    for number, (source, credit) in enumerate(credits.items()):
        print(f"Downloading {source.file}: {credit}", file=sys.stderr)
        try:
            files.fetch(source.file, downloader=pooch.HTTPDownloader(True, timeout=TIMEOUT_S))
        except (OSError, ValueError) as error:
            why = "its checksum is wrong" if "SHA256" in str(error) else _reason(error)
            other = f"set {DATA_VARIABLE} to a folder that holds them under the same names"
            rest = list(credits)[number:]
            raise _by_hand(f"cannot download {source.file}: {why}", rest, folder, other) from None


def _reason(error: Exception) -> str:
    if (response := getattr(error, "response", None)) is not None:
        return f"the server answered {response.status_code}"
    if "IncompleteRead" in str(error):
        return "the transfer was cut short"
    return getattr(error, "strerror", None) or "the server cannot be reached"


def _is_there(source: Source, folder: Path) -> bool:
    path = folder / source.file
    return path.is_file() and hashlib.sha256(read_bytes(path)).hexdigest() == source.sha256


def _by_hand(cause: str, sources: Iterable[Source], folder: Path, other: str) -> InputError:
    lines = "".join(f"\n  {source.url}\n    as {folder / source.file}" for source in sources)
    return InputError(f"{cause}. Save these files, or {other}:{lines}")
