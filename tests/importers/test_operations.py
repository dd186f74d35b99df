"""Dwells, blocks, replacement buses, clocks, expresses and one-way pairs, from feed to journey."""

from itertools import permutations

import pytest

from tests.feeds import import_feed
from tests.instances import run
from tests.timetables import RING, ROW, SHUT, both_ways, service, write
from transit_env import InputError
from transit_env.importers import Disruption, Settings
from transit_env.scenario.problems import problems_of


def imported(folder, trips, trip="AE", places=ROW, close=(), **settings):
    write(folder, trips, trip, places)
    disruption = Disruption(close=close, **SHUT) if close else None
    return import_feed(folder, disruption=disruption, settings=Settings(**settings))


def first_arrival_min(scenario):
    journeys = run(scenario).view.journeys()
    return journeys.arrive_min.min()


@pytest.mark.parametrize(("trip", "minutes"), [("AC", 5 + 6), ("AD", 5 + 17), ("CE", 5 + 6)])
def test_people_alight_at_the_arrival_time(tmp_path, trip, minutes):
    scenario = imported(tmp_path, both_ways("M", "ABCDE", dwells={"C": 8}), trip).scenario
    assert run(scenario).metrics()["mean_journey_min"] == pytest.approx(minutes, abs=0.3)


def ring(block=lambda start: f"b{start % 15}"):
    return service("M", "ABCDEA", every=5, block=block)


@pytest.mark.parametrize(("trips", "changes"), [(ring(), 0), (ring(None), 0), (ring(str), 1)])
def test_a_ring_is_ridden_through_unless_its_blocks_end(tmp_path, trips, changes):
    metrics = run(imported(tmp_path, trips, "EB", RING).scenario).metrics()
    assert metrics["transfers"] == changes * metrics["passengers"]
    assert metrics["mean_journey_min"] == pytest.approx(2.5 + 6, abs=0.2)


def test_the_rest_of_a_cut_ring_carries_those_who_ride_across_its_seam(tmp_path):
    metrics = run(imported(tmp_path, ring(), "EB", RING, ["C:D"]).scenario).metrics()
    assert (metrics["delivered"], metrics["transfers"]) == (metrics["passengers"], 0)


@pytest.mark.parametrize("most_stops", [None, 1])
def test_a_block_that_goes_on_as_another_route_needs_no_change(tmp_path, most_stops):
    trips = service("P", "ABC", block=str) + service("Q", "CDE", first=368, block=lambda t: t - 8)
    metrics = run(imported(tmp_path, trips, max_bus_stops=most_stops).scenario).metrics()
    assert metrics["transfers"] == 0
    assert metrics["mean_journey_min"] == pytest.approx(5 + 6 + 2 + 6, abs=0.3)


def test_a_blocks_way_back_is_no_through_ride(tmp_path):
    trips = service("M", "ABC", block=str) + service("M", "CBA", first=368, block=lambda t: t - 8)
    assert [own.onward for own in imported(tmp_path, trips, "AC").scenario.lines[0].timetable] == [
        None
    ] * 2


def test_a_rail_routes_replacement_buses_are_buses(tmp_path):
    trips = both_ways("M", "ABC") + both_ways("M", "CDE", kind=3)
    lines = imported(tmp_path, trips).scenario.lines
    assert {(own.id, own.mode, own.vehicle_capacity) for own in lines} == {
        ("M", "metro", 2000),
        ("M bus", "bus", 80),
    }
    with pytest.raises(InputError, match="only buses call at 'D'"):
        imported(tmp_path, trips, close=["C:D"])


def test_the_clock_is_the_metros_in_whatever_order_the_feeds_come(tmp_path):
    write(tmp_path / "metro", both_ways("M", "ABCDE"))
    coach = [("K", "", "", [("P", 380, 380), ("Q", 400, 400)])]  # 06:20 UTC
    write(tmp_path / "coach", coach, places={"P": (0, 9), "Q": (9, 9)}, zone="UTC", route_type=200)
    for order in permutations(("metro", "coach")):
        feeds = [tmp_path / name / "feed" for name in order]
        found = import_feed(tmp_path / "metro", feeds=feeds)
        coach_line = next(own for own in found.scenario.lines if own.id == "K")
        assert (found.departures, coach_line.timetable[0].departures_min) == (25, (20,))
        assert any("Europe/Berlin" in text for text in found.scenario.assumptions)


EXPRESS = both_ways("M", "ABCDE") + both_ways("X", "AE", first=365, hop=8)


def test_an_express_past_a_closure_is_pointed_out(tmp_path):
    found = imported(tmp_path, EXPRESS, close=["B:C"])
    for texts in found.warnings, problems_of(found.scenario):
        assert any("--share-track X" in text for text in texts)
    assert run(found.scenario).metrics()["abandoned"] == 0


@pytest.mark.parametrize(("section", "sharing"), [("B:C", ["X"]), ("A:E", []), ("E:A", [])])
def test_nobody_gets_through_where_the_express_shares_the_closed_track(tmp_path, section, sharing):
    found = imported(tmp_path, EXPRESS, close=[section], share_track=sharing)
    assert first_arrival_min(found.scenario.replace(behaviour={"walk_km": 0})) > 120
    assert found.warnings == ()


PAIR = service("M", "ABCDE") + service("M", "EdcbA")
PAIRED = ROW | {name: (1.4 * (n + 1), 0.2) for n, name in enumerate("bcd")}


@pytest.mark.parametrize("trip", ["AE", "EA"])
def test_a_one_way_pair_closes_both_ways_between_its_shared_ends(tmp_path, trip):
    found = imported(tmp_path, PAIR, trip, PAIRED, ["A:E"])
    assert first_arrival_min(found.scenario.replace(behaviour={"walk_km": 0})) > 120
    assert found.warnings == ()


@pytest.mark.parametrize(("sections", "warnings"), [(["B:C"], 1), (["B:C", "c:b"], 0)])
def test_a_direction_that_stays_open_is_pointed_out(tmp_path, sections, warnings):
    found = imported(tmp_path, PAIR, "EA", PAIRED, sections)
    assert (
        sum("other direction of line M stays open" in text for text in found.warnings) == warnings
    )


def test_shared_track_can_be_said_of_one_branch_as_the_warning_names_it(tmp_path):
    trips = (
        EXPRESS
        + both_ways("X", "AF", every=20, hop=8)
        + both_ways("X", "AF", every=20, first=365, hop=8)
    )
    lines = imported(
        tmp_path, trips, places=ROW | {"F": (0, 5)}, share_track=["X/2"]
    ).scenario.lines
    assert [line.id for line in lines if line.shares_track] == ["X/2"]
    with pytest.raises(InputError, match="unknown line 'Y'"):
        imported(tmp_path, EXPRESS, share_track=["Y"])
