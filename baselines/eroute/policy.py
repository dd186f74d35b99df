"""eRoute as a policy, and the paper's comparators."""

from collections.abc import Iterator

import numpy as np
from pydantic import PositiveFloat, PositiveInt
from pydantic.dataclasses import dataclass

from baselines.advice import Split, as_advice, no_way_to_advise
from baselines.eroute.inputs import Inputs, Options
from baselines.eroute.model import Integration, Plan, solve
from baselines.eroute.reduction import Reduction
from baselines.paths import Path
from baselines.replanning import Responding, Solving
from transit_env import Action, OperatorView
from transit_env.common.options import OPTIONS

NEVER_MIN = 1e9


@dataclass(config=OPTIONS)
class ERoute(Options, Responding, Solving):
    """Two-level receding horizon control of detours and extra vehicles (Yuan et al. 2018).

    Attributes:
        slot_min: The length of a period, and the time between plans.
        horizon: How many periods a plan covers. Only the first is carried out.
        whole_slots: In how many periods, from the first, vehicles and detours are whole numbers.
        whole_flows: Whether passengers are too.
        discount: The factor on what a period counts for, for each period ahead.
        max_detour_min: Detours that add more than twice this to a round trip are not used.
        nearest: Use only so many regular bus lines, the nearest, for each affected station.
        bridging: Whether extra vehicles may run the derived bridging lines.
        tolerance_min: Paths that cost so much more than a trip's best are left out.
        margin: A factor on the forecast demand.
        forecast: "view" takes the view's, and "regression" the paper's, fitted on simulated days.
        gap: The distance from the bound, as a share of the objective, at which a solve stops.
        node_limit: The most nodes of branch and bound in a solve.
        time_limit_s: For each solve, by the wall clock.
        solver: Any that PuLP knows.
        priced: Whether level 1 counts the minutes spared, less the operator's costs. Otherwise it
            counts the passengers served, as the paper does.
        backlog_min: How long after the incident's end the unserved are taken to wait on.

    Examples:
        >>> from baselines import make_policy
        >>> ERoute(horizon=3, priced=False) == make_policy("eroute[horizon=3,priced=no]")
        True
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        self.replan_min = self.slot_min

    def obstacle(self, view: OperatorView) -> str:
        has_spare = len(view.vehicles().slot) > view.fleets().standing.sum()
        has_means = view.layout.detours or (self.extra_vehicles and has_spare)
        if has_means or not (reason := no_way_to_advise(view)):
            return ""
        return f"with no detour and no extra vehicle, {reason}"

    def plan(self, view: OperatorView) -> Action | None:
        """The model knows no waiting. So a plan that opens a line is made again, with its waits."""
        inputs = Inputs(view, self)
        reduction, paths = inputs.pose()
        plan = solve(reduction.problem, self._solver)
        if plan and self.priced and any(not inputs.lines[slot].seats for slot in plan.extras[0]):
            reduction, paths = inputs.pose(plan.extras[0])
            plan = solve(reduction.problem, self._solver)
        if plan is None:
            return None
        action = view.do_nothing()
        action["reallocate"][list(plan.extras[0])] += np.fromiter(plan.extras[0].values(), int)
        action["reroute"]["detours"][list(plan.detours[0])] = 1
        action["guidance"]["shares"] = as_advice(
            view, inputs.network, _splits(inputs, reduction, paths, plan)
        )
        return action

    def problem(self, view: OperatorView) -> Integration:
        """The model's input, reduced."""
        return Inputs(view, self).pose()[0].problem


def _splits(
    inputs: Inputs, reduction: Reduction, offered: dict[int, dict[int, Path]], plan: Plan
) -> Iterator[tuple[int, Split]]:
    """Each trip divides as the first period's flows of the commodity that it was merged into."""
    for (trip, paths), (commodity, kept) in zip(offered.items(), reduction.places, strict=True):
        flows = dict(zip(kept, plan.flows[commodity], strict=False))
        if demand := reduction.problem.commodities[commodity].demand[0]:
            yield (
                trip,
                {
                    column: (flows.get(number, 0) / demand, path.fixed_min)
                    for number, (column, path) in enumerate(paths.items())
                    if _runs(path, inputs, plan)
                },
            )


def _runs(path: Path, inputs: Inputs, plan: Plan) -> bool:
    return all(
        any(
            (inputs.lines[ride.line].seats or ride.line in plan.extras[0])
            and plan.detours[0] >= set(ride.detours)
            for ride in leg
        )
        for leg in path.legs
    )


@dataclass(config=OPTIONS)
class ERouteStatic(ERoute):
    """eRoute's comparator that decides once, for the two hours ahead.

    It has the options of `ERoute`.
    """

    slot_min: PositiveFloat = 120
    horizon: PositiveInt = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        self.replan_min = NEVER_MIN


@dataclass(config=OPTIONS)
class ERoutePeriodic(ERoute):
    """eRoute's comparator that looks one period ahead.

    It has the options of `ERoute`.
    """

    horizon: PositiveInt = 1


class ERouteRerouteOnly(ERoutePeriodic):
    """eRoute's comparator that looks one period ahead, and only sets detours.

    It has the options of `ERoute`.
    """

    extra_vehicles = False


@dataclass(config=OPTIONS)
class ERouteNearest(ERoute):
    """eRoute's comparator that uses only the ten bus lines nearest to each affected station.

    It has the options of `ERoute`.
    """

    nearest: PositiveInt | None = 10
