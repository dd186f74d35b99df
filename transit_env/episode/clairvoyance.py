"""What no control room knows."""

import numpy as np

from transit_env.common.arrays import Array
from transit_env.episode.view import BaseView
from transit_env.readings import IncidentStatus


class TrueFuture(BaseView):
    """A view in which durations and the forecast are the truth."""

    def incidents(self) -> list[IncidentStatus]:
        step, drawn = self._world_step, self._simulation.world.incidents
        steps_left = np.maximum(drawn["end"][drawn["start"] <= step] - step, 0).tolist()
        return [
            status._replace(
                remaining_chances=np.eye(left + 1)[left],
                expected_remaining_min=left * self.scenario.step_min,
            )
            for status, left in zip(super().incidents(), steps_left, strict=True)
        ]

    def forecast(self, steps: int) -> Array:
        world = self._simulation.world
        coming = world.passengers[world.totals["appeared"][0] :]
        ahead = (coming["appear_s"] // world.rules["step_s"]).astype(int) - self._world_step
        due = ahead < steps
        trips = np.zeros((steps, len(world.stations), len(world.stations)))
        np.add.at(trips, (ahead[due], coming["origin"][due], coming["destination"][due]), 1)
        return trips
