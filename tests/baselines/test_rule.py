"""The rule of thumb, and where it finds that trains can be regulated."""

import pytest

from baselines import make_policy
from tests.instances import closure, corridor, line, run, single_track, stall, steady
from transit_env import Episode
from transit_env.codecs.commands.loans import Lenders
from transit_env.codecs.commands.regulation import gaps
from transit_env.codecs.graph.assignment import HOPELESS_LOAD
from transit_env.codecs.graph.benefits import estimates
from transit_env.commands import Divert, Express, Send, StandDown, TurnShort, Withdraw
from transit_env.readings import IN_DEPOT

LONG_LINE = {"lines": (line("M", "ABCDE", headway_min=4),), "crossovers": ("B", "D")}


def given(scenario, kinds):
    """By step: the standing commands of some kinds."""
    episode, rule, found = Episode.start(scenario, 0), make_policy("rule"), []
    while not episode.done:
        episode.step(rule.act(episode.view))
        found.append([own for own in episode.view.commands() if isinstance(own, kinds)])
    return found


@pytest.mark.parametrize(
    ("minutes", "per_min", "is_bridged"), [(50, 30, True), (5, 30, False), (50, 0.2, False)]
)
def test_it_bridges_only_a_long_closure_with_many_riders_and_recalls_the_buses(
    minutes, per_min, is_bridged
):
    scenario = corridor(
        incidents=(closure("B", "D", minutes=minutes),), demand=steady("B", "D", per_min, 60)
    )
    depots = [own.replace(crew_min=10) for own in scenario.depots]
    buses = given(scenario.replace(depots=depots), Send | Express)
    assert (any(buses), any(buses[10:])) == (is_bridged, False)


def test_the_estimate_for_a_bridge_counts_those_who_would_ride_it():
    scenario = corridor(incidents=(closure("B", "D"),), demand=steady("B", "D", 6, 60))
    found = estimates(Episode.start(scenario, 0).view).benefits
    assert found[Send("bridge B - D", 1)].riders_per_min == pytest.approx(6, rel=0.01)
    assert found[Express("D", "C", 1)].riders_per_min < 0.01


def test_at_a_stall_all_trains_turn_behind_it_and_most_on_the_other_track():
    turns = given(corridor(incidents=(stall("C", "D"),), **LONG_LINE), TurnShort)[0]
    assert [(own.station, own.towards, own.through_min is None) for own in turns] == [
        ("B", "D", True),
        ("D", "C", False),
    ]


def test_on_a_single_track_trains_are_let_through_at_intervals_from_both_crossovers():
    turns = given(corridor(incidents=(single_track("B", "C"),), **LONG_LINE), TurnShort)[0]
    assert [own.station for own in turns] == ["B", "D"]
    assert turns[0].through_min == turns[1].through_min == 4  # the run between them


def test_a_gap_begins_at_the_stalled_train_and_a_punctual_line_has_none():
    found = []

    def look(view):
        found.append(gaps(view, view.fleets()))
        return []

    run(corridor(incidents=(stall("B", "C", start=20, minutes=15),), **LONG_LINE), look)
    (gap,) = [own for own in found[7] if own.stops[0] == "A"]
    assert (any(found[:5]), gap.stops[gap.at], gap.minutes) == (False, "B", 35 - 18)


def test_a_crowd_that_the_spare_buses_cannot_carry_gets_buses_from_a_regular_line():
    lines = line("M", "ABCDE", headway_min=4), line("far", "DE", "bus", hop_min=20, headway_min=4)
    scenario = corridor(
        incidents=(closure("B", "D", minutes=55),), demand=steady("B", "D", 200, 60), lines=lines
    )
    steps = given(scenario, Send | Express | Withdraw)
    assert Withdraw("far", 3) in steps[2]  # three tenths of its ten


def at_a_closure(per_min, crew_min):
    """A line of ten buses from A to E could lend three."""
    lines = line("M", "ABCDE", headway_min=4), line("far", "AE", "bus", hop_min=20, headway_min=4)
    scenario = corridor(
        incidents=(closure("B", "D", start=30, minutes=90),),
        duration_min=120,
        demand=steady("A", "E", per_min, 120),
        lines=lines,
    )
    depots = [own.replace(crew_min=crew_min) for own in scenario.depots]
    episode = Episode.start(scenario.replace(depots=depots), 0)
    while not episode.view.in_force():
        episode.step([])
    return episode


def with_loans(episode, *jobs):
    """Play a step. Returns the loans, and the buses that are then in the depot."""
    view = episode.view
    loans = Lenders(view, view.fleets(), estimates(view).loads).loans(jobs)
    episode.step([StandDown(), *jobs, *loans])
    return loans, int((view.vehicles().slot == IN_DEPOT).sum())


@pytest.mark.parametrize(("per_min", "crew_min", "lent"), [(0.1, 30, 2), (0.1, 0, 0), (10, 30, 0)])
def test_a_bus_is_borrowed_before_a_spare_one_only_if_few_miss_it_and_it_comes_sooner(
    per_min, crew_min, lent
):
    episode, expected = at_a_closure(per_min, crew_min), [Withdraw("far", 2)] * (lent > 0)
    for _ in range(3):
        assert with_loans(episode, Send("bridge B - D", 2)) == (expected, 1 + lent)


def test_a_loan_ends_with_the_job_that_needed_it():
    episode, first = at_a_closure(10, 0), Send("bridge B - D", 3)
    assert with_loans(episode, first) == ([], 0)
    assert with_loans(episode, first, Send("bridge B - C - D", 3)) == ([Withdraw("far", 3)], 0)
    assert with_loans(episode, first) == ([], 0)


def test_with_no_spare_buses_it_bridges_with_borrowed_ones():
    lines = line("M", "ABCDE", headway_min=4), line("far", "DE", "bus", hop_min=20, headway_min=4)
    scenario = corridor(
        incidents=(closure("B", "D", minutes=55),), demand=steady("B", "D", 200, 60), lines=lines
    )
    assert Withdraw("far", 3) in given(scenario.replace(depots=()), Withdraw)[2]


def test_no_line_is_diverted_that_the_displaced_trips_would_fill():
    diverted, spared = [], []
    for seed in range(12):
        episode = Episode.start("towns", seed)
        while not episode.view.in_force():
            episode.step([])
        (found, loads), commands = estimates(episode.view), make_policy("rule").act(episode.view)
        for job, own in found.items():
            if isinstance(job, Divert) and own.riders_if_full * own.gain_if_full > 300:
                (diverted if job in commands else spared).append(loads[job.line])
    assert max(diverted) < HOPELESS_LOAD < max(spared)
