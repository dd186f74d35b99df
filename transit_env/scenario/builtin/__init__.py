"""The scenarios that come with the package, by name."""

from collections.abc import Callable, Mapping

from transit_env.scenario.builtin import crosstown, rotterdam
from transit_env.scenario.scenario import Scenario

BUILT_IN: Mapping[str, Callable[[], Scenario]] = {
    "crosstown": crosstown.build,
    "rotterdam": rotterdam.build,
}
