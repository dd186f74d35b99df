"""The all-lever MPC and the oracle."""

import dataclasses

import numpy as np
import pytest

from baselines import Solver, make_policy
from baselines.mpc.model import Detour, Disruption, Group, Line, Option, Pool, solve
from baselines.paths import Ride
from tests.instances import closure, corridor, groups, run, steady, world_of
from transit_env import Episode
from transit_env.evaluation import evaluate, summarise
from transit_env.scenario import Uniform

BRIDGE = Line("bus", 0, 0, limit=5, round_trip_min=10, capacity=50, join_min=0, headway_min=0)
CROWD = Group(np.zeros(2), 200, [Option(0, {("leg", 0): 1})], None, "stop", usual_min=0)
TWO_PERIODS = Disruption(
    period_min=10,
    lasting=np.array([1, 1, 0]),
    lines={"bridge": BRIDGE},
    pools={"bus": Pool(vehicles=5, normal=0, move_cost=0, depot_cost=0, hire_cost=100)},
    detours={},
    legs={"leg": [Ride("bridge", ("hop",), 5)]},
    groups=[CROWD],
    other_loads={},
    platform_room={},
    backlog_min=10,
    beyond_min=0,
    home_periods=0,
    compliance=1,
)


def solved(**changes):
    return solve(dataclasses.replace(TWO_PERIODS, **changes), Solver())


def hire(cost):
    return {"bus": TWO_PERIODS.pools["bus"]._replace(hire_cost=cost)}


@pytest.mark.parametrize(
    ("hire_cost", "buses", "cost"),
    [
        (100, 4, 4 * 200 + 200 * 5),  # all leave at once
        (600, 2, 2 * 1200 + 200 * 5 + 100 * 20),  # half are carried over to the second period
        (3000, 0, 200 * (20 + 20 + 20)),  # all wait two periods, and the backlog
    ],
)
def test_the_model_buys_the_buses_that_pay(hire_cost, buses, cost):
    solution = solved(pools=hire(hire_cost))
    assert (solution.fleets["bridge"], solution.cost) == (buses, pytest.approx(cost))


def test_each_end_of_the_incident_counts_with_its_chance():
    solution = solved(pools=hire(1e6), lasting=np.array([1, 0.25, 0]))
    assert solution.cost == pytest.approx(200 * (0.75 * (20 + 20) + 0.25 * (40 + 20)))


def test_a_bus_counts_only_once_it_has_joined():
    solution = solved(lines={"bridge": BRIDGE._replace(join_min=10)})
    assert solution.leaving[0] == pytest.approx(np.array([[0, 200]]))


def test_those_who_cannot_leave_stay_at_home_or_outside_rather_than_crowd():
    crowd = CROWD._replace(arrivals=np.array([200, 0]), present=0, gate="stop")
    solution = solved(
        pools=hire(1e6),
        groups=[crowd],
        platform_room={"stop": 30},
        home_periods=2,
        compliance=0.5,
        outside_weight=2.1,
    )
    assert (solution.at_home[0, 0], solution.outside[0, 0]) == pytest.approx((100, 70))


@pytest.mark.parametrize(("cost", "taken"), [(10, ["turn"]), (1e5, [])])
def test_a_ride_that_needs_a_detour_is_had_only_with_it(cost, taken):
    solution = solved(
        detours={"turn": Detour("bridge", 0, cost)},
        legs={"leg": [Ride("bridge", ("hop",), 5, ("turn",))]},
    )
    assert solution.detours == taken
    assert solution.leaving[0].sum() == pytest.approx(200 * len(taken))


def test_the_plan_unchecked_already_ferries_the_stranded():
    scenario = corridor(
        incidents=(closure("B", "D", minutes=55),), demand=groups(("B", "D", 300, 0))
    )
    ferried, waited = run(scenario, make_policy("mpc[rollouts=0]").act), run(scenario)
    assert ferried.metrics()["last_arrival_min"] < 55 < waited.metrics()["mean_journey_min"]


UNCERTAIN = corridor(
    incidents=(closure("B", "D").model_copy(update={"duration": Uniform(low_min=5, high_min=55)}),),
    demand=steady("B", "D", 6, 60),
)


def test_mpc_beats_the_shuttle_and_knowing_the_future_beats_mpc():
    policies = {name: make_policy(name) for name in ("shuttle", "mpc", "oracle")}
    results = evaluate(UNCERTAIN, policies, 6, 0)
    shuttle, mpc, oracle = (row.saved for row in summarise(results)[1:])
    assert shuttle < mpc < oracle
    assert {result.policy for result in results if result.sees_future} == {"oracle"}


@pytest.mark.parametrize(("name", "differs"), [("mpc", False), ("oracle", True)])
def test_only_the_oracles_decision_depends_on_the_drawn_duration(name, differs):
    decisions = []
    for steps in 1, 11:
        episode, policy = Episode.start(UNCERTAIN, 0), make_policy(name)
        world_of(episode).incidents["end"] = steps
        view = episode.clairvoyant_view if policy.sees_future else episode.view
        decisions.append(repr(policy.act(view)))
    assert (decisions[0] != decisions[1]) == differs


def test_the_clairvoyant_view_shows_what_then_happens():
    episode = Episode.start(UNCERTAIN, 3)
    view = episode.clairvoyant_view
    coming, (status,), twin = view.forecast(12), view.incidents(), view.look_ahead(0)
    steps = 0
    while episode.view.incidents()[0].active:
        episode.step(episode.view.do_nothing())
        steps += 1
        assert len(episode.view.journeys().origin) == coming[:steps].sum()
    assert status.expected_remaining_min == 5 * steps
    episode.finish(), twin.finish()
    assert twin.metrics() == episode.metrics()
