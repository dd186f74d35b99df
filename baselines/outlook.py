"""What lies ahead for the guided trips, if the operator does nothing for them."""

import numpy as np

from baselines.lookups import guided_trips
from transit_env import OperatorView
from transit_env.common.arrays import Floats, dot
from transit_env.episode.sites import longest_survival, stations_of, survival
from transit_env.readings import IncidentStatus

LEAST_USE = 0.05  # of the expected time; a vehicle that would come later than that is not sent
CROWDING_IN = 2


class Outlook:
    """The steps for which the present state may last. With no incident in force, the whole day.

    `lasting` [steps] is the chance that it still holds, and `arrivals` [steps, guided trips] those
    who come if it does. `unaided_min`, of the same shape, is what the journey costs one for whom no
    service has room: waiting for the end and `backlog_min` more, or another way if there is one.

    `price_factor` weighs the operator's costs. Passengers who see queues crowd in on a new service
    until it is little better than their other ways, so about half of a model's gain is lost.
    """

    def __init__(self, view: OperatorView, backlog_min: float) -> None:
        self._view, self._backlog_min = view, backlog_min
        scenario, self._trips = view.scenario, guided_trips(view)
        active = [status for status in view.incidents() if status.active]
        day_steps = scenario.steps - view.step
        most_steps = day_steps + scenario.to_steps(scenario.run_out_min)
        self.lasting = longest_survival(view)[:most_steps] if active else np.ones(day_steps)
        self._forecast = view.forecast(min(len(self.lasting), day_steps))
        self.price_factor = 1 if scenario.behaviour.queues is None else CROWDING_IN
        self.waiting = view.waiting()[self._trips]
        self.arrivals = np.zeros((len(self.lasting), len(self.waiting)))
        self.arrivals[:day_steps] = self._forecast[:, *self._trips]
        self.usual_min = view.usual_cost_min()[self._trips]
        own, self._own_lasting = self._lasting_by_trip(active)
        self.relevance = (self._own_lasting / self.lasting[:, None].clip(1e-12)).clip(max=1)[:, own]
        self.unaided_min = self._unaided_min(own, is_incident=bool(active))

    @property
    def expected_min(self) -> float:
        """How long the present state is expected to last."""
        return float(self.lasting.sum()) * self._view.scenario.step_min

    def expected_trips(self) -> Floats:
        """[origins, destinations]: all who are expected to come within that time."""
        trips: Floats = dot(self.lasting[: len(self._forecast)], self._forecast)
        return trips

    def share_after(self, lead_min: float) -> float:
        """The share of the expected time that is left to a vehicle that comes in `lead_min`."""
        ends = np.arange(len(self.lasting)) + 1 - lead_min / self._view.scenario.step_min
        return float(dot(self.lasting, ends.clip(0, 1)) / self.lasting.sum())

    def _lasting_by_trip(self, active: list[IncidentStatus]) -> tuple[Floats, Floats]:
        """Each trip's incident, the one nearest its way; and [steps, incidents] their chances."""
        view, (origins, destinations), steps = self._view, self._trips, len(self.lasting)
        if len(active) < 2:
            return np.zeros(len(origins), int), self.lasting[:, None]
        active = sorted(active, key=lambda status: -status.expected_remaining_min)
        road_min, lasting, via_min = view.road_min(), np.zeros((steps, len(active))), []
        for number, status in enumerate(active):
            own = survival(status)[:steps]
            lasting[: len(own), number] = own
            stations = stations_of(view, status)
            via = road_min[:, stations][origins] + road_min[stations][:, destinations].T
            via_min.append(via.min(axis=1))
        return np.argmin(via_min, axis=0), lasting

    def _unaided_min(self, own: Floats, is_incident: bool) -> Floats:
        scenario, lasting = self._view.scenario, self._own_lasting
        costs, patience_min = scenario.costs, scenario.behaviour.patience_min
        steps = np.arange(len(lasting))
        # By the step in which one comes, and the incident's last.
        wait_min = (steps + 1 - steps[:, None]) * scenario.step_min + self._backlog_min
        ends = -np.diff(lasting, axis=0, append=0)

        def expected(minutes: Floats) -> Floats:
            by_trip: Floats = (dot(np.triu(minutes), ends) / lasting.clip(1e-12))[:, own]
            return self.usual_min + by_trip

        staying_min = expected(
            costs.wait_weight * wait_min.clip(max=patience_min)
            + costs.give_up_min * (wait_min > patience_min)
        )
        if (ways := scenario.behaviour.other_ways) is None:
            return staying_min
        if is_incident:
            staying_min = np.minimum(staying_min, expected(costs.home_weight * wait_min))
        extras_min = self._view.leaving_cost_min(*self._trips)
        without, with_car = (np.minimum(staying_min, self.usual_min + own) for own in extras_min)
        mean_min: Floats = ways.car_share * with_car + (1 - ways.car_share) * without
        return mean_min
