"""Flow control as a policy: gates on each overloaded line, and express buses for those held."""

from collections import Counter

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt
from pydantic.dataclasses import dataclass

from baselines import spare_buses
from baselines.flow_control.corridors import Corridor, corridors, running_metro_lines
from baselines.flow_control.model import (
    Control,
    Held,
    choose_buses,
    control_inflow,
    without_control,
)
from baselines.replanning import Gap, Responding, Solving
from baselines.spare_buses import Pair
from transit_env import Action, OperatorView
from transit_env.common.arrays import Floats, tail_sums
from transit_env.common.options import OPTIONS
from transit_env.episode.sites import closures, platform_rooms, stations_of

NO_OVERLOAD = "no line with evenly spaced trains would overfill a platform"
PLATFORM_LEVEL = 3  # times its capacity: with those whom the next trains take


@dataclass(config=OPTIONS)
class FlowControl(Responding, Solving):
    """Gate overloaded lines, and run express buses for those held (Yang et al. 2017).

    Attributes:
        horizon_min: How far a plan looks ahead.
        replan_min: How long it holds, unless an incident begins or ends.
        least_share: The share of its arrivals that a station always admits.
        outside_premium: The share that is added to the cost of waiting outside, so that gates stay
            open where holding gains nothing.
        buses: Whether spare buses run for those held, which is the paper's stage 2.
        gap: The distance from the bound, as a share of the objective, at which a solve stops.
        node_limit: The most nodes of branch and bound in a solve.
        time_limit_s: For each solve, by the wall clock.
        solver: Any that PuLP knows.

    Examples:
        >>> from baselines import make_policy
        >>> FlowControl(buses=False) == make_policy("flow-control[buses=no]")
        True
    """

    may_rest = False  # it looks only `horizon_min` ahead

    horizon_min: PositiveFloat = 40
    replan_min: PositiveFloat = 12
    least_share: float = Field(default=0.3, ge=0, le=1)
    outside_premium: NonNegativeFloat = 0.05
    buses: bool = True
    gap: Gap = 0.05
    node_limit: PositiveInt = 5
    time_limit_s: PositiveFloat = 30
    solver: str = "HiGHS"

    def obstacle(self, view: OperatorView) -> str:
        return "" if running_metro_lines(view) else "no metro line runs"

    def reset(self, rng: np.random.Generator) -> None:
        super().reset(rng)
        self._changed_step, self._why_idle = 0, NO_OVERLOAD

    def act(self, view: OperatorView) -> Action:
        if view.in_force() != self._situation:
            self._changed_step = view.step
        action = super().act(view)
        self.not_applicable = self.not_applicable or self._why_idle
        return action

    def carry_on(self, view: OperatorView, held: Action) -> Action:
        action = view.do_nothing()
        ahead = min(view.step - self._planned_step, len(self._quotas) - 1)
        quotas = np.maximum(self._quotas[ahead], _least_quotas(view))[view.layout.stations]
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
        slots = self._settled_lines(view)
        for corridor in corridors(view, steps, slots, self.least_share, self.outside_premium):
            left = without_control(corridor.inflow)[1]
            if not (left > np.array(corridor.inflow.platform_room)).any():
                continue
            self._why_idle = self.not_applicable = ""
            if (control := control_inflow(corridor.inflow, self._solver)) is None:
                return None
            own = np.ceil(control.admitted / corridor.gate_share.clip(1e-9))
            own[~control.controlled | (corridor.gate_share < 1e-6)] = np.inf
            quotas[:, corridor.stations] = np.minimum(quotas[:, corridor.stations], own)
            held |= _held_by_route(view, corridor, control)
        if (routes := self._buses(view, held)) is None:
            return None
        self._planned_step, self._quotas, self._routes = view.step, quotas, routes
        return self.carry_on(view, {})

    def _settled_lines(self, view: OperatorView) -> list[int]:
        """Stage 1 needs evenly spaced trains. They are not, for a round trip after a reopening."""
        ended = [status for status in closures(view, ended=True) if not status.active]
        reopened = {station for status in ended for station in stations_of(view, status)}
        since_min = (view.step - self._changed_step) * view.scenario.step_min
        round_trip_min = view.fleets().round_trip_min
        return [
            slot
            for slot in running_metro_lines(view)
            if since_min >= round_trip_min[slot]
            or reopened.isdisjoint(
                call.station for own in view.patterns(slot) for call in own.calls
            )
        ]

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


def _least_quotas(view: OperatorView) -> Floats:
    """[stations]: where passengers see queues, gates admit at least as many as the platform lacks.

    They then come less predictably than the model has it, and a quota could leave a train empty.
    """
    if view.scenario.behaviour.queues is None:
        return np.zeros(len(view.scenario.stations))
    return np.subtract(PLATFORM_LEVEL * platform_rooms(view), view.crowds().platform)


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
