"""From a feed to a scenario."""

import datetime
import shutil

import pytest

from baselines import TailoredBridging
from tests.feeds import FEED, bart, import_feed, write_feed
from tests.instances import needs_shared_data, run
from transit_env import InputError
from transit_env.evaluation import evaluate, summarise


@pytest.fixture
def imported(tmp_path):
    write_feed(tmp_path)
    return import_feed(tmp_path)


def test_platforms_join_their_parent_or_their_near_namesake(imported):
    assert [(s.id, s.transfer_min) for s in imported.scenario.stations] == [
        ("A", 0),
        ("B", 0),
        ("C", 2),
        ("x:D", 0),
    ]


def test_the_timetable_has_frequencies_blank_times_and_last_nights_trips(imported):
    bus, metro = imported.scenario.lines
    assert [("".join(t.stops), t.run_min, t.departures_min) for t in metro.timetable] == [
        ("ABC", (3, 3), (0, 15, 30, 45, 60, 75)),
        ("CBA", (3, 3), (10,)),
        ("AB", (5,), (50,)),
    ]
    assert (metro.mode, metro.stops, metro.back.stops) == ("metro", tuple("ABC"), tuple("CBA"))
    assert (bus.mode, bus.one_way) == ("bus", True)
    assert imported.departures == 9


def test_a_zip_with_a_folder_inside_reads_alike(imported, tmp_path):
    archive = shutil.make_archive(tmp_path / "feed", "zip", tmp_path, "feed")
    assert (
        import_feed(tmp_path, feed=archive).scenario.fingerprint()
        == imported.scenario.fingerprint()
    )


@pytest.mark.parametrize(
    ("text", "site"),
    [("A:C", ("A", "C")), ("birch row : Cedar", ("B", "C")), ("B_N:A", ("B", "A"))],
)
def test_a_section_is_named_by_ids_or_names(text, site, tmp_path):
    write_feed(tmp_path)
    assert import_feed(tmp_path, close=[text]).scenario.incidents[0].sites == (site,)


@pytest.mark.parametrize(
    ("files", "request_", "message"),
    [
        (
            {},
            {"date": datetime.date(2024, 5, 1)},
            "no service on 2024-05-01; it covers 2024-01-01 to 2024-12-31",
        ),
        ({}, {"start": "12:00", "end": "13:00"}, "no trip between 12:00 and 13:00"),
        ({}, {"start": "7am"}, "write HH:MM"),
        ({}, {"end": "06:00"}, "is not after the start"),
        ({}, {"end": "08:01"}, "5-minute steps"),
        ({}, {"close": ["A:Ceder"]}, "did you mean 'Cedar'"),
        ({}, {"close": ["A-C"]}, "write STATION:STATION"),
        ({}, {"close": ["C:x:D"]}, "unknown metro station 'x:D'"),
        ({}, {"feed": "nowhere.zip"}, "cannot read nowhere.zip"),
        ({"trips": None}, {}, "lacks trips.txt"),
        ({"stop_times": None}, {}, "has none"),
        ({"routes": "route_id,route_type\nM,1\n"}, {}, "route '7', which routes.txt lacks"),
        ({"routes": "route_id\nM\n"}, {}, "has no column route_type"),
        ({"stops": FEED["stops.txt"].replace("50.02", "north")}, {}, "line 7: stop_lat is 'north'"),
        (
            {"stop_times": FEED["stop_times.txt"].replace("7:16:00", "7h16")},
            {},
            "line 7: arrival_time is '7h16'",
        ),
        (
            {"stop_times": FEED["stop_times.txt"].replace("7:16:00", "6:16:00")},
            {},
            "goes back in time",
        ),
        ({"stop_times": FEED["stop_times.txt"].replace("B_N", "Q")}, {}, "line 6: stop_id is 'Q'"),
    ],
)
def test_a_fault_is_explained(files, request_, message, tmp_path):
    write_feed(tmp_path, **files)
    with pytest.raises(InputError, match=message):
        import_feed(tmp_path, **request_)


def test_codes_that_were_saved_as_decimals_read_alike(imported, tmp_path):
    calendar = FEED["calendar.txt"].replace(",1", ",1.0").replace("1231", "1231.0")
    write_feed(tmp_path, calendar=calendar, transfers=FEED["transfers.txt"].replace(",2,", ",2.0,"))
    assert import_feed(tmp_path) == imported


def test_rows_that_belong_to_nothing_are_counted(tmp_path):
    stop_times = FEED["stop_times.txt"] + "ghost,07:00:00,07:00:00,A,1\n"
    write_feed(tmp_path, stop_times=stop_times, trips=FEED["trips.txt"] + "M,never,a\nM,week,b\n")
    assert import_feed(tmp_path).warnings == (
        "1 trips whose service_id is in no calendar were left out",
        "1 stop times whose trip_id is not in trips.txt were left out",
        "1 trips without two timed stops were left out",
    )


@needs_shared_data
def test_an_ordinary_bart_morning_delivers_everyone_in_about_the_earliest_arrival_time():
    imported = bart()
    assert (len(imported.scenario.stations), imported.departures) == (45, 260)
    assert imported.scenario.expected_passengers() == 125_426
    for seed in range(5):
        metrics = run(imported.scenario, seed=seed).metrics()
        assert metrics["delivered"] == metrics["passengers"]
        assert 30.3 < metrics["mean_journey_min"] < 34


@needs_shared_data
def test_tailored_bridging_saves_cost_on_the_bart_closure():
    row = summarise(
        evaluate(bart("COLS:LAKE").scenario, {"tailored": TailoredBridging()}, 8, first_seed=0)
    )[1]
    assert row.saved_low > 0
    assert row.fallbacks == 0
