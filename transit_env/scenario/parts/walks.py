"""Ways on foot: between stations, and between the platforms of one."""

from collections.abc import Iterable

from pydantic import PositiveFloat

from transit_env.scenario.parts.base import Id, Minutes, Part


class Walk(Part):
    """A footpath between two stations, usable both ways.

    Attributes:
        between: The stations' ids.
        minutes: The time on foot.
        back_min: That from the second station to the first, if it differs.
    """

    between: tuple[Id, Id]
    minutes: PositiveFloat
    back_min: PositiveFloat | None = None

    @property
    def ways(self) -> dict[tuple[str, str], float]:
        """The minutes of each direction, by its two ends."""
        return {self.between: self.minutes, self.between[::-1]: self.back_min or self.minutes}


def walk_minutes(
    walks: Iterable[Walk], barred: Iterable[tuple[str, str]]
) -> dict[tuple[str, str], float]:
    """The quickest walk from one station to another, unless that direction is barred."""
    minutes: dict[tuple[str, str], float] = {}
    for ends, own in (way for walk in walks for way in walk.ways.items()):
        minutes[ends] = min(own, minutes.get(ends, own))
    for ends in barred:
        minutes.pop(ends, None)
    return minutes


class Change(Part):
    """The walk between two platforms of a station, where that is not its `transfer_min`.

    Passengers plan their way with `transfer_min`, and then take this time.

    Attributes:
        at: The station's id.
        coming_from: The stop before it, of the vehicle that they leave.
        going_to: The stop after it, of the one that they board.
        minutes: The time on foot.
    """

    at: Id
    coming_from: Id
    going_to: Id
    minutes: Minutes
