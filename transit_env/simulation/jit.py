"""How the engine is compiled and cached.

Only entry points are compiled on their own. The other functions are compiled into them, and stay
plain Python when called from Python, so they can be tested and stepped through in a debugger.
"""

import atexit
import hashlib
import logging
import shutil
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.registry import CPUDispatcher
from platformdirs import user_cache_path

from transit_env.errors import InputError
from transit_env.files import check_writable

Function = TypeVar("Function", bound=Callable[..., Any])

_LOG = logging.getLogger("transit_env")
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}


def entry_point(function: Function) -> Function:
    """Compile and cache a function that Python calls. It makes no arrays of its own."""
    return _cached(function, _nrt=False)


def allocating_entry_point(function: Function) -> Function:
    """Like `entry_point`, for a function that makes arrays or holds a list."""
    return _cached(function, _nrt=True)


def compiled(function: Function) -> Function:
    """Let compiled code call a function. It makes no arrays, which spares reference counting."""
    return _helper(function, _nrt=False)


def allocating(function: Function) -> Function:
    """Like `compiled`, for a function that makes arrays."""
    return _helper(function, _nrt=True)


def inlined(function: Function) -> Function:
    """Like `compiled`, for the small functions that run once a passenger or more."""
    return _helper(function, _nrt=False, forceinline=True)


class _Helper(CPUDispatcher):  # type: ignore[misc]
    """Numba would compile a function anew for each width and constant of its integer arguments."""

    def get_call_template(self, args: tuple[Any, ...], kws: dict[str, Any]) -> Any:
        widened = (numba.int64 if isinstance(arg, numba.types.Integer) else arg for arg in args)
        return super().get_call_template(tuple(widened), kws)

    def __call__(self, *args: Any) -> Any:
        return self.py_func(*args)


def _cached(function: Function, **options: bool) -> Function:
    users_choice = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(_cache_folder())
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **_OPTIONS, **options)(function))
    finally:
        numba.config.CACHE_DIR = users_choice


def _helper(function: Function, **options: bool) -> Function:
    options = {"nopython": True, "no_cpython_wrapper": True, "forceinline": False, **options}
    return cast(Function, _Helper(function, targetoptions=_OPTIONS | options))


@cache
def announce_compilation() -> None:
    """Explain the wait, once, if nothing is cached yet."""
    if not any(_cache_folder().glob("*/day.*")):
        _LOG.warning("Compiling the simulator. This takes about a minute, and only the first time.")


@cache
def _cache_folder() -> Path:
    """Numba misses an edit to a callee in another file, so the folder is named for all of them."""
    sources = (path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    digest = hashlib.sha256(b"".join(sources)).hexdigest()[:16]
    folder = Path(numba.config.CACHE_DIR or user_cache_path("transit-env")) / digest
    try:
        check_writable(folder)
    except InputError as error:
        _LOG.warning("%s. Set NUMBA_CACHE_DIR, or every run compiles afresh.", error)
        folder = Path(tempfile.mkdtemp())
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder
