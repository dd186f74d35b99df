"""What results depend on, besides scenario and seed: code, libraries and a policy's files."""

import ast
import hashlib
import platform
import re
import sys
from collections.abc import Iterable
from functools import cache
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path
from typing import Any

_PACKAGE = "transit_env"
_DRAWING = f"/{_PACKAGE}/(rendering|envs/frames)/"
_SIBLINGS = ("agents", "baselines")
_SIMULATOR_LIBRARIES = ("networkx", "numba", "numpy")
_POLICY_LIBRARIES = ("highspy", "pulp", "stable_baselines3", "torch")


def versions() -> dict[str, str]:
    """The versions to report beside results."""
    libraries = sorted(("gymnasium", *_SIMULATOR_LIBRARIES, *_POLICY_LIBRARIES))
    installed = {name: version for name in libraries if (version := _version(name))}
    return {
        "transit-env": f"{_version('transit-env')} (simulator {simulator_fingerprint()})",
        "Python": f"{platform.python_version()} on {platform.system()} {platform.machine()}",
        **installed,
    }


@cache
def simulator_fingerprint() -> str:
    """A digest of the code that plays and scores episodes, and of its libraries' versions."""
    files = [
        path for path in _installed_sources(_PACKAGE) if not re.search(_DRAWING, path.as_posix())
    ]
    return _digest(files, _SIMULATOR_LIBRARIES)


def policy_fingerprint(spec: str, policy: Any) -> str:
    """A digest of a policy's code, libraries and `source_files`.

    Imports are followed into this project's other packages, and into the folder of a source file
    that is Python, or else the working folder.
    """
    modules = {type(policy).__module__, spec.rpartition(":")[0]} & sys.modules.keys()
    imported = {module.partition(".")[0] for module in modules} - {_PACKAGE}
    own = [Path(path) for path in getattr(policy, "source_files", ())]
    folders = [path.parent for path in own if path.suffix == ".py"] or [Path()]
    files = [path for package in sorted(imported) for path in _installed_sources(package)] + own
    for path in (path for path in files if path.suffix == ".py"):  # which grow on the way
        for name in sorted(_imports_in(path.read_bytes()) - imported - {_PACKAGE}):
            imported.add(name)
            beside = (folder / own for folder in folders for own in (name, f"{name}.py"))
            files += _installed_sources(name) if name in _SIBLINGS else _sources(beside)
    return _digest(files, sorted(imported.intersection(_POLICY_LIBRARIES)))


def _installed_sources(package: str) -> list[Path]:
    if (found := find_spec(package)) is None:
        return []
    places = dict.fromkeys(found.submodule_search_locations or [str(found.origin)])
    return _sources(map(Path, places))


def _sources(places: Iterable[Path]) -> list[Path]:
    """Each module's file, or package's code and weights."""
    return [
        path
        for place in places
        for path in ([place] if place.is_file() else sorted(place.rglob("*")))
        if path == place or path.suffix in (".py", ".npz")
    ]


@cache
def _imports_in(code: bytes) -> frozenset[str]:
    """Code that does not parse cannot have been imported."""
    try:
        nodes = list(ast.walk(ast.parse(code)))
    except (SyntaxError, ValueError):
        return frozenset()
    names = [own.name for node in nodes if isinstance(node, ast.Import) for own in node.names]
    names += [
        node.module or "" for node in nodes if isinstance(node, ast.ImportFrom) and not node.level
    ]
    return frozenset(name.partition(".")[0] for name in names)


def _digest(files: Iterable[Path], libraries: Iterable[str]) -> str:
    digest = hashlib.sha256(repr([_version(name) for name in libraries]).encode())
    for path in files:
        digest.update(hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()[:16]


@cache
def _version(library: str) -> str | None:
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return None
