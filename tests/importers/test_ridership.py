"""Ridership tables as people save them."""

import datetime
import gzip
import io

import numpy as np
import polars as pl
import pytest
import xlsxwriter

from tests.feeds import DEMAND, FEED, flows_of, import_demand, import_feed, write_feed, write_town
from transit_env import InputError
from transit_env.importers import Ridership, Settings

FLOWS = {("A", "C"): (1200, 60), ("B", "x:D"): (30.5, 0)}
SEMICOLONS = DEMAND.replace(",", ";").replace("30.5", "30,5")


@pytest.mark.parametrize(
    "demand",
    [
        DEMAND,
        DEMAND.encode("utf-8-sig"),
        DEMAND.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        DEMAND.replace("\n", "\r"),
        SEMICOLONS,
        "sep=;\n" + SEMICOLONS.replace("1200", "1.200"),
        DEMAND.replace("1200", '"1,200"'),
        DEMAND.replace(",", " , ").upper(),
        "Ridership, March\n\n" + DEMAND.replace("\n", ",\n,,,,\n") + "Total,,,,1389.5\n",
        DEMAND.replace(",A,", ",alder,").replace(",B,", ",Birch  Row,"),
        DEMAND.replace("origin,destination,count", "From,To,Trips"),
        DEMAND.replace(",7,", ",07:00,").replace(",8,", ",8 AM,"),
        DEMAND.replace("2024-03-14,", "").replace("date,", ""),
        (DEMAND + "2024-03-15,7,A,C,5\n")
        .replace("2024-03-14", "14.03.2024")
        .replace("2024-03-15", "15.03.2024"),
        DEMAND.replace(
            "date,hour,origin,destination,count",
            "Service Day,HourOfDay,Entry Stn,exit_stop_id,No. of trips",
        ),
        DEMAND.replace(",6,", ",6-7,").replace(",7,", ",07:00 - 07:59,").replace(",8,", ",8h-9h,"),
        DEMAND.replace(",6,", ",0.25,").replace(",7,", ",0.2917,").replace(",8,", ",0.333333333,"),
        DEMAND.replace(",6,", ",0600,").replace(",7,", ",0700,").replace(",8,", ",0800,"),
        DEMAND.replace("date,hour", "timestamp")
        .replace("14,", "14T0")
        .replace(",A,", ":00:00,A,")
        .replace(",B,", ":00:00,B,"),
        DEMAND.replace("2024-03-14", '"Thu, March 14th, 2024"') + "15-Mar-24,7,A,C,5\n",
        DEMAND.replace("2024-03-14", "45365") + "45366,7,A,C,5\n",
        DEMAND.replace("2024-03-14", "Weekday") + "Sunday,7,A,C,5\n",
        DEMAND + DEMAND.splitlines()[0] + "\n,,A total,,1359\nSource: the gates\n",
        "origin,destination,06:00,07:00,08:00,Total\nA,C,99,1200,60,1359\nB,x:D,,30.5,,30.5\n",
        "ticket,hour,from,to,trips\nadult,7,A,C,1000\nchild,7,A,C,200\nTotal,7,A,C,1200\n"
        "adult,8,A,C,60\nadult,7,B,x:D,30.5\n",
        "hour,from / to,C,x:D\n7,A,1200,\n7,B,-,30.5\n8,A,60,0\n",
        gzip.compress(DEMAND.encode(), mtime=0),
        DEMAND.replace("1200", "1000") + "2024-03-14,7,A,C1,200\n",
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(demand, tmp_path):
    write_feed(tmp_path, demand)
    assert flows_of(import_feed(tmp_path)) == FLOWS


@pytest.mark.parametrize(
    ("start", "end", "passengers"),
    [("07:30", "08:15", 615.25 + 15), ("06:57", "07:12", 4.95 + 246.1)],
)
def test_a_window_takes_its_share_of_each_hour(start, end, passengers, tmp_path):
    write_feed(tmp_path)
    assert import_feed(
        tmp_path, start=start, end=end
    ).scenario.expected_passengers() == pytest.approx(passengers)


def test_what_is_left_out_is_counted(tmp_path):
    rows = "".join(f"2024-03-14,7,{row}\n" for row in ("A,A,3", "A,Dael,4", "Z,A,1", "x:D,A,7"))
    write_feed(tmp_path, DEMAND + rows)
    imported = import_feed(tmp_path)
    assert flows_of(imported) == FLOWS
    assert imported.warnings == (
        "5 trips at stations that are unknown or unserved were left out",
        "3 trips that end where they begin were left out",
        "7 trips between stations that no service joins were left out",
        "unknown station 'Dael'; did you mean 'Dale'?",
        "nothing that was imported calls at 'Z'",
    )


def test_a_single_other_day_is_used_with_a_warning(tmp_path):
    write_feed(tmp_path, DEMAND.replace("2024", "2019"))
    assert import_feed(tmp_path).warnings == (
        "the demand is dated 2019-03-14, and is used for 2024-03-14",
    )


@pytest.mark.parametrize(
    ("demand", "message"),
    [
        (DEMAND.replace("count", "Matkustajat"), "--column 'count=Matkustajat'"),
        (DEMAND.replace("1200", "-3"), "line 3: count is '-3'"),
        (DEMAND.replace("1200", "many"), "line 3: count is 'many'"),
        (DEMAND.replace("1200", "1,200"), "line 3: 6 values under 5 columns"),
        (SEMICOLONS.replace("30,5", "30").replace("1200", "1.200"), "decimal or a thousands mark"),
        (DEMAND.replace(",8,", ",8:75,"), "line 5: time is '8:75'"),
        (DEMAND.replace("date,", "trips,"), "'trips' and 'count' could each be the count"),
        (DEMAND.replace("origin", "van"), "no columns for origin and destination among"),
        (DEMAND.replace("2024-03-14", "03/04/2024"), "line 2: date is '03/04/2024'; is the day or"),
        (DEMAND.replace("1200", '"12,5"'), "line 3: count is '12,5'; other rows"),
        ("hour,minute,from,to,n\n7,1e22,A,C,3", "line 2: minute is '1e22'"),
        (DEMAND.replace("1200", "1e12"), "passengers, and the limit is"),
        ("exits,A,C,Entries\nA,0,1,1\nC,2,0,2\n", "labels disagree"),
        (",A,C\nA,0,1\nC,2,0\nA,0,5\n", "line 4: station is 'A'; it has a row already"),
        (DEMAND.replace(",B,", ",,"), "line 4: origin is ''"),
        (DEMAND.splitlines()[0], "no usable trips"),
        (b"PK\x03\x04", "cannot unpack"),
        (b"PAR1 and no more", "as Parquet"),
        (b"", "is empty"),
    ],
)
def test_a_fault_is_explained(demand, message, tmp_path):
    write_feed(tmp_path, demand)
    with pytest.raises(InputError, match=message):
        import_feed(tmp_path)


def workbook(**sheets):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"default_date_format": "yyyy-mm-dd hh:mm"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return content.getvalue()


def test_a_workbook_and_a_parquet_file_read_like_the_text(tmp_path):
    frame = pl.read_csv(DEMAND.encode(), try_parse_dates=True).with_columns(hour=pl.time("hour"))
    rows = [[], ["Ridership"], frame.columns, *frame.rows()]
    assert flows_of(import_demand(tmp_path, workbook(Notes=[["Hello"]], Trips=rows))) == FLOWS
    stamped = frame.select(pl.col("date").dt.combine(pl.col("hour")), pl.exclude("date", "hour"))
    lasting = frame.with_columns(hour=pl.duration(hours=pl.col("hour").dt.hour()))
    for table in frame, stamped, lasting:
        table.write_parquet(tmp_path / "a.parquet")
        assert flows_of(import_demand(tmp_path, path=tmp_path / "a.parquet")) == FLOWS
    rows[4] = (*rows[4][:4], "many")
    with pytest.raises(InputError, match="sheet 'Trips', line 5: count is 'many'"):
        import_demand(tmp_path, workbook(Trips=rows))


def test_the_sheet_is_that_of_the_dates_kind_of_day_or_the_one_asked_for(tmp_path):
    one, two = ([["from", "to", "hour", "trips"], ["A", "C", 7, n]] for n in (1, 2))
    book = workbook(Saturday=one, Weekdays=two)
    assert flows_of(import_demand(tmp_path, book)) == {("A", "C"): (2, 0)}
    assert flows_of(import_demand(tmp_path, book, sheet="saturday")) == {("A", "C"): (1, 0)}
    with pytest.raises(InputError, match="sheets 'March', 'April'; choose with --sheet"):
        import_demand(tmp_path, workbook(March=one, April=two))


@pytest.mark.parametrize(
    ("matrix", "options"),
    [
        (",A,C\nA,,7\nC,2,\n", {}),
        (",A,C\nA,,2\nC,7,\n", {"rows": "destinations"}),
        ("To \\ From;Alder;Cedar\nAlder;x;2\nCedar;7;x\n", {}),
        ("Exit stations,Entry stations->\n,A,C,Exits\nA,0,2,2\nC,7,0,7\nEntries,7,2,9\n", {}),
        (",A,C,remark\nA,0,7,checked\nC,\uff12,0,\n", {}),
        (",A,C,Exits\nA,0,2,2\nC,7,0,7\n", {}),
        ("destination,A,C\norigin,,\nA,0,7\nC,2,0\n", {}),
        ("Origin-destination network\n\n,,C,A,Total\n,A,7,0,7\n,C,0,2,2\n,Total,7,2,9\n", {}),
    ],
)
def test_a_matrix_reads_the_right_way_round(matrix, options, tmp_path):
    assert flows_of(import_demand(tmp_path, matrix, **options)) == {
        ("A", "C"): (7,),
        ("C", "A"): (2,),
    }


@pytest.mark.parametrize(("title", "covers"), [("Average weekday\n", None), ("", "day")])
def test_a_days_trips_are_spread_like_the_departures(title, covers, tmp_path):
    # The day's ten departures: one at 06:45, seven from 07:00 and two from 08:00.
    imported = import_demand(tmp_path, title + ",A,C\nA,0,100\nC,0,0\n", covers=covers)
    assert flows_of(imported) == {("A", "C"): (70, 20)}


@pytest.mark.parametrize(
    ("table", "options", "period_min", "trips"),
    [
        ("time,from,to,pax\n07:15,A,C,3\n07:30,A,C,4\n08:00,A,C,5", {}, 15, (0, 3, 4, 0)),
        ("hour,minute,from,to,pax\n7,15,A,C,3\n7,30,A,C,4", {}, 15, (0, 3, 4, 0)),
        ("minute,from,to,pax\n435,A,C,3\n450,A,C,4", {}, 15, (0, 3, 4, 0)),
        ("hour,from,to,pax\n7.5,A,C,3\n7,A,C,4", {}, 30, (4, 3)),
        ("hour,from,to,pax\n7.30,A,C,3\n7.00,A,C,4", {}, 30, (4, 3)),
        ("start,end,from,to,pax\n07:00,07:20,A,C,3\n07:20,08:40,A,C,8", {}, 20, (3, 2, 2)),
        ("time,from,to\n07:10,A,C\n07:40,A,C", {}, 15, (1, 0, 1, 0)),
        ("hour,from,to\n7,A,C\n7,A,C", {}, 60, (2,)),
        ("hour,from,to,pax\n6,A,C,8", {"interval_min": 120}, 60, (4,)),
        (
            "7,A,C,9\n8,A,C,1",
            {"columns": {"time": "1", "origin": "2", "destination": "3", "count": "4"}},
            60,
            (9,),
        ),
        ("hour;origin;to;n\n7;A;C;1,200E+03", {}, 60, (1200,)),
        ("hour;van;to;n\n7;A;C;1.200", {"columns": {"origin": "Van"}, "decimal": ","}, 60, (1200,)),
    ],
)
def test_intervals_and_options(table, options, period_min, trips, tmp_path):
    imported = import_demand(tmp_path, table, end="08:00", **options)
    assert (imported.scenario.demand.period_min, flows_of(imported)) == (
        period_min,
        {("A", "C"): trips},
    )


def test_single_trips_are_counted_by_the_quarter_hour(tmp_path):
    times = ("06:59:59", "07:00:00", "07:14:59", "07:31:07.5", "08:00:00")
    rows = [f"{n},2024-03-14 {time},A,2024-03-14 09:00:01,C" for n, time in enumerate(times)]
    rows += ["5,2024-03-14 07:10:00,A,,", "6,,A,,C"]
    header = "serial,tap_in_time,tap_in_station,tap_out_time,tap_out_station"
    imported = import_demand(tmp_path, "\n".join([header, *rows]), end="08:00")
    assert flows_of(imported) == {("A", "C"): (2, 0, 1, 0)}
    assert [warning.partition(" were")[0] for warning in imported.warnings] == [
        "1 trips without a station",
        "1 trips without a time",
    ]


@pytest.mark.parametrize(
    "stamp", ["2024-03-14T06:20:01Z", "2024-03-13T22:20:01-08:00", "1710397201"]
)
def test_timestamps_are_put_on_the_feeds_clock(stamp, tmp_path):
    write_feed(tmp_path, f"time,from,to\n{stamp},A,C", agency="agency_timezone\nEurope/Berlin")
    assert flows_of(import_feed(tmp_path, end="08:00")) == {("A", "C"): (0, 1, 0, 0)}


@pytest.mark.parametrize("day_first", [True, False])
def test_an_option_says_whether_the_day_comes_first(day_first, tmp_path):
    write_feed(tmp_path, "date,hour,from,to,trips\n03/04/2024,7,A,C,1\n04/03/2024,7,A,C,2")
    ridership = Ridership(path=tmp_path / "demand.csv", day_first=day_first)
    imported = import_feed(tmp_path, date="2024-04-03", demand=ridership)
    assert imported.scenario.expected_passengers() == (1 if day_first else 2)


def test_a_window_past_midnight_takes_the_next_dates_rows(tmp_path):
    rows = "date,hour,from,to,trips\n2024-03-14,7,A,B,1\n2024-03-15,7,A,B,2\n2024-03-15,6,A,B,4"
    assert flows_of(import_demand(tmp_path, rows, "31:00", "32:00")) == {("A", "B"): (2,)}


def test_stations_go_by_code_by_loose_name_or_through_a_mapping(tmp_path):
    stops = (
        "stop_id,stop_code,stop_name,stop_lat,stop_lon\n01,2,Sé,50,8\n02,3,Estação Luz,50,8.02\n"
    )
    calls = (
        FEED["stop_times.txt"].split()[0] + "\nback,7:10:00,7:10:00,01,1\nback,7:16:00,7:16:00,02,2"
    )
    (tmp_path / "map.csv").write_text("zone;label;station\nx;North;Sé\nx;South;02\n", "utf-8")
    for ends, page, stations in (
        ("1.0,2.0", "ascii", None),
        ("2,3", "ascii", None),
        ("SE,luz", "ascii", None),
        ("Sé,Estação Luz", "mac-roman", None),
        ("north,south", "ascii", tmp_path / "map.csv"),
    ):
        write_feed(tmp_path, f"from,to,trips\n{ends},5".encode(page), stops=stops, stop_times=calls)
        ridership = Ridership(path=tmp_path / "demand.csv", stations=stations)
        found = import_feed(tmp_path, demand=ridership, settings=Settings(encoding=page))
        assert flows_of(found) == {("01", "02"): (5,)}, ends


def import_with_stations(folder, table, ends="CED,ALD"):
    stops = "stop_id,stop_name,stop_lat,stop_lon\n1,Alder,50,8\n2,Cedar,50,8.02\n"
    calls = (
        FEED["stop_times.txt"].split()[0] + "\nback,7:10:00,7:10:00,2,1\nback,7:16:00,7:16:00,1,2"
    )
    write_feed(folder, f"from,to,trips\n{ends},5", stops=stops, stop_times=calls)
    (folder / "map.csv").write_text(table)
    return import_feed(
        folder, demand=Ridership(path=folder / "demand.csv", stations=folder / "map.csv")
    )


@pytest.mark.parametrize(
    ("table", "ends"),
    [
        ("No.,code,stop_name\n1,CED,Cedar\n2,ALD,Alder", "CED,ALD"),
        ("code,zone,stop_id\nCED,1,2\nALD,1,1", "CED,ALD"),
        ("stop_id,stop_name\nCED,Cedar\nALD,Alder", "CED,ALD"),
        ("name,id,code\nCedar,2,CED\nAlder,1,ALD", "CED,ALD"),
        ("ours,theirs\n1,2\n2,1", "1,2"),
    ],
)
def test_a_stations_file_is_read_by_the_columns_that_are_meant(tmp_path, table, ends):
    assert flows_of(import_with_stations(tmp_path, table, ends)) == {("2", "1"): (5,)}


@pytest.mark.parametrize(
    ("table", "ends"),
    [
        ("No.,code,name\n1,CED,Cedar\n2,ALD,Alder", "CED,ALD"),
        ("stop_id,code,stop_name\n1,CED,Cedar\n2,ALD,Alder", "CED,ALD"),
        ("No.,code,stop_name\n1,2,Alder\n2,1,Cedar", "1,2"),
    ],
)
def test_a_stations_file_that_can_be_read_in_two_ways_is_refused(tmp_path, table, ends):
    with pytest.raises(InputError, match="keep only the two that are meant"):
        import_with_stations(tmp_path, table, ends)


def test_of_several_days_the_date_is_taken_or_else_the_mean_of_its_like(tmp_path):
    days = {11: 100, 12: 120, 13: 5, 14: 140, 16: 60}  # the 13th is broken, the 16th a Saturday
    rows = "date,hour,from,to,trips\n" + "".join(
        f"2024-03-{d},7,A,C,{n}\n" for d, n in days.items()
    )
    assert import_demand(tmp_path, rows).scenario.expected_passengers() == 140
    mean = import_demand(tmp_path, rows, mean_day=True)
    assert mean.scenario.expected_passengers() == 120
    assert mean.scenario.demand.day_sd == round((400 / 120**2 - 1 / 120) ** 0.5, 3)
    assert mean.warnings == ("days with under half the usual trips were left out: 2024-03-13",)
    assert import_feed(tmp_path, date="2024-03-21").scenario.expected_passengers() == 120


def test_history_recovers_the_variation_that_made_it(tmp_path):
    rng, stations, days = np.random.default_rng(0), [f"S{n}" for n in range(30)], 150
    write_town(
        tmp_path, {s: (n, 0) for n, s in enumerate([*stations, "T"])}, [("M", 1, [*stations, "T"])]
    )
    drift, memory = [rng.normal(0, 0.2, (days, 30))], np.exp(-5 / 60)
    for _ in range(23):
        drift.append(memory * drift[-1] + rng.normal(0, 0.2 * (1 - memory**2) ** 0.5, (days, 30)))
    rates = 8 * rng.normal(1, 0.15, (days, 1)) * (1 + np.array(drift)).clip(0)
    counts = rng.poisson(rates.reshape(2, 12, days, 30).sum(axis=1))
    rows = [
        f"{datetime.date(2024, 3, 14) - datetime.timedelta(7 * day)},{7 + hour},{stations[s]},T,{n}"
        for (hour, day, s), n in np.ndenumerate(counts)
    ]
    (tmp_path / "demand.csv").write_text("\n".join(["date,hour,from,to,trips", *rows]))
    demand = import_feed(tmp_path).scenario.demand
    assert (demand.day_sd, demand.drift_sd) == pytest.approx((0.15, 0.2), abs=0.02)
