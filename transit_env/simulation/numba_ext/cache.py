"""Where compiled code is kept between runs, and how processes share it."""

import atexit
import hashlib
import logging
import pickle
import shutil
import tempfile
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from filelock import FileLock, Timeout
from numba.core.caching import FunctionCache, IndexDataCacheFile
from platformdirs import user_cache_path

from transit_env.common.storage import check_writable
from transit_env.errors import InputError

SOURCES = Path(__file__).parents[1]  # all that is compiled
QUIET_WAIT_S = 2  # for another process, before the wait is explained
SAME_BURST_S = 5  # compilations that follow each other so closely share one announcement

_LOG = logging.getLogger("transit_env")


class CodeCache(FunctionCache):  # type: ignore[misc]
    """One function's machine code on disk. What cannot be read back is compiled again."""

    _last_compiled = -float("inf")  # by any function, on the monotonic clock

    def __init__(self, function: Callable[..., Any]) -> None:
        users_choice, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(cache_folder())
        try:
            super().__init__(function)
        finally:
            numba.config.CACHE_DIR = users_choice
        name, stamp = self._impl.filename_base, self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, name, stamp)
        self._lock_file = Path(self.cache_path) / f"{name}.lock"

    @contextmanager
    def alone(self) -> Iterator[None]:
        """Keep other processes from compiling this function too. They wait, and then load it.

        A callee is locked within its caller and never the other way round, so none can deadlock.
        """
        with ExitStack() as held:
            with suppress(OSError, NotImplementedError):  # some file systems have no locks
                lock = FileLock(self._lock_file)
                try:
                    held.enter_context(lock.acquire(QUIET_WAIT_S))
                except Timeout:
                    with self._announced("Waiting for another process to compile the simulator."):
                        held.enter_context(lock.acquire())
            yield

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba compiles when this gives None."""
        with suppress(Exception):  # a damaged file can raise nearly anything
            if (code := super().load_overload(signature, context)) is not None:
                return code
        with self._announced("Compiling the simulator."):
            return None

    def save_overload(self, signature: Any, code: Any) -> None:
        """A full disk costs the next run its time, and this run nothing."""
        CodeCache._last_compiled = time.monotonic()
        try:
            super().save_overload(signature, code)
        except OSError as error:
            _LOG.warning("Cannot keep compiled code in %s: %s", self.cache_path, error.strerror)

    @contextmanager
    def _announced(self, message: str) -> Iterator[None]:
        if time.monotonic() > CodeCache._last_compiled + SAME_BURST_S:
            _LOG.warning("%s This can take a minute, and only the first time.", message)
        yield
        CodeCache._last_compiled = time.monotonic()


class _CheckedFiles(IndexDataCacheFile):  # type: ignore[misc]
    """Damaged machine code would crash the process, so it is stored with a checksum."""

    def _load_index(self) -> Any:
        try:
            return super()._load_index()
        except Exception:
            return {}

    def _save_data(self, name: str, code: Any) -> None:
        content = self._dump(code)
        super()._save_data(name, (zlib.crc32(content), content))

    def _load_data(self, name: str) -> Any:
        checksum, content = super()._load_data(name)
        return pickle.loads(content) if zlib.crc32(content) == checksum else None


@cache
def cache_folder() -> Path:
    """Numba misses an edit to a callee in another file, so the folder is named for all of them."""
    sources = (path.read_bytes() for path in sorted(SOURCES.rglob("*.py")))
    digest = hashlib.sha256(b"".join(sources)).hexdigest()[:16]
    folder = Path(numba.config.CACHE_DIR or user_cache_path("transit-env")) / digest
    try:
        check_writable(folder)
    except InputError as error:
        _LOG.warning("%s. Set NUMBA_CACHE_DIR, or every run compiles afresh.", error)
        folder = Path(tempfile.mkdtemp())
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder
