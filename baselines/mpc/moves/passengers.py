"""Moves at the gates, and of advice."""

from collections.abc import Iterator
from itertools import product
from typing import get_args

import numpy as np

from baselines.mpc.moves.editing import SHORT_STEPS, Move, giving
from baselines.mpc.plan import Plan
from transit_env import OperatorView
from transit_env.codecs.commands.passengers import FULL_PLATFORM, upstream_meters
from transit_env.commands import (
    Advise,
    Defer,
    LimitPlatform,
    Meter,
)
from transit_env.commands.passengers import Way
from transit_env.episode.sites import platform_rooms

ADVISED_STATIONS = 4  # those with most affected trips


def _advised_stations(view: OperatorView) -> list[str | None]:
    """All together, and those with most affected trips."""
    trips, stations = view.layout.guidance, view.scenario.stations
    counts = np.bincount(trips.origins, trips.weights, len(stations))
    busiest = np.argsort(-counts, kind="stable")[: min(ADVISED_STATIONS, np.count_nonzero(counts))]
    return [None, *(stations[number].id for number in busiest)]


def advice_moves(view: OperatorView) -> Iterator[Move]:
    """Some are sent by each kind of way."""
    for station, way in product(_advised_stations(view), get_args(Way)):
        yield from giving(view, [Advise(way, 0.4, station=station)])


def delay_moves(view: OperatorView) -> Iterator[Move]:
    """A delay pays only while the queue is long."""
    for station, minutes in product(_advised_stations(view), (None, 2 * view.scenario.step_min)):
        yield from giving(view, [Defer(minutes, station=station)], SHORT_STEPS)


def gate_moves(view: OperatorView, plan: Plan) -> Iterator[Move]:
    """At each crowded station: another limit, a step's closure, or fewer boarders before it."""
    if "flow_control" not in view.levers:
        return
    crowds, rooms = view.crowds(), platform_rooms(view)
    limits = {own.station: own.people for own in plan.ends if isinstance(own, LimitPlatform)}
    for number in np.flatnonzero(crowds.platform + crowds.outside > rooms).tolist():
        station = view.scenario.stations[number].id
        people = limits.get(station, 2 * rooms[number])
        for factor in 0.25, 0.6, 1.4:
            yield from giving(view, [LimitPlatform(station, max(round(factor * people), 1))])
        yield from giving(view, [Meter(station, 0)], 1)
        for meters in upstream_meters(view, station):
            yield from giving(view, meters, SHORT_STEPS)


def platform_limits(view: OperatorView) -> list[LimitPlatform]:
    """The platforms around the incidents are kept from overflowing."""
    near = (view.scenario.stations[n] for n in view.layout.stations[: 2 * view.layout.affected])
    return [LimitPlatform(own.id, round(FULL_PLATFORM * own.platform_capacity)) for own in near]
