"""From what is typed after --policy to a policy."""

import importlib
import re
import sys
from collections.abc import Sequence
from functools import reduce
from pathlib import Path
from types import ModuleType
from typing import Any

from baselines import POLICIES, make_policy
from transit_env import InputError, Scenario
from transit_env.episode import Episode
from transit_env.evaluation import as_policy
from transit_env.options import name_in

PRETRAINED = "pretrained"


def resolve(spec: str, scenarios: Sequence[Scenario]) -> Any:
    """A built-in name comes first, then a run folder, then `module:attribute`."""
    if name_in(spec) in POLICIES:
        return make_policy(spec)
    if spec == PRETRAINED:
        return _fitting(agents_package().load_pretrained(scenarios[0].name), scenarios)
    if (spec and Path(spec).exists()) or "/" in spec:
        return _fitting(agents_package().load_policy(spec), scenarios)
    if match := re.fullmatch(r"(\w[\w.]*):([\w.]+)", spec):
        return as_policy(_imported(match[1], match[2]))
    return make_policy(spec)


def agents_package() -> ModuleType:
    """The `agents` package, or an error that says what to install."""
    try:
        return importlib.import_module("agents")
    except ModuleNotFoundError as error:
        raise InputError(
            f"agents need {error.name}; install the rl extra: pip install 'transit-env[rl]'"
        ) from None


def _fitting(agent: Any, scenarios: Sequence[Scenario]) -> Any:
    for scenario in scenarios:
        agent.check_fit(Episode.start(scenario, 0).view)
    return agent


def _imported(module: str, attribute: str) -> Any:
    """Modules in the working folder are found too, as they would be by a script there."""
    if str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))
    try:
        imported = importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise InputError(
            f"policy {module}:{attribute}: there is no module {error.name!r}"
        ) from None
    try:
        return reduce(getattr, attribute.split("."), imported)
    except AttributeError:
        raise InputError(f"policy {module}:{attribute}: {module} has no {attribute!r}") from None
