"""What the operator's view hands out."""

from typing import Literal, NamedTuple, get_args

import numpy as np

from transit_env.engine.state import world as w
from transit_env.engine.state.world import NONE, Array
from transit_env.errors import InputError
from transit_env.network.planner import Planner
from transit_env.scenario import Incident

__all__ = [
    "IN_DEPOT",
    "ON_ORDERS",
    "Call",
    "CallsMade",
    "Crowds",
    "Fleets",
    "GateCounts",
    "IncidentStatus",
    "Journeys",
    "Leg",
    "Pattern",
    "RouteChoice",
    "Vehicles",
]

IN_DEPOT, ON_ORDERS = w.DEPOT, w.ON_ORDERS

LegMode = Literal["metro", "bus", "walk"]
LEG_MODES: tuple[LegMode, ...] = get_args(LegMode)  # as the engine numbers them


class IncidentStatus(NamedTuple):
    """An incident that has begun.

    Attributes:
        incident: As the scenario gives it.
        site: The one of its sites that was drawn.
        active: Whether it still lasts.
        elapsed_min: The time since it began, even if it is over.
        remaining_chances: At index k, the chance that it lasts k more steps.
        expected_remaining_min: The mean of that distribution.
    """

    incident: Incident
    site: tuple[str, ...]
    active: bool
    elapsed_min: float
    remaining_chances: Array
    expected_remaining_min: float


class Crowds(NamedTuple):
    """People by station.

    Attributes:
        outside: At the gates.
        platform: Waiting for a train.
        kerb: Waiting for a bus, or knowing no way on.
        approaching: On board or on foot, and due to get off there.
    """

    outside: Array
    platform: Array
    kerb: Array
    approaching: Array

    @property
    def waiting(self) -> Array:
        """At the gates, on the platform and at the bus stop."""
        waiting: Array = self.outside + self.platform + self.kerb
        return waiting


class GateCounts(NamedTuple):
    """What the metro's fare gates have recorded so far, by station.

    Attributes:
        entries: Those who were admitted.
        exits: Those who arrived, went on by bus or on foot, or gave up.
    """

    entries: Array
    exits: Array


class Fleets(NamedTuple):
    """Figures by line slot; zero for padding.

    Attributes:
        assigned: The vehicles that the line has now.
        standing: Those that doing nothing asks for.
        limit: The most that it can have; zero where it cannot run now.
        round_trip_min: With today's detours and slowdowns, and a timetable's idle vehicles.
        load: The passengers on the assigned vehicles.
        capacity: The places on them.
    """

    assigned: Array
    standing: Array
    limit: Array
    round_trip_min: Array
    load: Array
    capacity: Array


class Vehicles(NamedTuple):
    """Figures by vehicle. The spare buses come last, in the order of `reroute.bus_stops`.

    Attributes:
        is_bus: False for a train.
        slot: Its line's slot; or `IN_DEPOT`, also when bound there; or `ON_ORDERS`.
        load: The passengers on board.
        capacity: The most that it holds.
        next_place: A station's number. The depots are numbered after the stations.
        free_place: Where its present trip ends.
        free_in_min: The time until then; infinite while a closure traps it.
    """

    is_bus: Array
    slot: Array
    load: Array
    capacity: Array
    next_place: Array
    free_place: Array
    free_in_min: Array


class Journeys(NamedTuple):
    """Figures by passenger, for all who have appeared.

    Attributes:
        origin: A station's number.
        destination: Another's.
        appear_min: When they meant to set out, in minutes after the start.
        arrive_min: When they arrived; infinite unless delivered.
        rides: How many vehicles they have boarded.
    """

    origin: Array
    destination: Array
    appear_min: Array
    arrive_min: Array
    rides: Array


class CallsMade(NamedTuple):
    """Figures by call, trip by trip and in order within each.

    Attributes:
        trip: The number of the vehicle trip, counted from 0.
        is_bus: False for a train.
        station: The number of the station called at.
        time_min: When the vehicle left, after any wait for the track ahead; at a trip's last stop,
            when it arrived. In minutes after the start.
        cutoff_min: All who had begun to wait before this got on; infinite if none was left.
        load: The passengers on board on leaving.
    """

    trip: Array
    is_bus: Array
    station: Array
    time_min: Array
    cutoff_min: Array
    load: Array


class Call(NamedTuple):
    """A stop that a line makes, or can make on a detour.

    Attributes:
        station: Its number.
        minutes: From the first stop, at today's speed.
        detour: The slot of the detour that it needs, if any.
        detour_min: What that adds to the trip.
    """

    station: int
    minutes: float
    detour: int | None
    detour_min: float


class Pattern(NamedTuple):
    """One way in which a line's vehicles run: a direction, a branch or a short working.

    Attributes:
        calls: Its stops. On a ring they go once round, and on to the last that needs no change.
        share: Its departures in one of the line's headways, which is round trip / fleet.
        no_boarding: Places in `calls` where nobody may get on.
        no_alighting: Those where nobody may get off.
    """

    calls: list[Call]
    share: float
    no_boarding: frozenset[int]
    no_alighting: frozenset[int]


class Leg(NamedTuple):
    """A part of a journey: one ride, or one walk.

    Attributes:
        origin: The number of the station where it begins.
        destination: That of the one where it ends.
        mode: "metro", "bus" or "walk".
        minutes: The ride or the walk, without the wait.
        headway_min: Of its lines together. It is zero on foot, and infinite if it does not run.
    """

    origin: int
    destination: int
    mode: LegMode
    minutes: float
    headway_min: float


class RouteChoice:
    """The ways that unadvised passengers take under some set of services."""

    def __init__(self, planner: Planner) -> None:
        self._planner, self._legs = planner, planner.world.legs

    def legs(self, origin: int, destination: int) -> list[Leg]:
        """The best way between two stations; empty if there is none."""
        return self.ways(np.array([origin]), np.array([destination]))[0]

    def ways(self, origins: Array, destinations: Array) -> list[list[Leg]]:
        """Like `legs`, for many trips at once."""
        ends = checked_trips(origins, destinations, len(self._planner.world.stations))
        ways = self._planner.paths(*ends).legs
        legs = {n: describe_leg(self._legs[n]) for n in set(ways.ravel().tolist()) - {NONE}}
        return [[legs[number] for number in way if number != NONE] for way in ways.tolist()]

    def loads(self, trips: Array, most_legs: int | None = None) -> dict[Leg, float]:
        """The passengers on each leg, if `trips` [origins, destinations] all go their best way.

        With `most_legs`, only so many legs of each journey count.
        """
        if trips.shape != (len(self._planner.world.stations),) * 2:
            raise InputError(f"trips has shape {trips.shape}; it must be stations by stations")
        pairs, loads = trips.nonzero(), np.zeros(len(self._legs))
        counts = trips[pairs]
        for taken in self._planner.paths(*pairs).legs.T[: most_legs or None]:
            loads += np.bincount(taken[taken != NONE], counts[taken != NONE], len(loads))
        return {describe_leg(self._legs[n]): float(loads[n]) for n in loads.nonzero()[0]}


def checked_trips(origins: Array, destinations: Array, stations: int) -> Array:
    """[2, trips]: stations' numbers that are safe for compiled code, which checks no index."""
    if np.ndim(origins) != 1 or np.shape(origins) != np.shape(destinations):
        raise InputError("origins and destinations must be two lists of the same length")
    ends = np.array([origins, destinations])
    if ends.size and (ends.dtype.kind not in "iu" or ends.min() < 0 or ends.max() >= stations):
        raise InputError(f"a station's number must be a whole number from 0 to {stations - 1}")
    return ends.astype(np.int64)


def describe_leg(leg: w.Record) -> Leg:
    """A leg of the engine's, as policies see it."""
    origin, destination, mode, ride_s, frequency, running = leg[
        ["origin", "destination", "mode", "ride_s", "frequency", "running"]
    ].item()
    headway_min = 1 / 60 / frequency if frequency else 0.0 if running else np.inf
    return Leg(origin, destination, LEG_MODES[mode], ride_s / 60, headway_min)
