"""The Dict observation."""

import numpy as np
from gymnasium import spaces

from transit_env.codecs.flat.features import LINE, SITUATION, STATION, fill_vector
from transit_env.common.arrays import Array
from transit_env.episode import OperatorView
from transit_env.episode.episode import simulation_of
from transit_env.network.layout import Bounds

__all__ = ["LINE", "SITUATION", "STATION", "Observation", "observation_space", "observe"]

Observation = dict[str, Array]


def observation_space(bounds: Bounds) -> spaces.Dict:
    """The space of `observe`.

    Args:
        bounds: A scenario's, as `view.bounds` gives them.

    Returns:
        A box in [0, 1] for each of `situation`, `stations` and `lines`.
    """
    shapes = {
        "situation": (len(SITUATION),),
        "stations": (len(bounds.gates), len(STATION)),
        "lines": (len(bounds.fleets), len(LINE)),
    }
    return spaces.Dict({key: spaces.Box(0, 1, shape, np.float32) for key, shape in shapes.items()})


def observe(view: OperatorView) -> Observation:
    """The features that SITUATION, STATION and LINE name.

    Args:
        view: Of the episode to observe.

    Returns:
        `situation` [features], `stations` [station slots, features] and `lines` [line slots,
        features].
    """
    world, stations, lines = (
        simulation_of(view).world,
        len(view.bounds.gates),
        len(view.bounds.fleets),
    )
    first_line = len(SITUATION) + stations * len(STATION)
    vector = np.empty(first_line + lines * len(LINE), np.float32)
    fill_vector(world, stations, vector)
    return {
        "situation": vector[: len(SITUATION)],
        "stations": vector[len(SITUATION) : first_line].reshape(stations, -1),
        "lines": vector[first_line:].reshape(lines, -1),
    }
