"""Flow control against the paper's figures, brute force and the simulator."""

from itertools import groupby, product

import numpy as np
import pytest

from baselines import Outcome, Solver, make_policy
from baselines.flow_control import FlowControlCase, Held, Inflow, choose_buses, control_inflow
from baselines.flow_control.case import PAPER
from baselines.reproduction import as_in_the_papers
from tests.instances import closure, corridor, line, reacting, run, stations_in_a_row, steady
from transit_env import Episode, load_scenario
from transit_env.evaluation import evaluate, summarise
from transit_env.scenario.builtin import shanghai

TABLE_5 = [Held(held, 4 * (last - first)) for held, first, last in PAPER.values()]


@pytest.mark.parametrize(("buses", "served"), [(0, 0), (30, 4308), (40, 5712 - 83), (41, 5712)])
def test_stage_two_serves_the_reference_numbers(buses, served):
    plan = choose_buses(TABLE_5, buses, 150, 2)
    assert (plan.served, plan.outcome.status) == (served, "optimal")
    assert sum(plan.buses) <= buses


def test_a_route_whose_buses_do_not_fit_its_window_does_not_run():
    assert choose_buses([Held(400, 3), Held(300, 3)], 9, 150, 2).buses == [0, 2]


def brute_force(inflow):
    """Every whole admission at two stations in three intervals, played out by hand."""

    def plans(station):
        for admitted in product(range(5), repeat=3):
            outside, queue = [], 0
            for arrivals, let_in in zip(inflow.arrivals[:, station], admitted, strict=True):
                queue = queue * (1 - inflow.leaving_share) + arrivals - let_in
                outside.append(queue)
            windows = sum(held for held, _ in groupby(queue > 0 for queue in outside))
            if (
                min(outside) >= 0
                and windows <= 1
                and (admitted >= inflow.arrivals[:, station] / 4).all()
            ):
                yield admitted, sum(outside)

    costs = []
    for (first, first_outside), (second, second_outside) in product(plans(0), plans(1)):
        platform, waited = np.zeros(2), 0
        for admitted in zip(first, second, strict=True):
            platform += admitted
            room = inflow.train_capacity
            for station in range(2):
                boarded = min(platform[station], room)
                platform[station], room = platform[station] - boarded, room - boarded
            waited += platform.sum()
        costs.append(
            inflow.outside_cost * (first_outside + second_outside) + inflow.platform_cost * waited
        )
    return min(costs)


@pytest.mark.parametrize("leaving_share", [0, 1])
@pytest.mark.parametrize("seed", range(8))
def test_stage_one_equals_brute_force_and_conserves_passengers(seed, leaving_share):
    rng = np.random.default_rng(seed)
    inflow = Inflow(
        arrivals=rng.integers(2, 5, (3, 2)).astype(float),
        alighting=np.zeros(2),
        train_capacity=5,
        gate_capacity=np.full(2, 4.0),
        least_share=0.25,
        outside_cost=int(rng.integers(1, 5)),
        platform_cost=3,
        leaving_share=leaving_share,
        whole_passengers=True,
    )
    control = control_inflow(inflow)
    assert control.outcome.objective == pytest.approx(brute_force(inflow))
    gone_by_bus = leaving_share * control.outside[:-1].sum(axis=0)
    accounted = (
        control.boarded.sum(axis=0) + control.platform[-1] + control.outside[-1] + gone_by_bus
    )
    assert accounted == pytest.approx(inflow.arrivals.sum(axis=0))


def test_the_reconstructed_demand_has_the_papers_stated_facts():
    flows = load_scenario("shanghai-5").demand.flows
    assert sum(sum(flow.trips[30:]) for flow in flows) == pytest.approx(11_492, abs=1)
    assert sum(
        sum(flow.trips[30:]) for flow in flows if flow.destination == "Xinzhuang"
    ) / 11_492 == pytest.approx(0.97, abs=0.01)
    trips = shanghai.trips(np.array([[20.0]]))[0]
    loads = [trips[: station + 1, station + 1 :].sum() / 986 for station in range(6, 10)]
    assert loads == pytest.approx([1.139, 1.355, 1.452, 1.564])


def test_in_the_simulator_the_plan_cuts_crowding_and_evens_out_boarding():
    figures = FlowControlCase(sweep=()).run().figures
    before, after = figures["simulator"]["before"], figures["simulator"]["after"]
    assert figures["served"] == 4308
    assert after["crowding_cost"] < before["crowding_cost"] / 10
    assert max(before["boarding_rate"][-3:]) < 0.3 < 0.55 < min(after["boarding_rate"])


def test_the_policy_saves_cost_on_shanghai():
    row = summarise(
        evaluate(
            as_in_the_papers(load_scenario("shanghai-5")),
            {"flow": make_policy("flow-control[horizon_min=24]")},
            1,
            first_seed=0,
        )
    )[1]
    assert row.saved > 0.2


OVERLOADED = corridor(
    stations=stations_in_a_row("ABCDE", platform_capacity=200, gate_capacity_per_min=200),
    lines=(line("M", "ABCDE", headway_min=5, vehicle_capacity=150),),
    demand=steady("D", "A", 60, 60),
)


@pytest.mark.parametrize("gate_capacity", [3, 9])
def test_a_solver_that_stops_without_a_plan_is_started_from_one(gate_capacity, monkeypatch):
    def solve_if_started(self, problem, warm_start=False):
        """Keeps the start, so that it must be feasible."""
        if not warm_start:
            return Outcome("unsolved", None, None, 0)
        for variable in problem.variables():
            if variable.varValue is not None:
                problem += variable == variable.varValue
        return solve(self, problem)

    solve = Solver.solve
    monkeypatch.setattr(Solver, "solve", solve_if_started)
    arrivals = np.array([[4, 2], [1, 2], [1, 2], [5, 2]], float)
    control = control_inflow(
        Inflow(arrivals, np.zeros(2), 4, np.full(2, gate_capacity), 0.25, 1, 3)
    )
    assert control.controlled.any(axis=0).tolist() == [gate_capacity == 3, False]


def test_a_line_is_not_gated_until_a_round_trip_after_its_reopening():
    episode = Episode.start(OVERLOADED.replace(incidents=(closure("A", "E", minutes=10),)), 0)
    policy, gated = make_policy("flow-control[buses=no,replan_min=5]"), []
    for _ in range(8):
        episode.step(action := policy.act(episode.view))
        gated.append((action["flow_control"] < 1000).any())
    assert gated.index(True) == (10 + 20) / 5


def test_those_who_see_queues_are_held_only_outside_a_platform_that_is_well_filled():
    policy, held = make_policy("flow-control[buses=no]"), []

    def act(view):
        action, platforms = policy.act(view), view.crowds().platform[view.layout.stations]
        rooms = np.array([own.platform_capacity for own in view.scenario.stations])
        gated = action["flow_control"] < view.do_nothing()["flow_control"]
        held.extend(((platforms + action["flow_control"]) / rooms[view.layout.stations])[gated])
        return action

    run(reacting(OVERLOADED), act)
    assert min(held) == pytest.approx(3)


def test_on_a_network_only_the_overloaded_direction_is_gated():
    demand = OVERLOADED.demand
    scenario = as_in_the_papers(OVERLOADED).replace(
        demand=demand.replace(flows=(*demand.flows, *steady("B", "C", 10, 60).flows))
    )
    policy, gated = make_policy("flow-control[buses=no]"), set()

    def act(view):
        action = policy.act(view)
        gated.update(view.layout.stations[action["flow_control"] < 1000].tolist())
        return action

    assert run(scenario, act).metrics()["crowding_cost"] < run(scenario).metrics()["crowding_cost"]
    assert gated == {3}
