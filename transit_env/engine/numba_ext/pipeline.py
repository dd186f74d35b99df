"""The compiler's passes for the engine: fewer than Numba's own, and one more.

In the engine, no computed index counts from an array's end. Numba tests every signed index for
being negative, which takes a seventh of the engine's time. A constant such as `[-1]` still works.
With NUMBA_BOUNDSCHECK=1, any other is an IndexError.
"""

import operator
from copy import copy
from functools import cache, partial
from typing import Any

from numba.core import ir, types
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.typed_passes import NoPythonSupportedFeatureValidation

from transit_env.engine.numba_ext.linking import Fragment, Program

NEEDLESS = {  # they look for what the engine does not write, such as closures and sums of arrays
    "with_lifting",
    "inline_closure_likes",
    "make_function_op_code_to_jit_function",
    "inline_inlinables",
    "find_literally",
    "literal_unroll",
    "LiteralPropagation",
    "nopython_rewrites",
    "inline_overloads",
    "dead_branch_prune",
    "rewrite_semantic_constants",
}
PLAIN = {min, max, int, float, bool, len, range, iter, *map(vars(operator).get, operator.__all__)}


class Pipeline(CompilerBase):  # type: ignore[misc]
    """It compiles one function."""

    def define_pipelines(self) -> list[Any]:
        """Numba calls this first."""
        state = self.state
        kind = Fragment if state.flags.no_cpython_wrapper else Program
        state.library = kind(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        state.typingctx = _remembering(state.typingctx)
        passes = DefaultPassBuilder.define_nopython_pipeline(state)
        passes.passes = [own for own in passes.passes if own[0].name() not in NEEDLESS]
        passes.add_pass_after(_DropSigns, NoPythonSupportedFeatureValidation)
        passes.finalize()
        return [passes]


@cache
def _remembering(context: Any) -> Any:
    """A twin of Numba's typing context, which would try every overload at each `+` and `min`."""
    twin, resolve = copy(context), cache(partial(context.resolve_function_type, kws={}))

    def resolve_function_type(function: Any, arguments: Any, keywords: Any) -> Any:
        if not keywords and getattr(function, "typing_key", None) in PLAIN:
            return resolve(function, tuple(arguments))
        return context.resolve_function_type(function, arguments, keywords)

    twin.resolve_function_type = resolve_function_type
    return twin


@register_pass(mutates_CFG=False, analysis_only=False)
class _DropSigns(FunctionPass):  # type: ignore[misc]
    _name = "transit_env_drop_signs"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        """Numba casts an access's arguments to its signature, so only that needs to change."""
        for node, signature in list(state.calltypes.items()):
            indexes = isinstance(node, ir.SetItem) or getattr(node, "op", "") == "getitem"
            if indexes and isinstance(signature.args[0], types.Array):
                array, index, *value = signature.args
                del state.calltypes[node]
                state.calltypes[node] = signature.replace(args=(array, _unsigned(index), *value))
        return True


def _unsigned(index: Any) -> Any:
    if isinstance(index, types.BaseTuple):
        return types.Tuple.from_types([_unsigned(part) for part in index])
    return types.uintp if isinstance(index, types.Integer) else index
