"""How the engine is compiled and cached.

Only entry points are compiled on their own. The other functions are compiled into them, and stay
plain Python when called from Python, so they can be tested and stepped through in a debugger.
"""

import hashlib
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
    folder = Path(users_choice) if users_choice else user_cache_path("transit-env")
    numba.config.CACHE_DIR = str(folder / _source_digest())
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
def _source_digest() -> str:
    """Numba misses an edit to a callee in another file, so the cache is keyed on all of them."""
    sources = (path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    return hashlib.sha256(b"".join(sources)).hexdigest()[:16]
