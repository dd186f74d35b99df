"""Advice, played on a drawn future, and what that tells of each itinerary and trip."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from baselines.guidance.itineraries import Itineraries
from baselines.guidance.leg_times import LegTimes
from baselines.guidance.model import Features, classify
from baselines.line_network import way_min
from baselines.lookups import guided_trips
from transit_env import Action, Episode, OperatorView
from transit_env.common.arrays import Array, Floats
from transit_env.readings import Leg

HIT_SHARE = 0.1  # of a journey's usual cost


class Advice(NamedTuple):
    """Guidance for the steps from `first_step` on."""

    first_step: int
    shares: Array  # [steps, guided trips, itineraries]
    delay_steps: Array  # [steps, guided trips]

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
        ridden = [leg for leg in legs if leg.mode != "walk"]
        rides = self._times.rides([leg[:3] for leg in ridden])
        first, leaves, _ = rides.take(np.arange(len(ridden))[:, None], ready_min)
        return {ridden[place] for place in np.flatnonzero((leaves > first).any(axis=1))}

    def itinerary_costs(self, tree: Itineraries, steps: int, congestion_weight: float) -> Floats:
        """[steps, guided trips, itineraries]: the cost of setting out in the middle of each step.

        Time left behind by full vehicles weighs extra, for the others that one more would delay.
        """
        view, scenario = self._start, self._start.scenario
        costs, rides = scenario.costs, self._times.rides([leg[:3] for leg in tree.legs])
        failure = costs.wait_weight * scenario.behaviour.patience_min + costs.give_up_min
        clock = (view.step + np.arange(steps)[None] + 0.5) * scenario.step_min
        total, found = np.zeros((1, steps)), np.full((tree.count, steps), np.inf)
        for number, turn in enumerate(tree.turns):
            clock, total = clock[turn.parents], total[turn.parents]
            walks = tree.is_walk[turn.legs]
            walk_min = tree.walk_min[turn.legs] * (walks | (number > 0))
            change_min = costs.transfer_min * ~walks * (number > 0)
            clock += walk_min[:, None]
            total += (costs.walk_weight * walk_min + change_min)[:, None]
            ready = clock[~walks]
            times = rides.take(turn.legs[~walks, None], ready)
            made = np.isfinite(times[1])
            first, leaves, arrives = (np.where(made, own, ready) for own in times)
            waiting = costs.wait_weight * (leaves - ready + congestion_weight * (leaves - first))
            riding = costs.ride_weight * (arrives - leaves)
            total[~walks] += np.where(made, waiting, failure) + riding
            clock[~walks], found[turn.ending] = arrives, total[turn.ends]
        return found.T.reshape(steps, *view.layout.guidance.kinds.shape)


def trip_groups(view: OperatorView, unadvised: Loading) -> Array:
    """[guided trips]: the group of those who have yet to set out.

    A trip overlaps the disruption in space if its best way is lost or slowed, or if full vehicles
    leave its passengers behind when nobody is advised.
    """
    trips = guided_trips(view)
    ways = view.route_choice().ways(*trips)
    costs_min = np.array([way_min(view.scenario, way) for way in ways])
    is_hit = costs_min > (1 + HIT_SHARE) * view.usual_cost_min()[trips]
    full = unadvised.leaving_behind({leg for way in ways for leg in way})
    is_hit |= [not full.isdisjoint(way) for way in ways]
    return np.array([classify(Features(True, bool(hit), False)) for hit in is_hit], np.int64)
