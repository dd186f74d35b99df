"""The paper's three features, and the four groups that they sort passengers into."""

from enum import IntEnum
from typing import NamedTuple


class Group(IntEnum):
    """What a passenger may be advised to change. The numbers are the paper's."""

    ROUTE = 1
    ROUTE_AND_TIME = 2
    TIME = 3
    NOTHING = 4


class Features(NamedTuple):
    """How a passenger's undisrupted journey lies to the disruption.

    Attributes:
        overlaps_in_time: Whether some of it falls within the blockage's time.
        overlaps_in_space: Whether it uses the blocked section.
        inside: Whether they are in the system already when word of the disruption comes.
    """

    overlaps_in_time: bool
    overlaps_in_space: bool
    inside: bool


def classify(features: Features) -> Group:
    """Only those hit in time may change: their route if it is hit, their time if not yet inside.

    Args:
        features: Of one passenger.

    Returns:
        What they may be advised to change.

    Examples:
        >>> classify(Features(overlaps_in_time=True, overlaps_in_space=True, inside=False)).name
        'ROUTE_AND_TIME'
    """
    if not features.overlaps_in_time:
        return Group.NOTHING
    if features.overlaps_in_space:
        return Group.ROUTE if features.inside else Group.ROUTE_AND_TIME
    return Group.NOTHING if features.inside else Group.TIME
