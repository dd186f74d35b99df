"""Ridership tables as people save them."""

import pytest

from tests.feeds import DEMAND, import_feed, write_feed
from transit_env import InputError

FLOWS = {("A", "C"): (1200, 60), ("B", "x:D"): (30.5, 0)}
SEMICOLONS = DEMAND.replace(",", ";").replace("30.5", "30,5")


def flows_of(imported):
    return {(flow.origin, flow.destination): flow.trips for flow in imported.scenario.demand.flows}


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
    rows = "".join(f"2024-03-14,7,{row}\n" for row in ("A,A,3", "A,Nowhere,4", "Z,A,1", "x:D,A,7"))
    write_feed(tmp_path, DEMAND + rows)
    imported = import_feed(tmp_path)
    assert flows_of(imported) == FLOWS
    assert imported.warnings == (
        "3 trips that end where they begin were left out",
        "5 trips at stations that are unknown or unserved were left out",
        "7 trips between stations that no service joins were left out",
        "unknown or unserved stations: 'Nowhere', 'Z'",
    )


def test_a_single_other_day_is_used_with_a_warning(tmp_path):
    write_feed(tmp_path, DEMAND.replace("2024", "2019"))
    assert import_feed(tmp_path).warnings == (
        "the demand is dated 2019-03-14, and is used for 2024-03-14",
    )


@pytest.mark.parametrize(
    ("demand", "message"),
    [
        (DEMAND.replace("count", "n"), "has no column count"),
        (DEMAND.replace("1200", "-3"), "line 3: count is '-3'"),
        (DEMAND.replace("1200", "many"), "line 3: count is 'many'"),
        (DEMAND.replace("1200", "1,200"), "line 3: 6 values under 5 columns"),
        (SEMICOLONS.replace("30,5", "30").replace("1200", "1.200"), "decimal or a thousands mark"),
        (DEMAND.replace(",8,", ",8:30,"), "line 5: hour is '8:30'"),
        (DEMAND.replace(",B,", ",,"), "line 4: origin is ''"),
        (
            DEMAND.replace("03-14,6", "03-12,6").replace("03-14", "03-13"),
            "none reads as 2024-03-14",
        ),
        (DEMAND.splitlines()[0], "no usable trips"),
        (b"PK\x03\x04", "save it as CSV"),
        (b"", "has no column"),
    ],
)
def test_a_fault_is_explained(demand, message, tmp_path):
    write_feed(tmp_path, demand)
    with pytest.raises(InputError, match=message):
        import_feed(tmp_path)
