"""Branches, big bus networks and synthetic demand."""

import math

import numpy as np
import pytest

from tests.feeds import flows_of, import_town
from transit_env import InputError
from transit_env.importers.ridership import gravity
from transit_env.network.services.infrastructure import Infrastructure
from transit_env.network.services.response import respond
from transit_env.scenario.track import Track

FORK = {"A": (0, 0), "B": (1, 0), "C": (2, 0), "D": (3, 1), "E": (3, -1)}


def shapes(imported):
    return {
        line.id: ["".join(route.stops) for route in line.directions]
        for line in imported.scenario.lines
    }


def bridges(scenario):
    response = respond(Infrastructure(scenario), (0,))
    return ["".join(line.stops) for line in response.bridges]


def test_each_branch_is_a_line_so_that_a_closure_on_it_can_be_bridged(tmp_path):
    trips = [("M", 1, stops) for stops in ("ABCD", "DCBA", "ABCD", "ABCE", "ECBA")]
    imported = import_town(tmp_path, FORK, trips, close=["C:E"])
    assert shapes(imported) == {"M": ["ABCD", "DCBA"], "M/2": ["ABCE", "ECBA"]}
    assert bridges(imported.scenario)[0] == "CE"


def test_expresses_short_workings_and_rare_branches_stay_in_their_line(tmp_path):
    trips = [("M", 1, stops) for stops in ("ABCD",) * 4 + ("AD",) * 4 + ("BC", "DCBA", "ABCE")]
    imported = import_town(tmp_path, FORK, trips, close=["B:C"])
    assert shapes(imported) == {"M": ["ABCD", "DCBA"]}
    line = imported.scenario.lines[0]
    assert frozenset("BC") in Track(imported.scenario).links(line, "A", "D")
    assert imported.departures == 11


def test_a_loop_has_a_way_back_only_if_it_is_run_both_ways(tmp_path):
    trips = [("one", 3, "CDEC"), ("both", 1, "CDEC"), ("both", 1, "DCED")]
    assert shapes(import_town(tmp_path, FORK, trips)) == {"both": ["CDEC", "DCED"], "one": ["CDEC"]}


def test_a_bus_comes_back_by_the_stops_across_the_street(tmp_path):
    places = {"A": (0, 0), "B": (2, 0), "x": (0, 0.03), "y": (2, 0.03)}
    assert shapes(import_town(tmp_path, places, [("7", 3, "AB"), ("7", 3, "yx")])) == {
        "7": ["AB", "yx"]
    }


def test_bus_routes_can_be_cut_to_those_near_the_metro_or_the_incident(tmp_path):
    places = FORK | {"p": (0, 0.5), "q": (3, 1.5), "y": (0, 9), "z": (3, 9)}
    trips = [("M", 1, "ABCD"), ("west", 3, "py"), ("east", 3, "qz"), ("north", 3, "yz")]
    near_metro = import_town(tmp_path, places, trips, buses_near="metro")
    assert sorted(shapes(near_metro)) == ["M", "east", "west"]
    near_incident = import_town(tmp_path, places, trips, close=["A:B"], buses_near="incident")
    assert (list(shapes(near_incident)), near_incident.departures) == (["M", "west"], 2)
    assert near_incident.warnings == (
        "2 bus routes with no stop within 800 m of the incident were left out: east, north",
    )
    with pytest.raises(InputError, match="there is no incident for buses to be near"):
        import_town(tmp_path, places, trips, buses_near="incident")


@pytest.mark.parametrize("seed", range(4))
def test_gathering_bus_stops_keeps_the_metro_and_every_trip_with_its_times(seed, tmp_path):
    rng = np.random.default_rng(seed)
    stops = {f"s{n}": tuple(rng.uniform(-3, 6, 2)) for n in range(60)}
    stops |= {"here": (9, 9), "there": (9.15, 9)}
    trips = [("M", 1, "ABCD"), ("short", 3, ["here", "there"])]
    trips += [(f"b{n}", 3, rng.choice(list(stops), 12, replace=False)) for n in range(8)]
    whole, few = (
        import_town(tmp_path, FORK | stops, trips, close=["B:C"], max_bus_stops=most).scenario
        for most in (100, 15)
    )
    assert len(few.stations) <= 4 + 15 + 1 < len(whole.stations)
    assert few.lines[0] == whole.lines[0]
    for before, after in zip(
        *(sorted(own.lines, key=lambda line: line.id) for own in (whole, few)), strict=True
    ):
        assert after.minutes == pytest.approx(before.minutes)
        assert after.timetable[0].departures_min == before.timetable[0].departures_min


def test_gravity_follows_its_law_where_there_is_a_way_and_says_that_it_is_synthetic(tmp_path):
    imported = import_town(tmp_path, FORK, [("M", 1, "ABC")])
    near, far = (km / 4 * math.exp(-km / 4) for km in (1, 2))
    shares = {("A", "B"): near, ("A", "C"): far, ("B", "C"): near}
    expected = {pair: 100 * share / sum(shares.values()) for pair, share in shares.items()}
    assert {pair: n for pair, (n,) in flows_of(imported).items()} == pytest.approx(expected, 1e-4)
    assert "synthetic" in imported.scenario.description
    assert "synthetic" in imported.scenario.assumptions[0]


def test_fewer_pairs_keep_the_total_and_each_origins_share(tmp_path, monkeypatch):
    places = {f"s{n}": (n, 0) for n in range(25)}
    trips = [("M", 1, list(places)), ("M", 1, list(places)[::-1])]
    whole = flows_of(import_town(tmp_path, places, trips))
    monkeypatch.setattr(gravity, "MOST_PAIRS", 200)
    few = flows_of(import_town(tmp_path, places, trips))
    assert len(few) <= 200 < len(whole)
    assert sum(n for (n,) in few.values()) == pytest.approx(100)
    for origin in places:
        kept, all_ = (sum(n for (o, _), (n,) in own.items() if o == origin) for own in (few, whole))
        assert kept == pytest.approx(all_, abs=0.6)
