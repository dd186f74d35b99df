"""The two-stage method as a policy: it loads its plans onto futures drawn through the view."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import NonNegativeFloat, PositiveFloat, PositiveInt
from pydantic.dataclasses import dataclass

from baselines.guidance.leg_times import LegTimes
from baselines.line_network import survival
from baselines.replanning import Replanning
from transit_env import Action, OperatorView
from transit_env.common.arrays import Floats
from transit_env.common.options import OPTIONS
from transit_env.readings import Leg


class Advice(NamedTuple):
    """Guidance for the steps from `first_step` on."""

    first_step: int
    shares: NDArray[np.float32]  # [steps, guided trips, itineraries]
    delay_steps: NDArray[np.int64]  # [steps, guided trips]

    def action(self, view: OperatorView) -> Action:
        """The action for the view's step. Advice ends with the incident."""
        action, ahead = view.do_nothing(), view.step - self.first_step
        if ahead < len(self.shares) and any(view.in_force()):
            trips = min(self.shares.shape[1], len(view.layout.guidance.origins))
            action["guidance"]["shares"][:trips] = self.shares[ahead, :trips]
            action["guidance"]["delay_steps"][:trips] = self.delay_steps[ahead, :trips]
        return action


@dataclass(config=OPTIONS)
class Guidance(Replanning):
    """Advise routes and later departures, by repeated loading and updating (Zhuo et al. 2024)."""

    replan_min: PositiveFloat = 30
    futures: PositiveInt = 3
    iterations: PositiveInt = 8
    congestion_weight: NonNegativeFloat = 3
    routes: bool = True
    delays: bool = True

    def __post_init__(self) -> None:
        self._rng = np.random.default_rng(0)

    def reset(self, rng: np.random.Generator) -> None:
        super().reset(rng)
        self._rng = rng

    def applies(self, view: OperatorView) -> bool:
        return super().applies(view) and len(view.layout.guidance.origins) > 0

    def carry_on(self, view: OperatorView, held: Action) -> Action:
        return self._advice.action(view)

    def plan(self, view: OperatorView) -> Action:
        """Start from no advice, move a shrinking part to each best choice, and keep the best."""
        kinds = view.layout.guidance.kinds
        steps = min(len(survival(view)), view.scenario.steps - view.step)
        advice = Advice(
            view.step,
            np.zeros((steps, *kinds.shape), np.float32),
            np.zeros((steps, len(kinds)), np.int64),
        )
        seeds, least_cost = self._draw_futures(view), np.inf
        for iteration in range(self.iterations + 1):
            loadings = [_load(view, seed, advice) for seed in seeds]
            cost = sum(loading.cost for loading in loadings)
            if cost < least_cost:
                least_cost, self._advice = cost, advice
            if iteration < self.iterations:
                advice = self._update(view, advice, loadings, part=1 / (iteration / 2 + 2))
        return self._advice.action(view)

    def _draw_futures(self, view: OperatorView) -> list[int]:
        """Seeds whose durations spread evenly over what is possible; one, if that is certain."""
        if survival(view).min() > 1 - 1e-9:
            return [int(self._rng.integers(2**31))]
        seeds = self._rng.integers(2**31, size=5 * self.futures).tolist()
        return sorted(seeds, key=lambda seed: _steps_in_force(view, seed))[2::5]

    def _update(
        self, view: OperatorView, advice: Advice, loadings: list["_Loading"], part: float
    ) -> Advice:
        """Each step's choice rests on the futures in which the incident lasts until then."""
        steps, most_delay = len(advice.shares), view.bounds.delay_steps * self.delays
        by_route = np.zeros(advice.shares.shape)
        by_delay = np.zeros((most_delay + 1, *advice.delay_steps.shape))
        for loading in loadings:
            costs = self._itinerary_costs(view, loading, steps + most_delay)
            lasts, leaving = min(loading.steps_in_force, steps), costs.min(axis=2)
            by_route[:lasts] += costs[:lasts]
            for delay, total in enumerate(by_delay):
                at_home = view.scenario.costs.home_weight * delay * view.scenario.step_min
                total[:lasts] += at_home + leaving[delay : delay + lasts]
        longest = min(max(loading.steps_in_force for loading in loadings), steps)
        by_route[longest:] = by_route[longest - 1]
        by_delay[:, longest:] = by_delay[:, longest - 1, None]
        best = (
            np.eye(view.bounds.itineraries, dtype=np.float32)[by_route.argmin(axis=2)] * self.routes
        )
        rethinking = self._rng.random(advice.delay_steps.shape) < part
        return advice._replace(
            shares=advice.shares + np.float32(part) * (best - advice.shares),
            delay_steps=np.where(rethinking, by_delay.argmin(axis=0), advice.delay_steps),
        )

    def _itinerary_costs(self, view: OperatorView, loading: "_Loading", steps: int) -> Floats:
        """[steps, guided trips, itineraries]: the cost of setting out in the middle of each step.

        Time left behind by full vehicles weighs extra, for the others that one more would delay.
        """
        scenario, numbers = view.scenario, view.layout.guidance.legs
        costs, changes_min = scenario.costs, np.array([s.transfer_min for s in scenario.stations])
        starts_min = (view.step + np.arange(steps) + 0.5) * scenario.step_min
        clock = np.repeat(starts_min[:, None], numbers[:, :, 0].size, axis=1)
        total = np.where(numbers[:, :, 0].ravel() < 0, np.inf, np.zeros_like(clock))
        failure = costs.wait_weight * scenario.behaviour.patience_min + costs.give_up_min
        for turn, column in enumerate(numbers.reshape(-1, numbers.shape[2]).T):
            order = np.argsort(column, kind="stable")
            for own in np.split(order, np.flatnonzero(np.diff(column[order])) + 1):
                if (leg := loading.legs.get(column[own[0]])) is None:
                    continue
                if leg.mode == "walk":
                    clock[:, own] += leg.minutes
                    total[:, own] += costs.walk_weight * leg.minutes
                    continue
                ready = clock[:, own] + changes_min[leg.origin] * (turn > 0)
                first, leaves, arrives = loading.times.take(*leg[:3], ready)
                made = np.isfinite(leaves)
                first, leaves, arrives = (
                    np.where(made, time, ready) for time in (first, leaves, arrives)
                )
                waiting = costs.wait_weight * (
                    leaves - ready + self.congestion_weight * (leaves - first)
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


class _Loading(NamedTuple):
    cost: float
    steps_in_force: int
    times: LegTimes
    legs: dict[int, Leg]


def _load(view: OperatorView, seed: int, advice: Advice) -> _Loading:
    """Play one future under some advice, which ends when an incident next begins or ends."""
    episode, situation = view.look_ahead(seed), view.in_force()
    episode.record_calls()
    cost, steps = 0.0, 0
    while not episode.done and episode.view.in_force() == situation:
        cost += episode.step(advice.action(episode.view)).cost
        steps += 1
    cost += episode.finish()
    return _Loading(
        cost, steps, LegTimes(episode.calls_made(), len(view.scenario.stations)), view.legs()
    )


def _steps_in_force(view: OperatorView, seed: int) -> int:
    episode, situation = view.look_ahead(seed), view.in_force()
    while not episode.done and episode.view.in_force() == situation:
        episode.step(episode.view.do_nothing())
    return episode.view.step - view.step
