"""Tailored bridging as a policy: re-planned on the live queues and the forecast."""

from collections import defaultdict
from itertools import permutations

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt
from pydantic.dataclasses import dataclass

from baselines import spare_buses
from baselines.bridging.flow import Source
from baselines.bridging.model import Rolling, solve_rolling
from baselines.closures import closures
from baselines.line_network import survival
from baselines.replanning import Gap, Solving
from transit_env import Action, OperatorView
from transit_env.common.arrays import Floats
from transit_env.common.options import OPTIONS
from transit_env.readings import IN_DEPOT


@dataclass(config=OPTIONS)
class TailoredBridging(Solving):
    """Give each spare bus its own path between the closed stations (Gu et al. 2018)."""

    highs_options = ()

    horizon_min: PositiveFloat = 45
    slots: int = Field(default=18, ge=2)
    replan_min: PositiveFloat = 10
    backlog_min: NonNegativeFloat = 10
    gap: Gap = 0.02
    node_limit: PositiveInt = 1
    time_limit_s: PositiveFloat = 20
    solver: str = "HiGHS"

    def applies(self, view: OperatorView) -> bool:
        return bool(closures(view) and view.bounds.spare_buses and view.layout.affected > 1)

    def carry_on(self, view: OperatorView, held: Action) -> Action:
        return view.do_nothing() | {"reroute": view.reroute()}

    def plan(self, view: OperatorView) -> Action | None:
        """Stop k of the model is bridge stop k + 1 of the action."""
        stops = view.layout.bridge_stops[: view.layout.affected]
        costs, spare = view.scenario.costs, view.bounds.spare_buses
        trip_min = view.road_min()[np.ix_(stops, stops)] + view.scenario.roads.stop_min
        reach_min = spare_buses.reach_min(view, stops)
        horizon_min = reach_min.min(axis=1).max() + max(self.horizon_min, 2 * trip_min.max())
        period_min = horizon_min / self.slots
        crews = _crews(view, np.round(reach_min / period_min).astype(int))
        paths = solve_rolling(
            Rolling(
                arrived=_arrived(view, stops, self.slots, period_min),
                trip_periods=np.maximum(np.round(trip_min / period_min), 1).astype(int).tolist(),
                sources=[Source(len(buses), arrival) for (arrival, _), buses in crews.items()],
                capacity=spare_buses.mean_capacity(view),
                saving=self._saving(view, np.arange(self.slots + 1) * period_min).tolist(),
                source_cost=[2 * costs.depot_move / costs.value_of_min * idle for _, idle in crews],
                trip_cost=(costs.bus_hour / 60 * trip_min / costs.value_of_min).tolist(),
            ),
            self._solver,
        )
        if paths is None:
            return None
        action = view.do_nothing()
        orders = action["reroute"]["bus_stops"]
        unplanned, places = list(crews.values()), view.vehicles().free_place[-spare:]
        for path in paths:
            bus = unplanned[path.source].pop()
            is_there = stops[path.start] == places[bus] and path.trips
            stations = path.stations[1 if is_there else 0 :][: orders.shape[1]]
            orders[bus, : len(stations)] = np.add(stations, 1)
        return action

    def _saving(self, view: OperatorView, arrivals_min: Floats) -> Floats:
        """What one delivered then is spared: the wait for the reopening, and the backlog after."""
        chances = -np.diff(survival(view), prepend=1, append=0)
        cleared_min = np.arange(len(chances)) * view.scenario.step_min + self.backlog_min
        spared_min: Floats = np.maximum(cleared_min - arrivals_min[:, None], 0) @ chances
        return view.scenario.costs.wait_weight * spared_min


def _crews(
    view: OperatorView, reach_periods: NDArray[np.int64]
) -> dict[tuple[tuple[int, ...], bool], list[int]]:
    """The spare buses, grouped by when they reach the stops and whether they are in a depot."""
    in_depot = view.vehicles().slot[-len(reach_periods) :] == IN_DEPOT
    crews = defaultdict(list)
    for bus, arrival in enumerate(reach_periods.tolist()):
        crews[tuple(arrival), bool(in_depot[bus])].append(bus)
    return crews


def _arrived(
    view: OperatorView, stops: NDArray[np.int64], periods: int, period_min: float
) -> Floats:
    """[stops, stops, periods]: those ready by then for each bus trip, were all of them run."""
    guided, step_min = view.layout.guidance, view.scenario.step_min
    trips = guided.origins, guided.destinations
    forecast = view.forecast(view.scenario.to_steps(periods * period_min))[:, *trips]
    forecast[0] += view.approaching()[trips]
    come = np.cumsum([view.waiting()[trips], *forecast], axis=0)  # [steps + 1, trips]
    times_min, starts_min = np.arange(len(come)) * step_min, np.arange(periods) * period_min

    slot_of = {station: slot for slot, station in enumerate(stops.tolist())}
    choice = view.route_choice(permutations(slot_of, 2))
    arrived = np.zeros((len(stops), len(stops), periods))
    for trip in np.flatnonzero(come[-1]):
        lead_min = 0.0
        for leg in choice.legs(guided.origins[trip], guided.destinations[trip]):
            if leg.mode == "bus" and leg.origin in slot_of and leg.destination in slot_of:
                ready = np.interp(starts_min - lead_min, times_min, come[:, trip], left=0)
                arrived[slot_of[leg.origin], slot_of[leg.destination]] += ready
            if np.isinf(leg.headway_min):
                break
            lead_min += leg.headway_min / 2 + leg.minutes
    return arrived
