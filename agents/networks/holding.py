"""How long an agent keeps its action."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from agents.config import Config
from transit_env import Scenario
from transit_env.common.arrays import Array
from transit_env.observations import SITUATION

INCIDENT_ACTIVE = SITUATION.index("incident_active")


class Holding(NamedTuple):
    """An action holds so long, or until an incident begins or ends.

    Every move of a vehicle is paid for. An agent that decides in each step pays for each wobble of
    its network and of its exploration, and that drowns what a good plan gains.
    """

    incident_min: float
    quiet_min: float

    @classmethod
    def of(cls, config: Config) -> "Holding":
        """As a run was trained."""
        return cls(config.hold_min, config.quiet_hold_min)

    def steps(self, observations: Array, scenario: Scenario) -> NDArray[np.int64]:
        """For one flat observation, or for each of a batch."""
        return np.where(observations[..., INCIDENT_ACTIVE] > 0, *map(scenario.to_steps, self))
