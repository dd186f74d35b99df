"""The paper's experiments: its small network with named passengers, and a million on `megacity`."""

import time
from dataclasses import replace
from functools import partial
from typing import Any, Literal

import numpy as np
from pydantic import NonNegativeInt, PositiveFloat, PositiveInt
from pydantic.dataclasses import dataclass

from baselines.guidance.leg_times import LegTimes
from baselines.guidance.model import Group, Passenger, Rescheduling, solve_exactly
from baselines.guidance.policy import Guidance
from baselines.guidance.two_stage import classify_passengers, solve_two_stage, total_min
from baselines.reproduction import (
    Canvas,
    Progress,
    Reproduction,
    Table,
    as_in_the_papers,
    found,
    tabulate,
    tracked,
)
from baselines.solver import Solver
from transit_env import Scenario, load_scenario
from transit_env.common.options import OPTIONS
from transit_env.evaluation import evaluate, summarise
from transit_env.loading import Loader, Traveller
from transit_env.scenario import Behaviour, Demand, Line, Trips
from transit_env.scenario.builtin.five_lines import (
    BLOCKED_FROM_MIN,
    LINES,
    NOTICE_MIN,
    SEATS,
    STATIONS,
)

A, B, C, D = range(4)
ROUTES = {  # from each origin: by way of B, and direct
    origin: (((origin, B, "metro"), (B, D, "metro")), ((origin, D, "metro"),)) for origin in (A, C)
}
# The paper's Table 4: each origin's departures, whose routes alternate.
DEPARTURES_MIN = (3, 6, 9, 12, 15, 17, 18, 21, 24, 27, 30, 33, 36, 39, 42)
DIRECT = (0, 1, 0, 1, 0, 0, 1, 0, 1, 0, 1, 0, 1, 0, 1)
PAPER_MIN = {
    "undisrupted": 241,
    "unguided": 428,
    "delay_only": 382,
    "route_only": 337,
    "two_stage": 301,
}
WALK_MIN = 1  # to the first platform, and again from the last
CATCH_UP_MIN = 2
SERVICE_MIN = 400  # how long trains run
ALL_AT_ONCE = 1000  # loadings: as in the paper, the search ends before any advice is given


@dataclass(config=OPTIONS)
class GuidanceCase:
    """Zhuo et al. (2024): advice on routes and departure times, exactly and in two stages.

    Attributes:
        study: "modes" compares the kinds of advice on the paper's network, and "sensitivity" varies
            one setting at a time there. "compliance" and "megacity" score the policy.
        passengers: 30 are the paper's own. Any other number is drawn like them.
        capacity: The seats on a train; by default 5, or one for every ten passengers if that is
            more.
        window_min: The longest delay of a departure.
        blocked_min: For how long line 5 is blocked.
        episodes: The seeds that the policy plays; by default 20 for "compliance", and 1 for
            "megacity".
        solver: Any that PuLP knows.
        time_limit_s: For the MIP, by the wall clock.
    """

    study: Literal["modes", "sensitivity", "compliance", "megacity"] = "modes"
    passengers: PositiveInt = 30
    capacity: PositiveInt | None = None
    window_min: NonNegativeInt = 2
    blocked_min: PositiveInt = 20
    episodes: PositiveInt | None = None
    solver: str = "HiGHS"
    time_limit_s: PositiveFloat = 300

    def run(self, on_progress: Progress = lambda share: None) -> Reproduction:
        studies = {
            "modes": self._modes,
            "sensitivity": self._sensitivity,
            "compliance": self._compliance,
            "megacity": self._megacity,
        }
        return studies[self.study](on_progress)

    def timetable(self, disrupted: bool) -> Scenario:
        """Line 5's trains are held while it is blocked, then leave every two minutes until on time.

        Trains have the paper's 5 seats, or one for every ten passengers if that is more.
        """
        scenario = Scenario(
            name="five-lines",
            duration_min=120,
            step_min=120,
            run_out_min=SERVICE_MIN,
            stations=tuple(station.replace(gate_capacity_per_min=1e9) for station in STATIONS),
            lines=tuple(self._line(name, is_blocked=disrupted and name == "5") for name in LINES),
            demand=Demand(),
            behaviour=Behaviour(patience_min=SERVICE_MIN),
        )
        return as_in_the_papers(scenario)

    def _line(self, name: str, is_blocked: bool) -> Line:
        start, end, minutes, first, headway = LINES[name]
        departures = list(range(first, SERVICE_MIN, headway))
        free_from = BLOCKED_FROM_MIN + self.blocked_min
        for number, due in enumerate(departures):
            if is_blocked and due >= BLOCKED_FROM_MIN:
                departures[number] = max(due, free_from)
                free_from = departures[number] + CATCH_UP_MIN
        return Line(
            id=name,
            mode="metro",
            stops=(start, end),
            run_min=(minutes,),
            vehicle_capacity=self.capacity or max(SEATS, self.passengers // 10),
            one_way=True,
            timetable=(
                Trips(stops=(start, end), run_min=(minutes,), departures_min=tuple(departures)),
            ),
        )

    def travellers(self) -> list[Traveller]:
        """Table 4's for 30 passengers; any other number is drawn like them, with a fixed seed."""
        if self.passengers == 2 * len(DEPARTURES_MIN):
            rows = [
                (origin, *row)
                for origin in (A, C)
                for row in zip(DEPARTURES_MIN, DIRECT, strict=True)
            ]
        else:
            draws = np.random.default_rng(0).integers((0, 3, 0), (2, 43, 2), (self.passengers, 3))
            rows = [((A, C)[side], minute, direct) for side, minute, direct in draws.tolist()]
        return [
            Traveller(minute + WALK_MIN, ROUTES[origin][direct]) for origin, minute, direct in rows
        ]

    def problem(self) -> Rescheduling:
        """The passengers, classified, on the disrupted timetable."""
        travellers = self.travellers()
        blocked_min = BLOCKED_FROM_MIN, BLOCKED_FROM_MIN + self.blocked_min
        groups = classify_passengers(
            self.timetable(False), travellers, (B, D), blocked_min, NOTICE_MIN + WALK_MIN
        )
        passengers = [
            Passenger(int(minute), tuple(sorted(ROUTES[legs[0][0]], key=legs.__ne__)), group)
            for (minute, legs), group in zip(travellers, groups, strict=True)
        ]
        return Rescheduling(self.timetable(True), passengers, self.window_min)

    def _modes(self, on_progress: Progress) -> Reproduction:
        problem, walks_min = self.problem(), 2 * WALK_MIN * self.passengers
        started = time.perf_counter()
        guided = solve_two_stage(problem)
        two_stage_s = time.perf_counter() - started
        on_progress(0.3)
        exact, outcome = solve_exactly(problem, Solver(self.solver, time_limit_s=self.time_limit_s))
        exact = found(exact)
        minutes = {
            "undisrupted": total_min(self.timetable(False), self.travellers()),
            "unguided": total_min(problem.scenario, self.travellers()),
            "delay_only": solve_two_stage(replace(problem, change_routes=False)).total_min,
            "route_only": solve_two_stage(replace(problem, window_min=0)).total_min,
            "two_stage_unpolished": solve_two_stage(problem, polish=False).total_min,
            "two_stage": guided.total_min,
            "exact": exact.total_min,
            "exact_replayed": total_min(problem.scenario, exact.travellers),
        }
        minutes = {name: round(total + walks_min, 6) for name, total in minutes.items()}
        groups = [passenger.group for passenger in problem.passengers]
        setting = self.passengers, self.capacity or SEATS, self.window_min, self.blocked_min
        paper = PAPER_MIN if setting == (30, SEATS, 2, 20) else {}
        rows = (
            {
                "": name.replace("_", " "),
                "total minutes": f"{total:,.0f}",
                "paper": paper.get(name, ""),
            }
            for name, total in minutes.items()
        )
        proof = "proven" if outcome.status == "optimal" else f"within {outcome.gap:.2%}"
        title = (
            f"{self.passengers} passengers: two stages took {two_stage_s:.1f} s, "
            f"the MIP ({proof}) {outcome.seconds:.1f} s"
        )
        figures = {
            **minutes,
            "proven": outcome.status == "optimal",
            "groups": [int(group) for group in groups],
        }
        panels = {
            "undisrupted": (self.timetable(False), self.travellers()),
            "unguided": (problem.scenario, self.travellers()),
            "guided": (problem.scenario, guided.travellers),
        }
        plots = {"space-time": partial(_draw_journeys, panels, groups)}
        return Reproduction(figures, [tabulate(title, rows)], plots)

    def _sensitivity(self, on_progress: Progress) -> Reproduction:
        settings = [
            *(("capacity", seats) for seats in (1, 2, 3, 4, 5, 6)),
            *(("window_min", minutes) for minutes in (0, 2, 5, 10, 15)),
            *(("blocked_min", minutes) for minutes in (10, 15, 20, 25, 30)),
        ]
        rows = [
            {"setting": name, "value": value, **self._totals(**{name: value})}
            for name, value in tracked(settings, on_progress)
        ]
        cells = (
            {
                "": f"{row['setting']}={row['value']}",
                "unguided": f"{row['unguided']:,.0f}",
                "guided": f"{row['two_stage']:,.0f}",
            }
            for row in rows
        )
        return Reproduction({"sensitivity": rows}, [tabulate("Total minutes", cells)])

    def _totals(self, **changes: Any) -> dict[str, float]:
        """The minutes without and with advice, under other settings."""
        case, walks_min = replace(self, **changes), 2 * WALK_MIN * self.passengers
        problem = case.problem()
        return {
            "unguided": total_min(problem.scenario, case.travellers()) + walks_min,
            "two_stage": solve_two_stage(problem).total_min + walks_min,
        }

    def _compliance(self, on_progress: Progress) -> Reproduction:
        scenarios = {
            f"{name}, {rate:.0%} comply": _behaving(name, compliance=rate)
            for name in ("five-lines", "crosstown")
            for rate in (1, 0.75, 0.5, 0.25, 0)
        }
        return _score_guidance(scenarios, self.episodes or 20, on_progress)

    def _megacity(self, on_progress: Progress) -> Reproduction:
        """The paper's unguided passengers keep their routes; ours re-plan once they hear."""
        scenarios = {
            "nobody re-plans unadvised, all comply (paper: 50.9%)": _behaving(
                "megacity", compliance=1, information_lag_min=1000
            ),
            "passengers re-plan, all comply": _behaving("megacity", compliance=1),
        }
        return _score_guidance(scenarios, self.episodes or 1, on_progress)


def _behaving(name: str, **behaviour: float) -> Scenario:
    scenario = as_in_the_papers(load_scenario(name))
    return scenario.replace(behaviour=scenario.behaviour.replace(**behaviour))


def _score_guidance(
    scenarios: dict[str, Scenario], episodes: int, on_progress: Progress
) -> Reproduction:
    policies = {"guidance": Guidance(loadings=ALL_AT_ONCE)}
    rows = {
        label: summarise(evaluate(scenarios[label], policies, episodes))[1]
        for label in tracked(scenarios, on_progress)
    }
    table = Table(
        f"The guidance policy over {episodes} episodes",
        ["", "saved", "95% interval", "s/episode"],
        [[label, *row.saved_in_words(), f"{row.decision_s:.1f}"] for label, row in rows.items()],
    )
    return Reproduction({label: vars(row) for label, row in rows.items()}, [table])


def _draw_journeys(
    panels: dict[str, tuple[Scenario, list[Traveller]]], groups: list[Group], figure: Canvas
) -> None:
    """Each journey as a line through time and the four places, coloured by group."""
    height = {A: 0, C: 1, B: 2, D: 3}
    all_axes = figure.subplots(len(panels), 1, sharex=True)
    for axes, (title, (scenario, travellers)) in zip(all_axes, panels.items(), strict=True):
        times = LegTimes(Loader(scenario).load(travellers).calls, len(height))
        journeys = times.follow(scenario, travellers)
        for traveller, group in zip(travellers, groups, strict=True):
            stations = [traveller.legs[0][0], *(end for leg in traveller.legs for end in leg[:2])]
            heights = [height[station] for station in stations]
            axes.plot(journeys[traveller], heights, color=f"C{group - 1}", linewidth=1)
        axes.set(ylabel=title, yticks=list(height.values()), yticklabels=list("ACBD"))
    for group in Group:
        all_axes[0].plot(
            [],
            [],
            color=f"C{group - 1}",
            label=f"may change {group.name.lower().replace('_', ' ')}",
        )
    figure.legend(loc="outside upper center", ncols=len(Group))
    all_axes[-1].set(xlabel="minute")
