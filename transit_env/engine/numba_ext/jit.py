"""How the engine is compiled.

Only entry points are compiled on their own. The other functions are compiled into them, and stay
plain Python when called from Python, so they can be tested and stepped through in a debugger.
"""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.targetconfig import ConfigStack

from transit_env.engine.numba_ext.cache import CodeCache
from transit_env.engine.numba_ext.linking import publish
from transit_env.engine.numba_ext.pipeline import Pipeline

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nopython": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def entry_point(function: Function) -> Function:
    """Compile and cache a function that Python calls. It makes no arrays of its own."""
    return _cached(function, _Entry, _nrt=False)


def allocating_entry_point(function: Function) -> Function:
    """Like `entry_point`, for a function that makes arrays."""
    return _cached(function, _Entry, _nrt=True)


def step_entry_point(function: Function) -> Function:
    """Like `entry_point`, for a frequent call, whose arguments the engine made itself.

    Their types are checked only at the first call.
    """
    return _cached(function, _Frequent, _nrt=False)


def episode_entry_point(function: Function) -> Function:
    """Like `step_entry_point`, for a function that makes arrays."""
    return _cached(function, _Frequent, _nrt=True)


def compiled(function: Function) -> Function:
    """Let compiled code call a function. It makes no arrays, which spares reference counting."""
    return _helper(function, _nrt=False)


def allocating(function: Function) -> Function:
    """Like `compiled`, for a function that makes arrays, or calls one that returns them."""
    return _helper(function, _nrt=True)


def inlined(function: Function) -> Function:
    """Like `compiled`, for the small functions that run once a passenger or more."""
    return _helper(function, _nrt=False, forceinline=True)


class _Callee(CPUDispatcher):  # type: ignore[misc]
    """Numba would compile a function anew for each constant and width of its whole numbers."""

    def get_call_template(self, args: tuple[Any, ...], kws: dict[str, Any]) -> Any:
        return super().get_call_template(tuple(map(_widened, args)), kws)


def _widened(kind: Any) -> Any:
    if isinstance(kind, numba.types.Boolean):
        return numba.boolean
    return numba.int64 if isinstance(kind, numba.types.Integer) else kind


class _Helper(_Callee):
    def get_call_template(self, args: tuple[Any, ...], kws: dict[str, Any]) -> Any:
        template = super().get_call_template(args, kws)
        self._check_caller()
        return template

    def _check_caller(self) -> None:
        """A caller that counts no references would never free an array that it is given."""
        if not self.targetoptions["_nrt"] or ConfigStack().top().nrt:
            return
        models = self.targetctx.data_model_manager
        if any(models[own.return_type].contains_nrt_meminfo() for own in self.nopython_signatures):
            raise TypeError(f"{self.__name__} returns an array, so its caller must be `allocating`")

    def __call__(self, *args: Any) -> Any:
        return self.py_func(*args)


class _Entry(_Callee):
    def compile(self, signature: Any) -> Any:
        """One thread of one process at a time. Numba's own lock comes first, as it does within."""
        with global_compiler_lock, self._cache.alone(), _without_collections():
            return super().compile(signature)

    def add_overload(self, result: Any) -> None:
        publish(result)
        super().add_overload(result)


class _Frequent(_Entry):
    _only: Any = None

    def __call__(self, *args: Any) -> Any:
        if self._only:
            return self._only(*args)
        result = super().__call__(*args)
        self._only = self.compile(tuple(map(self.typeof_pyval, args)))
        return result


@contextmanager
def _without_collections() -> Iterator[None]:
    """The collector would search the compiler's millions of objects again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _cached(function: Function, kind: Any, **options: bool) -> Function:
    if numba.config.DISABLE_JIT:
        return function
    dispatcher = _dispatcher(kind, function, nogil=True, **options)
    dispatcher._cache = CodeCache(dispatcher)
    return cast(Function, dispatcher)


def _helper(function: Function, **options: bool) -> Function:
    options = {"no_cpython_wrapper": True, "forceinline": False, **options}
    return cast(Function, _dispatcher(_Helper, function, **options))


def _dispatcher(kind: Any, function: Callable[..., Any], **options: bool) -> Any:
    return kind(function, targetoptions=_OPTIONS | options, pipeline_class=Pipeline)
