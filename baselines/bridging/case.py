"""The paper's Rotterdam case: the optimal plan, its replay, and the curve against the shuttle."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from statistics import fmean
from typing import Any

from pydantic import PositiveFloat, PositiveInt
from pydantic.dataclasses import dataclass

from baselines.bridging.model import Plan, Stranded, solve
from baselines.reproduction import Canvas, Progress, Reproduction, Table, as_in_the_papers, tracked
from baselines.simple import Shuttle
from baselines.solver import Solver
from transit_env import Action, Episode, Scenario, load_scenario
from transit_env.common.options import OPTIONS, ListOf
from transit_env.scenario import Fixed
from transit_env.scenario.builtin import rotterdam as table_3

PAPER_BUSES = 12
TWO_DAYS_MIN = 48 * 60  # long enough for a single bus


@dataclass(config=OPTIONS)
class BridgingCase:
    """Gu et al. (2018): tailored paths for the buses that clear six closed stations.

    Attributes:
        buses: The fleet whose plan is shown, and replayed in the simulator.
        curve: Further fleets to compare with the shuttle.
        shuttle_runs: How many random orders of boarding the shuttle's figures are means of.
        solver: Any that PuLP knows.
        time_limit_s: For each solve, by the wall clock.
    """

    buses: PositiveInt = PAPER_BUSES
    curve: ListOf[PositiveInt] = (10, 16, 20, 30)
    shuttle_runs: PositiveInt = 100
    solver: str = "HiGHS"
    time_limit_s: PositiveFloat = 300

    def run(self, on_progress: Progress = lambda share: None) -> Reproduction:
        solver = Solver(self.solver, time_limit_s=self.time_limit_s)
        fleets = sorted({self.buses, *self.curve})
        with ThreadPoolExecutor(1) as solving:  # beside the simulator, which may have to compile
            solved = solving.map(lambda buses: solve(paper_problem(buses), solver), fleets)
            shuttles = {buses: simulate_shuttle(buses, self.shuttle_runs) for buses in fleets}
            plans = dict(zip(tracked(fleets, on_progress), solved, strict=True))
        curve = [{"buses": n, **_figures(plans[n]), "shuttle": shuttles[n]} for n in fleets]
        plan = plans[self.buses]
        figures = {
            "buses": self.buses,
            **_figures(plan),
            "replay": replay(plan, self.buses),
            "paths": [path.stations for path in plan.paths],
            "curve": curve,
        }
        return Reproduction(figures, _tables(figures), {"fleet-size": partial(_draw_curve, curve)})


def paper_scenario(buses: int, stops_ahead: int = 1) -> Scenario:
    """`rotterdam` as the paper has it: one decision, and nobody changes buses."""
    scenario = as_in_the_papers(load_scenario("rotterdam"))
    return scenario.replace(
        duration_min=scenario.step_min,
        run_out_min=TWO_DAYS_MIN,
        depots=(scenario.depots[0].replace(buses=buses),),
        incidents=(scenario.incidents[0].replace(duration=Fixed(minutes=2 * TWO_DAYS_MIN)),),
        behaviour=scenario.behaviour.replace(patience_min=2 * TWO_DAYS_MIN),
        costs=scenario.costs.replace(transfer_min=10 * TWO_DAYS_MIN, give_up_min=10 * TWO_DAYS_MIN),
        control=scenario.control.replace(stops_ahead=stops_ahead),
    )


def paper_problem(buses: int) -> Stranded:
    """The paper's Table 3."""
    return Stranded(
        passengers=table_3.STRANDED,
        trip_min=[[minutes + table_3.STOP_MIN for minutes in row] for row in table_3.ROAD_MIN],
        depot_min=table_3.FROM_DEPOTS_MIN,
        buses=buses,
        capacity=table_3.BUS_CAPACITY,
    )


def replay(plan: Plan, buses: int) -> dict[str, float]:
    """The plan's two figures as the simulator measures them."""
    episode = Episode.start(
        paper_scenario(buses, max(len(path.stations) for path in plan.paths)), seed=0
    )
    action, stops = episode.view.do_nothing(), episode.view.layout.bridge_stops.tolist()
    for orders, path in zip(action["reroute"]["bus_stops"], plan.paths, strict=False):
        orders[: len(path.stations)] = [stops.index(station) + 1 for station in path.stations]
    return _played(episode, action)


def simulate_shuttle(buses: int, runs: int) -> dict[str, float]:
    """The all-stops shuttle's two figures, as means over random orders of boarding."""
    episodes = (Episode.start(paper_scenario(buses), seed) for seed in range(runs))
    measured = [_played(episode, Shuttle().act(episode.view)) for episode in episodes]
    return {name: fmean(run[name] for run in measured) for name in measured[0]}


def _played(episode: Episode, action: Action) -> dict[str, float]:
    episode.step(action)
    metrics = episode.metrics()
    return {
        "makespan_min": metrics["last_arrival_min"],
        "mean_delay_min": metrics["mean_journey_min"],
        "delivered": metrics["delivered"],
    }


def _figures(plan: Plan) -> dict[str, Any]:
    return {
        "makespan_min": plan.makespan_min,
        "mean_delay_min": plan.mean_delay_min,
        "proven": plan.proven,
    }


def _tables(figures: dict[str, Any]) -> list[Table]:
    def cells(own: dict[str, Any]) -> list[str]:
        return [f"{own['makespan_min']:.0f}", f"{own['mean_delay_min']:.2f}"]

    plan = [
        ["model, proven optimal" if figures["proven"] else "model, not proven", *cells(figures)],
        ["that plan in the simulator", *cells(figures["replay"])],
    ]
    if figures["buses"] == PAPER_BUSES:
        plan.append(["paper (delay: at its worst station)", "105-106", "70.6"])
    curve = [
        [str(row["buses"]), *cells(row), "yes" if row["proven"] else "no", *cells(row["shuttle"])]
        for row in figures["curve"]
    ]
    return [
        Table(
            f"Rotterdam with {figures['buses']} buses",
            ["", "makespan (min)", "mean delay (min)"],
            plan,
        ),
        Table(
            "Tailored paths against the shuttle, in minutes",
            ["buses", "makespan", "mean delay", "proven", "shuttle makespan", "shuttle delay"],
            curve,
        ),
    ]


def _draw_curve(curve: list[dict[str, Any]], figure: Canvas) -> None:
    buses = [row["buses"] for row in curve]
    labels = {"makespan_min": "time to clear everyone (min)", "mean_delay_min": "mean delay (min)"}
    for axes, (name, label) in zip(figure.subplots(1, 2), labels.items(), strict=True):
        axes.plot(buses, [row[name] for row in curve], "o-", label="tailored paths")
        axes.plot(buses, [row["shuttle"][name] for row in curve], "s--", label="shuttle")
        axes.set(xlabel="buses", ylabel=label, ylim=(0, None))
        axes.legend()
