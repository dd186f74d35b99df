"""eRoute as a policy, and the paper's comparators."""

from typing import ClassVar, Literal

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt
from pydantic.dataclasses import dataclass

from baselines.advice import Split, as_advice, no_way_to_advise
from baselines.eroute.history import regression_forecast
from baselines.eroute.inputs import Inputs, Posed, Settings
from baselines.eroute.model import Integration, Plan, solve
from baselines.eroute.reduction import Reduction, reduce_problem
from baselines.line_network import LineNetwork
from baselines.outlook import Outlook
from baselines.paths import Path
from baselines.replanning import Gap, Solving
from baselines.responding import Responding
from transit_env import Action, OperatorView
from transit_env.common.options import OPTIONS

NEVER_MIN = 1e9


@dataclass(config=OPTIONS)
class ERoute(Responding, Solving):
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

    extra_vehicles: ClassVar[bool] = True

    slot_min: PositiveFloat = 20
    horizon: PositiveInt = 6
    whole_slots: PositiveInt = 1
    whole_flows: bool = False
    discount: float = Field(default=1, gt=0, le=1)
    max_detour_min: NonNegativeFloat | None = None
    nearest: PositiveInt | None = None
    bridging: bool = True
    tolerance_min: NonNegativeFloat = 60
    margin: PositiveFloat = 1
    forecast: Literal["view", "regression"] = "view"
    gap: Gap = 0.01
    node_limit: PositiveInt = 500
    time_limit_s: PositiveFloat = 60
    solver: str = "HiGHS"
    priced: bool = True
    backlog_min: NonNegativeFloat = 10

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
        inputs = self._inputs(view)
        reduction = reduce_problem((posed := inputs.pose()).problem)
        plan = solve(reduction.problem, self._solver)
        if (
            plan
            and self.priced
            and any(not posed.problem.lines[slot].seats for slot in plan.extras[0])
        ):
            reduction = reduce_problem((posed := inputs.pose(plan.extras[0])).problem)
            plan = solve(reduction.problem, self._solver)
        if plan is None:
            return None
        action = view.do_nothing()
        for slot in range(len(action["reallocate"])):
            action["reallocate"][slot] += plan.extras[0].get(slot, 0)
        action["reroute"]["detours"][list(plan.detours[0])] = 1
        splits = _splits(posed, reduction, plan)
        action["guidance"]["shares"] = as_advice(view, inputs.network, splits.items())
        return action

    def problem(self, view: OperatorView) -> Integration:
        """The model's input, reduced."""
        return reduce_problem(self._inputs(view).pose().problem).problem

    def _inputs(self, view: OperatorView) -> Inputs:
        network, outlook = LineNetwork(view, detours=True), Outlook(view, self.backlog_min)
        steps = view.scenario.to_steps(self.slot_min)
        arrivals = outlook.arrivals[: self.horizon * steps]
        if self.forecast == "regression":
            arrivals = regression_forecast(view, len(arrivals))
        settings = Settings(
            period_steps=steps,
            slots=self._usable_lines(view, network),
            extra_vehicles=self.extra_vehicles,
            max_detour_min=self.max_detour_min,
            tolerance_min=self.tolerance_min,
            priced=self.priced,
            discount=self.discount,
            whole_flows=self.whole_flows,
            whole_slots=self.whole_slots,
        )
        return Inputs(view, network, outlook, self.margin * arrivals, settings)

    def _usable_lines(self, view: OperatorView, network: LineNetwork) -> list[int]:
        """With `nearest`, only that many regular bus lines round each affected station count."""
        slots = [s for s, line in network.lines.items() if self.bridging or line.kind != "bridging"]
        buses = [
            s for s in slots if (network.lines[s].mode, network.lines[s].kind) == ("bus", "regular")
        ]
        if self.nearest is None or not buses:
            return slots
        numbers = view.scenario.station_numbers()
        road_min = view.road_min()[view.layout.stations[: view.layout.affected]]
        distance = [
            road_min[:, [numbers[stop] for stop in network.lines[s].directions[0].stops]].min(
                axis=1
            )
            for s in buses
        ]
        near = {buses[n] for n in np.argsort(distance, axis=0, kind="stable")[: self.nearest].flat}
        return [slot for slot in slots if slot in near or slot not in buses]


def _splits(posed: Posed, reduction: Reduction, plan: Plan) -> dict[int, Split]:
    """Each trip divides as the first period's flows of the commodity that it was merged into."""
    splits: dict[int, Split] = {}
    for (trip, paths), place in zip(posed.paths.items(), reduction.places, strict=True):
        demand = reduction.problem.commodities[place.commodity].demand[0]
        flows = dict(zip(place.paths, plan.flows[place.commodity], strict=False))
        if demand:
            splits[trip] = {
                column: (flows.get(number, 0) / demand, path.fixed_min)
                for number, (column, path) in enumerate(paths.items())
                if _runs(path, posed.problem, plan)
            }
    return splits


def _runs(path: Path, problem: Integration, plan: Plan) -> bool:
    return all(
        any(
            (problem.lines[ride.line].seats or ride.line in plan.extras[0])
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
