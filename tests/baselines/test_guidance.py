"""Guidance: the classification, the MIP against brute force and the simulator, and the policy."""

from itertools import product

import numpy as np
import pytest

from baselines import Solver, make_policy
from baselines.guidance import (
    Features,
    Group,
    GuidanceCase,
    Passenger,
    Rescheduling,
    classify,
    solve_exactly,
)
from baselines.guidance.case import ROUTES
from baselines.guidance.exact import exact_advice
from baselines.guidance.leg_times import LegTimes
from baselines.guidance.loading import Advice, Loading, trip_groups
from baselines.guidance.two_stage import total_min
from baselines.reproduction import as_in_the_papers
from tests.instances import closure, corridor, groups, line, run, steady
from transit_env import Episode, InputError, load_scenario
from transit_env.evaluation import evaluate, summarise
from transit_env.loading import Loader, Traveller
from transit_env.scenario import Control, Trips

PAPER_GROUPS = (4, 4, 4, 4, 4, 1, 4, 1, 4, 2, 4, 2, 4, 4, 4) * 2  # its Table 4


def test_the_three_features_give_the_four_groups():
    groups = [classify(Features(*features)) for features in product((True, False), repeat=3)]
    assert groups == [1, 2, 4, 3, 4, 4, 4, 4]


def test_the_classification_is_table_4s_but_for_its_stated_exceptions():
    groups = [passenger.group for passenger in GuidanceCase().problem().passengers]
    pairs = enumerate(zip(groups, PAPER_GROUPS, strict=True), 1)
    differences = {agent: ours for agent, (ours, theirs) in pairs if ours != theirs}
    assert differences == dict.fromkeys((5, 20), Group.ROUTE) | dict.fromkeys(
        (11, 13, 26, 28), Group.TIME
    )


@pytest.mark.parametrize("passengers", [30, 100, 300])
def test_two_stages_come_within_a_percent_of_the_proven_optimum(passengers):
    figures = GuidanceCase(passengers=passengers).run().figures
    assert figures["proven"]
    assert (
        figures["exact_replayed"]
        == figures["exact"]
        <= figures["two_stage"]
        <= 1.01 * figures["exact"]
    )
    assert figures["two_stage"] <= min(figures["route_only"], figures["delay_only"])
    assert max(figures["route_only"], figures["delay_only"]) <= figures["unguided"]


def test_the_papers_passengers_take_the_reference_times():
    figures = GuidanceCase().run().figures
    assert (figures["undisrupted"], figures["unguided"]) == (244, 370)


@pytest.mark.parametrize("seed", range(5))
def test_with_full_trains_the_mip_equals_brute_force_in_the_simulator(seed):
    rng = np.random.default_rng(seed)
    passengers = [
        Passenger(int(rng.integers(14, 18)), ROUTES[2 * int(rng.integers(2))], Group(group))
        for group in (1, 1, 2, 2, 3, 4)
    ]
    problem = Rescheduling(
        GuidanceCase(capacity=1, blocked_min=4).timetable(True), passengers, window_min=1
    )
    least = min(
        total_min(problem.scenario, own) for own in product(*map(problem.choices, passengers))
    )
    plan, outcome = solve_exactly(problem)
    assert outcome.status == "optimal"
    assert plan.total_min == pytest.approx(least) == total_min(problem.scenario, plan.travellers)


A_TO_C, B_TO_C, A_TO_B = (((origin, end, "metro"),) for origin, end in ((0, 2), (1, 2), (0, 1)))
ONE_SEAT = corridor(
    lines=(
        line(
            "M",
            "ABC",
            vehicle_capacity=1,
            timetable=(Trips(stops=tuple("ABC"), run_min=(2, 2), departures_min=(5, 15, 25, 35)),),
        ),
    )
)


def test_the_mip_lets_nobody_jump_the_queue():
    # The second could ride to B and free the seat for the third, but the first came first.
    passengers = [
        Passenger(minute, (legs,), Group.NOTHING)
        for minute, legs in enumerate((A_TO_C, A_TO_B, B_TO_C))
    ]
    plan, _ = solve_exactly(Rescheduling(ONE_SEAT, passengers, window_min=0))
    assert (
        plan.total_min
        == pytest.approx(9 + (17 - 1) + (19 - 2))
        == total_min(ONE_SEAT, plan.travellers)
    )


def test_leg_times_tell_who_would_have_got_on():
    loaded = Loader(ONE_SEAT).load([Traveller(3, A_TO_C), Traveller(1, A_TO_C)])
    assert loaded.arrive_min.tolist() == [19, 9]
    rides = LegTimes(loaded.calls, 5).rides(A_TO_C)
    first, leaves, arrives = rides.take(0, np.array([0, 4, 6, 36]))
    assert (first.tolist(), leaves.tolist()) == ([5, 5, 15, np.inf], [5, 15, 15, np.inf])
    assert arrives.tolist() == [9, 19, 19, np.inf]


@pytest.mark.parametrize(
    ("scenario", "traveller", "message"),
    [
        (ONE_SEAT, Traveller(60, A_TO_C), "from 0 to below 60"),
        (ONE_SEAT, Traveller(0, ((0, 4, "metro"),)), "do not make a journey"),
        (ONE_SEAT, Traveller(0, A_TO_C + B_TO_C), "do not make a journey"),
        (
            ONE_SEAT.replace(incidents=(closure("A", "B"),)),
            Traveller(0, A_TO_C),
            "without incidents",
        ),
    ],
)
def test_what_cannot_be_loaded_is_refused(scenario, traveller, message):
    with pytest.raises(InputError, match=message):
        Loader(scenario).load([traveller])


@pytest.mark.parametrize(("scenario", "episodes"), [("five-lines", 3), ("crosstown", 1)])
def test_the_policy_saves_cost(scenario, episodes):
    assert (
        summarise(
            evaluate(
                as_in_the_papers(load_scenario(scenario)),
                {"guidance": make_policy("guidance[exact_passengers=0]")},
                episodes,
                first_seed=0,
            )
        )[1].saved
        > 0.05
    )


def test_the_policy_advises_both_routes_and_later_departures():
    policy, advice = make_policy("guidance[exact_passengers=0]"), []

    def act(view):
        action = policy.act(view)
        advice.append([part.any() for part in action["guidance"].values()])
        return action

    run("five-lines", act)
    assert np.any(advice, axis=0).all()


# The closure spares the trip from D to E, whose trains come every 30 minutes.
SPARED = as_in_the_papers(
    corridor(
        lines=(line("M", "ABC", headway_min=10), line("N", "DE", headway_min=30)),
        incidents=(closure("A", "B", minutes=55),),
        demand=groups(("A", "C", 2, 1), ("D", "E", 3, 2)),
        control=Control(guide_all_trips=True),
    )
)


def test_the_policy_advises_the_third_group_to_leave_later_and_no_route():
    view = Episode.start(SPARED, 0).view
    trip = view.layout.guidance.origins.tolist().index(3)
    advice = make_policy("guidance[exact_passengers=0]").act(view)["guidance"]
    assert advice["delay_steps"][trip] == 5  # to minute 27, for the train at 30
    assert not advice["shares"][trip].any()


def test_the_policys_mip_finds_that_delay_too_and_reports_its_gap():
    view, policy = Episode.start(SPARED, 0).view, make_policy("guidance")
    trips = view.layout.guidance.kinds.shape
    empty = Advice(0, np.zeros((11, *trips), np.float32), np.zeros((11, trips[0]), np.int64))
    loading = Loading(view.look_ahead(0), empty)
    trip, found = view.layout.guidance.origins.tolist().index(3), trip_groups(view, loading)
    assert (found[trip], found[view.layout.guidance.origins == 0]) == (3, [2])
    assert exact_advice(view, loading, found, empty, Solver()).delay_steps[0, trip] == 5
    policy.act(view)
    assert len(policy.gaps) == 1


def test_a_search_that_may_load_once_a_step_advises_from_the_second():
    scenario = SPARED.replace(demand=steady("D", "E", 5, 60))
    episode, policy, delays = Episode.start(scenario, 0), make_policy("guidance[loadings=1]"), []
    for _ in range(4):
        episode.step(action := policy.act(episode.view))
        delays.append(action["guidance"]["delay_steps"].any())
    assert not delays[0]
    assert any(delays)


def test_advice_that_nobody_takes_changes_nothing():
    scenario = load_scenario("five-lines")
    deaf = scenario.replace(behaviour=scenario.behaviour.replace(compliance=0))
    assert run(deaf, make_policy("guidance").act).metrics() == run(deaf).metrics()
