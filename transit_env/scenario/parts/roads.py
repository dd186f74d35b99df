"""Driving times."""

from pydantic import Field, PositiveFloat

from transit_env.scenario.parts.base import Id, Minutes, Part


class RoadTime(Part):
    """A known driving time between stations or depots. It holds both ways unless both are given.

    Attributes:
        origin: The id of a station or a depot.
        destination: That of another.
        minutes: The drive, without the stop at its end.
    """

    origin: Id
    destination: Id
    minutes: PositiveFloat


class Roads(Part):
    """Driving times: those in `times`, else the straight line times `circuity` at `speed_kmh`.

    Attributes:
        speed_kmh: The mean speed on the road.
        circuity: The distance by road over that in a straight line.
        stop_min: What each stop adds to the trip of a bus that is off its regular route.
        detour_stop_min: The same for a regular bus's extra call, if that differs.
        times: Those that are known.
    """

    speed_kmh: float = Field(default=22, ge=0.1)
    circuity: float = Field(default=1.3, ge=1, le=100)
    stop_min: Minutes = 1
    detour_stop_min: Minutes | None = None
    times: tuple[RoadTime, ...] = ()


BRIDGING_ROADS = Roads(speed_kmh=43, stop_min=6.5, detour_stop_min=2)
"""Fitted on two of the bus bridges that Washington's operator timetables."""
