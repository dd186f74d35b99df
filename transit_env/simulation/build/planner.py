"""What passengers would choose if certain services ran, asked of the engine's own route search."""

from typing import NamedTuple

import numpy as np

from transit_env.simulation.passengers.routing import inform_passengers
from transit_env.simulation.state.world import NONE, PASSENGER, Array, World, blank
from transit_env.simulation.vehicles.supply import supply_legs, supply_lines

Itinerary = tuple[int, ...]  # legs


class Choices(NamedTuple):
    """The best way between all stations under one set of services."""

    legs: Array  # LEG
    best_leg: Array  # these two as in World, without the padding
    best_cost_s: Array

    def itinerary(self, origin: int, destination: int) -> Itinerary:
        """The legs of the best way; none if there is no way."""
        first_legs, ends = self.best_leg[:, destination], self.legs["destination"]
        legs = []
        while first_legs[origin] != NONE:
            legs.append(int(first_legs[origin]))
            origin = ends[legs[-1]]
        return tuple(legs)


def scratch_copy(world: World) -> World:
    """A copy without passengers, whose services can be changed freely."""
    return world.with_passengers(blank(0, PASSENGER))


def choices_between(world: World, from_s: float, until_s: float) -> Choices:
    """The choices on a scratch world's `serving` fleets, with timetables judged over a window."""
    supply_lines(world, from_s, until_s)
    return choices_as_supplied(world)


def choices_as_supplied(world: World) -> Choices:
    """The choices at a scratch world's call frequencies."""
    supply_legs(world)
    inform_passengers(world)
    real = np.s_[:, : len(world.stations)]
    return Choices(world.legs.copy(), world.best_leg[real].copy(), world.best_cost_s[real].copy())
