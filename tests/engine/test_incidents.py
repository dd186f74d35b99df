"""What each kind of incident does when the operator does nothing."""

import numpy as np
import pytest

from tests.feeds import bart
from tests.instances import (
    arrivals_min,
    closure,
    corridor,
    groups,
    line,
    needs_shared_data,
    run,
    slot_of,
    steady,
    world_of,
)
from transit_env import Episode
from transit_env.scenario import (
    Behaviour,
    BusStopsClosed,
    DemandSurge,
    Fixed,
    LineSlowed,
    SectionClosed,
    StationClosed,
    Trips,
    Walk,
    Weighted,
)

HALF_HOUR = Fixed(minutes=30)
SLOW_BUS = line("b", "AE", "bus", 30, headway_min=10, first_departure_min=2)


def test_a_cut_line_short_turns_with_the_trains_on_each_side():
    # At 0 one train is at A, and the other is reaching D from E.
    view = Episode.start(corridor(incidents=(closure("C", "D"),)), 0).view
    fleets = {line.id: n for line, n in zip(view.layout.lines, view.fleets().assigned, strict=True)}
    assert (fleets["M short A - C"], fleets["M short D - E"], fleets["M"]) == (1, 1, 0)


def test_passengers_ride_up_to_the_closure_and_go_on_when_it_reopens():
    episode = Episode.start(
        corridor(incidents=(closure("C", "D"),), demand=groups(("A", "E", 7, 1))), 0
    )
    for _ in range(5):
        episode.step(episode.view.do_nothing())
    assert episode.view.waiting()[2, 4] == 7
    # The trip that leaves A at 30 runs through.
    assert set(arrivals_min(run(episode.view.scenario))) == {38}


def test_passengers_take_a_way_that_runs_once_they_learn_of_the_closure():
    scenario = corridor(
        lines=(*corridor().lines, SLOW_BUS),
        incidents=(closure("B", "D", minutes=55),),
        demand=groups(("A", "E", 1, 1)),
    )
    assert arrivals_min(run(scenario)) == [2 + 30]
    assert arrivals_min(run(scenario.replace(behaviour=Behaviour(information_lag_min=5)))) == [
        12 + 30
    ]


def test_riders_are_set_down_at_the_last_crossover():
    scenario = corridor(
        incidents=(closure("D", "E", start=5),),
        crossovers=("B",),
        demand=groups(("A", "E", 4, 0)),
        lines=(line("M", "ABCDE", hop_min=6, headway_min=12),),
    )
    episode = Episode.start(scenario, 0)
    for _ in range(3):
        episode.step(episode.view.do_nothing())
    assert episode.view.waiting()[1, 4] == 4


def test_a_train_beyond_the_last_crossover_is_trapped_until_the_reopening():
    # It reaches D at 6, stands there until 35, and takes its passengers on.
    scenario = corridor(incidents=(closure("D", "E", start=5),), crossovers=("B",))
    episode = Episode.start(scenario, 0)
    for _ in range(3):
        episode.step(episode.view.do_nothing())
    vehicles = episode.view.vehicles()
    assert vehicles.next_place[np.isinf(vehicles.free_in_min)].tolist() == [3]
    assert arrivals_min(run(scenario)) == [37]


def test_a_timetable_resumes_after_the_closure():
    times = tuple(range(-20, 300, 10))
    timetable = tuple(
        Trips(stops=tuple(stops), run_min=(2,) * 4, departures_min=times)
        for stops in ("ABCDE", "EDCBA")
    )
    scenario = corridor(
        duration_min=120,
        lines=(line("M", "ABCDE", timetable=timetable),),
        incidents=(closure("C", "D", start=5, minutes=20),),
        demand=groups(("A", "E", 1, 71), ("E", "A", 1, 72), ("A", "E", 1, 81), ("E", "A", 1, 82)),
    )
    assert arrivals_min(run(scenario)) == [88, 88, 98, 98]


@needs_shared_data
def test_a_line_that_returns_to_its_timetable_runs_every_trip_that_it_can():
    """Line 01 has far more trains than off-peak trips, and they must not idle at one end."""

    def lend_one(view):
        action = view.do_nothing()
        action["reallocate"][slot_of(view, "01")] -= 12 <= view.step < 20
        return action

    metrics = run(bart().scenario, lend_one, seed=1).metrics()
    assert metrics["delivered"] == metrics["passengers"]


def test_trains_pass_a_closed_station_and_passengers_walk_from_the_next():
    scenario = corridor(
        incidents=(StationClosed(sites=(("C",),), duration=HALF_HOUR),),
        walks=(Walk(between=("B", "C"), minutes=9),),
        demand=groups(("A", "E", 1, 1), ("A", "C", 1, 2)),
    )
    assert arrivals_min(run(scenario)) == [18, 12 + 9]


def test_a_rider_whose_station_closes_is_carried_to_the_next():
    scenario = corridor(
        incidents=(StationClosed(sites=(("D",),), start_min=5, duration=HALF_HOUR),),
        walks=(Walk(between=("D", "E"), minutes=9),),
        demand=groups(("A", "D", 1, 0)),
    )
    assert arrivals_min(run(scenario)) == [8 + 9]


def test_a_station_that_trains_cannot_pass_cuts_the_line():
    incident = StationClosed(sites=(("C",),), trains_pass=False, duration=HALF_HOUR)
    view = Episode.start(corridor(incidents=(incident,)), 0).view
    limits = view.fleets().limit
    assert limits[slot_of(view, "M")] == 0
    assert limits[slot_of(view, "M short A - B")] > 0 < limits[slot_of(view, "M short D - E")]


def test_a_slowed_line_takes_longer():
    slowed = LineSlowed(sites=(("M",),), factor=1.5, duration=Fixed(minutes=100))
    metrics = run(corridor(incidents=(slowed,), demand=groups(("A", "E", 1, 20)))).metrics()
    assert metrics["riding_cost"] == pytest.approx(8 * 1.5)


def test_closed_bus_stops_stop_buses_and_not_trains():
    scenario = corridor(
        lines=(line("M", "AB", headway_min=10), line("b", "AE", "bus", 4, headway_min=10)),
        incidents=(BusStopsClosed(sites=(("A",),), duration=HALF_HOUR),),
        demand=groups(("A", "B", 1, 1), ("A", "E", 1, 2)),
    )
    assert arrivals_min(run(scenario)) == [12, 34]


def test_a_surge_multiplies_demand_while_it_lasts():
    surge = DemandSurge(sites=(("A",),), factor=3, start_min=20, duration=Fixed(minutes=20))
    episode = Episode.start(corridor(incidents=(surge,), demand=steady("A", "E", 200, 60)), 0)
    counts = np.bincount((world_of(episode).passengers["appear_s"] // 1200).astype(int))
    assert counts == pytest.approx([4000, 12000, 4000], rel=0.05)


def test_sites_and_durations_follow_their_laws():
    law = Weighted(minutes=(10, 22), weights=(1, 3))
    scenario = corridor(
        incidents=(SectionClosed(sites=(("A", "B"), ("C", "D")), start_min=5, duration=law),)
    )
    drawn = np.concatenate(
        [world_of(Episode.start(scenario, seed)).incidents for seed in range(1000)]
    )
    assert set(drawn["end"]) == {1 + 2, 1 + 5}
    assert np.mean(drawn["end"] == 6) == pytest.approx(0.75, abs=0.04)
    assert np.mean(drawn["site"]) == pytest.approx(0.5, abs=0.05)
