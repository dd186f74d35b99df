"""The public names, parameters and flags as they stand.

At a release, `python -m tests.released.surface` writes them to `surface.txt`.
"""

import importlib
import inspect
import pkgutil
from enum import Enum
from pathlib import Path

import typer
from stable_baselines3.common.vec_env import DummyVecEnv

from agents import Generalist
from baselines import CASES, POLICIES
from scripts.main import app
from transit_env import Episode, Layout, OperatorView
from transit_env.readings import RouteChoice
from transit_env.scenario.loading import NAMED

FILE = Path(__file__).with_name("surface.txt")
PACKAGES = ("transit_env", "baselines", "agents")
OURS = (*PACKAGES, DummyVecEnv.__module__)  # `TransitVecEnv` inherits some of its methods
INTERNAL = ("transit_env.benchmarks.", "transit_env.cities", "transit_env.scenario.tasks")
NOT_BUILT_BY_USERS = (Exception, Enum, Episode, OperatorView, RouteChoice, Layout)


def surface():
    """Each name with its parameters, which have an `=` if optional. Those after `*` go by name."""
    named = {}
    for package in map(importlib.import_module, PACKAGES):
        inner = pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
        for path in package.__name__, *(m.name for m in inner if not m.name.startswith(INTERNAL)):
            module = importlib.import_module(path)
            named |= {f"{path}.{n}": getattr(module, n) for n in getattr(module, "__all__", ())}
    policies = {**POLICIES, "generalist": Generalist}
    for kind, table in ("policy", policies), ("scenario", NAMED), ("reproduce", CASES):
        named |= {f"{kind}:{name}": value for name, value in table.items()}
    seen = set()
    for name, value in list(named.items()):
        if inspect.isclass(value) and value not in seen:
            seen.add(value)
            named |= {f"{name}.{member}": getattr(value, member) for member in members(value)}
    found = {name: parameters(value) for name, value in named.items()}
    for name, command in typer.main.get_command(app).commands.items():
        found[f"command:{name}"] = ["*"] + [
            flag + "=" * (not own.required)
            for own in command.params
            for flag in (*own.opts, *own.secondary_opts)
        ]
    return found


def members(kind):
    ours = [base for base in kind.__mro__ if base.__module__.startswith(OURS)]
    values = {name: value for base in ours for name, value in vars(base).items()}
    kinds = (property, classmethod, staticmethod, type(members))
    return sorted(n for n, value in values.items() if n[0] != "_" and isinstance(value, kinds))


def parameters(value):
    is_ours = getattr(value, "__module__", "").startswith(OURS) and callable(value)
    if not is_ours or (inspect.isclass(value) and issubclass(value, NOT_BUILT_BY_USERS)):
        return []
    words = []
    for own in inspect.signature(value).parameters.values():
        if own.kind == own.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        if own.name != "self" and own.kind not in (own.VAR_POSITIONAL, own.VAR_KEYWORD):
            words.append(own.name + "=" * (own.default is not own.empty))
    return words


if __name__ == "__main__":
    FILE.write_text("".join(" ".join([name, *words]) + "\n" for name, words in surface().items()))
