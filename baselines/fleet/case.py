"""The paper's example: the four plans for a known duration, the 20 uncertain cases, and alpha."""

from dataclasses import replace
from itertools import permutations, product
from typing import Any, Literal, get_args

import numpy as np
from pydantic import NonNegativeFloat, PositiveFloat, PositiveInt
from pydantic.dataclasses import dataclass

from baselines.fleet.initiation import Timing, Uncertain, solve_timing
from baselines.fleet.model import Allocation, Line, Move, Plan, Trip, solve
from baselines.paths import Name, Stops, paths_between
from baselines.reproduction import Progress, Reproduction, Table, found, tabulate, tracked
from baselines.solver import Solver
from transit_env.common.arrays import tail_sums
from transit_env.common.options import OPTIONS
from transit_env.scenario.builtin.two_metro import (
    PAIRS,
    STEP_MIN,
    DemandShape,
    DurationLaw,
    TwoMetro,
)

# Stops and minutes; seats; the fleet just after the failure; the limit.
LINES: dict[Name, tuple[Stops, int, int, int]] = {
    "L2": (Stops((1, 5, 6, 10, 13), (6, 4, 4, 4)), 1000, 3, 6),
    "L3": (Stops((1, 4, 8, 9, 12, 13, 14), (8,) * 6), 100, 12, 20),
    "L4": (Stops((1, 2, 3, 6, 7, 11, 14), (8,) * 6), 100, 12, 20),
    "L5": (Stops((1, 5, 9), (6, 4)), 1000, 2, 4),
    "L6": (Stops((10, 11), (4,)), 1000, 1, 2),
    "L7": (Stops((1, 5, 6, 10, 11), (6, 4, 4, 4)), 1000, 0, 5),
    "L8": (Stops((9, 10), (8,)), 100, 0, 3),
}
TRAINS, BUSES = ("L2", "L5", "L6", "L7"), ("L3", "L4", "L8")
BRIDGING: dict[tuple[Name, Name], Move] = {("depot", "L8"): Move(300)}
ALL_MOVES: dict[tuple[Name, Name], Move] = {
    **dict.fromkeys(permutations(TRAINS, 2), Move(200)),
    **dict.fromkeys(permutations(BUSES, 2), Move(100)),
    **{("depot", line): Move(300) for line in BUSES},
}
MODELS = {"lla": {}, "bb": BRIDGING, "bm": ALL_MOVES}  # by the moves that each allows
UNSERVED_MIN = 1000  # the paper has no way out if capacity is short; this one is a last resort
PAPER = {"lla": "16,607.5", "bb": "16,437.5 (two buses)", "bm": "15,614.2 (fractional, unproven)"}
ALPHAS, PAPER_ALPHAS = (1, 2, 5, 10, 20, 30), (10, 20, 30)
# Its Table 2: at each alpha, BB's buses and the minutes that ITM waits. None is always four hours.
PAPER_BY_ALPHA: dict[tuple[DemandShape, DurationLaw | None], tuple[tuple[int, int], ...]] = {
    ("uniform", "exponential-like"): ((0, 0), (0, 0), (0, 30)),
    ("increasing", "normal-like"): ((2, 0), (1, 0), (0, 0)),
    ("decreasing", "two-point"): ((2, 0), (2, 10), (0, 10)),
    ("convex", None): ((2, 30), (1, 10), (0, 10)),
    ("increasing", "uniform"): ((2, 10), (1, 0), (0, 0)),
    ("concave", "normal-like"): ((2, 10), (2, 30), (1, 0)),
}


@dataclass(config=OPTIONS)
class FleetCase:
    """Liu et al. (2024): line-level adjustment, bus bridging, and moves across the network.

    Attributes:
        study: "deterministic" is a failure of 60 minutes, "stochastic" the 20 cases of demand and
            uncertain duration, and "alpha" the paper's Table 2.
        demand: The passengers of each pair in the deterministic study's hour.
        alpha: The weight of the operator's cost. It is 1 by default, and 2 in the stochastic study.
        paths: Keep only so many for each pair, the shortest; all by default.
        fractions: The parts that a vehicle may be split into, to approximate fractional fleets.
        full_scan: Whether ITM tries every start, or stops at the first that is no better.
        solver: Any that PuLP knows.
        time_limit_s: For each solve, by the wall clock.
    """

    study: Literal["deterministic", "stochastic", "alpha"] = "deterministic"
    demand: NonNegativeFloat = 662.5
    alpha: NonNegativeFloat | None = None
    paths: PositiveInt | None = None
    fractions: PositiveInt = 1
    full_scan: bool = False
    solver: str = "HiGHS"
    time_limit_s: PositiveFloat = 300

    def run(self, on_progress: Progress = lambda share: None) -> Reproduction:
        studies = {
            "deterministic": self._known,
            "stochastic": self._stochastic,
            "alpha": self._alphas,
        }
        return studies[self.study](Solver(self.solver, time_limit_s=self.time_limit_s), on_progress)

    def problem(self) -> Allocation:
        """The basic model's problem. Alpha is 1 by default, and 2 in the stochastic study."""
        stops = {name: line[0] for name, line in LINES.items()}
        default_alpha = 1 if self.study == "deterministic" else 2
        return Allocation(
            lines={
                name: Line(
                    2 * sum(route.run_min),
                    seats,
                    fleet,
                    (np.arange(limit * self.fractions + 1) / self.fractions).tolist(),
                )
                for name, (route, seats, fleet, limit) in LINES.items()
            },
            trips=[
                Trip(self.demand, paths_between(stops, *pair, k=self.paths), UNSERVED_MIN)
                for pair in PAIRS
            ],
            period_min=60,
            moves=ALL_MOVES,
            depots={"depot": 2},
            shared_limits={("L2", "L7"): 6},
            value_of_min=0.1,
            operator_weight=default_alpha if self.alpha is None else self.alpha,
        )

    def _known(self, solver: Solver, on_progress: Progress) -> Reproduction:
        plans = {
            name: found(solve(replace(self.problem(), moves=MODELS[name]), solver))
            for name in tracked(MODELS, on_progress)
        }
        figures = {
            **{name: plan.cost for name, plan in plans.items()},
            "proven": all(plan.outcome.status == "optimal" for plan in plans.values()),
            "fleets": {name: plan.fleets for name, plan in plans.items()},
            "unserved_share": 1 - float(np.mean([sum(shares) for shares in plans["lla"].shares])),
        }
        return Reproduction(figures, [self._plans_table(plans)])

    def _plans_table(self, plans: dict[str, Plan]) -> Table:
        fleets = (
            "whole vehicles"
            if self.fractions == 1
            else f"fleets in 1/{self.fractions}s, an approximation of fractional ones"
        )
        return tabulate(
            f"A failure of 60 minutes, in dollars, with {fleets}",
            (
                {
                    "plan": name.upper(),
                    "fleets": " ".join(f"{line}={n:g}" for line, n in plan.fleets.items() if n),
                    "users": f"{plan.user_cost:,.2f}",
                    "operator": f"{plan.operator_cost:,.2f}",
                    "total": f"{plan.cost:,.2f}",
                    "proven": "yes"
                    if plan.outcome.status == "optimal"
                    else f"gap {plan.outcome.gap:.2%}",
                    "paper, on 26 paths": PAPER[name]
                    if (self.demand, self.alpha or 1) == (662.5, 1)
                    else "",
                }
                for name, plan in plans.items()
            ),
        )

    def _stochastic(self, solver: Solver, on_progress: Progress) -> Reproduction:
        cases = list(product(get_args(DemandShape), get_args(DurationLaw)))
        rows = [
            {"demand": shape, "duration": law, **self.compare(TwoMetro(shape, law), solver)}
            for shape, law in tracked(cases, on_progress)
        ]
        cells = (
            {
                "demand": row["demand"],
                "duration": row["duration"],
                **{name.upper(): f"{row[name]:,.0f}" for name in (*MODELS, "itm")},
                "ITM waits (min)": row["itm_start_min"],
            }
            for row in rows
        )
        return Reproduction(
            {"cases": rows, "proven": all(row["proven"] for row in rows)},
            [tabulate("Expected dollars while the link is down", cells)],
        )

    def _alphas(self, solver: Solver, on_progress: Progress) -> Reproduction:
        rows, cells = [], []
        for (shape, law), alpha in tracked(list(product(PAPER_BY_ALPHA, ALPHAS)), on_progress):
            case = {"demand": shape, "duration": law or "four hours", "alpha": alpha}
            own = replace(self, alpha=alpha).responses(shape, law, solver)
            paper = dict(zip(PAPER_ALPHAS, PAPER_BY_ALPHA[shape, law], strict=True)).get(
                alpha, ("", "")
            )
            rows.append(case | own)
            cells.append(
                {
                    **case,
                    "BB's buses": f"{own['bb_buses']:g}",
                    "ITM's moves": f"{own['itm_moves']:g}",
                    "ITM waits (min)": own["itm_start_min"] if own["itm_moves"] else "for ever",
                    "paper: buses": paper[0],
                    "paper: wait": paper[1],
                }
            )
        return Reproduction(
            {"cases": rows, "proven": all(row["proven"] for row in rows)},
            [tabulate("The weight of the operator's cost", cells)],
        )

    def responses(
        self, shape: DemandShape, law: DurationLaw | None, solver: Solver
    ) -> dict[str, Any]:
        """How much BB and ITM do in one case, and when. With no `law`, it lasts four hours."""
        uncertain = self._uncertain(TwoMetro(shape, law or "uniform"))
        if law is None:
            uncertain = replace(uncertain, survival=np.ones(len(uncertain.arrivals)))
        bridging = found(solve(replace(uncertain.for_expected_duration(), moves=BRIDGING), solver))
        timing = found(solve_timing(uncertain, solver, self.full_scan))
        return {
            "bb_buses": sum(bridging.moves.values()),
            "itm_start_min": timing.start * STEP_MIN if timing.after.moves else None,
            "itm_moves": sum(timing.after.moves.values()),
            "proven": {bridging.outcome.status, timing.after.outcome.status} == {"optimal"},
        }

    def _uncertain(self, case: TwoMetro) -> Uncertain:
        survival = tail_sums(case.law().step_chances(STEP_MIN))[1:]
        arrivals = np.outer(case.trips(), np.ones(len(PAIRS)))
        return Uncertain(self.problem(), arrivals, survival, STEP_MIN)

    def compare(self, case: TwoMetro, solver: Solver) -> dict[str, Any]:
        """Each model's plan for one uncertain case, all scored on the ITM's objective."""
        uncertain, timings = self._uncertain(case), {}
        for name, moves in MODELS.items():
            plan = found(solve(replace(uncertain.for_expected_duration(), moves=moves), solver))
            timings[name] = Timing(uncertain, 0, plan, plan)
        timings["itm"] = found(solve_timing(uncertain, solver, self.full_scan))
        return {
            **{name: timing.expected_cost for name, timing in timings.items()},
            "itm_start_min": timings["itm"].start * STEP_MIN,
            "proven": all(timing.after.outcome.status == "optimal" for timing in timings.values()),
        }
