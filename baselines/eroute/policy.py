"""eRoute as a policy, and the paper's comparators."""

import math
from collections.abc import Callable, Iterable
from functools import cache
from typing import ClassVar, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt
from pydantic.dataclasses import dataclass

from baselines.eroute.history import regression_forecast
from baselines.eroute.model import Commodity, Detour, Integration, Line, solve
from baselines.eroute.reduction import reduced
from baselines.line_network import LineNetwork, survival
from baselines.paths import Leg, Name, Path
from baselines.replanning import Gap, Solving
from transit_env import Action, OperatorView
from transit_env.common.options import OPTIONS
from transit_env.readings import IN_DEPOT

MOST_LATE = 0.75  # of a period: with one period in view, a far vehicle must look worth sending
NEW_LINE_WAIT_MIN = 3
NEVER_MIN = 1e9


@dataclass(config=OPTIONS)
class ERoute(Solving):
    """Two-level receding horizon control of detours and extra vehicles (Yuan et al. 2018)."""

    extra_vehicles: ClassVar[bool] = True

    slot_min: PositiveFloat = 20
    horizon: PositiveInt = 6
    whole_slots: PositiveInt = 1
    whole_flows: bool = False
    discount: float = Field(default=0.5, gt=0, le=1)
    max_detour_min: NonNegativeFloat | None = None
    nearest: PositiveInt | None = None
    bridging: bool = True
    tolerance_min: NonNegativeFloat = 10
    margin: PositiveFloat = 1.3
    forecast: Literal["view", "regression"] = "view"
    gap: Gap = 0.01
    node_limit: PositiveInt = 500
    time_limit_s: PositiveFloat = 60
    solver: str = "HiGHS"

    def __post_init__(self) -> None:
        super().__post_init__()
        self.replan_min = self.slot_min

    def plan(self, view: OperatorView) -> Action | None:
        plan = solve(self.problem(view), self._solver)
        if plan is None:
            return None
        action = view.do_nothing()
        for slot in range(len(action["reallocate"])):
            action["reallocate"][slot] += plan.extras[0].get(slot, 0)
        action["reroute"]["detours"][list(plan.detours[0])] = 1
        return action

    def problem(self, view: OperatorView) -> Integration:
        """The model's input. The pools are the depots' vehicles and the extras on the lines."""
        network, costs, fleets = LineNetwork(view, detours=True), view.scenario.costs, view.fleets()
        steps = view.scenario.to_steps(self.slot_min)
        period_min = steps * view.scenario.step_min
        lines = self._lines(view, network, period_min)
        detours: dict[Name, Detour] = {}
        for slot, minutes in network.detour_min.items():
            line = network.detour_line[slot]
            if line in lines and (
                self.max_detour_min is None or minutes <= 2 * self.max_detour_min
            ):
                stretch = minutes / fleets.round_trip_min[line]
                price = costs.detour_minute * stretch * period_min * max(fleets.standing[line], 1)
                detours[slot] = Detour(line, price, lines[line].seats * stretch / (1 + stretch))
        vehicles = view.vehicles()
        idle = vehicles.is_bus[vehicles.slot == IN_DEPOT]
        pools: dict[Name, int] = {"bus": int(idle.sum()), "metro": int((~idle).sum())}
        for slot, service in network.lines.items():
            pools[service.mode] += max(int(fleets.assigned[slot] - fleets.standing[slot]), 0)
        demand, leg_costs = self._demand(view, steps), _leg_costs(view, lines, detours)
        return reduced(
            Integration(
                slots=len(demand),
                lines=lines,
                commodities=[
                    Commodity(own, self._plausible(paths.values(), leg_costs))
                    for own, paths in zip(demand.T.tolist(), network.paths, strict=True)
                    if any(own)
                ],
                pools=pools,
                detours=detours,
                other_loads=network.background(view.forecast(steps).sum(axis=0)).loads,
                vehicle_cost=costs.bus_hour * period_min / 60,
                joining_cost=costs.depot_move,
                discount=self.discount,
                whole_flows=self.whole_flows,
                whole_slots=self.whole_slots,
            )
        )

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

    def _lines(
        self, view: OperatorView, network: LineNetwork, period_min: float
    ) -> dict[Name, Line]:
        """A line can get the vehicles that can reach it, of the depots' and the extras."""
        fleets, vehicles, join_min = view.fleets(), view.vehicles(), view.join_min()
        extras = np.maximum(fleets.assigned - fleets.standing, 0)
        is_spare = (vehicles.slot == IN_DEPOT) | np.isin(vehicles.slot, np.flatnonzero(extras))
        lines: dict[Name, Line] = {}
        for slot in self._usable_lines(view, network):
            service, passes = network.lines[slot], period_min / fleets.round_trip_min[slot]
            lines[slot] = Line(seats=fleets.standing[slot] * service.vehicle_capacity * passes)
            spare = is_spare & np.isfinite(join_min[:, slot])
            if self.extra_vehicles and spare.any():
                lines[slot] = lines[slot]._replace(
                    pool=service.mode,
                    room=max(int(fleets.limit[slot] - fleets.standing[slot]), 0),
                    seats_per_extra=float(vehicles.capacity[spare].mean()) * passes,
                    trip_slots=math.ceil(service.directions[0].minutes / period_min),
                    extras_now=int(extras[slot]),
                    late_share=min(float(join_min[spare, slot].mean()) / period_min, MOST_LATE),
                )
        return lines

    def _demand(self, view: OperatorView, steps: int) -> NDArray[np.int64]:
        """[periods, guided trips]: those expected during the incident, and those who wait."""
        guidance, lasting = view.layout.guidance, survival(view)[: self.horizon * steps]
        periods = math.ceil(len(lasting) / steps)
        lasting = np.append(lasting, np.zeros(periods * steps - len(lasting)))
        if self.forecast == "view":
            arrivals = view.forecast(len(lasting))[:, guidance.origins, guidance.destinations]
        else:
            arrivals = regression_forecast(view, len(lasting))
        demand = self.margin * (lasting[:, None] * arrivals).reshape(periods, steps, -1).sum(axis=1)
        demand[0] += view.waiting()[guidance.origins, guidance.destinations]
        return np.diff(np.cumsum(demand, axis=1).round(), axis=1, prepend=0).astype(np.int64)

    def _plausible(
        self, paths: Iterable[Path], leg_costs: Callable[[Leg], tuple[Leg, float]]
    ) -> list[Path]:
        """Nobody is advised, so only paths within `tolerance_min` of the best are counted on."""
        costed = []
        for path in paths:
            legs = [leg_costs(leg) for leg in path.legs]
            cost_min = path.fixed_min + sum(minutes for _, minutes in legs)
            if math.isfinite(cost_min):
                costed.append((cost_min, Path(tuple(leg for leg, _ in legs))))
        least = min((cost_min for cost_min, _ in costed), default=0)
        return [path for cost_min, path in costed if cost_min <= least + self.tolerance_min]


def _leg_costs(
    view: OperatorView, lines: dict[Name, Line], detours: dict[Name, Detour]
) -> Callable[[Leg], tuple[Leg, float]]:
    """A leg's rides that the policy can bring about, and what the best would cost a passenger."""
    costs, fleets = view.scenario.costs, view.fleets()
    wait_min: dict[Name, float] = {
        slot: fleets.round_trip_min[slot] / standing / 2 if standing else NEW_LINE_WAIT_MIN
        for slot, standing in enumerate(fleets.standing)
        if slot in lines and (standing or lines[slot].room)
    }

    @cache
    def leg_costs(leg: Leg) -> tuple[Leg, float]:
        rides = tuple(r for r in leg if r.line in wait_min and detours.keys() >= set(r.detours))
        minutes = (
            costs.wait_weight * wait_min[r.line] + costs.ride_weight * r.minutes for r in rides
        )
        return rides, min(minutes, default=math.inf)

    return leg_costs


@dataclass(config=OPTIONS)
class ERouteStatic(ERoute):
    """eRoute's comparator that decides once, for the two hours ahead."""

    slot_min: PositiveFloat = 120
    horizon: PositiveInt = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        self.replan_min = NEVER_MIN


@dataclass(config=OPTIONS)
class ERoutePeriodic(ERoute):
    """eRoute's comparator that looks one period ahead."""

    horizon: PositiveInt = 1


class ERouteRerouteOnly(ERoutePeriodic):
    """eRoute's comparator that looks one period ahead, and only sets detours."""

    extra_vehicles = False


@dataclass(config=OPTIONS)
class ERouteNearest(ERoute):
    """eRoute's comparator that uses only the ten bus lines nearest to each affected station."""

    nearest: PositiveInt | None = 10
