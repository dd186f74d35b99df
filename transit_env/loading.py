"""Loading named passengers, each with a departure time and legs of their own, onto a network."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from transit_env.engine.state import world as w
from transit_env.engine.state.world import NONE, Array
from transit_env.episode.actions import LEVERS
from transit_env.episode.episode import Episode
from transit_env.episode.simulation import Simulation
from transit_env.errors import InputError
from transit_env.network.network import network_of
from transit_env.readings import LEG_MODES, CallsMade
from transit_env.scenario import Scenario

__all__ = ["Loaded", "Loader", "Traveller"]

Legs = tuple[tuple[int, int, str], ...]  # each leg's origin, destination and mode


class Traveller(NamedTuple):
    """Someone with a journey of their own.

    Attributes:
        departure_min: When they come to the first leg's station.
        legs: Each leg's origin, destination and mode, such as `(0, 3, "metro")`. Stations are
            numbers.
    """

    departure_min: float
    legs: Legs


class Loaded(NamedTuple):
    """What a loading gives.

    Attributes:
        arrive_min: When each traveller arrived, or infinity.
        calls: Those that the vehicles made.
    """

    arrive_min: Array
    calls: CallsMade


class Loader:
    """Runs the simulator on a scenario's network and timetable, in place of its demand.

    Travellers who come at the same instant queue in the order in which they are listed.

    Args:
        scenario: One without incidents. A disruption is written into its timetable.
    """

    def __init__(self, scenario: Scenario) -> None:
        if scenario.incidents:
            raise InputError("loading takes a scenario without incidents; change its timetable")
        self._network = network_of(scenario)
        legs = self._network.start.legs[["origin", "destination", "mode"]].tolist()
        self._numbers: dict[tuple[int, int, str], int] = {
            (o, d, LEG_MODES[mode]): n for n, (o, d, mode) in enumerate(legs)
        }

    def load(self, travellers: Sequence[Traveller]) -> Loaded:
        """Play the day with an operator who does nothing.

        Args:
            travellers: Each must leave within the scenario's `duration_min`.

        Returns:
            Their arrivals, in the same order, and the vehicles' calls.
        """
        network = self._network
        departures_min = np.array([traveller.departure_min for traveller in travellers], float)
        if not ((departures_min >= 0) & (departures_min < network.scenario.duration_min)).all():
            raise InputError(
                f"departures must be from 0 to below {network.scenario.duration_min:g}"
            )
        starts, itinerary_legs = self._lay_out({traveller.legs: None for traveller in travellers})
        order = np.argsort(departures_min, kind="stable")
        passengers = w.blank(
            len(travellers),
            w.PASSENGER,
            appear_s=60 * departures_min,
            origin=[traveller.legs[0][0] for traveller in travellers],
            destination=[traveller.legs[-1][1] for traveller in travellers],
            advised=[starts[traveller.legs] for traveller in travellers],
        )[order]
        day = Simulation.without_incidents(network, passengers)
        day.world = day.world._replace(itinerary_legs=itinerary_legs)
        episode = Episode(day, LEVERS)
        episode.record_calls()
        episode.finish()
        arrive_min = np.empty(len(travellers))
        arrive_min[order] = episode.view.journeys().arrive_min
        return Loaded(arrive_min, episode.calls_made())

    def _lay_out(self, itineraries: dict[Legs, None]) -> tuple[dict[Legs, int], Array]:
        starts, numbers = {}, list[int]()
        for legs in itineraries:
            joined = all(before[1] == after[0] for before, after in pairwise(legs))
            if not (legs and joined and self._numbers.keys() >= set(legs)):
                raise InputError(f"the legs {legs} do not make a journey on this network")
            starts[legs] = len(numbers)
            numbers += [*(self._numbers[leg] for leg in legs), NONE]
        return starts, np.array(numbers, np.int32)
