"""Where compiled code is kept between runs, and how processes share it."""

import atexit
import logging
import pickle
import shutil
import tempfile
import time
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from filelock import FileLock, Timeout
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps
from platformdirs import user_cache_path

from transit_env.common.storage import check_writable, write_atomically
from transit_env.engine.numba_ext.digest import digest_of, is_patched
from transit_env.errors import InputError

QUIET_WAIT_S = 2  # for another process, before the wait is explained
SAME_BURST_S = 5  # compilations that follow each other so closely share one announcement

_LOG = logging.getLogger("transit_env")


class CodeCache(NullCache):  # type: ignore[misc]
    """One function's machine code on disk. What cannot be read back is compiled again.

    Numba's own cache misses an edit to a callee in another file, and runs damaged code.
    """

    _last_compiled = -float("inf")  # by any function, on the monotonic clock
    _is_tainted = False  # once a patched value has been compiled in, any caller may link to it

    def __init__(self, function: Any) -> None:
        self._function = function

    @contextmanager
    def alone(self) -> Iterator[None]:
        """Keep other processes from compiling this function too. They wait, and then load it.

        A callee is locked within its caller and never the other way round, so none can deadlock.
        """
        name = self._function.py_func.__code__.co_name.strip("<>")
        with ExitStack() as held:
            with suppress(OSError, NotImplementedError):  # some file systems have no locks
                lock = FileLock(cache_folder() / f"{self._function.__module__}.{name}.lock")
                try:
                    held.enter_context(lock.acquire(QUIET_WAIT_S))
                except Timeout:
                    with self._announced("Waiting for another process to compile the simulator."):
                        held.enter_context(lock.acquire())
            yield

    def load_overload(self, arguments: Any, context: Any) -> Any:
        """Numba compiles when this gives None."""
        context.refresh()
        with suppress(Exception):  # a damaged file can raise nearly anything
            checksum, content = pickle.loads(self._file(arguments).read_bytes())
            if zlib.crc32(content) == checksum:
                return CompileResult._rebuild(context, *pickle.loads(content))
        with self._announced("Compiling the simulator."):
            return None

    def save_overload(self, arguments: Any, result: Any) -> None:
        """A full disk costs the next run its time, and this run nothing."""
        CodeCache._last_compiled = time.monotonic()
        CodeCache._is_tainted |= is_patched(self._function)
        if CodeCache._is_tainted:
            return
        content = dumps(result._reduce())
        try:
            write_atomically(self._file(arguments), pickle.dumps((zlib.crc32(content), content)))
        except InputError as error:
            _LOG.warning("Cannot keep compiled code: %s", error)

    def _file(self, arguments: Any) -> Path:
        return cache_folder() / f"{digest_of(self._function, tuple(arguments))}.code"

    @contextmanager
    def _announced(self, message: str) -> Iterator[None]:
        if time.monotonic() > CodeCache._last_compiled + SAME_BURST_S:
            _LOG.warning("%s This can take a minute, and only the first time.", message)
        yield
        CodeCache._last_compiled = time.monotonic()


@cache
def cache_folder() -> Path:
    """The user's, or a temporary one if that cannot be written."""
    folder = Path(numba.config.CACHE_DIR or user_cache_path("transit-env")) / "compiled"
    try:
        check_writable(folder)
    except InputError as error:
        _LOG.warning("%s. Set NUMBA_CACHE_DIR, or every run compiles afresh.", error)
        folder = Path(tempfile.mkdtemp())
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder
