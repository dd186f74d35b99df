"""From what is typed after --policy to a policy."""

import re
from collections.abc import Sequence
from functools import reduce
from pathlib import Path
from typing import Any, Literal

from pydantic.dataclasses import dataclass

from baselines import POLICIES, make_policy
from transit_env import Episode, InputError, Scenario
from transit_env.common.extras import import_extra
from transit_env.common.options import OPTIONS, ListOf, build, build_named, name_in
from transit_env.evaluation import Policy, as_policy

from .user_code import import_file, import_module

PRETRAINED, GENERALIST = "pretrained", "generalist"


@dataclass(config=OPTIONS)
class _ModelOptions:
    levers: ListOf[str] | None = None
    normalizer: str | None = None
    events: bool = True
    masked: bool = True
    padding: Literal["zero", "reset"] | None = None


def resolve(spec: str, scenarios: Sequence[Scenario]) -> Any:
    """The policy, once it is known to fit the scenarios."""
    policy = _policy(spec, scenarios[0])
    for scenario in scenarios if hasattr(policy, "check_fit") else ():
        policy.check_fit(Episode.start(scenario, 0).view)
    return policy


def _policy(spec: str, scenario: Scenario) -> Any:
    """A built-in name comes first, then a file or a run folder, then `module:attribute`."""
    path = Path(spec).expanduser()
    if name_in(spec) in POLICIES:
        return make_policy(spec)
    if spec == PRETRAINED:
        return agents_package().load_pretrained(scenario.name)
    if name_in(spec) == GENERALIST:
        return build_named(spec, {GENERALIST: agents_package().Generalist}, "policy")
    if spec and (path / f"{GENERALIST}.json").is_file():
        return agents_package().Generalist(run=str(path))
    run = path.parent if path.name == "model.zip" else path
    if spec and (run / "stock.json").is_file():
        return agents_package().load_stock(run)
    if spec and path.is_dir():
        return agents_package().load_policy(path)
    if match := re.fullmatch(r"(.+\.zip)(?:\[([^\[\]]*)\])?", spec, re.IGNORECASE):
        options = build(_ModelOptions, filter(str.strip, (match[2] or "").split(",")), spec)
        return agents_package().load_model(Path(match[1]).expanduser(), **vars(options))
    if match := re.fullmatch(r"(.+\.py|\w[\w.]*):([\w.]+)", spec):
        return _users_own(match[1], match[2])
    if spec.endswith(".py"):
        raise InputError(f"policy {spec}: name the policy within the file, as {spec}:attribute")
    if (spec and path.exists()) or "/" in spec:
        return agents_package().load_policy(path)
    return make_policy(spec)


def agents_package() -> Any:
    """The `agents` package, or an error that says what to install."""
    return import_extra("agents", "rl", "agents need")


def _users_own(place: str, attribute: str) -> Policy:
    file = Path(place).expanduser() if place.endswith(".py") else None
    try:
        module = import_file(file) if file else import_module(place)
    except (InputError, ModuleNotFoundError) as error:
        cause = error if isinstance(error, InputError) else f"there is no module {error.name!r}"
        raise InputError(f"policy {place}:{attribute}: {cause}") from None
    try:
        source = reduce(getattr, attribute.split("."), module)
    except AttributeError:
        raise InputError(f"policy {place}:{attribute}: {place} has no {attribute!r}") from None
    policy = as_policy(source)
    policy.source_files = [*policy.source_files, *([file.resolve()] if file else [])]
    return policy
