"""How the engine is compiled and cached.

Only entry points are compiled on their own. The other functions are compiled into them, and stay
plain Python when called from Python, so they can be tested and stepped through in a debugger.
"""

import hashlib
import logging
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable
from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}


def entry_point(function: Function) -> Function:
    """Compile and cache a function that Python calls. Only these may make arrays."""
    users_choice = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(_cache_folder())
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = users_choice


def compiled(function: Function) -> Function:
    """Let compiled code call a function. It makes no arrays, which spares reference counting."""
    return cast(Function, register_jitable(_nrt=False, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """Like `compiled`, for the small functions that run once a passenger or more."""
    return cast(Function, register_jitable(_nrt=False, forceinline=True, **_OPTIONS)(function))


@cache
def announce_compilation() -> None:
    """Explain the wait, once, if nothing is cached yet."""
    if not any(_cache_folder().glob("*/engine.*")):
        logging.getLogger("transit_env").warning(
            "Compiling the simulator. This takes about a minute, and only the first time."
        )


@cache
def _cache_folder() -> Path:
    """Numba misses an edit to a callee in another file, so the folder is named for all of them."""
    sources = (path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    digest = hashlib.sha256(b"".join(sources)).hexdigest()[:16]
    return Path(numba.config.CACHE_DIR or user_cache_path("transit-env")) / digest
