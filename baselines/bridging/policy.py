"""Tailored bridging as a policy: re-planned on the live queues and the forecast."""

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt
from pydantic.dataclasses import dataclass

from baselines import spare_buses
from baselines.bridging.flow import Source
from baselines.bridging.model import Rolling, solve_rolling
from baselines.bridging.riders import bus_riders
from baselines.outlook import Outlook
from baselines.replanning import Gap, Responding, Solving
from baselines.solver import FEW_CUTS
from baselines.tally import grouped
from transit_env import Action, OperatorView
from transit_env.common.arrays import Array, Floats, dot
from transit_env.common.options import OPTIONS
from transit_env.episode.sites import closures
from transit_env.readings import IN_DEPOT


@dataclass(config=OPTIONS)
class TailoredBridging(Responding, Solving):
    """Give each spare bus its own path between the closed stations (Gu et al. 2018).

    Attributes:
        horizon_min: How far a plan looks past the time when every bus can be at a stop. It is
            raised to twice the longest trip.
        slots: How many periods the model divides all that time into.
        replan_min: How long a plan holds, unless an incident begins or ends.
        backlog_min: How long after the reopening those whom no bus took are taken to wait on.
        gap: The distance from the bound, as a share of the objective, at which a solve stops.
        node_limit: The most nodes of branch and bound in a solve.
        time_limit_s: For each solve, by the wall clock.
        solver: Any that PuLP knows.

    Examples:
        >>> from baselines import make_policy
        >>> TailoredBridging(replan_min=5) == make_policy("tailored-bridging[replan_min=5]")
        True
    """

    highs_options = FEW_CUTS

    horizon_min: PositiveFloat = 45
    slots: int = Field(default=18, ge=2)
    replan_min: PositiveFloat = 10
    backlog_min: NonNegativeFloat = 10
    gap: Gap = 0.02
    node_limit: PositiveInt = 1
    time_limit_s: PositiveFloat = 20
    solver: str = "HiGHS"

    def obstacle(self, view: OperatorView) -> str:
        if not (closures(view, ended=True) and view.layout.affected > 1):
            return "there is no closure to bridge"
        return "" if view.bounds.spare_buses else "there are no spare buses"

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
        outlook = Outlook(view, self.backlog_min)
        saving = self._saving(view, outlook, np.arange(self.slots + 1) * period_min)
        arrived, spared_min = bus_riders(view, outlook, stops, self.slots, period_min)
        if not spared_min.any():
            return view.do_nothing()
        # Each pair's saving is scaled so that prompt buses spare its riders `spared_min` in all.
        trip_periods = np.maximum(np.round(trip_min / period_min), 1).astype(int)
        delivered = (np.arange(self.slots) + trip_periods[:, :, None]).clip(max=self.slots)
        prompt_min = (np.diff(arrived, prepend=0) * saving[delivered]).sum(axis=2)
        crews = _crews(view, np.round(reach_min / period_min).astype(int))
        money_min = outlook.price_factor / costs.value_of_min
        planned_share = 1 - outlook.share_after(horizon_min)
        joining_min = 2 * costs.depot_move * money_min * planned_share
        paths = solve_rolling(
            Rolling(
                arrived=arrived,
                trip_periods=trip_periods.tolist(),
                sources=[Source(len(buses), arrival) for (arrival, _), buses in crews.items()],
                capacity=spare_buses.mean_capacity(view),
                saving=saving.tolist(),
                source_cost=[joining_min * idle for _, idle in crews],
                trip_cost=(costs.bus_hour / 60 * trip_min * money_min).tolist(),
                worth=(spared_min / prompt_min.clip(1e-9)).clip(max=1),
                at_stake=float(np.minimum(spared_min, prompt_min).sum()),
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

    def _saving(self, view: OperatorView, outlook: Outlook, arrivals_min: Floats) -> Floats:
        """What one delivered then is spared: the wait for the reopening, and the backlog after."""
        chances = -np.diff(outlook.lasting, prepend=1, append=0)
        cleared_min = np.arange(len(chances)) * view.scenario.step_min + self.backlog_min
        spared_min: Floats = dot(np.maximum(cleared_min - arrivals_min[:, None], 0), chances)
        return view.scenario.costs.wait_weight * spared_min


def _crews(
    view: OperatorView, reach_periods: Array
) -> dict[tuple[tuple[int, ...], bool], list[int]]:
    """The spare buses, grouped by when they reach the stops and whether they are in a depot."""
    in_depot = view.vehicles().slot[-len(reach_periods) :] == IN_DEPOT
    return grouped(
        ((tuple(arrival), bool(in_depot[bus])), bus)
        for bus, arrival in enumerate(reach_periods.tolist())
    )
