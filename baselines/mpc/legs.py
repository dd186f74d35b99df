"""What each leg of a journey costs, and which lines make it."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple

from baselines.line_network import UNADVISED, LegName, LineNetwork
from baselines.mpc.problem import Line, Switch
from baselines.paths import Name, Ride
from transit_env import OperatorView
from transit_env.readings import Leg

STANDBY_FLEET = 0.6  # of the spare buses: sets the headway of a line that has no vehicles yet


class Passage(NamedTuple):
    """How a leg can be made. The MIP charges the wait for a standby line by its fleet."""

    rides: tuple[Ride, ...]
    ride_min: float
    wait_min: float  # for the regular lines
    looks_min: float  # the cost, to passengers
    places: float  # a minute
    need: frozenset[Switch]  # empty if it runs anyway


class Way(NamedTuple):
    """One trip's way."""

    column: int
    cost_min: float
    looks_min: float
    legs: tuple[tuple[LegName, float], ...]  # each with the minutes until it begins
    minutes: float
    awaits: bool = False  # the reopening, at its last leg

    def then(self, other: "Way", change_min: float) -> "Way":
        """This way, and on by another. Boarding again costs `change_min`."""
        change_min *= bool(self.legs and other.legs)
        return Way(
            UNADVISED,
            self.cost_min + other.cost_min + change_min,
            self.looks_min + other.looks_min + change_min,
            (*self.legs, *((leg, self.minutes + lead) for leg, lead in other.legs)),
            self.minutes + other.minutes,
        )


class Legs:
    """The passages over some `lines`, of which `add_ride` may bring more."""

    def __init__(
        self, view: OperatorView, network: LineNetwork, lines: Mapping[Name, Line]
    ) -> None:
        self._scenario, self._network, self._lines = view.scenario, network, lines
        self._standby_fleet = max(STANDBY_FLEET * view.bounds.spare_buses, 3)
        self._added: dict[LegName, Ride] = {}
        self.passage = cache(self._passage)

    def add_ride(self, leg: LegName, ride: Ride) -> None:
        """One more way to make a leg."""
        self._added[leg] = ride
        self.passage.cache_clear()

    def way(self, legs: Sequence[Leg], column: int = UNADVISED) -> Way | None:
        """Up to a leg that awaits the reopening, if there is one. None if a bus cannot be had."""
        costs, ridden = self._scenario.costs, list[tuple[LegName, float]]()
        cost_min = looks_min = minutes = 0.0
        for leg in legs:
            is_change = bool(ridden) and leg.mode != "walk"
            change_min = self._scenario.stations[leg.origin].transfer_min * is_change
            walk_min = leg.minutes if leg.mode == "walk" else change_min
            minutes += walk_min
            if leg.mode != "walk":
                ridden.append((leg[:3], minutes))
                if (passage := self.passage(leg[:3])) is None:
                    return (
                        Way(column, 0, 0, tuple(ridden), minutes, True)
                        if leg.mode == "metro"
                        else None
                    )
                cost_min += (
                    costs.ride_weight * passage.ride_min + costs.wait_weight * passage.wait_min
                )
                looks_min += passage.looks_min
                minutes += passage.ride_min + passage.wait_min
            fixed_min = costs.walk_weight * walk_min + costs.transfer_min * is_change
            cost_min, looks_min = cost_min + fixed_min, looks_min + fixed_min
        return Way(column, cost_min, looks_min, tuple(ridden), minutes)

    def frequency(self, name: Name) -> float:
        """Departures a minute, as passengers will meet them."""
        line = self._lines[name]
        fleet = line.standing or line.fleet or min(self._standby_fleet, line.limit)
        return fleet / line.round_trip_min

    def is_regular(self, ride: Ride) -> bool:
        """Whether it runs without a decision."""
        return bool(self._lines[ride.line].standing and not ride.detours)

    def _passage(self, leg: LegName) -> Passage | None:
        """A line that is slower than waiting for the quickest regular one is not boarded."""
        costs, lines = self._scenario.costs, self._lines
        rides = [ride for ride in self._network.rides(leg) if ride.line in lines]
        rides += [self._added[leg]] if leg in self._added else []
        if not rides:
            return None

        def alone_min(ride: Ride) -> float:
            return ride.minutes + costs.wait_weight / costs.ride_weight / 2 / self.frequency(
                ride.line
            )

        best = min([ride for ride in rides if self.is_regular(ride)] or rides, key=alone_min)
        rides = [ride for ride in rides if ride.minutes <= alone_min(best)]
        met = [ride for ride in rides if self.is_regular(ride)] or [best]
        frequency = sum(self.frequency(ride.line) for ride in met)
        places = sum(self.frequency(ride.line) * lines[ride.line].capacity for ride in met)
        looks_min = costs.ride_weight * best.minutes + costs.wait_weight / 2 / frequency
        need = frozenset(
            ("detour", ride.detours[0]) if ride.detours else ("line", ride.line)
            for ride in ([] if self.is_regular(best) else rides)
        )
        wait_min = 0.5 / frequency if lines[best.line].standing else 0
        return Passage(tuple(rides), best.minutes, wait_min, looks_min, places, need)
