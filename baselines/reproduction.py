"""What a paper's experiment hands back."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, TypeAlias, TypeVar

from transit_env import InputError, Scenario

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Case", "Reproduction", "Table"]

Item = TypeVar("Item")
Canvas: TypeAlias = "Figure"  # Matplotlib is slow to import, so only a command that plots does
Progress = Callable[[float], object]  # is told the share that is done


class Table(NamedTuple):
    """Results to print, ready formatted.

    Attributes:
        title: The line above it.
        header: A heading for each column.
        rows: Each has a text for each column.
    """

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


@dataclass(frozen=True)
class Reproduction:
    """The results of a paper's experiment.

    Attributes:
        figures: The numbers, as plain data for JSON.
        tables: The same for people.
        plots: By name, functions that each draw on an empty Matplotlib figure.
    """

    figures: Mapping[str, Any]
    tables: Sequence[Table]
    plots: Mapping[str, Callable[["Figure"], None]] = field(default_factory=dict)


class Case(Protocol):
    """A paper's experiment. Its fields are what `--set` changes."""

    def run(self, on_progress: Progress) -> Reproduction:
        """Run it, reporting the share that is done."""
        ...


def tabulate(title: str, rows: Iterable[Mapping[str, object]]) -> Table:
    """A table from rows that each give their cells by heading."""
    rows = list(rows)
    return Table(title, list(rows[0]), [[str(cell) for cell in row.values()] for row in rows])


def tracked(items: Collection[Item], on_progress: Progress) -> Iterator[Item]:
    """The items, with the share that is done reported after each."""
    for done, item in enumerate(items, 1):
        yield item
        on_progress(done / len(items))


def found(plan: Item | None) -> Item:
    """A plan, or the error for a solve that ended without one."""
    if plan is None:
        raise InputError("the solver found no plan; raise time_limit_s, or ease the settings")
    return plan


def as_in_the_papers(scenario: Scenario) -> Scenario:
    """The scenario on the terms that all five papers share.

    Passengers stay in the network, see no queue, walk only where it is spelt out and never drop
    advice. Any time at home is cheap. Stops take no extra time, platforms never close, and spare
    vehicles leave at once.
    """
    behaviour = scenario.behaviour.replace(
        queues=None,
        other_ways=None,
        walk_km=0,
        advice_tolerance_min=None,
        full_platforms_close=False,
    )
    depots = tuple(depot.replace(crew_min=0) for depot in scenario.depots)
    costs = scenario.costs.replace(advised_weight=scenario.costs.home_weight)
    return scenario.replace(behaviour=behaviour, costs=costs, dwell=None, depots=depots)
