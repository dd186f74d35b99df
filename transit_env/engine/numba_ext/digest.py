"""What a compiled function's machine code depends on, as a digest.

So a comment, or an edit to anything that it does not reach, costs no compilation.
"""

import hashlib
import sys
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.dispatcher import Dispatcher

OURS = __name__.partition(".")[0]


def digest_of(function: Dispatcher, arguments: Any) -> str:
    """Of the function with all that it calls, its arguments' types, the compiler and the CPU."""
    digests = [_first_read(own)[0] for own in _reached(function)]
    return _hashed(digests, arguments, function.targetctx.codegen().magic_tuple(), _compiler())


def is_patched(function: Dispatcher) -> bool:
    """Whether a value that it reaches has changed since its digest was taken."""
    return any(_read(own) != _first_read(own) for own in _reached(function))


def _reached(function: Dispatcher) -> list[Dispatcher]:
    reached = [function]
    for caller in reached:
        reached += [callee for callee in _first_read(caller)[1] if callee not in reached]
    return reached


def _read(function: Dispatcher) -> tuple[str, list[Dispatcher]]:
    """Its own digest, and its callees. Numba freezes the values of the names that it reads."""
    source = function.py_func
    code, names = source.__code__, source.__code__.co_names
    modules = (source.__globals__.get(name) for name in names)
    scopes = [source.__globals__, *(vars(own) for own in modules if _is_our_module(own))]
    values = [scope[name] for scope in scopes for name in names if name in scope]
    values += [cell.cell_contents for cell in source.__closure__ or ()]
    values += [*(own for own in code.co_consts if own != source.__doc__), source.__defaults__]
    own = source.__module__, source.__qualname__, code.co_code, names, code.co_varnames
    callees = [value for value in values if isinstance(value, Dispatcher)]
    digest = _hashed(own, function.targetoptions, [*map(_describe, values)])
    return digest, list(dict.fromkeys(callees))


_first_read = cache(_read)


def _is_our_module(value: Any) -> bool:
    return isinstance(value, ModuleType) and value.__name__.startswith(OURS)


def _describe(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.dtype, value.tolist()
    if isinstance(value, ModuleType) or callable(value):
        return value.__name__, getattr(value, "_fields", None), getattr(value, "__members__", None)
    return value


@cache
def _compiler() -> str:
    extensions = [path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))]
    versions = sys.version, numba.__version__, llvmlite.__version__, np.__version__
    return _hashed(extensions, versions, numba.config.BOUNDSCHECK, int(numba.config.OPT))


def _hashed(*parts: Any) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]
