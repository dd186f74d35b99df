"""Results that queueing theory or a pencil gives."""

import numpy as np
import pytest

from tests.instances import (
    arrivals_min,
    corridor,
    groups,
    line,
    run,
    slot_of,
    stations_in_a_row,
    steady,
)
from transit_env import Episode
from transit_env.scenario import Behaviour, Costs, Fixed, LineSlowed, Trips, Walk


@pytest.mark.parametrize("headway_min", [4, 10, 15])
def test_mean_wait_is_half_the_headway(headway_min):
    scenario = corridor(
        lines=(line("M", "ABCDE", headway_min=headway_min),),
        demand=steady("B", "D", 50, 600),
        duration_min=600,
    )
    assert run(scenario).metrics()["mean_journey_min"] - 4 == pytest.approx(
        headway_min / 2, rel=0.015
    )


def test_an_oversaturated_stop_matches_the_deterministic_queue():
    # 30 come each minute for an hour, and 100 leave every 5 minutes: passenger n comes at
    # n // 30 + 0.5 and leaves with train n // 100 + 1.
    scenario = corridor(
        lines=(line("M", "ABCDE", headway_min=5, vehicle_capacity=100),),
        demand=groups(*(("A", "B", 30, minute + 0.5) for minute in range(60))),
    )
    episode, n = run(scenario), np.arange(1800)
    leaves_min = 5 * (n // 100 + 1)
    assert arrivals_min(episode) == (leaves_min + 2).tolist()
    assert episode.metrics()["waiting_cost"] == pytest.approx(
        2 * (leaves_min - (n // 30 + 0.5)).sum()
    )


def test_poisson_arrivals_at_an_oversaturated_stop_approach_the_fluid_queue():
    # The queue grows by 100 a minute for an hour, and then takes 30 minutes to clear.
    scenario = corridor(
        lines=(line("M", "ABCDE", headway_min=1, vehicle_capacity=200),),
        demand=steady("A", "B", 300, 60),
    )
    waits = [run(scenario, seed=seed).metrics()["mean_journey_min"] - 2 for seed in range(10)]
    assert np.mean(waits) == pytest.approx(6000 * 90 / 2 / 18000 + 0.5, rel=0.02)


def test_a_line_starts_with_its_vehicles_along_it():
    # The train that left E at -2 is at D at 0, and at B at 4.
    assert arrivals_min(run(corridor(demand=groups(("B", "A", 1, 0))))) == [6]


def test_each_part_of_a_journey_is_charged_at_its_weight():
    # Wait 1 to 10, ride to C at 14, change until 15, wait until 18, ride until 21, walk until 25.
    scenario = corridor(
        stations=stations_in_a_row("ABCDE", transfer_min=1),
        lines=(line("M", "ABC", headway_min=10), line("b", "CD", "bus", 3, headway_min=6)),
        walks=(Walk(between=("D", "E"), minutes=4),),
        demand=groups(("A", "E", 1, 1)),
        costs=Costs(ride_weight=1, wait_weight=3, walk_weight=7, transfer_min=11),
    )
    episode = run(scenario)
    assert arrivals_min(episode) == [25]
    assert episode.metrics()["cost"] == pytest.approx(1 * 7 + 3 * 12 + 7 * 5 + 11)


def test_crowding_is_charged_on_those_beyond_the_platforms_capacity():
    scenario = corridor(
        stations=stations_in_a_row("ABCDE", platform_capacity=30),
        demand=groups(("A", "B", 50, 4)),
        behaviour=Behaviour(walk_km=0, full_platforms_close=False),
    )
    assert run(scenario).metrics()["crowding_cost"] == pytest.approx(2 * 20 * 6, rel=1e-4)


def test_a_change_in_the_same_second_is_made():
    scenario = corridor(
        lines=(
            line("N", "CDE", headway_min=10, first_departure_min=4),
            line("M", "ABC", headway_min=10),
        )
    )
    assert arrivals_min(run(scenario)) == [8]


def test_on_shared_track_the_first_train_of_any_line_is_taken():
    scenario = corridor(
        lines=(
            line("M", "ABCD", headway_min=12),
            line("N", "ABCE", headway_min=12, first_departure_min=5),
        ),
        demand=groups(("A", "C", 1, 1), ("A", "C", 1, 6)),
    )
    assert arrivals_min(run(scenario)) == [9, 16]


def test_a_timetable_is_kept_with_the_fewest_vehicles():
    timetable = (
        Trips(stops=tuple("ABC"), run_min=(2, 3), departures_min=(-1, 3, 20)),
        Trips(stops=tuple("CBA"), run_min=(2, 2), departures_min=(9,)),
    )
    scenario = corridor(
        lines=(line("M", "ABC", timetable=timetable),),
        demand=groups(("B", "C", 1, 0), ("B", "C", 1, 2), ("C", "A", 1, 3), ("A", "C", 1, 4)),
    )
    episode = run(scenario)
    assert arrivals_min(episode) == [4, 8, 13, 25]
    assert episode.view.fleets().assigned.tolist() == [2]


def off_peak(**changes):
    """Trains every 4 minutes until an hour ago took four, and every 16 now keeps one at work."""
    times = (*range(-120, -60, 4), *range(-48, 400, 16))
    timetable = tuple(
        Trips(stops=tuple(stops), run_min=(2,) * 4, departures_min=[t + lag for t in times])
        for stops, lag in (("ABCDE", 0), ("EDCBA", 8))
    )
    lines = (line("M", "ABCDE", timetable=timetable), line("N", "AB", headway_min=4))
    return corridor(lines=lines, duration_min=160, demand=steady("A", "E", 1, 160), **changes)


@pytest.mark.parametrize(("change", "at_work"), [(0, 1), (-1, 1), (1, 2)])
def test_a_line_lends_a_resting_train_at_no_loss_and_runs_a_borrowed_one(change, at_work):
    episode = Episode.start(off_peak(), 0)
    episode.record_calls()
    while not episode.done:
        action = episode.view.do_nothing()
        action["reallocate"][[slot_of(episode.view, name) for name in "MN"]] += change, -change
        episode.step(action)
    calls = episode.calls_made()
    passing_min = calls.time_min[(calls.station == 2) & (calls.time_min > 40)]
    assert np.diff(np.sort(passing_min))[:8].mean() == pytest.approx(16 / at_work / 2, rel=0.1)


def test_a_slowed_line_runs_no_more_trips_than_its_timetable():
    slowed = LineSlowed(sites=(("M",),), factor=1.01, duration=Fixed(minutes=300))
    waiting = [run(off_peak(incidents=(slowed.replace(start_min=start),))) for start in (0, 155)]
    early, late = (episode.metrics()["waiting_cost"] for episode in waiting)
    assert early == pytest.approx(late, rel=0.1)


def test_the_hours_that_a_lent_train_would_have_rested_are_paid_for():
    def lend(view):
        action = view.do_nothing()
        action["reallocate"][[slot_of(view, "M"), slot_of(view, "N")]] += -1, 1
        return action

    costs = Costs(train_move=0, train_hour=60, value_of_min=1)
    episode = Episode.start(off_peak(costs=costs), 0)
    for _ in range(12):
        episode.step(lend(episode.view))
    assert episode.metrics()["operator_cost"] == pytest.approx(60)


def test_another_fleet_runs_at_round_trip_over_fleet():
    def double(view):
        action = view.do_nothing()
        action["reallocate"][[slot_of(view, "M"), slot_of(view, "N")]] = 4, 0
        return action

    scenario = corridor(
        lines=(line("M", "ABCDE", headway_min=10), line("N", "AB", headway_min=2)),
        demand=groups(*(("A", "E", 1, minute) for minute in range(41, 59))),
    )
    assert set(np.diff(np.unique(arrivals_min(run(scenario, double))))) == {20 / 4}


def test_a_one_way_line_keeps_its_headway_though_its_vehicles_return_empty():
    scenario = corridor(
        lines=(line("M", "ABCDE", headway_min=4, one_way=True),),
        demand=groups(*(("A", "E", 1, minute + 0.5) for minute in range(40))),
    )
    assert set(np.diff(np.unique(arrivals_min(run(scenario))))) == {4}


def test_who_waits_too_long_gives_up_and_pays_for_the_rest_of_the_way():
    # The train at 0 takes one. The other leaves at 5, and owes 120, half a headway twice, and 8.
    scenario = corridor(
        lines=(line("M", "ABCDE", headway_min=10, vehicle_capacity=1, first_departure_min=1),),
        demand=groups(("A", "E", 2, 0)),
        behaviour=Behaviour(patience_min=4),
    )
    metrics = run(scenario).metrics()
    assert (metrics["delivered"], metrics["abandoned"]) == (1, 1)
    assert metrics["giving_up_cost"] == pytest.approx(120 + 10 + 8)


def test_service_runs_on_after_the_last_decision_up_to_the_cap():
    scenario = corridor(demand=groups(("A", "E", 1, 59)))
    assert arrivals_min(run(scenario)) == [68]
    capped = run(scenario.replace(run_out_min=5)).metrics()
    assert (capped["unfinished"], capped["giving_up_cost"]) == (1, 120)
