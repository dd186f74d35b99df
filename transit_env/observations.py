"""The Dict observation."""

import numpy as np
from gymnasium import spaces

from transit_env.simulation.features import LINE, SITUATION, STATION, fill_features
from transit_env.simulation.layout import Bounds
from transit_env.simulation.world import Array
from transit_env.view import OperatorView

__all__ = ["LINE", "SITUATION", "STATION", "observe"]

Observation = dict[str, Array]


def observation_space(bounds: Bounds) -> spaces.Dict:
    """The space of `observe`."""
    shapes = _shapes(len(bounds.gates), len(bounds.fleets))
    return spaces.Dict({key: spaces.Box(0, 1, shape, np.float32) for key, shape in shapes.items()})


def observe(
    view: OperatorView, stations: int | None = None, lines: int | None = None
) -> Observation:
    """The features that SITUATION, STATION and LINE name, for all slots or the first so many."""
    network, world = view._simulation
    shapes = _shapes(len(network.bounds.gates[:stations]), len(network.bounds.fleets[:lines]))
    observation = {key: np.zeros(shape, np.float32) for key, shape in shapes.items()}
    fill_features(world, network.demand, network.slots, *observation.values())
    return observation


def _shapes(stations: int, lines: int) -> dict[str, tuple[int, ...]]:
    return {
        "situation": (len(SITUATION),),
        "stations": (stations, len(STATION)),
        "lines": (lines, len(LINE)),
    }
