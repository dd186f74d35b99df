"""The scenarios that come with the package, by name."""

from collections.abc import Callable, Mapping

from transit_env.scenario.builtin.crosstown import crosstown
from transit_env.scenario.builtin.rotterdam import rotterdam
from transit_env.scenario.scenario import Scenario

BUILT_IN: Mapping[str, Callable[[], Scenario]] = {"crosstown": crosstown, "rotterdam": rotterdam}
