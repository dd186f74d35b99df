"""The parts of the menu: sections of rows, each row with some features and some actions."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import product
from typing import NamedTuple

from transit_env.codecs.commands.situation import Cause, Situation
from transit_env.commands import Cancel, Command

Orders = Mapping[Command, Cause]
"""What stands, and until which incident's end; with None, until the next decision."""


class Feature(NamedTuple):
    """A number of the observation. A reading x is shown as x / (x + half), from 0 to 1.

    Attributes:
        name: Its name.
        unit: That of a reading.
        half: The reading that is shown as 0.5. With 0 it lies from 0 to 1, and is shown as it is.
        meaning: In words.
    """

    name: str
    unit: str
    half: float
    meaning: str


class Choice(NamedTuple):
    """What an action would order now."""

    commands: Sequence[Command]
    station: int  # where: it stands until the incident that is nearest to there has ended
    line: str | None = None  # whose controller gives it; None for a depot's
    is_brief: bool = False  # it stands only until the next decision


class Row(NamedTuple):
    """One thing that could be acted on, such as a detour or a gap."""

    readings: Sequence[float]  # of its section's features
    choices: Sequence[Choice | None] = ()  # of its section's actions; None where there is none


class Section(NamedTuple):
    """Rows of one kind. Those that `fill` does not give are zeros, and their actions are masked."""

    name: str
    rows: int
    actions: Mapping[str, str]  # each one's name and meaning
    features: Sequence[Feature]
    fill: Callable[[Situation, Orders], Iterable[Row]]

    def names(self, parts: Iterable[str]) -> list[str]:
        """Those of some actions or features, row by row, such as `detour2.start`."""
        rows = range(1, self.rows + 1) if self.rows > 1 else [""]
        return [f"{self.name}{row}.{part}" for row, part in product(rows, parts)]


def once_a_decision(
    find: Callable[[Situation], list[Row]],
) -> Callable[[Situation, Orders], list[Row]]:
    """The `fill` of a section whose rows do not depend on the orders."""
    return lambda now, orders: now.once(find)


def cancelling(commands: Iterable[Command], line: str | None) -> Choice:
    """The end of some that stand."""
    return Choice([Cancel(own) for own in commands], 0, line)


def flag(name: str, meaning: str) -> Feature:
    """A feature that is 0 or 1."""
    return Feature(name, "0 or 1", 0, meaning)
