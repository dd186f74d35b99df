"""The rules of the GTFS reference that bear on a scenario, and the rows that break them."""

import datetime
import random

import pytest

from tests.feeds import FEED, import_feed, write_feed
from tests.instances import groups, run
from tests.timetables import RING, ROW, both_ways, service, write
from transit_env import InputError
from transit_env.importers import Disruption, Gravity, Settings

APART = {name: (4 * n, 0) for n, name in enumerate("ABCD")}
QUIET = Settings(reactions=False)
RULES = "from_stop_id,to_stop_id,transfer_type,min_transfer_time,from_route_id,to_route_id\n"


def made(folder, trips, places=ROW, settings=QUIET, **files):
    write(folder, trips, places=places, **files)
    return again(folder, settings=settings)


def again(folder, **changes):
    return import_feed(folder, **{"demand": Gravity(trips=500), "settings": QUIET} | changes)


def edit(folder, name, old, new):
    path = folder / "feed" / f"{name}.txt"
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def arrival_min(found, origin, destination, at_min=9):
    """One passenger's. Trains leave their first stops at 07:10, and take 3 minutes a hop."""
    scenario = found.scenario.replace(demand=groups((origin, destination, 1, at_min)))
    return round(float(run(scenario).view.journeys().arrive_min[0]), 2)


def warned(found, text):
    return any(text in warning for warning in found.warnings)


@pytest.mark.parametrize(
    ("name", "row"),
    [
        ("stops", "Y,Far,-90,360,"),
        ("stops", "Y,Null,0,0,"),
        ("stops", "Y,Words,north,east,"),
        ("stops", "Z,Twice,51,9,"),
        ("stops", "0,Birch Row,50.0002,8.02,"),
        ("stops", "Y,Entrance,50,8.02,B"),
        ("stops", "Y,Orphan,50,8,nowhere"),
        ("routes", "unused,tram"),
        ("calendar", "unused,yes,,,,,,,soon,never"),
        ("calendar_dates", "unused,soon,3"),
        ("trips", "unknown,saturdays,weekend trip"),
        ("frequencies", "weekend trip,,,0"),
        ("transfers", "Z,A,9,-1"),
    ],
)
def test_a_row_that_no_running_trip_uses_changes_nothing(name, row, tmp_path):
    files = {"calendar": FEED["calendar.txt"] + "saturdays,0,0,0,0,0,1,0,20240601,20241231\n"}
    write_feed(tmp_path, **files)
    sound = import_feed(tmp_path).scenario
    write_feed(tmp_path, **files | {name: files.get(name, FEED[f"{name}.txt"]) + row + "\n"})
    assert import_feed(tmp_path).scenario == sound


@pytest.mark.parametrize("position", ["0,0", "8.02,50", "-50,8.02", "50,360", ",", "x,y"])
def test_a_stop_that_cannot_be_where_it_says_is_put_between_its_neighbours(position, tmp_path):
    write_feed(tmp_path, stops=FEED["stops.txt"].replace("50.00,8.02", position))
    found = import_feed(tmp_path)
    station = next(own for own in found.scenario.stations if own.id == "B")
    assert (station.lat, station.lon) == pytest.approx((50, 8.02), abs=0.002)
    assert warned(found, "the position of B (line 3)")


def test_a_station_far_from_its_platforms_is_moved_to_them(tmp_path):
    stops = FEED["stops.txt"].replace("Cedar,50.00,8.04", "Cedar,0,0")
    write_feed(tmp_path, stops=stops)
    found = import_feed(tmp_path)
    assert [own.lon for own in found.scenario.stations if own.id == "C"] == [8.04]
    assert warned(found, "the position of C")


def test_a_long_hop_that_has_its_time_is_no_mistake(tmp_path):
    found = made(tmp_path, both_ways("M", "ABC", hop=50), ROW | {"C": (250, 0)})
    assert not found.warnings


def test_a_layover_in_two_rows_is_one_long_call(tmp_path):
    found = made(tmp_path, service("M", "AABBCC", hop=4))
    assert found.scenario.lines[0].stops == tuple("ABC")
    assert [arrival_min(found, "A", end, 13) for end in "BC"] == [18, 26]


def test_a_blank_time_lies_before_the_next_arrival(tmp_path):
    write(tmp_path, service("M", "ABCD", every=999, first=430, dwells={"C": 10}), places=APART)
    edit(tmp_path, "stop_times", "07:13:00,07:13:00", ",")
    assert [arrival_min(again(tmp_path), "A", end) for end in "BCD"] == [13, 16, 29]


def test_a_call_that_leaves_before_it_arrives_is_named(tmp_path):
    assert warned(made(tmp_path, service("M", "ABC", dwells={"B": -1})), "leave before they arrive")


@pytest.mark.parametrize(
    ("date", "start", "end", "minutes"),
    [
        ("2024-03-30", "02:00", "07:00", [30, 240]),
        ("2024-03-31", "03:00", "07:00", [30, 180]),  # 26:30 of the night that lost an hour
        ("2024-10-27", "05:00", "07:00", [60]),
    ],
)
def test_a_days_times_count_from_twelve_hours_before_its_noon(date, start, end, minutes, tmp_path):
    trips = [("M", "", "", [("A", at, at), ("B", at + 3, at + 3)]) for at in (1590, 360)]
    write(tmp_path, trips, calendar=FEED["calendar.txt"].replace("1,0,0,2024", "1,1,1,2024"))
    found = again(tmp_path, date=datetime.date.fromisoformat(date), start=start, end=end)
    assert list(found.scenario.lines[0].timetable[0].departures_min) == minutes


def test_a_window_in_which_the_clocks_change_says_so(tmp_path):
    write(tmp_path, service("M", "AB"), calendar=FEED["calendar.txt"].replace("0,0,2", "1,1,2"))
    assert warned(again(tmp_path, date="2024-03-31", start="01:00"), "the clocks change")


def test_a_later_frequency_replaces_an_earlier_while_it_lasts(tmp_path):
    rows = "trip_id,start_time,end_time,headway_secs\n0,7:30:00,8:00:00,300\n0,6:00:00,12:00:00,600"
    found = made(tmp_path, service("M", "AB", every=999), frequencies=rows)
    assert found.departures == 9 + 6
    assert warned(found, "lines 2: each begins within another period")


def test_a_trip_that_is_listed_twice_runs_once(tmp_path):
    once = made(tmp_path / "one", service("M", "ABC"))
    in_one = made(tmp_path / "two", service("M", "ABC") + service("N", "ABC"))
    write(tmp_path / "copy", service("M", "ABC"))
    in_two = again(tmp_path, feeds=[tmp_path / name / "feed" for name in ("one", "copy")])
    for found in in_one, in_two:
        assert (found.departures, found.scenario.stations) == (12, once.scenario.stations)
        assert warned(found, "listed again")
    buses = made(tmp_path / "two", service("M", "ABC") + service("N", "ABC"), route_type=3)
    assert (buses.departures, warned(buses, "all of those run: M and N")) == (24, True)


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"agency": "agency_timezone\nGMT+2"}, "should be one known zone"),
        ({"agency": "agency_timezone\nUTC\nAsia/Tokyo"}, "should be one known zone"),
        ({"calendar_dates": FEED["calendar_dates.txt"] + "extra,20240314,2"}, "added and removed"),
        ({"calendar": FEED["calendar.txt"] + "extra,1,1,1,1,1,1,1,20240201,20240101"}, "ends bef"),
        ({"frequencies": FEED["frequencies.txt"] + "out,9:00:00,9:00:00,60"}, "ends as it starts"),
        ({"transfers": RULES + "C1,C,3,,,"}, "bars changes within C"),
        ({"transfers": RULES + "C1,nowhere,2,60,,"}, "a stop that stops.txt lacks"),
        ({"transfers": "from_trip_id,from_stop_id,to_stop_id\nout,C1,C"}, "certain trips only"),
    ],
)
def test_a_used_row_that_cannot_be_followed_is_named(files, cause, tmp_path):
    write_feed(tmp_path, **files)
    assert warned(import_feed(tmp_path), cause)


def test_two_routes_of_one_id_and_different_types_are_refused(tmp_path):
    write_feed(tmp_path, routes=FEED["routes.txt"] + "M,3")
    with pytest.raises(InputError, match="line 4: route_id is 'M'"):
        import_feed(tmp_path)


CROSS = {"A": (0, 0), "B": (4, 0), "P": (4, 0.2), "Q": (4, 5), "R": (4, -5), "S": (4, -0.2)}
TWO_LINES = both_ways("L", "AB", every=1) + both_ways("M", "PQ", every=1)


def test_a_barred_transfer_is_barred_in_one_direction(tmp_path):
    found = made(tmp_path, TWO_LINES, CROSS, transfers=RULES + "P,B,3,,,")
    assert arrival_min(found, "A", "Q", 9.5) == 20  # 3.25 minutes on foot
    pairs = {(flow.origin, flow.destination) for flow in found.scenario.demand.flows}
    assert ("A", "Q") in pairs
    assert ("Q", "A") not in pairs


def test_each_direction_of_a_walk_has_its_own_time(tmp_path):
    found = made(tmp_path, TWO_LINES, CROSS, transfers=RULES + "B,P,2,90,,\nP,B,2,330,,")
    assert [arrival_min(found, *ends, 9.5) for ends in ("AQ", "QA")] == [18, 22]


@pytest.mark.parametrize(
    ("rules", "minutes"),
    [
        ("B,P,2,30,,\nB,S,2,690,,", (17, 28)),
        ("H,H,2,210,,", (20, 20)),
        ("H,H,2,210,,\nB,P,0,,,", (20, 20)),
        ("B,S,2,690,,", (20, 28)),  # the other change is 200 m on foot
        ("H,H,2,210,,\nB,S,2,30,,", (20, 17)),
        ("B,P,2,30,,\nH,H,2,330,L,M\nH,H,2,90,,N", (22, 18)),
        ("H,H,2,210,,\nB,P,1,,,", (16, 20)),
    ],
)
def test_a_change_takes_the_time_of_its_own_platforms_and_routes(rules, minutes, tmp_path):
    write(
        tmp_path, TWO_LINES + both_ways("N", "SR", every=1), places=CROSS, transfers=RULES + rules
    )
    header, *rows = (tmp_path / "feed/stops.txt").read_text().split()
    rows = [row + (",H" if row[0] in "BPS" else ",") for row in rows]
    (tmp_path / "feed/stops.txt").write_text(
        "\n".join([f"{header},parent_station", "H,H,,,", *rows])
    )
    assert tuple(arrival_min(again(tmp_path), "A", end, 9.5) for end in "QR") == minutes


@pytest.mark.parametrize(
    ("block", "kind", "stays"), [("", "", False), ("", 4, True), ("b", "", True), ("b", 5, False)]
)
def test_an_in_seat_transfer_holds_against_the_blocks(block, kind, stays, tmp_path):
    trips = [
        *service("L", "ABC", 999, 430, block=lambda _: block),
        *service("M", "CDE", 999, 438, block=lambda _: block),
    ]
    rules = f"from_trip_id,to_trip_id,transfer_type\n0,1,{kind}" if kind else None
    scenario = made(tmp_path, trips, transfers=rules).scenario
    metrics = run(scenario.replace(demand=groups(("A", "E", 1, 9)))).metrics()
    assert (metrics["delivered"], metrics["transfers"]) == (1, not stays)


SERVICES = {
    "a line": both_ways("M", "ABCDE"),
    "a short working": both_ways("M", "ABCDE") + both_ways("M", "BCD", first=365),
    "a branch": both_ways("M", "ABCDE") + both_ways("M", "ABCF", first=365),
    "two lines on a trunk": both_ways("M", "ABCDE") + both_ways("N", "BCDF", first=364),
    "a ring": both_ways("M", "ABCDEA"),
}


@pytest.mark.parametrize("name", SERVICES)
def test_neither_the_numbering_of_routes_nor_the_order_of_rows_matters(name, tmp_path):
    places, rng = RING if name == "a ring" else ROW | {"F": (4, 3)}, random.Random(0)
    numbers = {}
    split = [
        (numbers.setdefault((route, own[-1][0][0] < own[-1][1][0]), rng.random()), *own)
        for route, *own in SERVICES[name]
    ]
    costs = []
    for trips in SERVICES[name], split:
        write(tmp_path, trips, places=places)
        for path in (tmp_path / "feed").iterdir():
            header, *rows = path.read_text().splitlines()
            path.write_text("\n".join([header, *rng.sample(rows, len(rows))]))
        scenario = again(tmp_path, disruption=Disruption(close_anywhere=True)).scenario
        costs.append([len(scenario.lines), *(run(scenario, seed=n).metrics() for n in range(3))])
    assert costs[0] == costs[1]


def test_a_short_working_that_is_a_route_joins_its_line_unless_its_trains_differ(tmp_path):
    trips = both_ways("M", "ABCDE") + both_ways("short", "BCD", first=365)
    assert [line.id for line in made(tmp_path, trips).scenario.lines] == ["M"]
    slowed = again(tmp_path, disruption=Disruption(slow=["short:2"])).scenario.incidents[0]
    assert slowed.sites == (("short",),)
    lines = again(tmp_path, settings=Settings(capacity=["short:300"])).scenario.lines
    assert {line.id: line.vehicle_capacity for line in lines} == {"M": 2000, "short": 300}


def test_neighbours_that_share_a_mistake_are_both_put_right(tmp_path):
    found = made(tmp_path, both_ways("M", "ABCDE"), ROW | {"D": (900, 0), "E": (901, 0)})
    assert warned(found, "the position of D (line 5), E (line 6)")
    assert max(own.lon for own in found.scenario.stations) < 0.1


def test_a_trip_of_another_day_is_not_judged_unless_it_may_reach_the_window(tmp_path):
    files = {
        "calendar_dates": FEED["calendar_dates.txt"] + "other,20240313,1\nother,20240315,1",
        "trips": FEED["trips.txt"] + "M,other,odd",
        "stop_times": FEED["stop_times.txt"] + "odd,7:10:00,7:10:00,nowhere,1",
    }
    write_feed(tmp_path, **files)
    assert import_feed(tmp_path).departures == 9
    edit(tmp_path, "stop_times", "odd,7:10:00,7:10:00", "odd,31:10:00,31:10:00")
    with pytest.raises(InputError, match="stop_id is 'nowhere'"):
        import_feed(tmp_path)


def test_buses_with_a_route_for_each_trip_are_one_line(tmp_path):
    trips = [(n, *own[1:]) for n, own in enumerate(both_ways("7", "ABC", every=60))]
    (line,) = made(tmp_path, trips, route_type=3).scenario.lines
    assert (line.stops, line.back.stops) == (tuple("ABC"), tuple("CBA"))
