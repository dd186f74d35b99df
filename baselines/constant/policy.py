"""The policy that holds a found action."""

import logging
from functools import cache
from pathlib import Path

import numpy as np
from pydantic.dataclasses import dataclass

from baselines.constant.file import Found, is_held, read_constant
from transit_env import Action, FlatCodec, InputError, OperatorView, Scenario
from transit_env.common.options import OPTIONS, name_in
from transit_env.evaluation import Policy
from transit_env.scenario.parts.versions import newest
from transit_env.scenario.tasks import TASKS

STORED = Path(__file__).with_name("stored")
REMEDY = (
    "find one with `transit-env find-constant SCENARIO --out FILE.json`, "
    "and play it as constant[file=FILE.json]"
)

_LOG = logging.getLogger("transit_env")


@dataclass(config=OPTIONS)
class Constant(Policy):
    """Hold the best flat action that a search found. Each built-in scenario has one.

    Attributes:
        file: One that `save_constant` or `transit-env find-constant` wrote; by default, the one
            that is stored for the scenario.
    """

    file: str | None = None

    def __post_init__(self) -> None:
        self._given = read_constant(self.file) if self.file else None
        self._bounds: object = None
        self.source_files = [Path(self.file)] if self.file else sorted(STORED.glob("*.json"))

    def act(self, view: OperatorView) -> Action:
        if view.bounds is not self._bounds:
            self.check_fit(view)
        in_force = view.in_force()
        if is_held(self._found.hold, any(in_force), bool(in_force)):
            return self._codec.decode(self._vector, view)
        return view.do_nothing()

    def check_fit(self, view: OperatorView) -> None:
        """Refuse a scenario that has no action, or whose flat action has other parts."""
        found, codec = self._given or _stored(view.scenario), FlatCodec(view.bounds)
        vector = np.zeros(codec.action_space.shape)
        for part, span in codec.parts.items():
            values, needed = found.action.get(part, ()), span.stop - span.start
            if len(values) < needed or (len(values) > needed and part != "detours"):
                raise InputError(
                    f"the constant for {found.scenario!r} has {len(values)} numbers for {part}, "
                    f"and {view.scenario.name!r} needs {needed}; {REMEDY}"
                )
            vector[span] = values[:needed]
        is_its_task = found.scenario == _task_of(view.scenario)
        if not is_its_task and found.fingerprint != view.scenario.fingerprint():
            _warn_once(found.scenario, view.scenario.name)
        self._found, self._codec, self._vector, self._bounds = found, codec, vector, view.bounds


@cache
def _warn_once(found_for: str, played: str) -> None:
    """An evaluation makes a copy of the policy for each episode."""
    _LOG.warning(
        "The constant was found for %r, and this %r differs. A search may do better.",
        found_for,
        played,
    )


def _task_of(scenario: Scenario) -> str | None:
    """A task's days all differ, so its constant goes by its name, with or without the version."""
    return next(
        (n for n, task in TASKS.items() if newest(scenario.name) in (n, task.generator)), None
    )


def _stored(scenario: Scenario) -> Found:
    """That of the very scenario, or else that of the built-in of its name without options."""
    stored = [read_constant(path) for path in sorted(STORED.glob("*.json"))]
    if of_task := [found for found in stored if found.scenario == _task_of(scenario)]:
        return of_task[0]
    fingerprint = scenario.fingerprint()
    fitting = [found for found in stored if found.fingerprint == fingerprint]
    fitting += [found for found in stored if found.scenario == name_in(scenario.name)]
    if not fitting:
        raise InputError(f"no constant is stored for {scenario.name!r}; {REMEDY}")
    return fitting[0]
