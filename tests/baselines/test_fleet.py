"""The fleet models against published values, brute force and closed forms."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from baselines import Solver, make_policy
from baselines.fleet import (
    Allocation,
    FleetCase,
    Line,
    Move,
    Timing,
    Trip,
    Uncertain,
    solve,
    solve_timing,
)
from baselines.paths import Path, Ride, Stops, paths_between
from baselines.reproduction import as_in_the_papers
from tests.instances import closure, corridor, line, slot_of, steady
from transit_env import Episode, load_scenario
from transit_env.evaluation import evaluate, summarise
from transit_env.scenario import SectionClosed, Trips, TwoMetro, Weighted


def path(*rides):
    """From (line, minutes) pairs; each line has one segment."""
    return Path(tuple((Ride(line, (line,), minutes),) for line, minutes in rides))


def test_the_papers_example_has_the_reference_totals():
    figures = FleetCase().run().figures
    assert figures["proven"]
    assert [round(figures[plan], 2) for plan in ("lla", "bb", "bm")] == [
        15_966.25,
        15_966.25,
        15_585.80,
    ]
    assert figures["fleets"]["bm"] == {
        "L2": 4,
        "L3": 11,
        "L4": 11,
        "L5": 1,
        "L6": 1,
        "L7": 0,
        "L8": 2,
    }
    assert sum(len(trip.paths) for trip in FleetCase().problem().trips) == 329


def test_two_bridging_buses_cost_what_the_paper_says():
    problem = FleetCase().problem()
    lines = problem.lines | {"L8": problem.lines["L8"]._replace(sizes=[2])}
    plan = solve(replace(problem, lines=lines, moves={("depot", "L8"): Move(300)}))
    assert (plan.user_cost, plan.operator_cost) == pytest.approx((15_237.5, 1200))


def test_quarter_vehicles_come_within_a_fifth_of_a_percent_of_the_fractional_optimum():
    plan = solve(FleetCase(fractions=4).problem(), Solver(gap=0.001))
    assert 15_520.9 <= plan.cost <= 15_524.7 * 1.002


def test_the_k_shortest_paths_are_the_shortest_of_all():
    lines = {"fast": Stops("ACD", (1, 1)), "slow": Stops("ABCD", (2, 2, 2))}

    def minutes(paths):
        return [sum(leg[0].minutes for leg in own.legs) for own in paths]

    assert minutes(paths_between(lines, "A", "D")) == [2, 3, 5, 6]
    assert minutes(paths_between(lines, "A", "D", k=2)) == [2, 3]
    assert minutes(paths_between(lines, "D", "A", most_lines=1)) == [2, 6]


def test_independent_lines_follow_the_square_root_rule():
    lines = {name: Line(60, 1e6, 6, range(1, 19)) for name in "abc"}
    trips = [
        Trip(n, [path((name, 10))], 1e6) for name, n in zip("abc", (100, 400, 900), strict=True)
    ]
    moves = {pair: Move(0) for pair in product("abc", repeat=2) if pair[0] != pair[1]}
    assert solve(Allocation(lines, trips, 60, moves)).fleets == {"a": 3, "b": 6, "c": 9}


@pytest.mark.parametrize("seed", range(10))
def test_the_basic_model_equals_brute_force(seed):
    """One pair fills the cheapest of its lines first; the other changes from c to d."""
    rng = np.random.default_rng(seed)
    round_trip, minutes = (
        dict(zip("abcd", rng.integers(5, 40, 4).tolist(), strict=True)) for _ in range(2)
    )
    first, second, price = rng.integers(50, 400, 3).tolist()
    had = {"a": 2, "b": 0, "c": 2, "d": 1}

    def cost(fleets):
        seats = {name: 40 * 60 * n / round_trip[name] for name, n in fleets.items()}
        each = {
            name: minutes[name] + round_trip[name] / (2 * n) if n else np.inf
            for name, n in fleets.items()
        }
        total = 2 * price * sum(max(fleets[name] - had[name], 0) for name in had)
        for left, options in (
            (first, [(each[n], seats[n]) for n in "ab"]),
            (second, [(each["c"] + each["d"], min(seats["c"], seats["d"]))]),
        ):
            for per_person, room in sorted([*options, (150, np.inf)]):
                taken = min(left, room)
                total, left = total + (taken and taken * per_person), left - taken
        return total

    sizes = [
        dict(zip("abcd", own, strict=True)) for own in product(range(6), repeat=4) if sum(own) == 5
    ]
    problem = Allocation(
        lines={name: Line(round_trip[name], 40, had[name], range(6)) for name in had},
        trips=[
            Trip(first, [path((name, minutes[name])) for name in "ab"], 150),
            Trip(second, [path(("c", minutes["c"]), ("d", minutes["d"]))], 150),
        ],
        period_min=60,
        moves={pair: Move(price) for pair in product(had, repeat=2) if pair[0] != pair[1]},
    )
    plan = solve(problem)
    assert plan.cost == pytest.approx(min(map(cost, sizes))) == cost(plan.fleets)
    assert np.dot(plan.trip_costs, [first, second]) == pytest.approx(plan.user_cost)


def one_bridge(survival):
    """A bus costs 2 x 300, and spares each of ten passengers a step 10 minutes."""
    problem = Allocation(
        lines={"bridge": Line(10, 1e6, 0, [0, 1])},
        trips=[Trip(0, [path(("bridge", 5))], 20)],
        period_min=10,
        moves={("depot", "bridge"): Move(300)},
        depots={"depot": 1},
    )
    return Uncertain(problem, np.full((len(survival), 1), 10.0), np.array(survival, float), 10)


def test_waiting_pays_if_the_incident_may_be_over_at_once():
    # At once: 600 + 100 x (1 + 19 / 2). After a step: 200 + (600 + 100 x 19) / 2.
    uncertain = one_bridge([1] + [0.5] * 19)
    timing, at_once = solve_timing(uncertain, Solver()), solve(uncertain.for_expected_duration())
    assert (timing.start, timing.expected_cost) == (1, pytest.approx(1450))
    assert Timing(uncertain, 0, at_once, at_once).expected_cost == pytest.approx(1650)


def test_a_full_scan_finds_what_the_early_break_misses():
    uncertain = one_bridge([1, 1] + [0.4] * 28)
    assert solve_timing(uncertain, Solver()).start == 0
    assert solve_timing(uncertain, Solver(), full_scan=True).start == 2


def test_on_a_case_of_the_study_each_model_is_at_least_as_good_as_the_one_before():
    row = FleetCase(study="stochastic").compare(TwoMetro("uniform", "two-point"), Solver())
    assert row["itm"] <= row["bm"] <= row["lla"]
    assert row["itm_start_min"] > 0


@pytest.mark.parametrize(
    ("name", "buses"), [("fleet-lla", 0), ("fleet-bb", 3), ("fleet-bm", 3), ("fleet-itm", 3)]
)
def test_the_policies_send_the_buses_that_they_may_and_advise_their_use(name, buses):
    scenario = corridor(incidents=(closure("B", "D", minutes=55),), demand=steady("B", "D", 30, 60))
    view = Episode.start(scenario, 0).view
    action = make_policy(name).act(view)
    assert action["reallocate"][slot_of(view, "bridge B - D")] == buses
    assert action["guidance"]["shares"][0].any() == (buses > 0)


def test_only_the_itm_policy_waits_out_a_likely_false_alarm():
    law = Weighted(minutes=(10, 200), weights=(9, 1))
    scenario = corridor(
        duration_min=200,
        incidents=(SectionClosed(sites=(("B", "D"),), duration=law),),
        demand=steady("B", "D", 3, 200),
    )
    view = Episode.start(scenario, 0).view
    assert [
        make_policy(name).act(view)["reallocate"][:2].any() for name in ("fleet-bm", "fleet-itm")
    ] == [True, False]


def test_the_policy_saves_cost_on_crosstown():
    scenario = as_in_the_papers(load_scenario("crosstown"))
    row = summarise(evaluate(scenario, {"it": make_policy("fleet-bm")}, 1, first_seed=0))[1]
    assert row.saved > 0.5
    assert row.fallbacks == 0


def two_sources(**changes):
    """A line wants a second bus: from the depot for 2 x 30, or from an unused line for 2 x 10."""
    return Allocation(
        lines={"busy": Line(60, 1e6, 1, [1, 2]), "unused": Line(60, 1e6, 1, [0, 1])},
        trips=[Trip(100, [path(("busy", 0))], 1e6)],
        period_min=60,
        depots={"depot": 1},
        **{"moves": {("depot", "busy"): Move(30), ("unused", "busy"): Move(10)}} | changes,
    )


def test_a_move_may_be_limited_or_wait_for_a_depot_to_empty():
    after = {("depot", "busy"): Move(30), ("unused", "busy"): Move(10, after="depot")}
    problems = (
        two_sources(),
        two_sources(moves=after),
        two_sources(move_limits={(("unused", "busy"),): 0}),
    )
    assert [solve(problem).operator_cost for problem in problems] == pytest.approx([20, 60, 60])


def test_passengers_who_take_the_first_of_two_lines_wait_half_their_joint_headway():
    lines = {"a": Line(60, 1e6, 4, [4]), "b": Line(60, 1e6, 2, [2])}
    leg = Ride("a", ("a",), 0, share=2 / 3), Ride("b", ("b",), 0, share=1 / 3)
    plan = solve(Allocation(lines, [Trip(1, [Path((leg,))], 1e6)], 60))
    assert (plan.cost, plan.path_min[0][0]) == pytest.approx((5, 5))


def test_trains_are_not_taken_off_a_timetable():
    trips = Trips(stops=tuple("CDE"), run_min=(2, 2), departures_min=tuple(range(0, 60, 3)))
    unused = line("N", "CDE", timetable=(trips,))
    busy = line("M", "ABC", hop_min=10, fleet=1, fleet_limit=5)
    scenario = corridor(lines=(busy, unused), demand=steady("A", "C", 20, 60))
    regular = scenario.replace(lines=(busy, line("N", "CDE", headway_min=3)))
    views = (Episode.start(own, 0).view for own in (regular, scenario))
    fleets = [make_policy("fleet-bm").act(v)["reallocate"][slot_of(v, "M")] for v in views]
    assert fleets[0] > fleets[1] == 1


def test_a_high_alpha_keeps_the_vehicles_where_they_are():
    low, high = (
        FleetCase(alpha=a, paths=3).responses("uniform", None, Solver()) for a in (1, 1000)
    )
    assert (low["bb_buses"], low["itm_start_min"]) == (2, 0)
    assert (high["bb_buses"], high["itm_moves"], high["itm_start_min"]) == (0, 0, None)
