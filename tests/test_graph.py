"""The graph interface."""

import runpy
from itertools import permutations
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from stable_baselines3.common.env_checker import check_env as check_for_sb3

from agents import load_model
from baselines import Shuttle
from tests.instances import (
    closure,
    corridor,
    groups,
    random_scenario,
    reacting,
    run,
    world_of,
)
from transit_env import Episode, FlatCodec, GraphCodec, GraphTransitEnv
from transit_env.codecs.graph.matching import match

ID = "TransitDisruptionGraph-v0"
CODEC = GraphCodec()


@pytest.mark.filterwarnings("ignore:.*(unconventional shape|image)")
@pytest.mark.parametrize("check", [check_env, check_for_sb3])
def test_it_passes_the_checkers(check):
    check(gym.make(ID, scenario="towns").unwrapped, skip_render_check=True)


@pytest.mark.parametrize("seed", range(25))
def test_any_action_is_legal_on_any_network_and_observations_stay_in_their_space(seed):
    env = GraphTransitEnv(reacting(random_scenario(seed)) if seed % 2 else random_scenario(seed))
    assert (env.action_space, env.observation_space) == (
        CODEC.action_space,
        CODEC.observation_space,
    )
    env.action_space.seed(seed)
    observation, done = env.reset(seed=seed)[0], False
    while not done:
        assert env.observation_space.contains(observation)
        action = env.action_space.sample()
        assert env.view.action_space().contains(env.codec.decode(action, env.view))
        observation, _, done, _, _ = env.step(action)


@pytest.mark.parametrize("scenario", ["crosstown", "cascade"])
def test_zeros_do_nothing_and_the_shuttle_comes_back_whole(scenario):
    def through_the_graph(view):
        return CODEC.decode(CODEC.encode(Shuttle().act(view), view), view)

    zeros = np.zeros(CODEC.action_space.shape)
    assert (
        run(scenario, lambda view: CODEC.decode(zeros, view)).metrics() == run(scenario).metrics()
    )
    assert run(scenario, through_the_graph).metrics() == run(scenario, Shuttle().act).metrics()


def cut_corridor():
    scenario = corridor(
        incidents=(closure("B", "D", minutes=60),), demand=groups(("B", "E", 75, 1))
    )
    episode = Episode.start(scenario, 0)
    episode.step(episode.view.do_nothing())
    return episode.view


def test_the_rows_and_links_describe_a_cut_corridor():
    """The stations' rows are B, D, C, A and E. Three buses of 50 make 75 people read as a half."""
    graph = CODEC.observe(cut_corridor())
    assert graph["station_mask"].tolist() == [1] * 5 + [0] * 19
    open_, closed, _ = (np.argwhere(np.triu(own)).tolist() for own in graph["station_links"].T)
    assert (open_, closed) == ([[0, 3], [1, 4]], [[0, 2], [1, 2]])
    assert graph["line_stations"][0, :5].tolist() == [1, 1, 1, 0, 0]
    assert graph["pairs"][4, CODEC.features["pairs"].index("waiting")] == 0.5
    assert graph["pair_mask"].reshape(8, 8)[:, 5:].sum() == 0
    assert feature(graph, "situation", "spare_buses") == 3 / 8
    assert feature(graph, "pairs", "direct")[4] == pytest.approx(0.5, abs=1e-4)


def feature(graph, rows, name):
    return graph[rows][..., CODEC.features[rows].index(name)]


def test_the_spare_buses_reach_a_station_in_the_time_of_the_drive():
    """B is two minutes from the depot, and ten minutes read as a half."""
    graph = CODEC.observe(cut_corridor())
    assert feature(graph, "stations", "reach")[0] == pytest.approx(2 / 12, abs=0.01)
    assert feature(graph, "situation", "time_left") == pytest.approx(55 / 100)


def test_each_station_shows_the_time_left_of_the_incident_that_is_nearest():
    closures = closure("A", "B", minutes=20), closure("D", "E", minutes=50)
    episode = Episode.start(corridor(incidents=closures), 0)
    episode.step(episode.view.do_nothing())
    rows = feature(CODEC.observe(episode.view), "stations", "remaining")
    remaining = dict(zip(episode.view.layout.stations.tolist(), rows, strict=False))
    assert [remaining[station] for station in (0, 1, 3, 4)] == [15 / 60, 15 / 60, 0.5, 0.5]


def test_a_held_vector_plays_as_its_steps_do_and_stops_at_an_incident():
    vector = np.random.default_rng(0).uniform(-0.5, 0.5, CODEC.action_space.shape)
    held, stepped = (Episode.start("crosstown", 0, ["reroute", "guidance"]) for _ in range(2))
    cost = CODEC.play(vector, held, 99)
    while not stepped.view.in_force():
        stepped.step(CODEC.decode(vector, stepped.view))
    assert held.metrics() == stepped.metrics()
    assert cost == pytest.approx(stepped.metrics()["cost"])


def test_a_pairs_numbers_order_buses_and_reach_only_its_own_trips():
    view, vector = cut_corridor(), np.zeros(CODEC.action_space.shape)
    pairs = vector[CODEC.parts["pairs"]].reshape(8, 8, -1)
    pairs[0, 1, CODEC.pair_action.index("buses")] = 0.2 + 0.8 * 2 / 3
    pairs[0, 4, CODEC.pair_action.index("delay")] = 0.6
    action, guidance = CODEC.decode(vector, view), view.layout.guidance
    assert sorted(action["reroute"]["bus_stops"].tolist()) == [[0] * 4, [1, 2, 1, 2], [1, 2, 1, 2]]
    delays = action["guidance"]["delay_steps"][: len(guidance.origins)]
    assert delays.tolist() == [3 * (origin == 1) for origin in guidance.origins]
    assert CODEC.encode(action, view) == pytest.approx(vector)
    assert not GraphCodec(["guidance"]).decode(vector, view)["reroute"]["bus_stops"].any()


def test_half_of_a_pair_is_the_half_that_loses_least():
    episode = Episode.start("crosstown", 0)
    while not episode.view.in_force():
        episode.step(episode.view.do_nothing())
    view, vector = episode.view, np.zeros(CODEC.action_space.shape)
    guidance, pairs = view.layout.guidance, CODEC.rows(view).trip_pairs
    vector[CODEC.parts["pairs"]].reshape(64, -1)[:, CODEC.pair_action.index("emergency")] = 0.6
    action = CODEC.decode(vector, view)
    shares = action["guidance"]["shares"][: len(pairs)].sum(axis=1)
    regular_s, emergency_s = (
        np.where(np.isin(guidance.kinds, kinds), guidance.costs_s, np.inf).min(axis=1)
        for kinds in ([0, 1], [2])
    )
    able = np.isfinite(emergency_s)
    own = able & (pairs == np.bincount(pairs[able]).argmax())
    losses_s = emergency_s[own] - regular_s[own].clip(max=7200)
    assert np.average(shares[own], weights=guidance.weights[own]) == pytest.approx(0.5)
    assert losses_s[shares[own] > 0].max() <= losses_s[shares[own] < 1].min()
    assert set(np.unique(CODEC.encode(action, view).round(3))) == {0, np.float32(0.6)}


def test_negative_advice_passes_over_those_who_lose_nothing_by_it():
    episode = Episode.start("cascade", 1)
    while not episode.view.in_force():
        episode.step(episode.view.do_nothing())
    episode.step(episode.view.do_nothing())
    view, vector = episode.view, np.zeros(CODEC.action_space.shape)
    guidance, column = view.layout.guidance, CODEC.pair_action.index("bus")
    vector[CODEC.parts["pairs"]].reshape(64, -1)[:, column] = -1
    action = CODEC.decode(vector, view)
    sent = action["guidance"]["shares"][: len(guidance.kinds)].any(axis=1)
    by_metro_s, by_bus_s = (
        np.where(guidance.kinds == kind, guidance.costs_s, np.inf).min(axis=1) for kind in (0, 1)
    )
    loses = np.isfinite(by_bus_s) & (by_bus_s > by_metro_s.clip(max=7200))
    assert sent.any() and (np.isfinite(by_bus_s) & ~loses).any()
    assert sent.tolist() == loses.tolist()
    back = CODEC.decode(CODEC.encode(action, view), view)
    assert back["guidance"]["shares"] == pytest.approx(action["guidance"]["shares"], abs=1e-3)


def test_buses_that_rove_between_three_stops_come_back_each_with_its_own_orders():
    flows = groups(("B", "C", 200, 0), ("C", "D", 200, 0), ("D", "B", 200, 0))
    episode = Episode.start(corridor(incidents=(closure("B", "D", minutes=60),), demand=flows), 0)
    orders = np.array([[1, 2] * 2, [2, 3] * 2, [3, 1] * 2])
    for _ in range(4):
        view, action = episode.view, episode.view.do_nothing()
        places = view.vehicles().free_place[-3:].tolist()
        stops = view.layout.bridge_stops.tolist()
        if len(set(places) & set(stops)) == 3:
            action["reroute"]["bus_stops"] = orders[[stops.index(place) for place in places]]
            back = CODEC.decode(CODEC.encode(action, view), view)
            assert back["reroute"]["bus_stops"].tolist() == action["reroute"]["bus_stops"].tolist()
            return
        action["reroute"]["bus_stops"] = orders * [1, 1, 0, 0]
        episode.step(action)
    pytest.fail("the buses never stood at three stops")


def test_the_matching_is_the_cheapest():
    rng = np.random.default_rng(0)
    for _ in range(200):
        workers = rng.integers(1, 6)
        costs = rng.integers(9, size=(rng.integers(workers + 1), workers)).astype(float)
        jobs, every = match(costs).tolist(), range(len(costs))
        least = min(
            costs[every, list(own)].sum() for own in permutations(range(workers), len(costs))
        )
        assert sum(costs[job, jobs.index(job)] for job in every) == least


def test_those_whose_way_queues_least_are_exempt_from_a_delay():
    episode = Episode.start("event", 1)
    for _ in range(12):
        episode.step(episode.view.do_nothing())
    view, flat = episode.view, FlatCodec(episode.view.bounds)
    vector = np.zeros(flat.action_space.shape)
    vector[flat.parts["delay"]] = 1
    by_queues = flat.decode(vector, view)
    pairs, back = CODEC.rows(view).trip_pairs, CODEC.decode(CODEC.encode(by_queues, view), view)
    given, kept = (own["guidance"]["delay_steps"][: len(pairs)] for own in (by_queues, back))
    mixed = [pair for pair in set(pairs) if len(set(kept[pairs == pair])) == 2]
    assert len(mixed) > 2
    for own in (pairs == pair for pair in mixed):
        assert given[own & (kept == 0)].max() < given[own & (kept > 0)].min()


def test_nothing_gives_away_an_incident_before_it_begins():
    pins = {"site": 0, "start_min": 60}, {"site": 7, "start_min": 90}
    days = [Episode.start("towns", 2, incidents=[pin]) for pin in pins]
    while days[0].view.step < world_of(days[0]).incidents["start"][0]:
        first, second = (CODEC.observe(day.view) for day in days)
        assert all(np.array_equal(first[key], second[key]) for key in first)
        for day in days:
            day.step(day.view.do_nothing())
    assert not np.array_equal(*(CODEC.observe(day.view)["stations"] for day in days))


@pytest.mark.parametrize("id_", [ID, "TransitDisruptionFlat-v0"])
def test_the_vector_plays_what_single_environments_do_through_new_towns(id_):
    native, plain = (
        gym.make_vec(id_, 3, mode, scenario="towns") for mode in ("vector_entry_point", "sync")
    )
    native.action_space.seed(0)
    results = [envs.reset(seed=7) for envs in (native, plain)]
    for _ in range(45):
        assert gym.utils.env_checker.data_equivalence(*(own[:-1] for own in results), exact=True)
        action = 0.3 * native.action_space.sample()
        results = [envs.step(action) for envs in (native, plain)]
    native.close()


def test_stable_baselines3_trains_the_examples_graph_network_which_then_plays_anywhere(tmp_path):
    example = runpy.run_path(Path(__file__).parents[1] / "examples/graph_network.py")
    model = example["main"](128)
    assert model.num_timesteps == 128
    assert model.policy.features_extractor.to_line.weight.grad.abs().sum() > 0
    model.policy.action_net.bias.data[CODEC.parts["stations"]] = 0.7
    model.save(tmp_path / "mine.zip")
    env, done = GraphTransitEnv("two-metro"), False
    observation, _ = env.reset(seed=0)
    while not done:
        observation, _, done, _, info = env.step(model.predict(observation, deterministic=True)[0])
    loaded = run("two-metro", load_model(tmp_path / "mine.zip").act).metrics()
    assert loaded == info["metrics"] != run("two-metro").metrics()
