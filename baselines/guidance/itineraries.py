"""The advisable itineraries as a tree, so that a beginning that many share is costed once."""

from typing import NamedTuple

import numpy as np

from transit_env import OperatorView
from transit_env.common.arrays import Array


class Turn(NamedTuple):
    """The different ways in which itineraries begin with so many legs."""

    parents: Array  # [ways]: each one's place in the turn before
    legs: Array  # [ways]: its last leg's place in `Itineraries.legs`
    ending: Array  # the itineraries that have no more legs
    ends: Array  # and their ways


class Itineraries:
    """All `count` of them, trip by trip. `walk_min` is a leg's walk, or that of a change to it."""

    def __init__(self, view: OperatorView) -> None:
        by_number, stations = view.legs(), view.scenario.stations
        self.legs = list(by_number.values())
        self.is_walk = np.array([leg.mode == "walk" for leg in self.legs], bool)
        changes_min = [stations[leg.origin].transfer_min for leg in self.legs]
        self.walk_min = np.where(self.is_walk, [leg.minutes for leg in self.legs], changes_min)
        numbers = view.layout.guidance.legs
        numbers = numbers.reshape(-1, numbers.shape[2])
        places, lengths = np.searchsorted(list(by_number), numbers), (numbers >= 0).sum(axis=1)
        self.count, self.turns, ways = len(numbers), list[Turn](), np.zeros(len(numbers), np.int64)
        for turn in range(lengths.max(initial=0)):
            going, ending = lengths > turn, np.flatnonzero(lengths == turn + 1)
            keys, ways[going] = np.unique(
                places[going, turn] * self.count + ways[going], return_inverse=True
            )
            self.turns.append(Turn(keys % self.count, keys // self.count, ending, ways[ending]))
