"""Properties that hold on random networks of rings, branches, expresses, pairs and loops."""

from itertools import pairwise

import networkx as nx
import numpy as np
import pytest

from tests.engine.test_invariants import check_loads, check_passengers_are_conserved
from tests.instances import random_scenario, restless, run, world_of
from tests.shapes import Metro, Router
from transit_env import Episode, load_scenario
from transit_env.engine.passengers.search import BELIEVED
from transit_env.network.planner import Planner
from transit_env.network.tables import destinations
from transit_env.scenario import Fixed, LineSlowed, SectionClosed, StationClosed


def named(journeys, scenario):
    names = [station.id for station in scenario.stations]
    return [
        (names[o], names[d]) for o, d in zip(journeys.origin, journeys.destination, strict=True)
    ]


@pytest.mark.parametrize("seed", range(21))
def test_journeys_are_those_of_an_independent_router(seed):
    metro = Metro(seed)
    router, view = Router(metro.services), run(metro.scenario).view
    journeys, trips = view.journeys(), named(view.journeys(), metro.scenario)
    expected = view.usual_cost_min()[journeys.origin, journeys.destination]
    assert expected == pytest.approx([router.cost(*trip) for trip in trips], abs=0.01)
    arrivals = [
        router.arrival(*trip, t) for trip, t in zip(trips, journeys.appear_min, strict=True)
    ]
    # The rest have an equally good way, or took a slower train after a wait of over a headway.
    assert np.isclose(journeys.arrive_min, arrivals, atol=0.01).mean() > 0.9
    assert (journeys.arrive_min - journeys.appear_min).mean() == pytest.approx(
        np.mean(arrivals - journeys.appear_min), rel=0.01
    )


def with_an_incident(seed):
    """A metro, an incident that outlasts anyone's patience, and whether a ride meets it."""
    metro, rng = Metro(seed), np.random.default_rng(seed)
    when = {"start_min": 10, "duration": Fixed(minutes=240)}
    line = metro.scenario.lines[rng.integers(3)]
    local = max(line.routes, key=lambda route: (len(route.stops) > 3, rng.random()))
    hop = local.stops[rng.integers(len(local.run_min)) :][:2]

    def passed(stops):
        """An express passes the stations between its stops."""
        if "express" in line.id and set(stops) <= set(line.stops):
            places = [line.stops.index(stop) for stop in stops]
            return line.stops[min(places) : max(places) + 1]
        return stops

    incident, meets = [
        (SectionClosed(sites=(hop,), **when), lambda s: set(hop) in map(set, pairwise(passed(s)))),
        (StationClosed(sites=(hop[:1],), **when), lambda s: hop[0] in (s[0], s[-1])),
        (StationClosed(sites=(hop[:1],), trains_pass=False, **when), lambda s: hop[0] in passed(s)),
        (LineSlowed(sites=((line.id,),), factor=1.3, **when), lambda s: False),
    ][seed % 4]
    return metro, metro.scenario.replace(incidents=(incident,)), meets


@pytest.mark.parametrize("seed", range(56))
def test_an_incident_strands_nobody_whose_way_it_does_not_touch(seed):
    metro, scenario, meets = with_an_incident(seed)
    router, view = Router(metro.services), run(scenario).view
    fleets = view.fleets()
    without_trains = {  # a closure can leave a stub with no train on it
        frozenset(hop)
        for line, limit, trains in zip(
            view.layout.lines, fleets.limit, fleets.standing, strict=True
        )
        if line and line.kind == "short_turn" and limit and not trains
        for hop in pairwise(line.directions[0].stops)
    }

    def is_touched(trip):
        rides = [stops for leg in router.offers(*trip) for _, _, stops, _ in leg]
        return any(meets(s) or without_trains & set(map(frozenset, pairwise(s))) for s in rides)

    trips, arrived = named(view.journeys(), scenario), np.isfinite(view.journeys().arrive_min)
    untouched = [n for n, trip in enumerate(trips) if not is_touched(trip)]
    assert len(untouched) > 100
    assert {trips[n] for n in untouched if not arrived[n]} == set()


@pytest.mark.parametrize("seed", range(14))
def test_nobody_is_lost_on_any_shape_whatever_the_operator_does(seed):
    scenario = with_an_incident(2 * seed)[1]
    lines = [line.replace(vehicle_capacity=6) for line in scenario.lines]
    incident = scenario.incidents[0].replace(duration=Fixed(minutes=25))
    episode, act = (
        Episode.start(scenario.replace(lines=lines, incidents=[incident]), 0),
        restless(seed),
    )
    while not episode.done:
        check_passengers_are_conserved(world_of(episode))
        check_loads(world_of(episode))
        episode.step(act(episode.view))
    metrics = episode.metrics()
    assert metrics["passengers"] == sum(
        metrics[end] for end in ("delivered", "abandoned", "unfinished")
    )


@pytest.mark.parametrize("room", [6, 0])
@pytest.mark.parametrize("seed", range(10))
def test_remembering_only_the_ways_in_use_changes_nothing(seed, room, monkeypatch):
    scenario = random_scenario(seed) if seed % 2 else with_an_incident(seed)[1]
    scenario = scenario.replace(behaviour=scenario.behaviour.replace(information_lag_min=0))
    tabulated = run(scenario, restless(seed), seed)
    monkeypatch.setattr(destinations, "MOST_TABULATED", 0)
    monkeypatch.setattr(destinations, "PATHS_FOR_ONE", room)
    remembered, act = Episode.start(scenario.replace(name=f"room for {room}"), seed), restless(seed)
    world_of(remembered).tallies["weighed"] = True  # or quiet stops would list only their best way
    while not remembered.done:
        remembered.step(act(remembered.view))
    assert len(world_of(remembered).paths) > len(world_of(tabulated).paths) == 0
    assert remembered.metrics() == pytest.approx(tabulated.metrics())
    assert np.array_equal(remembered.view.usual_cost_min(), tabulated.view.usual_cost_min())


def test_every_believed_cost_is_dijkstras_though_legs_and_destinations_are_left_out():
    city = load_scenario("city[stations=200,metro_lines=6,bus_lines=30,trips_per_hour=9000]")
    few = {station.id for station in city.stations[:40]}
    flows = [flow for flow in city.demand.flows if flow.destination in few]
    episode = Episode.start(city.replace(demand=city.demand.replace(flows=flows)), 0)
    act, stations = restless(0), np.arange(200)
    for _ in range(3):
        for _ in range(5):
            episode.step(act(episode.view))
        world, graph = world_of(episode), nx.MultiDiGraph()
        running = world.legs[np.isfinite(world.legs["cost_s"])]
        graph.add_weighted_edges_from(running[["origin", "destination", "cost_s"]].tolist())
        searched = world.stations["end_leg_in"][:, BELIEVED] - world.stations["first_leg_in"]
        assert searched.sum() < 0.95 * len(running) and not world.blocks["is_wanted"].all()
        for origin in stations[::23]:
            expected = nx.single_source_dijkstra_path_length(graph, origin)
            costs_s = Planner(world).paths(np.full(200, origin), stations).costs_s
            assert costs_s == pytest.approx([expected.get(n, np.inf) for n in stations], abs=0.1)


@pytest.mark.parametrize("seed", range(8))
def test_an_incident_leaves_no_trace_before_it_begins(seed):
    scenario = random_scenario(seed) if seed % 2 else with_an_incident(seed)[1]
    stations = sorted({s for line in scenario.lines if line.mode == "metro" for s in line.stops})
    last = StationClosed(
        sites=[[s] for s in stations], trains_pass=False, start_min=30, duration=Fixed(minutes=15)
    )
    scenario, metrics = scenario.replace(incidents=[*scenario.incidents, last]), []
    for site in range(2):
        pins = [{}] * (len(scenario.incidents) - 1) + [{"site": site}]
        episode, act = Episode.start(scenario, seed, incidents=pins), restless(seed)
        while episode.view.step < 6:
            episode.step(act(episode.view))
        metrics.append(episode.metrics())
    assert metrics[0] == metrics[1]
