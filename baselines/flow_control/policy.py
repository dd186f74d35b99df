"""Flow control as a policy: gates on each overloaded line, and express buses for those held."""

from collections import Counter

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt
from pydantic.dataclasses import dataclass

from baselines import spare_buses
from baselines.flow_control.corridors import Corridor, corridors
from baselines.flow_control.model import (
    Control,
    Held,
    Inflow,
    alighting_shares,
    choose_buses,
    control_inflow,
    without_control,
)
from baselines.replanning import Gap, Solving
from baselines.spare_buses import Pair
from transit_env import Action, OperatorView
from transit_env.common.arrays import tail_sums
from transit_env.common.options import OPTIONS


@dataclass(config=OPTIONS)
class FlowControl(Solving):
    """Gate overloaded lines, and run express buses for those held (Yang et al. 2017)."""

    horizon_min: PositiveFloat = 40
    replan_min: PositiveFloat = 12
    least_share: float = Field(default=0.3, ge=0, le=1)
    outside_premium: NonNegativeFloat = 0.05
    buses: bool = True
    gap: Gap = 0.05
    node_limit: PositiveInt = 5
    time_limit_s: PositiveFloat = 30
    solver: str = "HiGHS"

    def applies(self, view: OperatorView) -> bool:
        return True

    def carry_on(self, view: OperatorView, held: Action) -> Action:
        action = view.do_nothing()
        ahead = min(view.step - self._planned_step, len(self._quotas) - 1)
        quotas = self._quotas[ahead, view.layout.stations]
        action["flow_control"] = np.minimum(action["flow_control"], quotas).astype(np.int64)
        orders = action["reroute"]["bus_stops"]
        for bus, pair in spare_buses.assign(view, list(self._routes.elements())).items():
            orders[bus] = np.resize(pair, orders.shape[1]) + 1
        return action

    def plan(self, view: OperatorView) -> Action | None:
        """A station's gates serve all its lines, so the tightest of their quotas holds."""
        steps = view.scenario.to_steps(self.horizon_min)
        quotas = np.full((steps, len(view.scenario.stations)), np.inf)
        held: dict[Pair, Held] = {}
        for corridor in corridors(view, steps):
            inflow = self._inflow(view, corridor)
            if not (without_control(inflow)[1] > np.array(inflow.platform_room)).any():
                continue
            if (control := control_inflow(inflow, self._solver)) is None:
                return None
            own = np.ceil(control.admitted / corridor.gate_share.clip(1e-9))
            own[~control.controlled | (corridor.gate_share < 1e-6)] = np.inf
            quotas[:, corridor.stations] = np.minimum(quotas[:, corridor.stations], own)
            held |= _held_by_route(view, corridor, control)
        if (routes := self._buses(view, held)) is None:
            return None
        self._planned_step, self._quotas, self._routes = view.step, quotas, routes
        return self.carry_on(view, {})

    def _inflow(self, view: OperatorView, corridor: Corridor) -> Inflow:
        """The scenario's own weights. The premium keeps gates open where holding gains nothing."""
        costs, step_min = view.scenario.costs, view.scenario.step_min
        stations = [view.scenario.stations[number] for number in corridor.stations]
        return Inflow(
            arrivals=corridor.arrivals,
            alighting=alighting_shares(corridor.trips),
            train_capacity=corridor.capacity,
            gate_capacity=np.array([s.gate_capacity_per_min * step_min for s in stations])
            * corridor.gate_share,
            least_share=self.least_share,
            outside_cost=costs.outside_weight * (1 + self.outside_premium),
            platform_cost=costs.wait_weight,
            transfers=corridor.transfers,
            outside_now=corridor.outside,
            platform_now=corridor.platform,
            platform_room=np.array([station.platform_capacity for station in stations], float),
            crowding_cost=costs.crowding_weight,
        )

    def _buses(self, view: OperatorView, held: dict[Pair, Held]) -> Counter[Pair] | None:
        """Stage 2, on routes with a load or more. None is asked to take more than all buses can."""
        spare = view.bounds.spare_buses * self.buses
        if not spare:
            return Counter()
        capacity = spare_buses.mean_capacity(view)
        routes = {
            route: Held(min(own.passengers, spare * capacity), own.window_min)
            for route, own in held.items()
            if own.passengers >= capacity
        }
        plan = choose_buses(list(routes.values()), spare, capacity, 0, self._solver)
        return None if plan is None else Counter(dict(zip(routes, plan.buses, strict=True)))


def _held_by_route(view: OperatorView, corridor: Corridor, control: Control) -> dict[Pair, Held]:
    """From each controlled bridge stop, to the one that takes its passengers furthest in all."""
    slots = {station: slot for slot, station in enumerate(view.layout.bridge_stops.tolist())}
    is_stop, held = np.isin(corridor.stations, list(slots)), {}
    for start in np.flatnonzero(is_stop & control.controlled.any(axis=0)):
        riding_on = tail_sums(corridor.trips[start]) / max(corridor.trips[start].sum(), 1e-9)
        progress = is_stop * riding_on * (np.arange(len(is_stop)) - start)
        if progress.max() > 0:
            end = progress.argmax()
            window_min = len(control.window(int(start))) * view.scenario.step_min
            route = slots[corridor.stations[start]], slots[corridor.stations[end]]
            held[route] = Held(float(control.outside[:, start].max() * riding_on[end]), window_min)
    return held
