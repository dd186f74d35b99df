"""What passengers at a closure would have paid, had each alone chosen otherwise."""

from typing import NamedTuple

import numpy as np

from transit_env.engine.passengers.route_choice import DRIVE, LEAVE, PUT_OFF
from transit_env.engine.passengers.traits import has_car
from transit_env.engine.state.world import NONE, TRAVELLING, World
from transit_env.episode import Episode
from transit_env.episode.episode import simulation_of

MODES = "train", "bus", "walk"
NO_LEG = {LEAVE: "leave", DRIVE: "drive", PUT_OFF: "put off", NONE: "wait"}


class Regret(NamedTuple):
    """One passenger's first choice in the face of a closure. Costs are of the whole journey."""

    passenger: int
    station: str
    destination: str
    at_min: float
    choice: str
    cost_min: float
    best_choice: str
    best_cost_min: float

    @property
    def share(self) -> float:
        """Of the cost, what the best choice would have saved."""
        return 1 - self.best_cost_min / self.cost_min


def regrets(start: Episode, count: int, rng: np.random.Generator) -> list[Regret]:
    """For so many of those who find their usual way closed, on a day on which nothing is done.

    The other choices are every leg that runs from the station, and each way of not taking one.
    After the first, a passenger chooses freely again. No cost includes crowding.
    """
    days, day = [], start.copy()
    while not day.done:
        days.append(day.copy())
        day.step(day.view.do_nothing())
    step_s, passengers = _world(day).rules[0].step_s, _world(day).passengers
    closed = [_world(own).totals[0].situation != 0 for own in [*days, day]]
    first, last = (passengers[name] // step_s for name in ("appear_s", "since_s"))
    so_far = np.cumsum([0, *closed])
    may_meet = so_far[(last + 1).clip(max=len(closed)).astype(int)] > so_far[first.astype(int)]
    found: list[Regret] = []
    for number in rng.permutation(np.flatnonzero(may_meet)).tolist():
        if len(found) == count:
            break
        if regret := _regret(days[int(first[number])], number):
            found.append(regret)
    return found


def _regret(start: Episode, number: int) -> Regret | None:
    """None if the passenger meets no closure."""
    day = before = _probing(start, number, NONE)
    while _world(day).probe[0].passenger != NONE:
        if day.done or _world(day).passengers[number].outcome != TRAVELLING:
            return None
        before = day.copy()
        day.step(day.view.do_nothing())
    world, stations = _world(day), day.view.scenario.stations
    probe, legs = world.probe[0], world.legs
    runs = (legs["origin"] == probe.station) & (legs["running"] | legs["fallback"])
    choices = [int(probe.chosen), *np.flatnonzero(runs).tolist()]
    if world.rules[0].least_extra_s < np.inf:
        choices += [LEAVE, *[PUT_OFF, DRIVE][: probe.at_home * (1 + has_car(world, number))]]
    costs_min = [_cost_min(_probing(before, number, choice), number) for choice in choices]

    def in_words(choice: int) -> str:
        leg = legs[max(choice, 0)]
        return NO_LEG.get(choice) or f"{MODES[leg.mode]} to {stations[leg.destination].id}"

    return Regret(
        passenger=number,
        station=stations[probe.station].id,
        destination=stations[world.passengers[number].destination].id,
        at_min=before.view.step * day.view.scenario.step_min,
        choice=in_words(choices[0]),
        cost_min=costs_min[0],
        best_choice=in_words(choices[np.argmin(costs_min)]),
        best_cost_min=min(costs_min),
    )


def _probing(start: Episode, number: int, choice: int) -> Episode:
    day = start.copy()
    probe = _world(day).probe[0]
    probe.passenger, probe.forced = number, choice
    return day


def _cost_min(day: Episode, number: int) -> float:
    passenger = _world(day).passengers[number]
    while passenger.outcome == TRAVELLING:
        day.step(day.view.do_nothing())
    on_way_s = passenger.since_s - passenger.appear_s
    return float(_world(day).rules[0].ride_weight * on_way_s + passenger.extra_s) / 60


def _world(episode: Episode) -> World:
    return simulation_of(episode).world
