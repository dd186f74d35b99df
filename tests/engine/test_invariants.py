"""Properties that hold on random scenarios under random actions."""

from collections import Counter

import networkx as nx
import numpy as np
import pytest

from tests.instances import held_up_scenario, random_scenario, restless, run, world_of
from transit_env import Episode, TransitEnv
from transit_env.engine.loop import day, engine
from transit_env.engine.state import world as w
from transit_env.scenario import SectionClosed, StationClosed

GIVEN = ["appear_s", "origin", "destination", "draw"]


def members(world, queue):
    number, found = world.queues["head"][queue], []
    while number != w.NONE:
        found.append(number)
        number = world.behind[number]
    return found


def check_passengers_are_conserved(world):
    queued = [p for queue in np.flatnonzero(world.queues["length"]) for p in members(world, queue)]
    appeared = world.passengers[: world.totals[0].appeared]
    assert sorted(queued) == np.flatnonzero(appeared["outcome"] == w.TRAVELLING).tolist()
    assert world.queues["length"].sum() == len(queued) == world.ledger["people"][: w.CROWDED].sum()


def check_vehicles_are_conserved(world, at_start):
    vehicles = world.vehicles
    assert np.array_equal(vehicles[["mode", "capacity"]], at_start[["mode", "capacity"]])
    on_line = vehicles[vehicles["line"] >= 0]
    assert np.array_equal(
        np.bincount(on_line["line"], minlength=len(world.lines)), world.lines["fleet"]
    )
    assert np.array_equal(world.lines["mode"][on_line["line"]], on_line["mode"])


def check_loads(world):
    vehicles = world.vehicles
    on_board = (
        world.queues["length"][vehicles["first_seat"][0] :].reshape(len(vehicles), -1).sum(axis=1)
    )
    assert np.array_equal(on_board, vehicles["load"])
    assert (on_board <= vehicles["capacity"]).all()
    assert not on_board[vehicles["status"] != w.IN_SERVICE].any()


@pytest.mark.parametrize("seed", range(80))
def test_nobody_and_nothing_is_lost_or_overloaded(seed):
    scenario = (random_scenario if seed < 60 else held_up_scenario)(seed)
    env, act = TransitEnv(scenario), restless(seed)
    observation, _ = env.reset(seed=seed)
    world, cost, done = world_of(env._episode), 0, False
    at_start = world.vehicles.copy()
    while not done:
        assert env.observation_space.contains(observation)
        assert env.action_space.contains(env.view.do_nothing())
        check_passengers_are_conserved(world)
        check_vehicles_are_conserved(world, at_start)
        check_loads(world)
        observation, _, done, _, info = env.step(act(env.view))
        assert info["cost"] >= -1e-6
        cost += info["cost"]
    metrics = info["metrics"]
    assert env.observation_space.contains(observation)
    assert metrics["passengers"] == len(world.passengers) > 100
    assert metrics["passengers"] == sum(
        metrics[end] for end in ("delivered", "abandoned", "unfinished")
    )
    assert cost == pytest.approx(metrics["cost"])
    assert cost == pytest.approx(
        sum(value for name, value in metrics.items() if name.endswith("_cost"))
    )


@pytest.mark.parametrize("seed", range(20))
def test_the_same_seed_repeats_exactly(seed):
    first, second = (run(random_scenario(seed), restless(seed), seed) for _ in range(2))
    assert first.metrics() == second.metrics()
    assert np.array_equal(world_of(first).passengers, world_of(second).passengers)
    assert first.metrics() != run(random_scenario(seed), restless(seed), seed + 1).metrics()


@pytest.mark.parametrize("seed", range(20))
def test_passengers_and_incidents_do_not_depend_on_actions(seed):
    idle, busy = (
        run(random_scenario(seed), seed=seed),
        run(random_scenario(seed), restless(seed), seed),
    )
    assert idle.metrics()["cost"] != busy.metrics()["cost"]
    assert np.array_equal(world_of(idle).passengers[GIVEN], world_of(busy).passengers[GIVEN])
    assert np.array_equal(world_of(idle).incidents, world_of(busy).incidents)


@pytest.mark.parametrize("seed", range(20))
def test_doing_nothing_costs_the_operator_nothing(seed):
    assert run(random_scenario(seed), seed=seed).metrics()["operator_cost"] == 0


class Inspector:
    """Plays events one at a time as plain Python, and checks every departure."""

    def __init__(self, episode):
        self.episode, self.seen = episode, Counter()
        self.names = [station.id for station in episode.view.scenario.stations]
        self.track = episode._simulation.network.infrastructure.track

    def run_until(self, world, end_s):
        self.open_track = self.track.graph.copy()
        for status in self.episode.view.incidents():
            if status.active and isinstance(status.incident, SectionClosed):
                path = nx.shortest_path(self.track.graph, *status.site, weight="minutes")
                self.open_track.remove_edges_from(nx.utils.pairwise(path))
            if (
                status.active
                and isinstance(status.incident, StationClosed)
                and not status.incident.trains_pass
            ):
                self.open_track.remove_edges_from(self.track.graph.edges(status.site))
        while True:
            vehicles, lengths = world.vehicles.copy(), world.queues["length"].copy()
            since_s = world.passengers["since_s"].copy()
            waiting = {
                leg: members(world, queue)
                for leg, queue in enumerate(world.legs["queue"])
                if lengths[queue]
            }
            if not engine.play_event(world, end_s):
                break
            check_loads(world)
            for number in np.flatnonzero(world.vehicles["place"] != vehicles["place"]):
                self.check_track(world, vehicles[number], world.vehicles[number])
                if world.vehicles[number].status == w.IN_SERVICE:
                    self.check_boarding(
                        world, vehicles[number].place, world.vehicles[number], waiting, since_s
                    )
        world.totals[0].now_s = end_s

    def check_track(self, world, before, after):
        if after.mode != w.METRO:
            return
        depot_station = self.episode.view.scenario.depots[0].station
        here, there = ([*self.names, depot_station][vehicle.place] for vehicle in (before, after))
        if after.status == w.IN_SERVICE:
            assert nx.is_path(self.open_track, self.track.hops[here, there])
        else:
            open_min = nx.shortest_path_length(self.open_track, here, there, weight="minutes")
            assert after.free_s - world.totals[0].now_s == pytest.approx(60 * open_min)
        self.seen["closed"] += self.open_track.size() < self.track.graph.size()

    def check_boarding(self, world, station, vehicle, waiting, since_s):
        """Of those who want a stop that it is taking someone to, nobody is passed over."""
        seats = range(vehicle.first_seat, vehicle.first_seat + world.calls["seat"].max() + 1)
        stops = {world.queues["station"][seat] for seat in seats if world.queues["length"][seat]}
        boarded, left = [], []
        for number, queued in waiting.items():
            leg = world.legs[number]
            after = set(members(world, leg.queue))
            before = [p for p in queued if world.passengers["outcome"][p] != w.ABANDONED]
            if set(before) != after:
                assert (leg.origin, leg.mode) == (station, vehicle.mode)
                assert leg.destination in stops
                boarded += [since_s[p] for p in before if p not in after]
            if (leg.origin, leg.mode) == (station, vehicle.mode) and self.stops_at(
                world, vehicle, leg, stops
            ):
                left += [since_s[p] for p in after]
        if left:
            assert vehicle.load == vehicle.capacity
            assert max(boarded, default=-1) <= min(left)
            self.seen["denied"] += bool(boarded)

    @staticmethod
    def stops_at(world, vehicle, leg, stops):
        """Closed stops, withdrawn detours and slow lines take nobody, though some may wait."""
        calls = world.calls[
            vehicle.call - world.calls[vehicle.call].position : world.calls[vehicle.call].last + 1
        ]
        own = calls[np.isin(calls["station"], (leg.origin, leg.destination))]
        ahead = world.calls[vehicle.call : world.calls[vehicle.call].last + 1]
        reach = ahead["station"][: np.append(ahead["blocked"], True).argmax() + 1]
        usual = not own["closed"].any() and (own["detour"] == w.NONE).all()
        has_slow_lines = leg.limit_s < np.inf
        return (
            usual and not has_slow_lines and leg.destination in stops and leg.destination in reach
        )


@pytest.mark.parametrize("seed", [1, 4, 5, 7, 10, 11, 14, 15, 19, 25])
def test_boarding_is_first_in_first_out_and_no_train_enters_closed_track(seed, monkeypatch):
    scenario = random_scenario(seed)
    scenario = scenario.replace(behaviour=scenario.behaviour.replace(full_platforms_close=False))
    compiled = run(scenario, restless(seed), seed)
    episode, act = Episode.start(scenario, seed), restless(seed)
    inspector = Inspector(episode)
    monkeypatch.setattr(day, "run_until", inspector.run_until)
    monkeypatch.setattr("transit_env.episode.simulation.take_step", day.take_step.py_func)
    while not episode.done:
        episode.step(act(episode.view))
    assert inspector.seen["denied"] > 0
    assert inspector.seen["closed"] > 0
    assert episode.metrics() == pytest.approx(compiled.metrics())
