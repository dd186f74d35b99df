"""What passengers would choose if certain services ran, asked of the engine's own route search."""

from typing import NamedTuple

import numpy as np

from transit_env.engine.loop.effects import impose
from transit_env.engine.numba_ext.lanes import LANES
from transit_env.engine.passengers.routing import inform_passengers, trace
from transit_env.engine.state.world import NONE, PASSENGER, Array, World, blank
from transit_env.engine.vehicles.legs import supply_legs
from transit_env.engine.vehicles.supply import supply_lines


class Trips(NamedTuple):
    """Pairs of stations, each with a weight."""

    origins: Array
    destinations: Array
    weights: Array

    def where(self, chosen: Array) -> "Trips":
        """Those of a mask, or at some places."""
        return Trips(*(column[chosen] for column in self))

    def plus(self, other: "Trips") -> "Trips":
        """Both, with the weights of a pair added up."""
        return Trips(*map(np.append, self, other)).summed()

    def summed(self) -> "Trips":
        """Each pair with any weight once, by origin and then by destination."""
        keys = self.origins << 16 | self.destinations
        _, first, pairs = np.unique(keys, return_index=True, return_inverse=True)
        weights = np.zeros(len(first), np.float32)
        np.add.at(weights, pairs, self.weights)
        return self.where(first)._replace(weights=weights).where(weights > 0)


class Paths(NamedTuple):
    """Some trips' best ways."""

    legs: Array  # [trips, most legs]; NONE after a way's end, and where there is no way
    costs_s: Array  # [trips]


class Planner:
    """A copy of a world without its passengers, whose services can be changed freely."""

    def __init__(self, world: World) -> None:
        unused = {n: getattr(world, n)[:0] for n in ("paths", "path_rows", "log", "choice_sets")}
        streets = world.queues[: world.stations["stranded_queue"].max() + 1]  # seen at a closure
        self.world = world._replace(queues=streets, **unused).with_passengers(blank(0, PASSENGER))
        self._most_legs = 4

    def supply(self, from_s: float, until_s: float) -> None:
        """Run the `serving` fleets, with timetables judged over a window."""
        supply_lines(self.world, float(from_s), float(until_s))
        self.inform()

    def inform(self) -> None:
        """Have passengers believe in the calls' frequencies."""
        self.world.perceptions["is_stale"] = False
        supply_legs(self.world)
        inform_passengers(self.world)

    def paths(self, origins: Array, destinations: Array) -> Paths:
        """The best way of each pair of stations."""
        order = np.argsort(self.world.stations["lane"][destinations], kind="stable")
        ends = np.array([origins, destinations], np.int64)
        costs_s = np.empty(len(order), np.float32)
        while True:
            legs = np.full((len(order), self._most_legs), NONE, np.int32)
            most = trace(self.world, order, ends[0], ends[1], legs, costs_s)
            if most <= self._most_legs:
                return Paths(legs[:, :most], costs_s)
            self._most_legs = 2 * most

    def narrow_to(self, destinations: Array) -> None:
        """From now on, ask only for these. A large network packs them into few blocks to search."""
        if not self.world.rules["tabulated"]:
            wanted = self.world.destinations[np.isin(self.world.destinations, destinations)]
            self.world = self.world._replace(destinations=in_blocks(wanted))
            self.world.stations["lane"][wanted] = np.arange(len(wanted))
            self.world.totals["searched"] = NONE


def in_blocks(destinations: Array) -> Array:
    """[blocks, LANES], padded with NONE: those that are searched for together."""
    padded = np.append(destinations, [NONE] * (-len(destinations) % LANES))
    return padded.astype(np.int32).reshape(-1, LANES)


def standing_planner(world: World, window_s: tuple[float, float], situation: int) -> Planner:
    """One in which each cut line has the trains for its timetable on every side."""
    planner = Planner(world)
    impose(planner.world, situation)
    lines = planner.world.lines
    fleets = lines["normal_fleet"][lines["parent"]] * lines["available"]
    lines["fleet"] = lines["serving"] = lines["standing_fleet"] = fleets
    planner.supply(*window_s)
    return planner
