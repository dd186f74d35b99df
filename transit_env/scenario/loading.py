"""From a name, a path or a scenario to a scenario."""

import os
from pathlib import Path

from transit_env.errors import InputError, unknown
from transit_env.scenario.builtin import BUILT_IN
from transit_env.scenario.file import read_scenario
from transit_env.scenario.scenario import Scenario

ScenarioSource = Scenario | str | os.PathLike[str]


def load_scenario(source: ScenarioSource) -> Scenario:
    """A built-in scenario by name, or the one in a file. A `Scenario` is returned as it is."""
    if isinstance(source, Scenario):
        return source
    if isinstance(source, str) and source in BUILT_IN:
        return BUILT_IN[source]()
    path = Path(source).expanduser()
    if not path.exists() and not path.suffix and len(path.parts) == 1:
        raise InputError(unknown("scenario", str(source), BUILT_IN))
    return read_scenario(path)
