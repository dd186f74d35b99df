"""Trains on track, in cases that can be worked out on paper."""

from itertools import pairwise

import numpy as np
import pytest

from tests.instances import (
    closure,
    corridor,
    groups,
    line,
    passages,
    run,
    single_track,
    slot_of,
    stall,
    stations_in_a_row,
)
from transit_env import Episode, TransitEnv, load_scenario, save_scenario
from transit_env.codecs.graph.codec import GraphCodec
from transit_env.scenario import Signalling, Station, Trips
from transit_env.scenario.geography import at_km
from transit_env.scenario.track import Track


def timetabled(headway, back=0, stops="ABCDE", hop_min=2, **fields):
    """Trains leave the first stop at 0 and the last at `back`, and then at every headway."""
    runs = (hop_min,) * (len(stops) - 1)
    timetable = [
        Trips(stops=tuple(way), run_min=runs, departures_min=range(first, 300, headway))
        for way, first in ((stops, 0), (stops[::-1], back))
    ]
    return line("M", stops, hop_min=hop_min, timetable=timetable, **fields)


def leaving(scenario, hop, first=0, last=np.inf, **changes):
    """When trains leave a stop for the next."""
    hops = passages(scenario.replace(**changes))[tuple(hop)]
    return [round(left, 2) for left, _ in hops if first <= left <= last]


WELL_STOCKED = corridor(lines=[timetabled(4, layover_min=40)], duration_min=90)


@pytest.mark.parametrize(
    ("least_min", "expected"),
    [(2, [8, 25, 27, 29, 31, 33, 35, 37, 40]), (3, [8, 25, 28, 31, 34, 37, 40])],
)
def test_trains_queue_behind_a_stalled_one_and_follow_it_at_the_least_headway(least_min, expected):
    day = WELL_STOCKED.replace(
        incidents=[stall("C", "D", start=10, minutes=15)],
        signalling=Signalling(min_headway_min=least_min),
    )
    assert leaving(day, "CD", 8, 40.5) == expected
    assert leaving(day, "DC") == leaving(WELL_STOCKED, "DC")


def test_those_behind_a_stalled_train_wait_at_their_platforms():
    day = WELL_STOCKED.replace(incidents=[stall("C", "D", start=10, minutes=15)])
    assert leaving(day, "BC", 6, 28) == [6, 10, 25, 27]
    assert leaving(day, "AB", 8, 28) == [8, 12, 25, 27]


def test_riders_stay_on_a_stalled_train():
    day = WELL_STOCKED.replace(
        incidents=[stall("C", "D", start=10, minutes=15)], demand=groups(("A", "E", 5, 7))
    )
    metrics = run(day).metrics()
    assert (metrics["transfers"], metrics["last_arrival_min"]) == (0, pytest.approx(29, abs=0.01))


def test_the_least_headway_is_never_more_than_the_timetables_own():
    day = WELL_STOCKED.replace(signalling=Signalling(min_headway_min=9))
    assert leaving(day, "CD", last=20) == [4, 8, 12, 16, 20]


@pytest.mark.parametrize(
    ("crossovers", "hop", "expected"),
    [(None, "CB", [4, 14]), (("B", "D"), "DC", [6, 16]), ((), "ED", [9, 27])],
)
def test_a_single_track_reaches_to_the_nearest_crossovers(crossovers, hop, expected):
    """Trains that leave the two ends together would meet at C."""
    day = corridor(
        lines=[timetabled(10 if crossovers != () else 18, back=1, layover_min=40)],
        crossovers=crossovers,
        incidents=[single_track("B", "C", minutes=60)],
    )
    lag = {"CB": 1, "DC": 0, "ED": -1}[hop]
    assert leaving(day, hop)[:2] == [expected[0] + lag, expected[1] + lag]


def test_the_two_directions_take_turns_on_a_single_track_that_cannot_carry_both():
    day = WELL_STOCKED.replace(
        crossovers=("B", "D"), incidents=[single_track("B", "D", minutes=90)]
    )
    out, back = (leaving(day, hop, last=90) for hop in ("BC", "DC"))
    assert min(abs(np.subtract.outer(out, back)).ravel()) >= 4
    assert min(len(out), len(back)) >= 90 / 8 and abs(len(out) - len(back)) <= 3


def test_a_cut_train_turns_into_the_next_trip_back():
    day = corridor(lines=[timetabled(10, back=3)], incidents=[closure("C", "D", start=20)])
    assert leaving(day, "CB", 20, 60) == [27, 37, 47, 57]
    assert leaving(day, "CD", 20, 49) == []


@pytest.mark.parametrize(("turn_min", "leaves_min"), [(0, 25), (2, 26), (4.5, 28.5)])
def test_turning_takes_time(turn_min, leaves_min):
    """The train reaches C at 24, and the trip back is due there at 25."""
    day = corridor(
        lines=[timetabled(20, back=1)],
        incidents=[closure("C", "D", start=20)],
        signalling=Signalling(turn_min=turn_min),
    )
    assert leaving(day, "CB", 20)[0] == leaves_min


@pytest.mark.parametrize("minutes", [5, 10, 25])
def test_the_timetable_holds_again_half_an_hour_after_a_reopening(minutes):
    usual = corridor(
        stations=stations_in_a_row("ABCDEFG"),
        lines=[timetabled(10, back=2, stops="ABCDEFG", hop_min=5)],
        duration_min=150,
    )
    day = usual.replace(incidents=[closure("F", "G", start=20, minutes=minutes)])
    assert leaving(day, "AB", 50 + minutes) == leaving(usual, "AB", 50 + minutes) != []


def test_a_trapped_train_skips_a_trip_that_another_has_taken_over():
    """It is freed at 65, for a trip due at 56. Were it to go, the next three would be late too."""
    scenario = corridor(
        stations=stations_in_a_row("ABCD"),
        lines=[line("M", "ABCD", hop_min=5, headway_min=15, layover_min=11)],
        demand=groups(("A", "D", 1, 0)),
        incidents=[closure("C", "D", start=45, minutes=20)],
        duration_min=130,
    )
    left_min = [left for left, _ in passages(scenario)["D", "C"] if 30 < left < 120]
    assert left_min == pytest.approx([41, 71, 86, 101, 116])


def test_an_added_train_runs_in_the_largest_gaps():
    """The timetable's trains leave A at 0 and 4 minutes past each twenty."""
    times = sorted([*range(0, 300, 20), *range(4, 300, 20)])
    timetable = [
        Trips(stops=tuple(way), run_min=(2,) * 4, departures_min=[t + lag for t in times])
        for way, lag in (("ABCDE", 0), ("EDCBA", 10))
    ]
    depot = corridor().depots[0].replace(trains=1, station="A")
    day = corridor(lines=[line("M", "ABCDE", timetable=timetable)], depots=[depot])

    def one_more(view):
        action = view.do_nothing()
        action["reallocate"][slot_of(view, "M")] += 1
        return action

    assert [left for left, _ in passages(day, one_more)["A", "B"] if 20 <= left < 60] == [
        *(20, 24, 32),
        *(40, 44, 52),
    ]


@pytest.mark.parametrize("incident", [stall("B", "C"), single_track("B", "C")])
def test_the_control_room_sees_a_hold_up_and_a_file_keeps_it(incident, tmp_path):
    save_scenario(corridor(incidents=[incident]), path := tmp_path / "day.json")
    assert load_scenario(path).incidents == (incident,)
    env = TransitEnv(path)
    observation, _ = env.reset(seed=0)
    assert (env.view.incidents()[0].site, env.view.in_force()) == (("B", "C"), (True,))
    assert observation["stations"][:, 0].tolist() == [1, 1, 0, 0, 0]
    assert env.view.layout.lines[0].directions[0].stops == ("B", "C")
    held_up = GraphCodec().observe(env.view)["station_links"][:2, :2, 1]
    assert held_up.sum() == (1 if incident.kind == "train_stalled" else 2)


def test_a_train_stalls_only_between_two_stops_in_a_row():
    with pytest.raises(ValueError, match="two stops in a row"):
        corridor(incidents=[stall("A", "C")])


def test_calls_give_the_time_of_leaving_after_any_wait():
    episode = Episode.start(corridor(incidents=[stall("B", "C", minutes=15)]), 0)
    episode.record_calls()
    episode.finish()
    calls = episode.calls_made()
    assert calls.time_min[calls.trip == 0].tolist() == pytest.approx([0, 15, 17, 19, 21], abs=0.01)


def test_a_closure_does_not_free_a_stalled_train():
    incidents = [stall("C", "D", start=10, minutes=50), closure("C", "D", start=20, minutes=10)]
    episode = Episode.start(WELL_STOCKED.replace(incidents=incidents), 0)
    episode.record_calls()
    episode.finish()
    calls = episode.calls_made()
    trips = [calls.time_min[calls.trip == trip].round(1).tolist() for trip in set(calls.trip)]
    assert [8, 10, 60, 62, 64] in trips


@pytest.mark.parametrize(
    "other",
    [
        line(
            "N",
            "BCD",
            timetable=[Trips(stops=tuple("BCD"), run_min=(2, 2), departures_min=[2, 20])],
        ),
        line("N", "BCD", headway_min=4, first_departure_min=2),
        line("X", "AE", hop_min=6, headway_min=10, shares_track=True),
    ],
    ids=["once side by side", "side by side by chance", "an express"],
)
def test_no_other_lines_train_passes_a_stalled_one(other):
    day = WELL_STOCKED.replace(lines=[*WELL_STOCKED.lines, other])
    stalled = day.replace(incidents=[stall("C", "D", start=10, minutes=40)])
    assert leaving(day, "CD", 13, 49) != []
    assert leaving(stalled, "CD", 13, 49) == leaving(stalled, "AE", 13, 49) == []


@pytest.mark.parametrize("one_way", [False, True])
@pytest.mark.parametrize("minutes", [5, 10, 20])
def test_a_ring_finds_its_way_back_to_its_timetable(one_way, minutes):
    ring = line("M", "ABCDEFGHA", headway_min=4, one_way=one_way)
    usual = corridor(stations=stations_in_a_row("ABCDEFGH"), lines=[ring], duration_min=160)
    day = usual.replace(incidents=[closure("G", "H", start=45, minutes=minutes)])
    assert leaving(day, "AB", 120, 150) == leaving(usual, "AB", 120, 150) != []
    if one_way:
        backwards = [left for hop in pairwise("AHGFEDCBA") for left in leaving(day, hop)]
        assert max(backwards, default=0) <= 45 + minutes


def test_a_ring_keeps_the_link_that_a_short_working_leaves_out():
    square = zip("ABCD", ((0, 0), (2, 0), (2, 2), (0, 2)), strict=True)
    trips = [
        Trips(stops=tuple(stops), run_min=(3,) * (len(stops) - 1), departures_min=(0, 10))
        for stops in ("ABCDA", "BCDA")
    ]
    scenario = corridor(
        stations=[Station(id=name, **at_km(*place)) for name, place in square],
        lines=[line("M", "ABCDA", headway_min=None, timetable=trips)],
        demand=groups(("A", "B", 1, 0)),
    )
    assert Track(scenario).section(("A", "B")) == [["A", "B"]]
