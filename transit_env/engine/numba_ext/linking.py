"""Each function is turned into machine code as seldom as may be.

Numba would optimise and assemble every function with all that it calls, so code ten calls deep
would be worked on ten times. Here only an entry point is, with the helpers that it reaches. It
calls other entry points by their symbols.
"""

from functools import partial
from importlib import import_module
from typing import Any

from llvmlite.binding import Linkage, create_pass_builder, create_pipeline_tuning_options
from numba.core.codegen import JITCodeLibrary


class Fragment(JITCodeLibrary):  # type: ignore[misc]
    """A helper's own code. It is never run as it is, and so is its own idle `codegen`."""

    @property
    def codegen(self) -> Any:
        """Numba tells this where the function's Python objects are. A helper uses none."""
        return self if self._finalized else self._codegen

    def set_env(self, name: str, environment: Any) -> None:
        """See `codegen`."""

    def finalize(self) -> None:
        """Nothing is linked or optimised yet."""
        self._finalized = True

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def get_pointer_to_function(self, name: str) -> int:
        """Python never calls a helper."""
        self.finalize()
        return 0


class Program(JITCodeLibrary):  # type: ignore[misc]
    """An entry point's code."""

    def finalize(self) -> None:
        """Its helpers become private, so that none is kept where it has been inlined."""
        exported = {function.name for function in self.get_defined_functions()}
        for library in _reached(self):
            if isinstance(library, Fragment):
                self._final_module.link_in(library._final_module, preserve=True)
            elif hasattr(library, "load"):
                self._reload_init.add(library.load)
            else:
                self._final_module.link_in(library._get_module_for_linking(), preserve=True)
        for function in self.get_defined_functions():
            if function.name not in exported:
                function.linkage = Linkage.internal
        self._linking_libraries: list[Any] = []
        super().finalize()

    def _optimize_final_module(self) -> None:
        """One round of the optimiser, for Numba's two. The engine's loops are short and branchy."""
        options = create_pipeline_tuning_options(speed_level=2)
        options.loop_unrolling = options.loop_interleaving = options.loop_vectorization = False
        builder = create_pass_builder(self._codegen._tm, options)
        passes = builder.getModulePassManager()
        passes.add_refprune_pass()
        passes.run(self._final_module, builder)


def publish(result: Any) -> None:
    """Let others call an entry point's code. One that comes from the cache loads that first."""
    own, arguments = result.fndesc, result.signature.args
    result.library.load = partial(_load, own.modname, own.qualname, arguments, own.mangled_name)


def _reached(program: Program) -> list[Any]:
    """Through any helpers. Numba's own libraries come last, since they link only what is wanted."""
    found = [program]
    for caller in found:
        if caller is program or isinstance(caller, Fragment):
            found += [own for own in dict.fromkeys(caller._linking_libraries) if own not in found]
    return sorted(found[1:], key=lambda library: not isinstance(library, Fragment))


def _load(module: str, name: str, arguments: tuple[Any, ...], symbol: str) -> None:
    callee = getattr(import_module(module), name)
    callee.compile(arguments)
    if callee.overloads[arguments].fndesc.mangled_name != symbol:
        raise LookupError(f"{name} was compiled anew, and so its callers must be")
