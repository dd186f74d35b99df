"""Advice, played on a drawn future, and what every itinerary would have cost there."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from baselines.guidance.leg_times import LegTimes
from transit_env import Action, Episode, OperatorView
from transit_env.common.arrays import Floats
from transit_env.readings import Leg


class Advice(NamedTuple):
    """Guidance for the steps from `first_step` on."""

    first_step: int
    shares: NDArray[np.float32]  # [steps, guided trips, itineraries]
    delay_steps: NDArray[np.int64]  # [steps, guided trips]

    def action(self, view: OperatorView) -> Action:
        """The action for the view's step."""
        action, ahead = view.do_nothing(), view.step - self.first_step
        if ahead < len(self.shares):
            trips = self.shares.shape[1]
            action["guidance"]["shares"][:trips] = self.shares[ahead]
            action["guidance"]["delay_steps"][:trips] = self.delay_steps[ahead]
        return action


class Loading:
    """One future under some advice, which ends when an incident next begins or ends."""

    def __init__(self, future: Episode, advice: Advice) -> None:
        self._start, episode = future.view, future.copy()
        episode.record_calls()
        self.cost, self.steps, situation = 0.0, 0, self._start.in_force()
        while not episode.done and episode.view.in_force() == situation:
            self.cost += episode.step(advice.action(episode.view)).cost
            self.steps += 1
        self.cost += episode.finish()
        self.calls, self.journeys = episode.calls_made(), episode.view.journeys()
        self._times = LegTimes(self.calls, len(self._start.scenario.stations))

    def leaving_behind(self, legs: Iterable[Leg]) -> set[Leg]:
        """The legs on which a full vehicle leaves someone behind while the advice lasts."""
        view = self._start
        ready_min = (view.step + np.arange(self.steps) + 0.5) * view.scenario.step_min
        rides = {leg: self._times.take(*leg[:3], ready_min) for leg in legs if leg.mode != "walk"}
        return {leg for leg, (first, leaves, _) in rides.items() if (leaves > first).any()}

    def itinerary_costs(self, steps: int, congestion_weight: float) -> Floats:
        """[steps, guided trips, itineraries]: the cost of setting out in the middle of each step.

        Time left behind by full vehicles weighs extra, for the others that one more would delay.
        """
        view, scenario = self._start, self._start.scenario
        numbers, legs = view.layout.guidance.legs, view.legs()
        costs, changes_min = scenario.costs, np.array([s.transfer_min for s in scenario.stations])
        starts_min = (view.step + np.arange(steps) + 0.5) * scenario.step_min
        clock = np.repeat(starts_min[:, None], numbers[:, :, 0].size, axis=1)
        total = np.where(numbers[:, :, 0].ravel() < 0, np.inf, np.zeros_like(clock))
        failure = costs.wait_weight * scenario.behaviour.patience_min + costs.give_up_min
        for turn, column in enumerate(numbers.reshape(-1, numbers.shape[2]).T):
            order = np.argsort(column, kind="stable")
            for own in np.split(order, np.flatnonzero(np.diff(column[order])) + 1):
                if (leg := legs.get(column[own[0]])) is None:
                    continue
                if leg.mode == "walk":
                    clock[:, own] += leg.minutes
                    total[:, own] += costs.walk_weight * leg.minutes
                    continue
                ready = clock[:, own] + changes_min[leg.origin] * (turn > 0)
                first, leaves, arrives = self._times.take(*leg[:3], ready)
                made = np.isfinite(leaves)
                first, leaves, arrives = (
                    np.where(made, time, ready) for time in (first, leaves, arrives)
                )
                waiting = costs.wait_weight * (
                    leaves - ready + congestion_weight * (leaves - first)
                )
                change = (costs.transfer_min + costs.walk_weight * changes_min[leg.origin]) * (
                    turn > 0
                )
                total[:, own] += (
                    np.where(made, waiting, failure)
                    + costs.ride_weight * (arrives - leaves)
                    + change
                )
                clock[:, own] = arrives
        return total.reshape(steps, *numbers.shape[:2])
