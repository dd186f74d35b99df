"""Policies that solve nothing."""

import numpy as np
from pydantic import NonNegativeInt
from pydantic.dataclasses import dataclass

from transit_env import Action, OperatorView
from transit_env.common.options import OPTIONS
from transit_env.evaluation import Policy
from transit_env.scenario import SectionClosed, StationClosed, TrackClosed, TrainStalled

BRIDGED = SectionClosed, StationClosed, TrackClosed, TrainStalled


class Random(Policy):
    """Draw every action uniformly from the action space."""

    def __init__(self) -> None:
        self._rng = np.random.default_rng(0)

    def reset(self, rng: np.random.Generator) -> None:
        super().reset(rng)
        self._rng = rng

    def act(self, view: OperatorView) -> Action:
        space = view.action_space()
        space.seed(int(self._rng.integers(2**31)))
        return space.sample()


@dataclass(config=OPTIONS)
class Shuttle(Policy):
    """The usual response: the spare buses serve all stops of the closure while it lasts.

    A single track and a stalled train are bridged likewise.

    Attributes:
        buses: How many to send; all the spare ones by default.
    """

    buses: NonNegativeInt | None = None

    def act(self, view: OperatorView) -> Action:
        action = view.do_nothing()
        is_needed = any(
            own.active and isinstance(own.incident, BRIDGED) for own in view.incidents()
        )
        if is_needed and (slots := _all_stops_lines(view)):
            buses = view.bounds.spare_buses if self.buses is None else self.buses
            shares = np.bincount(np.arange(buses) % len(slots), minlength=len(slots))
            action["reallocate"][slots] = np.minimum(shares, view.fleets().limit[slots])
        return action


def _all_stops_lines(view: OperatorView) -> list[int]:
    """The slots of the first bridging lines, one for each separate closure."""
    layout, stations = view.layout, view.scenario.stations
    unserved = {stations[number].id for number in layout.stations[: layout.affected]}
    slots = []
    for slot, line in enumerate(layout.lines[: view.bounds.bridging_lines]):
        if line and unserved.issuperset(line.directions[0].stops):
            unserved -= set(line.directions[0].stops)
            slots.append(slot)
    return slots
