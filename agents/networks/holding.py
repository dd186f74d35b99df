"""How long an agent keeps its action."""

import numpy as np

from agents.config import Config
from transit_env import Scenario
from transit_env.common.arrays import Array
from transit_env.observations import SITUATION

INCIDENT_ACTIVE = SITUATION.index("incident_active")


def hold_steps(config: Config, observations: Array, scenario: Scenario) -> Array:
    """For a flat observation, or each of a batch. An incident's start or end cuts the hold short.

    Every move of a vehicle is paid for. An agent that decides in each step pays for each wobble of
    its network and of its exploration, and that drowns what a good plan gains.
    """
    return np.where(
        observations[..., INCIDENT_ACTIVE] > 0,
        scenario.to_steps(config.hold_min),
        scenario.to_steps(config.quiet_hold_min),
    )
