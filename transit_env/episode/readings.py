"""What the operator's view hands out."""

from typing import Literal, NamedTuple, get_args

import numpy as np

from transit_env.errors import InputError
from transit_env.scenario import Incident
from transit_env.simulation.build.planner import Planner
from transit_env.simulation.state import world as w
from transit_env.simulation.state.world import NONE, Array

IN_DEPOT, ON_ORDERS = w.DEPOT, w.TAILORED

LegMode = Literal["metro", "bus", "walk"]
LEG_MODES: tuple[LegMode, ...] = get_args(LegMode)  # as the engine numbers them


class IncidentStatus(NamedTuple):
    """An incident that has begun."""

    incident: Incident
    site: tuple[str, ...]
    active: bool
    elapsed_min: float  # since it began, even if it is over
    remaining_chances: Array  # at index k, the chance that it lasts k more steps
    expected_remaining_min: float


class Crowds(NamedTuple):
    """People by station."""

    outside: Array  # at the gates
    platform: Array  # waiting for a train
    kerb: Array  # waiting for a bus, or knowing no way on
    approaching: Array  # on board or on foot, and due to get off there

    @property
    def waiting(self) -> Array:
        """At the gates, on the platform and at the bus stop."""
        waiting: Array = self.outside + self.platform + self.kerb
        return waiting


class GateCounts(NamedTuple):
    """What the metro's fare gates have recorded so far, by station."""

    entries: Array
    exits: Array  # those who arrived, went on by bus or on foot, or gave up


class Fleets(NamedTuple):
    """Figures by line slot; zero for padding."""

    assigned: Array
    standing: Array  # what doing nothing asks for
    limit: Array  # zero where the line cannot run now
    round_trip_min: Array  # with today's detours and slowdowns, and a timetable's idle vehicles
    load: Array  # the passengers on the assigned vehicles
    capacity: Array  # of the assigned vehicles


class Vehicles(NamedTuple):
    """Figures by vehicle. The spare buses come last, in the order of `reroute.bus_stops`."""

    is_bus: Array
    slot: Array  # its line's slot; or IN_DEPOT, also when bound there; or ON_ORDERS
    load: Array
    capacity: Array
    next_place: Array  # a station's number; the depots follow the stations
    free_place: Array  # where its present trip ends
    free_in_min: Array  # infinite while a closure traps it


class Journeys(NamedTuple):
    """Figures by passenger, for all who have appeared."""

    origin: Array
    destination: Array
    appear_min: Array
    arrive_min: Array  # infinite unless delivered
    rides: Array


class CallsMade(NamedTuple):
    """Figures by call, trip by trip and in order within each."""

    trip: Array
    is_bus: Array
    station: Array
    time_min: Array
    cutoff_min: Array  # all who had begun to wait before this got on; infinite if none was left
    load: Array  # on leaving


class Call(NamedTuple):
    """A stop that a line makes, or can make on a detour."""

    station: int
    minutes: float  # from the first stop, at today's speed
    detour: int | None  # the slot of the detour that it needs
    detour_min: float  # what that adds to the trip


class Pattern(NamedTuple):
    """One way in which a line's vehicles run: a direction, a branch or a short working."""

    calls: list[Call]  # on a ring, once round and on to the last stop that needs no change
    share: float  # its departures in one of the line's headways, which is round trip / fleet
    no_boarding: frozenset[int]  # places in `calls`
    no_alighting: frozenset[int]


class Leg(NamedTuple):
    """A part of a journey, between two stations by number."""

    origin: int
    destination: int
    mode: LegMode
    minutes: float
    headway_min: float  # zero on foot; infinite if it does not run


class RouteChoice:
    """The ways that unadvised passengers take under some set of services."""

    def __init__(self, planner: Planner) -> None:
        self._planner, self._legs = planner, planner.world.legs

    def legs(self, origin: int, destination: int) -> list[Leg]:
        """The best way between two stations; empty if there is none."""
        stations = np.arange(len(self._planner.world.stations))
        way = self._planner.ways(stations[[origin]], stations[[destination]]).legs[0]
        return [describe_leg(self._legs[number]) for number in way]

    def ways(self, origins: Array, destinations: Array) -> list[list[Leg]]:
        """Like `legs`, for many trips at once."""
        ways = self._planner.ways(origins, destinations).legs
        legs = {n: describe_leg(self._legs[n]) for n in np.setdiff1d(ways, NONE).tolist()}
        return [[legs[number] for number in way if number != NONE] for way in ways.tolist()]

    def loads(self, trips: Array, most_legs: int | None = None) -> dict[Leg, float]:
        """The passengers on each leg, if `trips` [origins, destinations] all go their best way.

        With `most_legs`, only so many legs of each journey count.
        """
        if trips.shape != (len(self._planner.world.stations),) * 2:
            raise InputError(f"trips has shape {trips.shape}; it must be stations by stations")
        pairs, loads = trips.nonzero(), np.zeros(len(self._legs))
        counts = trips[pairs]
        for taken in self._planner.ways(*pairs).legs.T[: most_legs or None]:
            loads += np.bincount(taken[taken != NONE], counts[taken != NONE], len(loads))
        return {describe_leg(self._legs[n]): float(loads[n]) for n in loads.nonzero()[0]}


def describe_leg(leg: w.Record) -> Leg:
    """A leg of the engine's, as policies see it."""
    origin, destination, mode, ride_s, frequency, running = leg[
        ["origin", "destination", "mode", "ride_s", "frequency", "running"]
    ].item()
    headway_min = 1 / 60 / frequency if frequency else 0.0 if running else np.inf
    return Leg(origin, destination, LEG_MODES[mode], ride_s / 60, headway_min)
