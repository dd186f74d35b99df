"""Rings, branches, parallel lines, one-way pairs, dwells and closed stations."""

import cmath
import math

import numpy as np
import pytest

from baselines import Shuttle
from baselines.line_network import LineNetwork
from tests.instances import closure, corridor, groups, line, run, stations_in_a_row, steady
from transit_env import Episode
from transit_env.scenario import (
    Behaviour,
    BusStopsClosed,
    Fixed,
    LineSlowed,
    Route,
    Station,
    StationClosed,
    Trips,
)
from transit_env.scenario.geography import at_km

EVERY_TEN = tuple(range(-20, 300, 10))


def ring(size=12, trip=("S11", "S1"), incidents=(), **fields):
    """Three minutes a hop, and a train every six."""
    names = [f"S{n}" for n in range(size)]
    points = (cmath.rect(size / 5, 2 * math.pi * n / size) for n in range(size))
    fields = {"headway_min": 6, "layover_min": 1.5} | fields
    return corridor(
        duration_min=120,
        stations=[
            Station(id=name, **at_km(km.real, km.imag), gate_capacity_per_min=1e9)
            for name, km in zip(names, points, strict=True)
        ],
        lines=[line("ring", [*names, names[0]], hop_min=3, **fields)],
        demand=steady(*trip, 10, 120),
        incidents=incidents,
    )


def services(view, kind):
    lines = (own for own in view.layout.lines if own and own.kind == kind)
    return [[" ".join(way.stops) for way in own.directions] for own in lines]


def trips(stops, departures=EVERY_TEN, **fields):
    run_min = (4,) * (len(stops) - 1)
    return Trips(stops=tuple(stops), run_min=run_min, departures_min=departures, **fields)


def outcome(scenario, *keys):
    metrics = run(scenario).metrics()
    return tuple(metrics[key] for key in keys)


@pytest.mark.parametrize(
    ("size", "trip", "one_way"),
    [(20, ("S19", "S1"), False), (20, ("S1", "S19"), False), (12, ("S11", "S1"), True)],
)
def test_a_ring_has_no_seam(size, trip, one_way):
    found = outcome(ring(size, trip, one_way=one_way), "mean_journey_min", "transfers")
    assert found == pytest.approx((3 + 6, 0), abs=0.2)


def test_the_trains_of_a_ring_close_up_where_a_lap_is_no_whole_number_of_headways():
    # A lap of 39 minutes takes 7 trains.
    assert outcome(ring(13, ("S12", "S1")), "mean_journey_min") == pytest.approx(
        [39 / 14 + 6], abs=0.2
    )


@pytest.mark.parametrize("trip", [("S8", "S9"), ("S11", "S1"), ("S4", "S7")])
def test_trains_return_along_the_open_arc_of_a_one_way_ring(trip):
    scenario = ring(trip=trip, one_way=True, incidents=[closure("S5", "S6", start=10, minutes=100)])
    episode = run(scenario)
    arc = ["S6", "S7", "S8", "S9", "S10", "S11", "S0", "S1", "S2", "S3", "S4", "S5"]
    assert services(episode.view, "short_turn") == [[" ".join(arc), " ".join(arc[::-1])]]
    assert episode.metrics()["delivered"] == episode.metrics()["passengers"]


def test_a_closure_across_the_seam_gets_one_bridge_and_one_short_turn():
    view = Episode.start(ring(incidents=[closure("S11", "S1")]), 0).view
    assert services(view, "bridging")[0][0] == "S11 S0 S1"
    assert len(services(view, "short_turn")) == 1


def fork(incident, trip="GA"):
    later = tuple(minute + 5 for minute in EVERY_TEN)
    timetable = trips("ABCDE"), trips("EDCBA"), trips("ABCFG", later), trips("GFCBA", later)
    return corridor(
        duration_min=120,
        stations=stations_in_a_row("ABCDEFG"),
        lines=[line("Y", "ABCDE", hop_min=4, timetable=timetable)],
        demand=steady(*trip, 10, 120),
        incidents=[incident],
    )


@pytest.mark.parametrize("trip", ["GA", "EA", "AG"])
def test_a_slowed_line_keeps_both_its_branches(trip):
    slowed = LineSlowed(sites=[["Y"]], factor=1.01, start_min=10, duration=Fixed(minutes=90))
    found = outcome(fork(slowed, trip), "mean_journey_min", "abandoned")
    assert found == pytest.approx((5 + 16, 0), abs=0.9)


@pytest.mark.parametrize(("site", "trip"), [("DE", "GA"), ("FG", "EA")])
def test_a_closure_on_one_branch_is_bridged_and_leaves_the_other_running(site, trip):
    episode = run(fork(closure(*site, start=10, minutes=100), trip))
    assert services(episode.view, "bridging")[0][0] == " ".join(site)
    assert episode.metrics()["abandoned"] == 0
    assert episode.metrics()["mean_journey_min"] == pytest.approx(5 + 16, abs=2)


def two_lines(slow_min, capacity=1000):
    fast = line("fast", "AB", hop_min=10, headway_min=6, vehicle_capacity=capacity)
    slow = line("slow", "ACB", hop_min=slow_min / 2, headway_min=6, first_departure_min=3)
    return corridor(lines=(fast, slow), demand=steady("A", "B", 20, 60))


@pytest.mark.parametrize(
    ("slow_min", "journey_min"), [(50, 3 + 10), (17, 3 + 10), (15, 1.5 + 12.5)]
)
def test_a_line_is_boarded_unless_its_ride_costs_more_than_waiting_for_the_other(
    slow_min, journey_min
):
    # Three minutes of waiting weigh as six, so the limit is a ride of 16.
    assert outcome(two_lines(slow_min), "mean_journey_min") == pytest.approx([journey_min], abs=0.2)


def test_those_whom_the_quick_line_leaves_behind_take_the_slow_one_in_the_end():
    assert outcome(two_lines(50, capacity=10), "abandoned", "unfinished") == (0, 0)


@pytest.mark.parametrize(("trip", "minutes"), [("AC", 4), ("AD", 11), ("CD", 11), ("EC", 17)])
def test_people_get_off_when_a_dwell_begins_and_on_until_it_ends(trip, minutes):
    # Out: C from minute 4 to 9, and E at 13. Back: C from 17 to 22.
    timed = line("M", "ABCDE", fleet=1).replace(run_min=(2, 7, 2, 2), dwell_min=(0, 5, 0, 0))
    scenario = corridor(lines=[timed], demand=groups((*trip, 1, 0)))
    assert outcome(scenario, "last_arrival_min") == pytest.approx([minutes])


def test_a_train_that_dwells_as_the_track_ahead_closes_stays_out_of_it():
    timed = line("M", "ABCDE", fleet=1).replace(run_min=(2, 7, 2, 2), dwell_min=(0, 5, 0, 0))
    scenario = corridor(
        lines=[timed], incidents=[closure("C", "D", start=5)], demand=groups(("A", "D", 1, 0))
    )
    assert outcome(scenario, "last_arrival_min")[0] > 35


def through_line(*incidents):
    onward = Route(stops=tuple("CDE"), run_min=(2 + 4, 4))
    first = line("P", "ABC", one_way=True, timetable=[trips("ABC", onward=onward)])
    second = line("Q", "CDE", one_way=True, timetable=[trips("CDE")])
    return corridor(lines=(first, second), demand=groups(("A", "E", 1, 0)), incidents=incidents)


def test_staying_aboard_into_another_lines_trip_is_no_transfer_and_no_wait():
    assert outcome(through_line(), "last_arrival_min", "transfers", "waiting_cost") == (18, 0, 0)


def test_nobody_rides_through_onto_closed_track():
    found = outcome(through_line(closure("C", "D", start=5)), "delivered", "last_arrival_min")
    assert found == (1, 51)  # from the reopening at 35, a train runs empty from E to C and back


WALKERS = Behaviour(information_lag_min=0)


@pytest.mark.parametrize(("trip", "walked"), [("AE", 1), ("EA", 1), ("AD", 0)])
def test_a_closed_station_is_reached_and_left_on_foot(trip, walked):
    shut = StationClosed(sites=[["E"]], duration=Fixed(minutes=50))
    scenario = corridor(incidents=[shut], demand=groups((*trip, 1, 0)), behaviour=WALKERS)
    walk_min = 1.3 / 4.8 * 60
    assert outcome(scenario, "delivered", "walking_cost") == pytest.approx(
        (1, 2 * walk_min * walked)
    )


def test_a_closed_station_is_reached_by_the_shuttle():
    shut = StationClosed(sites=[["E"]], duration=Fixed(minutes=50))
    metrics = run(
        corridor(incidents=[shut], demand=groups(("A", "E", 1, 20))), Shuttle().act
    ).metrics()
    assert (metrics["delivered"], metrics["transfers"], metrics["walking_cost"]) == (1, 1, 0)


def test_those_bound_for_a_closed_station_too_far_to_walk_ride_as_near_as_they_can():
    stations = (*stations_in_a_row("ABCD"), Station(id="E", **at_km(9, 0)))
    shut = StationClosed(sites=[["E"]], duration=Fixed(minutes=30))
    episode = Episode.start(corridor(stations=stations, incidents=[shut]), 0)
    for _ in range(3):
        episode.step(episode.view.do_nothing())
    assert episode.view.crowds().kerb.tolist() == [0, 0, 0, 1, 0]


def test_a_closed_bus_stop_is_reached_on_foot():
    shut = BusStopsClosed(sites=[["E"]], duration=Fixed(minutes=50))
    scenario = corridor(
        lines=[line("b", "ABCDE", "bus", headway_min=10)], incidents=[shut], behaviour=WALKERS
    )
    assert outcome(scenario, "last_arrival_min") == pytest.approx([6 + 16.25])


@pytest.mark.parametrize("site", ["AE", "EA"])
def test_a_one_way_pair_closes_both_ways_and_is_bridged(site):
    others = [Station(id=name, **at_km(n + 1, 0.2)) for n, name in enumerate("bcd")]
    pair = line("M", "ABCDE", headway_min=10, back=Route(stops=tuple("EdcbA"), run_min=(2,) * 4))
    scenario = corridor(
        stations=(*stations_in_a_row("ABCDE"), *others),
        lines=[pair],
        incidents=[closure(*site, minutes=200)],
        demand=groups(("A", "E", 1, 0), ("E", "A", 1, 0), ("d", "b", 1, 0)),
    )
    assert outcome(scenario, "delivered") == (0,)
    assert run(scenario, Shuttle().act).metrics()["delivered"] == 3


def rides_of(scenario):
    view = Episode.start(scenario, 0).view
    names = [station.id for station in scenario.stations]
    network = LineNetwork(view, detours=False)
    return {
        names[o] + names[d]: rides[0].minutes
        for o, d in np.ndindex(len(names), len(names))
        if o != d and (rides := network.rides((o, d, "metro")))
    }


def test_the_baselines_see_boarding_rules():
    rides = rides_of(
        corridor(lines=[line("M", "ABC", headway_min=10, no_boarding=[1], one_way=True)])
    )
    assert rides == {"AB": 2, "AC": 4}


def test_the_baselines_see_round_a_ring_and_up_a_branch():
    assert rides_of(ring(one_way=True))["S11S1"] == 6
    rides = rides_of(fork(closure("A", "B", start=50)))
    assert rides["AC"] == pytest.approx(8)
    assert (rides["AG"], rides["AE"]) == pytest.approx((16 + 5, 16 + 5), abs=1)
