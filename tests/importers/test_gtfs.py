"""From a feed to a scenario."""

import datetime
import shutil
import zipfile

import pytest

from tests.feeds import FEED, import_feed, write_feed, write_town
from transit_env import InputError
from transit_env.common import files
from transit_env.importers import Disruption, Gravity, Settings
from transit_env.importers.gtfs.files.routes import vehicle_of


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
    metro, bus = imported.scenario.lines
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
        import_feed(tmp_path, feeds=archive).scenario.fingerprint()
        == imported.scenario.fingerprint()
    )


@pytest.mark.parametrize(
    ("text", "site"),
    [("A:C", ("A", "C")), ("birch row : Cedar", ("B", "C")), ("B_N:A", ("B", "A"))],
)
def test_a_section_is_named_by_ids_or_names(text, site, tmp_path):
    write_feed(tmp_path)
    assert import_feed(tmp_path, disruption=Disruption(close=[text])).scenario.incidents[
        0
    ].sites == (site,)


@pytest.mark.parametrize(
    ("files", "request_", "message"),
    [
        (
            {},
            {"date": datetime.date(2024, 5, 1)},
            "no service on 2024-05-01; it covers 2024-01-01 to 2024-12-31, and has service on "
            r"2024-04-29 \(Monday\), 2024-04-30 \(Tuesday\), 2024-05-02",
        ),
        ({}, {"date": "2031-01-01"}, "has service on 2024-12-27"),
        ({}, {"date": "14.3.24"}, "write YYYY-MM-DD"),
        ({}, {"end": "32:00"}, "limit of 24 hours"),
        ({"stops": FEED["stops.txt"] + "A,Other,51,9,\n"}, {}, "line 9: stop_id is 'A'; another"),
        ({"stops": FEED["stops.txt"].replace("Alder", '"Alder')}, {}, "line 2: a quote opens"),
        ({"calendar": None, "calendar_dates": None}, {}, "lacks calendar.txt"),
        (
            {
                "frequencies": FEED["frequencies.txt"]
                + "".join(f"back,0:00:00,999:00:00,{n}\n" for n in range(1, 20))
            },
            {},
            "more than the limit",
        ),
        ({}, {"start": "12:00", "end": "13:00"}, "no trip between 12:00 and 13:00"),
        ({}, {"start": "seven"}, "write HH:MM"),
        ({}, {"end": "06:00"}, "is not after the start"),
        ({}, {"end": "08:01"}, "5-minute steps"),
        ({}, {"disruption": Disruption(close=["A:Ceder"])}, "did you mean 'Cedar'"),
        ({}, {"disruption": Disruption(close=["A-C"])}, "write STATION:STATION"),
        ({}, {"disruption": Disruption(close=["C:x:D"])}, "only buses call at 'x:D'"),
        ({}, {"feeds": "nowhere.zip"}, "cannot read nowhere.zip"),
        ({"trips": None}, {}, "lacks trips.txt"),
        ({"stop_times": None}, {}, "has none"),
        (
            {"routes": "route_id,route_type\nM,1\n"},
            {},
            "line 5: route_id is '7'; routes.txt lacks it",
        ),
        ({"routes": "route_id\nM\n"}, {}, "has no column route_type"),
        ({"stops": FEED["stops.txt"].replace(",50.", ",150.")}, {}, "line 2: stop_lat is '150.00'"),
        (
            {"stop_times": FEED["stop_times.txt"].replace("7:16:00", "7-16")},
            {},
            "line 7: arrival_time is '7-16'",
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
    trips, frequencies = FEED["trips.txt"] + "M,never,a\nM,week,b\n", FEED["frequencies.txt"]
    frequencies += "Back,07:00:00,08:00:00,600\n"
    write_feed(tmp_path, stop_times=stop_times, trips=trips, frequencies=frequencies)
    assert import_feed(tmp_path).warnings == (
        "1 trips whose service_id is in no calendar were left out",
        "feed: 1 trips of frequencies.txt are not in trips.txt, and were left out: Back",
        "1 stop times whose trip_id is not in trips.txt were left out",
        "feed: 1 trips without times were left out: b",
    )


def timetable_of(imported, line):
    own = next(own for own in imported.scenario.lines if own.id == line)
    return [(t.stops, t.run_min, t.departures_min) for t in own.timetable]


def with_calls(folder, calls, columns="", **files):
    """The small feed, with other calls for its bus: (time, stop, further values) rows."""
    rows = FEED["stop_times.txt"].splitlines()[:-2]
    rows[0] += columns
    rows += [
        ",".join(("bus", time, time, stop, str(number), *more))
        for number, (time, stop, *more) in enumerate(calls)
    ]
    write_feed(folder, stop_times="\n".join(rows), **files)
    return import_feed(folder)


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace(",", ";").replace(".", ",").encode(),
        lambda text: ("Export\n\n" + text.replace(",", " , ").replace("\n", "\n\n")).encode(),
        lambda text: text.replace(head := text.split()[0], head.upper()).encode(),
        lambda text: (
            text.replace("20240101", "01/01/2024").replace("20241231", "31/12/2024").encode()
        ),
        lambda text: text.replace("07:20:00", "7:20 AM").replace("07:30:00", "7:30").encode(),
        lambda text: (text + text.partition("\n")[2]).encode(),
    ],
)
def test_a_feed_reads_the_same_however_it_was_saved(save, imported, tmp_path):
    for name, text in FEED.items():
        (tmp_path / "feed" / name).write_bytes(save(text))
    assert import_feed(tmp_path).scenario == imported.scenario


@pytest.mark.parametrize(
    ("name", "page"),
    [("São Cristóvão", "cp1252"), ("Świętokrzyska", "cp1250"), ("Арбатская", "cp1251")],
)
def test_a_legacy_code_page_is_guessed_aloud_or_given(name, page, tmp_path):
    write_feed(tmp_path)
    (tmp_path / "feed/stops.txt").write_bytes(FEED["stops.txt"].replace("Alder", name).encode(page))
    guessed, given = (import_feed(tmp_path, settings=Settings(encoding=e)) for e in (None, page))
    assert guessed.scenario.stations[0].name == given.scenario.stations[0].name == name
    assert f"was read as {page}; if line 2" in guessed.warnings[0]
    assert given.warnings == ()


def test_a_stray_byte_spoils_only_its_own_name(tmp_path):
    write_feed(tmp_path)
    stops = FEED["stops.txt"].replace("Alder", "São João do Pará").encode()
    (tmp_path / "feed/stops.txt").write_bytes(stops.replace(b"Dale", b"Dal\xe9"))
    assert "is not Unicode" in import_feed(tmp_path).warnings[0]
    imported = import_feed(tmp_path, settings=Settings(encoding="utf-8"))
    assert [s.name for s in imported.scenario.stations[::3]] == ["São João do Pará", "Dal\ufffd"]
    assert "stops.txt, line 7: bytes that are not utf-8" in imported.warnings[0]


def test_calendar_dates_alone_are_a_calendar(tmp_path):
    dates = "service_id,date,exception_type\nweek,20240314,1\nextra,20240315,1\n"
    write_feed(tmp_path, calendar=None, calendar_dates=dates)
    assert import_feed(tmp_path, demand=Gravity(trips=1)).departures == 7  # no owl, and no bus


def test_last_nights_trips_run_on_a_day_without_service(tmp_path):
    write_feed(tmp_path)
    saturday = import_feed(tmp_path, date="2024-03-16", demand=Gravity(trips=1))
    assert timetable_of(saturday, "M") == [(("A", "B"), (5,), (50,))]


def test_feeds_with_clashing_ids_stay_apart_and_are_joined_on_foot(tmp_path):
    rail = write_town(tmp_path / "a", {"1": (0, 0), "2": (3, 0)}, [("R", 1, "12")])
    road = write_town(tmp_path / "b", {"1": (3.24, 0), "3": (6, 0)}, [("R", 3, "13")])
    feeds = [rail.rename(tmp_path / "rail"), road.rename(tmp_path / "road")]
    (tmp_path / "demand.csv").write_text("from,to,trips\nrail:1,3,5")
    scenario = import_feed(tmp_path, feeds=feeds).scenario
    assert [(line.id, line.stops) for line in scenario.lines] == [
        ("rail:R", ("rail:1", "2")),
        ("road:R", ("road:1", "3")),
    ]
    assert [(walk.between, walk.minutes) for walk in scenario.walks] == [(("2", "road:1"), 3.9)]
    assert scenario.expected_passengers() == 5

    with zipfile.ZipFile(tmp_path / "both.zip", "w") as both:
        for feed in feeds:
            both.write(shutil.make_archive(feed, "zip", feed), f"gtfs/{feed.name}.zip")
        both.writestr("__MACOSX/gtfs/._rail.zip", "clutter")
    nested = import_feed(tmp_path, feeds=tmp_path / "both.zip").scenario
    assert nested.fingerprint() == scenario.fingerprint()

    (tmp_path / "demand.csv").write_text("from,to,trips\n1,3,5")
    with pytest.raises(InputError, match=r"line 2: '1' could be rail:1 \(1\), road:1"):
        import_feed(tmp_path, feeds=feeds)


@pytest.mark.parametrize("order", [1, -1])
def test_two_like_feeds_in_different_time_zones_get_one_clock_in_either_order(tmp_path, order):
    feeds = [
        write_town(
            tmp_path / line,
            {"A": (0, 0), "B": (3, 0), "C": (0, 3)},
            [(line, 1, "AB" if line == "near" else "AC")],
            agency=f"agency_timezone\n{zone}",
        )
        for line, zone in (("near", "Europe/Berlin"), ("far", "Europe/London"))
    ]
    imported = import_feed(tmp_path, feeds=feeds[::order], demand=Gravity(trips=1))
    assert [timetable_of(imported, line)[0][2] for line in ("near", "far")] == [(0,), (60,)]


def test_blank_times_follow_the_distance(tmp_path):
    calls = [("07:00:00", "B"), ("", "A"), ("07:09:00", "C")]  # one unit west, then two east
    assert timetable_of(with_calls(tmp_path, calls), "7")[0][1] == (3, 6)
    measured = [(*call, along) for call, along in zip(calls, ("0", "800", "900"), strict=True)]
    assert timetable_of(with_calls(tmp_path, measured, ",shape_dist_traveled"), "7")[0][1] == (8, 1)


@pytest.mark.parametrize("times", [("07:20:00", ""), ("07:20:00", "07:20:00")])
def test_an_untimed_end_is_run_at_an_assumed_speed(times, tmp_path):
    imported = with_calls(tmp_path, zip(times, ("C", "x:D"), strict=True))
    assert timetable_of(imported, "7")[0][1:] == ((8.9,), (20,))  # 2.22 km at 15 km/h
    assert "1 trips without times from end to end run at 15 km/h there: bus" in imported.warnings[0]


def test_a_clock_that_passes_midnight_goes_on_and_one_that_goes_back_is_reported(tmp_path):
    backwards = with_calls(tmp_path, [("07:30:00", "C"), ("07:20:00", "x:D")])
    assert "go back in time were left out: bus (stop_times.txt, line 10)" in backwards.warnings[0]
    with_calls(tmp_path, [("23:55:00", "C"), ("00:05:00", "x:D")])
    night = import_feed(tmp_path, start="23:00", end="25:00", demand=Gravity(trips=1))
    assert timetable_of(night, "7") == [(("C", "x:D"), (10,), (55,))]


def test_pickup_and_drop_off_rules_become_the_routes(tmp_path):
    rules = [("A", "0", "1"), ("Z", "1", "1"), ("B", "2", "1"), ("C", "1", "3"), ("x:D", "1", "")]
    calls = [(f"07:{20 + 2 * n}:00", *rule) for n, rule in enumerate(rules)]
    bus = with_calls(tmp_path, calls, ",pickup_type,drop_off_type").scenario.lines[1]
    assert (bus.stops, bus.run_min) == (("A", "B", "C", "x:D"), (4, 2, 2))
    for route in bus, bus.timetable[0]:
        assert (route.no_boarding, route.no_alighting) == ((2,), (1,))


def test_platforms_are_found_through_boarding_areas_and_by_their_names(imported, tmp_path):
    stops = FEED["stops.txt"].replace("B_N,Birch Row", "B_N,Birch Row (northbound)")
    stops = stops.replace("C1,Cedar platform,50.00,8.04,C", "C1,Front,,,P\nP,Track 1,50.00,8.04,C")
    write_feed(tmp_path, stops=stops)
    assert import_feed(tmp_path).scenario == imported.scenario


def test_transfers_add_time_and_bar_walks(tmp_path):
    places = {"A": (0, 0), "B": (0.2, 0), "C": (0.48, 0), "D": (0.96, 0), "E": (5, 0)}
    rules = ["A,B,3,", "C,D,1,", "A,E,2,600", "E,A,2,540", "A,C,2,60,R"]
    header = "from_stop_id,to_stop_id,transfer_type,min_transfer_time,from_route_id"
    write_town(tmp_path, places, [("R", 3, "ABCDE")], transfers="\n".join([header, *rules]))
    imported = import_feed(tmp_path, demand=Gravity(trips=1))
    walks = {"".join(ends): own for ends, own in imported.scenario.walk_minutes().items()}
    assert walks == {  # 16.25 minutes a kilometre
        **{"BA": 3.25, "BC": 4.55, "CB": 4.55, "CD": 7.8, "DC": 7.8},
        **{"AE": 10, "EA": 9, "AC": 1, "CA": 1},
    }
    assert imported.scenario.no_walks == (("A", "B"),)
    assert imported.warnings == ("nobody could walk A to E in the time that transfers.txt gives",)


@pytest.mark.parametrize(
    ("vehicle", "codes"),
    [
        ("train", (1, 2, 12, 100, 109, 401, 405)),
        ("tram", (0, 5, 7, 900, 1400)),
        ("bus", (3, 11, 200, 700, 714, 800)),
        (None, (4, 6, 1000, 1100, 1300, 1501)),
    ],
)
def test_route_types(vehicle, codes):
    assert {vehicle_of(code) for code in codes} == {vehicle}


def test_ferries_are_counted_as_left_out(tmp_path):
    write_feed(tmp_path, routes="route_id,route_type\nM,401\n7,4\n")
    assert (
        "1 trips on neither track nor road were left out: bus" in import_feed(tmp_path).warnings[0]
    )


def test_an_archive_is_refused_by_its_stated_size_or_its_damage(tmp_path, monkeypatch):
    write_feed(tmp_path)
    archive = tmp_path / "feed.zip"
    (tmp_path / "feed/stop_times.txt").write_text(FEED["stop_times.txt"] + "\n" * 10**5)
    shutil.make_archive(tmp_path / "feed", "zip", tmp_path / "feed")
    monkeypatch.setattr(files, "MAX_FILE_BYTES", 10**4)
    with pytest.raises(InputError, match=r"feed\.zip/stop_times\.txt is larger than the limit"):
        import_feed(tmp_path, feeds=archive)
    archive.write_bytes(archive.read_bytes()[:300])
    with pytest.raises(InputError, match="cut short or damaged"):
        import_feed(tmp_path, feeds=archive)
