"""The built-in scenarios, a file for each. They import the rest of `scenario`, bar `loading`."""

from collections.abc import Mapping
from typing import Protocol

from transit_env.scenario.builtin.city import City, Megacity
from transit_env.scenario.builtin.crosstown import Crosstown
from transit_env.scenario.builtin.five_lines import FiveLines
from transit_env.scenario.builtin.rotterdam import Rotterdam
from transit_env.scenario.builtin.shanghai import Shanghai5
from transit_env.scenario.builtin.two_metro import TwoMetro
from transit_env.scenario.scenario import Scenario

__all__ = ["BUILT_IN", "City", "TwoMetro"]


class Recipe(Protocol):
    """Makes a scenario. Its fields, if it has any, are the options in brackets after its name."""

    def build(self) -> Scenario:
        """The scenario."""
        ...


BUILT_IN: Mapping[str, type[Recipe]] = {
    "crosstown": Crosstown,
    "two-metro": TwoMetro,
    "five-lines": FiveLines,
    "rotterdam": Rotterdam,
    "shanghai-5": Shanghai5,
    "city": City,
    "megacity": Megacity,
}
