"""The scenario's changes between platforms, by the leg that follows them."""

from collections import defaultdict
from itertools import accumulate, pairwise

import numpy as np

from transit_env.engine.state.changes import change_key
from transit_env.engine.state.world import BUS, METRO, NONE, Array
from transit_env.scenario import Scenario


class ChangeTable:
    """Changes that take as long at one station share a walk. Each has its station and seconds."""

    def __init__(self, scenario: Scenario) -> None:
        numbers, beyond = scenario.station_numbers(), _stops_beyond(scenario)
        walks = dict.fromkeys((own.at, own.minutes) for own in scenario.changes if own.minutes)
        walk_of = {walk: number for number, walk in enumerate(walks)}
        found: dict[int, int] = {}
        for own in scenario.changes:
            ends = len(numbers), numbers[own.at], numbers[own.coming_from]
            for stop, mode in beyond.get((own.at, own.going_to), ()):
                key = change_key(*ends, numbers[stop], mode)
                found[key] = walk_of.get((own.at, own.minutes), NONE)
        self._table = np.array(sorted(found.items()), np.int64).reshape(-1, 2).T
        self.stations = np.array([numbers[station] for station, _ in walks], np.int64)
        self.seconds = np.array([60 * minutes for _, minutes in walks])

    def with_queues(self, queues: Array) -> Array:
        """The world's `changes`, given the queue of each walk."""
        return np.array([self._table[0], np.append(queues, NONE)[self._table[1]]], order="C")


def _stops_beyond(scenario: Scenario) -> dict[tuple[str, str], list[tuple[str, int]]]:
    """By a hop from a station with changes: the stops to which it leads soonest, with the mode."""
    stations = {change.at for change in scenario.changes}
    soonest: dict[tuple[str, str, int], tuple[float, str]] = {}
    for line in scenario.lines if stations else ():
        mode = METRO if line.mode == "metro" else BUS
        for route in line.routes:
            for place, (here, there) in enumerate(pairwise(route.stops)):
                stops = route.stops[place + 1 :] if here in stations else ()
                for stop, minutes in zip(stops, accumulate(route.run_min[place:]), strict=False):
                    way = minutes, there
                    soonest[here, stop, mode] = min(way, soonest.get((here, stop, mode), way))
    beyond = defaultdict(list)
    for (here, stop, mode), (_, there) in soonest.items():
        beyond[here, there].append((stop, mode))
    return beyond
