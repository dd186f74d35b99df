"""The paper's integer model with none of the policy's additions, on a slowed line as in the paper.

As there, a plan is scored on its own flows, and the simulator only supplies the network.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from baselines.eroute.model import Commodity, Detour, Integration, Line, solve
from baselines.eroute.reduction import reduce_problem
from baselines.line_network import LineNetwork
from baselines.lookups import LineState, guided_trips
from baselines.paths import Path
from baselines.reproduction import Table, found, tabulate
from baselines.solver import Solver
from transit_env import Episode, OperatorView, Scenario
from transit_env.scenario import Fixed, LineSlowed

SLOT_MIN, SLOTS, PAIRS, BUSES = 20, 6, 72, 25  # the paper's


def slowed(city: Scenario, factor: float) -> Scenario:
    """The city with its first metro line slowed all day, and its 72 busiest pairs guided."""
    line = next(line for line in city.lines if line.mode == "metro")
    all_day = Fixed(minutes=city.duration_min + city.run_out_min)
    return city.replace(
        incidents=(LineSlowed(sites=((line.id,),), factor=factor, duration=all_day),),
        control=city.control.replace(guided_trips=PAIRS, bridging_lines=0),
    )


def paper_problem(view: OperatorView) -> Integration:
    """Whole passengers and vehicles in every slot. Nothing is priced, discounted or late."""
    network, steps = LineNetwork(view, detours=True), view.scenario.to_steps(SLOT_MIN)
    forecast = view.forecast(SLOTS * steps)
    demand = forecast[:, *guided_trips(view)].reshape(SLOTS, steps, -1).sum(axis=1)
    return Integration(
        slots=SLOTS,
        lines={slot: _paper_line(line) for slot, line in network.lines.items()},
        commodities=[
            Commodity(own, [Path(path.legs) for path in paths.values()])
            for own, paths in zip(demand.T.round().astype(int).tolist(), network.paths, strict=True)
        ],
        pools={"bus": BUSES},
        detours={n: Detour(slot, minutes) for (n, slot), minutes in network.detour_min.items()},
        other_loads=network.background(forecast.sum(axis=0) / SLOTS).loads,
    )


def _paper_line(line: LineState) -> Line:
    seats = line.service.vehicle_capacity * SLOT_MIN / line.round_trip_min
    return Line(
        seats=line.standing * seats,
        pool=line.service.mode,
        room=(line.limit - line.standing) * (line.service.mode == "bus"),
        seats_per_extra=seats,
        trip_slots=math.ceil(line.service.directions[0].minutes / SLOT_MIN),
    )


def compare_means(scenario: Scenario, solver: Solver) -> dict[str, dict[str, Any]]:
    """Both levels' results with no response, with each lever, and with both."""
    problem = reduce_problem(paper_problem(Episode.start(scenario, 0).view)).problem
    variants = {
        "no response": replace(_without_detours(problem), pools={}),
        "detours only": replace(problem, pools={}),
        f"{BUSES} buses only": _without_detours(problem),
        f"detours and {BUSES} buses": problem,
        f"detours and {2 * BUSES} buses": replace(problem, pools={"bus": 2 * BUSES}),
    }
    passengers, results = int(np.sum([own.demand for own in problem.commodities])), {}
    for name, variant in variants.items():
        plan = found(solve(variant, solver))
        results[name] = {
            "rsp": plan.served / max(passengers, 1),
            "cost": plan.cost,
            "proven": all(level.status == "optimal" for level in plan.levels),
            "gaps": [level.gap if math.isfinite(level.gap) else None for level in plan.levels],
            "seconds": sum(level.seconds for level in plan.levels),
        }
    return results


def slowdown_table(results: dict[str, dict[str, Any]]) -> Table:
    """What `compare_means` found."""
    return tabulate(
        "The paper's integer model on a slowed line, scored on its own flows",
        (
            {
                "": name,
                "served": f"{own['rsp']:.1%}",
                "level 2 cost": f"{own['cost']:.1f}",
                "proven": "yes"
                if own["proven"]
                else "gaps "
                + ", ".join("unknown" if gap is None else f"{gap:.2%}" for gap in own["gaps"]),
                "seconds": f"{own['seconds']:.1f}",
            }
            for name, own in results.items()
        ),
    )


def _without_detours(problem: Integration) -> Integration:
    def plain(commodity: Commodity) -> Commodity:
        paths = (
            Path(tuple(tuple(ride for ride in leg if not ride.detours) for leg in path.legs))
            for path in commodity.paths
        )
        return commodity._replace(paths=[path for path in paths if all(path.legs)])

    return replace(problem, commodities=list(map(plain, problem.commodities)), detours={})
