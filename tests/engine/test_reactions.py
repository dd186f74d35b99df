"""Passengers who see queues and have other ways, stops that take time, and the fare gates."""

import numpy as np
import pytest

from tests.engine.test_invariants import GIVEN, check_loads, check_passengers_are_conserved
from tests.instances import (
    arrivals_min,
    closure,
    corridor,
    groups,
    line,
    random_scenario,
    reacting,
    restless,
    run,
    slot_of,
    stations_in_a_row,
    steady,
    world_of,
)
from transit_env import Episode
from transit_env.engine.state import world as w
from transit_env.network import network
from transit_env.network.tables import destinations
from transit_env.scenario import (
    Behaviour,
    Costs,
    Depot,
    Dwell,
    Fixed,
    OtherWays,
    Scenario,
    Station,
    StationClosed,
    Walk,
)
from transit_env.scenario.geography import at_km

MINUTES, PER_MIN = 360, 30


def fast(stops, per_min, mode="metro"):
    return line("fast", stops, mode, 10, headway_min=4, vehicle_capacity=4 * per_min)


def slow(stops, mode):
    return line("slow", stops, mode, 30, headway_min=5, vehicle_capacity=2000)


def rivals(kind, per_min):
    """Thirty a minute go from A to E. The fast line has room for fewer, the slow one for all."""
    lines, walks = {
        "another mode": ([fast("AE", per_min), slow("AE", "bus")], []),
        "the same stop": ([fast("AE", per_min), slow("AE", "metro")], []),
        "a walk away": ([fast("AE", per_min), slow("BE", "metro")], ["AB"]),
        "a change further on": (
            [line("feeder", "ABC", headway_min=3), fast("BE", per_min), slow("CE", "metro")],
            [],
        ),
    }[kind]
    scenario = corridor(
        duration_min=MINUTES,
        lines=lines,
        walks=[Walk(between=tuple(ends), minutes=3) for ends in walks],
        demand=steady("A", "E", PER_MIN, MINUTES),
    )
    return reacting(scenario, other_ways=None, dwell=None)


@pytest.mark.parametrize("per_min", [10, 20])
@pytest.mark.parametrize(
    "kind", ["another mode", "the same stop", "a walk away", "a change further on"]
)
def test_a_small_fast_line_runs_full_and_the_rest_take_the_slow_one(kind, per_min):
    """In equilibrium the fast line's queue costs what it saves, so it carries just its capacity."""
    episode = Episode.start(rivals(kind, per_min), 0)
    episode.record_calls()
    episode.finish()
    calls = episode.calls_made()
    last_hop = np.flatnonzero((calls.station[1:] == 4) & (np.diff(calls.trip) == 0))
    is_fast = np.isclose(calls.time_min[last_hop + 1] - calls.time_min[last_hop], 10)
    for hour in range(1, 6):
        within = calls.time_min[last_hop] // 60 == hour
        assert calls.load[last_hop][within & is_fast].sum() == pytest.approx(60 * per_min, rel=0.1)
    metrics = episode.metrics()
    assert metrics["delivered"] == metrics["passengers"]
    assert metrics["mean_journey_min"] < 40  # the slow line takes 32.5 to 38 with the way to it


def test_those_who_see_no_queue_stand_in_it_until_they_give_up():
    blind = reacting(rivals("another mode", 10), queues=None, other_ways=None, dwell=None)
    assert run(blind).metrics()["abandoned"] > 0.5 * PER_MIN * MINUTES


def test_a_crowd_divides_as_it_arrives():
    """The bus costs 20 minutes more, and a train missed costs 8 to 19: so 1 to 3 loads stay.

    One more load may come back from the bus stop, when the first train has left.
    """
    crowd = rivals("another mode", 10).replace(demand=groups(("A", "E", 1000, 1)))
    assert 40 < run(crowd).view.gate_counts().exits[4] <= 4 * 40 + 20


@pytest.mark.parametrize(("places", "most_delivered"), [(20, 500), (5000, 1000)])
def test_a_queue_at_the_gates_drives_people_off_only_while_trains_leave_full(
    places, most_delivered
):
    """The gates admit 25 a minute, and the taxi costs as much as about 20 minutes in a queue."""
    scenario = reacting(
        corridor(
            duration_min=120,
            lines=(line("M", "ABCDE", headway_min=4, vehicle_capacity=places),),
            demand=groups(("A", "E", 1000, 1)),
        ),
        other_ways=OtherWays(car_share=0),
        dwell=None,
    )

    def metered(view):
        return view.do_nothing() | {"flow_control": np.full(5, 125)}

    metrics = run(scenario, metered).metrics()
    assert most_delivered - 450 < metrics["delivered"] <= most_delivered
    assert metrics["diverted"] == metrics["abandoned"]
    assert (metrics["diverted"] > 0) == (places == 20)


def test_word_of_a_queue_comes_late():
    crowd = rivals("another mode", 10).replace(
        lines=(fast("AE", 1),), demand=groups(("A", "E", 50, 1))
    )
    episode, delays = Episode.start(crowd, 0), []
    for _ in range(2):
        episode.step(episode.view.do_nothing())
        perceptions = world_of(episode).perceptions
        delays.append((perceptions["delay_s"].max(), perceptions["reported_s"].max()))
    assert delays[0][1] == 0 < delays[1][1] < delays[1][0] / 2


def shut(minutes, origin="A", count=1000, at_min=1, **ways):
    """Stations lie 3 km apart, and no train runs beyond C."""
    scenario = corridor(
        duration_min=120,
        stations=[
            Station(id=name, **at_km(3 * n, 0), gate_capacity_per_min=1e9)
            for n, name in enumerate("ABCDE")
        ],
        incidents=(closure("C", "E", minutes=minutes),),
        lines=(line("M", "ABCDE", headway_min=4, vehicle_capacity=5000),),
        costs=Costs(transfer_min=0),
        demand=groups((origin, "E", count, at_min)),
    )
    return reacting(scenario, other_ways=OtherWays(**ways), dwell=None)


def test_a_closure_is_sat_out_at_home_and_people_set_out_over_twenty_minutes():
    """They look at the news every 5, 10, 15 or 20 minutes, from minute 1.

    Those who look at 31 and at 46 go at 31, as the closure ends at 40.
    """
    episode, at_home = Episode.start(shut(40, "D", car_share=0, taxi_trip=999), 0), []
    while not episode.done:
        episode.step(episode.view.do_nothing())
        at_home.append(episode.view.at_home().sum())
    assert episode.metrics()["put_off"] == episode.metrics()["delivered"] == 1000
    assert at_home[5:9] == pytest.approx([1000, 750, 750, 0], abs=3)
    assert episode.metrics()["home_cost"] == pytest.approx(1.5 * (750 * 40 + 250 * 30), rel=0.01)


def test_in_a_long_closure_some_drive_and_the_rest_ride_to_it_and_take_a_taxi():
    """A car: 24 minutes and 6.00. A taxi from C: 5 to wait, 12 to ride, and 3.00 + 13.20."""
    episode = run(shut(600, car_share=0.3, car_kmh=30, taxis_per_hour=1e9))
    metrics, counts = episode.metrics(), episode.view.gate_counts()
    assert metrics["diverted"] == metrics["abandoned"] == 1000
    assert counts.entries[0] == counts.exits[2] == pytest.approx(700, abs=2)
    by_taxi = counts.exits[2]
    price = (1000 - by_taxi) * (24 + 6 / 0.25) + by_taxi * (2 * 5 + 12 + 16.2 / 0.25)
    assert metrics["giving_up_cost"] == pytest.approx(price, rel=1e-3)


def test_leaving_is_dearer_than_the_usual_journey_however_cheap_the_car():
    episode = run(shut(600, "D", car_share=1, car_km=0))
    usual = episode.view.usual_cost_min()[3, 4]
    assert episode.metrics()["cost"] == pytest.approx(1000 * (usual + 10))


def test_nobody_leaves_on_an_ordinary_day():
    ordinary = shut(10, car_share=1, car_km=0).replace(incidents=())
    assert run(ordinary).metrics()["delivered"] == 1000


@pytest.mark.parametrize("lag_min", [0, 15])
def test_nobody_enters_a_station_from_which_no_train_leaves(lag_min):
    scenario = shut(30, "D", car_share=0, taxi_trip=999)
    scenario = scenario.replace(behaviour=scenario.behaviour.replace(information_lag_min=lag_min))
    episode = Episode.start(scenario, 0)
    for _ in range(6):
        episode.step(episode.view.do_nothing())
    assert not episode.view.gate_counts().entries.any()
    episode.finish()
    assert episode.view.gate_counts().entries[3] == episode.metrics()["delivered"] == 1000


def test_a_long_slow_shuttle_draws_only_those_whom_it_serves_better():
    """A parallel line carries all. The one small bus is quicker, but only for its first loads."""
    scenario = corridor(
        duration_min=120,
        lines=(line("M", "ABCDE", headway_min=4), line("far", "AE", hop_min=45, headway_min=4)),
        incidents=(closure("A", "E", minutes=120),),
        depots=(Depot(id="depot", **at_km(0, 1), buses=4, bus_capacity=30),),
        demand=steady("A", "E", 40, 120),
    )

    def shuttle(view):
        action = view.do_nothing()
        action["reallocate"][slot_of(view, "bridge A - E")] = 4
        return action

    def rise(scenario):
        without, with_it = run(scenario).metrics(), run(scenario, shuttle).metrics()
        return (with_it["cost"] - with_it["operator_cost"]) / without["cost"]

    assert rise(scenario) > 1.5
    assert rise(reacting(scenario)) < 1.01


def one_vehicle(mode, capacity, *rows):
    vehicle = line("L", "ABC", mode, 10, headway_min=50, vehicle_capacity=capacity)
    return corridor(lines=(vehicle,), demand=groups(*rows), dwell=Dwell())


def test_a_bus_waits_for_each_who_boards_or_alights_and_makes_up_time_at_a_quiet_stop():
    """At A, 40 x 2.75 - 15 = 95 s are lost. At B, 20 x 1.75 - 15 = 20 s more, or 15 made up."""
    both = arrivals_min(run(one_vehicle("bus", 80, ("A", "B", 20, 0), ("A", "C", 20, 0))))
    assert sorted(set(both)) == [round(10 + 95 / 60, 2), round(20 + 115 / 60, 2)]
    assert set(arrivals_min(run(one_vehicle("bus", 80, ("A", "C", 40, 0))))) == {21.33}
    assert arrivals_min(run(one_vehicle("bus", 80, ("A", "C", 1, 0)))) == [20]


def test_the_same_boarders_hold_a_crowded_train_longer():
    def stop_at_b_s(through):
        scenario = one_vehicle("metro", 1000, ("A", "C", through, 0), ("B", "C", 300, 1))
        episode = Episode.start(scenario, 0)
        episode.record_calls()
        episode.finish()
        calls = episode.calls_made()
        times_min = calls.time_min[calls.trip == calls.trip[calls.load.argmax()]]
        return 60 * (times_min[2] - times_min[1] - 10) + 30

    assert stop_at_b_s(1) == pytest.approx(30)  # 24 s are needed, and the run times allow 30
    scenario = one_vehicle("metro", 1000, ("A", "C", 700, 0), ("B", "C", 300, 1))
    at_a_s, at_b_s = 15 + 1.4 * 35**0.7, 15 + 1.4 * (1 + 22.5 / 35) * 15**0.7
    late_min = (at_a_s - 30 + at_b_s - 30) / 60
    assert set(arrivals_min(run(scenario))) == {round(20 + late_min, 2)}


def test_the_gates_count_those_who_go_on_by_bus_or_on_foot_but_no_change_of_trains():
    scenario = corridor(
        stations=stations_in_a_row("ABCDEF"),
        lines=(
            line("one", "AB", headway_min=5),
            line("two", "BC", headway_min=5),
            line("bus", "CD", "bus", headway_min=5),
        ),
        walks=(Walk(between=("C", "E"), minutes=3),),
        demand=groups(("A", "C", 1, 0), ("A", "D", 10, 0), ("A", "E", 100, 0), ("D", "B", 1000, 0)),
    )
    counts = run(scenario).view.gate_counts()
    assert counts.entries.tolist() == [111, 0, 1000, 0, 0, 0]
    assert counts.exits.tolist() == [0, 1000, 111, 0, 0, 0]


def test_the_gates_count_out_those_who_give_up():
    scenario = corridor(
        duration_min=120,
        incidents=(closure("C", "E", minutes=600),),
        behaviour=Behaviour(patience_min=20),
    )
    counts = run(scenario).view.gate_counts()
    assert (counts.entries.tolist(), counts.exits.tolist()) == ([1, 0, 0, 0, 0], [0, 0, 1, 0, 0])


def test_a_closed_station_records_no_entries():
    closed = StationClosed(sites=(("B",),), duration=Fixed(minutes=600))
    scenario = corridor(incidents=(closed,), demand=steady("B", "E", 5, 60), behaviour=Behaviour())
    counts = run(reacting(scenario, other_ways=OtherWays(car_share=0))).view.gate_counts()
    assert counts.entries[1] == 0 < counts.entries[2]


def variant(seed) -> Scenario:
    """Most have all three behaviours; some have one left off."""
    off = {1: {"queues": None}, 2: {"other_ways": None}, 3: {"dwell": None}}
    return reacting(random_scenario(seed), **off.get(seed % 7, {}))


@pytest.mark.parametrize("seed", range(40))
def test_nobody_is_lost_and_the_gates_balance(seed):
    episode, act = Episode.start(variant(seed), seed), restless(seed)
    world = world_of(episode)
    while not episode.done:
        check_passengers_are_conserved(world)
        check_loads(world)
        counts = episode.view.gate_counts()
        inside = (world.passengers["gates"] == w.PAID).sum()
        assert counts.entries.sum() - counts.exits.sum() == inside
        assert inside >= episode.view.crowds().platform.sum()
        assert episode.step(act(episode.view)).cost >= -1e-6
    metrics = episode.metrics()
    assert np.isfinite(metrics["cost"])
    assert metrics["diverted"] <= metrics["abandoned"]
    ends = metrics["delivered"] + metrics["abandoned"] + metrics["unfinished"]
    assert metrics["passengers"] == ends == len(world.passengers)
    idle = run(variant(seed), seed=seed)
    assert np.array_equal(world_of(idle).passengers[GIVEN], world.passengers[GIVEN])


@pytest.fixture(params=["tabulated", "searched on demand"])
def either_search(request, monkeypatch):
    if request.param != "tabulated":
        monkeypatch.setattr(destinations, "MOST_TABULATED", 0)
    network.network_of.cache_clear()
    yield
    network.network_of.cache_clear()


@pytest.mark.parametrize("seed", range(10))
def test_a_copy_goes_on_as_the_original_does(seed, either_search):
    episode, act = Episode.start(variant(seed), seed), restless(seed)
    copies = []
    while not episode.done:
        action = act(episode.view)
        copies.append(episode.copy())
        for each in episode, *copies:
            each.step(action)
    assert all(copy.metrics() == episode.metrics() for copy in copies)


@pytest.mark.parametrize("seed", range(10))
def test_passengers_do_not_know_when_an_incident_will_end(seed, either_search):
    days = [Episode.start(variant(seed), seed) for _ in range(2)]
    world_of(days[1]).incidents["end"] += 1
    first_end = world_of(days[0]).incidents["end"].min()
    for day in days:
        while day.view.step < min(first_end, day.view.scenario.steps - 1):
            day.step(day.view.do_nothing())
    assert days[0].metrics() == days[1].metrics()
    assert days[0].metrics()["passengers"] > 0
