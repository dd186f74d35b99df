"""A user's own code, from a module's name or from a file anywhere."""

import hashlib
import importlib
import sys
from pathlib import Path
from types import ModuleType

from transit_env import InputError
from transit_env.common.files import read_bytes

OUR_PACKAGES = ("agents", "baselines", "scripts", "transit_env")

_neighbours: set[str] = set()  # the modules that the last file imported from its own folder


def import_module(name: str) -> ModuleType:
    """Modules in the working folder are found too, as they would be by a script there."""
    if str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))
    return importlib.import_module(name)


def import_file(path: Path) -> ModuleType:
    """Run a file afresh. It can import what lies beside it, as it could if it were a script.

    Two files may have the same name, and so may their neighbours. Each gets its own.
    """
    source, path = read_bytes(path), path.resolve()
    module = ModuleType(f"_policy_{hashlib.sha256(bytes(path)).hexdigest()[:12]}")
    module.__file__, folder = str(path), str(path.parent)
    while _neighbours:
        sys.modules.pop(_neighbours.pop(), None)
    before, sys.modules[module.__name__] = set(sys.modules), module
    sys.path[:] = [folder, *(place for place in sys.path if place != folder)]
    importlib.invalidate_caches()
    try:
        exec(compile(source, path, "exec"), vars(module))
    except SyntaxError as error:
        raise InputError(f"{error.filename}, line {error.lineno}: {error.msg}") from None
    finally:
        _neighbours.update(
            name for name in sys.modules.keys() - before if _is_in(path.parent, name)
        )
    return module


def _is_in(folder: Path, module: str) -> bool:
    top = module.partition(".")[0]
    file = Path(getattr(sys.modules[module], "__file__", None) or "")
    is_there = file == folder / f"{top}.py" or file.is_relative_to(folder / top)
    return is_there and top not in OUR_PACKAGES
