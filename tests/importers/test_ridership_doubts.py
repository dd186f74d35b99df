"""Ridership that would be misread in silence: other clocks, workbooks' quirks and other names."""

import pytest
import xlsxwriter

from tests.feeds import FEED, flows_of, import_demand, import_feed, write_feed
from transit_env import InputError
from transit_env.importers import Ridership, Settings

IN_UTC = [  # Berlin's 07:00
    "time,origin,destination,count\n2024-03-14T06:00:00Z,A,C,5\n2024-03-14T08:00:00Z,A,C,9",
    "time,origin,destination,count\n1710396000,A,C,5\n1710403200,A,C,9",
    "time_utc,origin,destination,count\n2024-03-14 06:00,A,C,5\n2024-03-14 08:00,A,C,9",
    "date,Hour (GMT),origin,destination,count\n2024-03-14,6,A,C,5\n2024-03-14,8,A,C,9",
    "hour,origin,destination,count\n6,A,C,5\n8,A,C,9\nAll times are UTC",
    "utctime,origin,destination,count\n2024-03-14 06:00,A,C,5\n2024-03-14 08:00,A,C,9",
    "All times in UTC\nhour,origin,destination,count\n6,A,C,5\n8,A,C,9",
    "hour,time zone,origin,destination,count\n6,UTC,A,C,5\n8,UTC,A,C,9",
]


@pytest.mark.parametrize("table", IN_UTC)
def test_times_in_utc_are_made_local_or_the_zone_is_asked_for(table, tmp_path):
    write_feed(tmp_path, table)
    with pytest.raises(InputError, match="--timezone"):
        import_feed(tmp_path)
    given = import_feed(tmp_path, settings=Settings(timezone="Europe/Berlin"))
    write_feed(tmp_path, table, agency="agency_timezone\nEurope/Berlin")
    assert flows_of(given) == flows_of(import_feed(tmp_path)) == {("A", "C"): (5, 0)}


@pytest.mark.parametrize(
    "top",
    [
        "Times are UTC+1\nhour",
        "Exported at this time: 12:00 UTC\nhour",
        "Local times, not UTC\nhour",
    ],
)
def test_another_mention_of_utc_moves_nothing(top, tmp_path):
    found = import_demand(tmp_path, f"{top},origin,destination,count\n7,A,C,5")
    assert flows_of(found) == {("A", "C"): (5, 0)}


SHAPES = {
    "long": [["hour", "from", "to", "trips"], [7, "A", "C", 1], [7, "B", "C", 2], [8, "B", "C", 4]],
    "hours": [["from", "to", "07:00", "08:00"], ["A", "C", 1, 0], ["B", "C", 2, 4]],
    "matrix": [["", "A", "B", "C"], ["A", 0, 0, 1], ["B", 0, 0, 6], ["C", 0, 0, 0]],
}


def workbook(folder, shape, change):
    with xlsxwriter.Workbook(folder / "trips.xlsx") as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(SHAPES[shape]):
            sheet.write_row(number, 0, row)
        change(sheet, book.add_format())
    return import_demand(folder, path=folder / "trips.xlsx")


@pytest.mark.parametrize("shape", SHAPES)
def test_a_broken_formula_is_refused(shape, tmp_path):
    with pytest.raises(InputError, match="line 2: count is '#DIV/0!'"):
        workbook(
            tmp_path, shape, lambda sheet, _: sheet.write_formula("D2", "=1/0", None, "#DIV/0!")
        )


@pytest.mark.parametrize(("cells", "value"), [("A2:A3", 7), ("B3:B4", "B"), ("C2:C4", "C")])
def test_a_merged_label_stands_in_each_of_its_rows(cells, value, tmp_path):
    found = workbook(tmp_path, "long", lambda sheet, style: sheet.merge_range(cells, value, style))
    assert flows_of(found) == {("A", "C"): (1, 0), ("B", "C"): (2, 4)}


@pytest.mark.parametrize("shape", SHAPES)
def test_a_merged_count_is_refused(shape, tmp_path):
    with pytest.raises(InputError, match="line 2: the count 3 is merged"):
        workbook(tmp_path, shape, lambda sheet, style: sheet.merge_range("D2:D3", 3, style))


def named(folder, in_feed, in_table, **options):
    table = f'origin,destination,count\nAlder,Cedar,1\nAlder,"{in_table}",5'
    write_feed(folder, table, stops=FEED["stops.txt"].replace("Birch Row", in_feed))
    return import_feed(folder, demand=Ridership(path=folder / "demand.csv", **options))


@pytest.mark.parametrize(
    ("in_feed", "in_table"),
    [
        ("Birch Rd", "Birch Road"),
        ("St John's Sq", "Saint John's Square"),
        ("Birch St-Old Town", "Birch Street"),
        ("Birch Row", "Birch Row (Hospital)"),
        ("W 4 St", "West 4th Street"),
        ("42 Street", "42ND ST"),
        ("Birch Row", "Birch Row Underground Station"),
        ("Birkenstraße", "Birkenstr."),
    ],
)
def test_a_name_that_differs_in_an_ordinary_way_is_matched_and_listed(in_feed, in_table, tmp_path):
    found = named(tmp_path, in_feed, in_table)
    assert ("A", "B") in flows_of(found)
    assert any(f"{in_table!r} is {in_feed!r}" in own for own in found.scenario.assumptions)


@pytest.mark.parametrize(
    ("in_feed", "in_table"),
    [
        ("Birch Row", "White Flint"),
        ("Kennington", "Kensington"),
        ("Washington Square", "Washington Street"),
        ("Airport", "Airport - Terminal 2"),
        ("Birchington Sector 14", "Birchington Sector 15"),
        ("Birchington Common East", "Birchington Common West"),
        ("Birch Row", "Cedar - Bus Station"),
    ],
)
def test_any_other_name_is_a_question_while_a_station_has_no_trips(in_feed, in_table, tmp_path):
    with pytest.raises(InputError, match=f"no station '{in_table}'.*no trips at {in_feed}"):
        named(tmp_path, in_feed, in_table)
    (tmp_path / "names.csv").write_text(f"old,new\n{in_table},{in_feed}")
    assert ("A", "B") in flows_of(
        named(tmp_path, in_feed, in_table, stations=tmp_path / "names.csv")
    )
    skipped = named(tmp_path, in_feed, in_table, skip_unknown=True)
    assert (list(flows_of(skipped)), skipped.warnings[0][:7]) == ([("A", "C")], "5 trips")
