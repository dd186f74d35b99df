"""eRoute's problem, from the operator's view."""

import math
from collections.abc import Iterator, Mapping
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt
from pydantic.dataclasses import dataclass

from baselines.eroute.forecast import regression_forecast
from baselines.eroute.model import Commodity, Detour, Integration, Line
from baselines.eroute.reduction import Reduction, reduce_problem
from baselines.line_network import LineNetwork
from baselines.lookups import prices
from baselines.outlook import LEAST_USE, Outlook
from baselines.paths import Leg, Name, Path
from baselines.replanning import Gap
from baselines.tally import grouped, summed
from transit_env import OperatorView
from transit_env.common.arrays import Array, Floats
from transit_env.common.options import OPTIONS
from transit_env.readings import IN_DEPOT

MOST_LATE = 0.75  # of a period: with one period in view, a far vehicle must look worth sending


@dataclass(config=OPTIONS)
class Options:
    """Those of `ERoute`, which describes them."""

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


class Inputs:
    """Poses the problem of the coming periods."""

    def __init__(self, view: OperatorView, options: Options) -> None:
        self._view, self._options, self._costs = view, options, view.scenario.costs
        self.network = LineNetwork(view, detours=True)
        outlook = self._outlook = Outlook(view, options.backlog_min)
        self._period_steps = view.scenario.to_steps(options.slot_min)
        self._period_min = self._period_steps * view.scenario.step_min
        self._steps = min(len(outlook.lasting), options.horizon * self._period_steps)
        self._chances = self._by_period(outlook.lasting) / self._period_steps
        self._pools = self._find_pools()
        self.lines: dict[Name, Line] = dict(self._find_lines())
        self._detours: dict[Name, Detour] = dict(self._find_detours())
        self._demand, self._unserved_min = self._find_demand()
        self._paths = {
            trip: own
            for trip, own in enumerate(self.network.all_paths())
            if self._demand[:, trip].any()
        }
        self._riders = summed(  # all who could take each leg in the first period
            (leg, self._demand[0, trip] * self._chances[0])
            for trip, own in self._paths.items()
            for leg in dict.fromkeys(leg for path in own.values() for leg in path.legs)
        )
        others = outlook.expected_trips() * self._period_min / outlook.expected_min
        self._other_loads = self.network.background(others).loads

    def pose(
        self, extras: Mapping[Name, int] | None = None
    ) -> tuple[Reduction, dict[int, dict[int, Path]]]:
        """The reduced problem, and the paths that went into it, by trip and column of advice.

        Lines without a fleet have the waits that these `extras` would give. Without any, each such
        line is taken to get as many as its possible riders would fill.
        """
        options = self._options
        fleets = self._filled_fleets() if extras is None else extras
        wait_min: dict[Name, float] = {
            slot: line.round_trip_min / max(line.standing or fleets.get(slot, 0), 1) / 2
            for slot, line in self.network.lines.items()
            if slot in self.lines and (line.standing or self.lines[slot].room)
        }
        legs = {leg: self._cost_leg(leg, wait_min) for leg in self._riders}
        paths = {trip: self._plausible(own, legs) for trip, own in self._paths.items()}
        unserved_min = self._unserved_min if options.priced else self._unserved_min[:0]
        problem = Integration(
            slots=len(self._demand),
            lines=self.lines,
            commodities=[
                Commodity(self._demand[:, n].tolist(), [*own.values()], unserved_min[:, n].tolist())
                for n, own in paths.items()
            ],
            pools=self._pools,
            detours=self._detours,
            other_loads=self._other_loads,
            discount=options.discount,
            whole_flows=options.whole_flows,
            whole_slots=options.whole_slots,
            chances=self._chances.tolist(),
            value_of_min=self._costs.value_of_min / self._outlook.price_factor
            if options.priced
            else None,
        )
        return reduce_problem(problem), paths

    def _by_period(self, by_step: Floats) -> Floats:
        return np.add.reduceat(by_step[: self._steps], range(0, self._steps, self._period_steps))

    def _usable_lines(self) -> list[int]:
        """With `nearest`, only that many regular bus lines round each affected station count."""
        view, options = self._view, self._options
        services = {
            slot: line.service
            for slot, line in self.network.lines.items()
            if options.bridging or line.service.kind != "bridging"
        }
        buses = [
            slot for slot, own in services.items() if (own.mode, own.kind) == ("bus", "regular")
        ]
        if options.nearest is None or not buses:
            return list(services)
        numbers = view.scenario.station_numbers()
        road_min = view.road_min()[view.layout.stations[: view.layout.affected]]
        stops = ([numbers[stop] for stop in services[slot].directions[0].stops] for slot in buses)
        ranks = np.argsort([road_min[:, own].min(axis=1) for own in stops], axis=0, kind="stable")
        near = {buses[n] for n in ranks[: options.nearest].flat}
        return [slot for slot in services if slot in near or slot not in buses]

    def _find_demand(self) -> tuple[Array, Floats]:
        """[periods, guided trips]: the passengers if a period comes, and their last resort."""
        outlook, steps, arrivals = self._outlook, self._steps, self._outlook.arrivals
        if self._options.forecast == "regression":
            arrivals = regression_forecast(self._view, steps)
        chances = outlook.lasting[:steps, None] * outlook.relevance[:steps]
        expected = chances * (self._options.margin * arrivals[:steps])
        expected[0] += outlook.waiting
        weights = expected + 1e-12
        unserved_min = self._by_period(weights * outlook.unaided_min[:steps]) / self._by_period(
            weights
        )
        if not any(self._view.in_force()):  # one who is left behind goes in the next period
            wait_min = self._costs.wait_weight * self._period_min / 2
            unserved_min = np.minimum(unserved_min, outlook.usual_min + wait_min)
        demand = self._by_period(expected) / self._chances[:, None]
        whole = np.diff(np.cumsum(demand, axis=1).round(), axis=1, prepend=0).astype(np.int64)
        return whole, unserved_min

    def _find_pools(self) -> dict[Name, int]:
        """The depots' vehicles, and the extras on the lines."""
        vehicles = self._view.vehicles()
        idle = vehicles.is_bus[vehicles.slot == IN_DEPOT]
        pools: dict[Name, int] = {"bus": int(idle.sum()), "metro": int((~idle).sum())}
        for line in self.network.lines.values():
            pools[line.service.mode] += max(line.assigned - line.standing, 0)
        return pools

    def _find_lines(self) -> Iterator[tuple[int, Line]]:
        """A line can get the vehicles that can reach it, of the depots' and the extras.

        A newcomer's way there and back is spread over the time for which it is expected to work.
        """
        view, outlook, period_min = self._view, self._outlook, self._period_min
        fleets, vehicles, join_min = view.fleets(), view.vehicles(), view.join_min()
        is_spare = np.isin(
            vehicles.slot, [IN_DEPOT, *np.flatnonzero(fleets.assigned > fleets.standing)]
        )
        weights = self._chances * self._options.discount ** np.arange(len(self._chances))
        for slot in self._usable_lines():
            line, spare = self.network.lines[slot], is_spare & np.isfinite(join_min[:, slot])
            passes = period_min / line.round_trip_min
            seats = line.standing * line.service.vehicle_capacity * passes
            if not (self._options.extra_vehicles and spare.any()):
                yield slot, Line(seats)
                continue
            lead_min = float(join_min[spare, slot].mean())
            _, hour = prices(view, line.service.mode)
            late_share = min(lead_min / period_min, MOST_LATE)
            counted_min = period_min * (weights.sum() - late_share * weights[0])
            working_min = outlook.expected_min * max(outlook.share_after(lead_min), LEAST_USE)
            joining = 2 * self._costs.depot_move + hour * lead_min / 60
            yield (
                slot,
                Line(
                    seats=seats,
                    pool=line.service.mode,
                    room=max(line.limit - line.standing, 0),
                    seats_per_extra=float(vehicles.capacity[spare].mean()) * passes,
                    trip_slots=math.ceil(line.service.directions[0].minutes / period_min),
                    extras_now=max(line.assigned - line.standing, 0),
                    late_share=late_share,
                    vehicle_cost=hour * period_min / 60,
                    joining_cost=joining * counted_min / working_min,
                ),
            )

    def _find_detours(self) -> Iterator[tuple[int, Detour]]:
        """A detour costs the operator its minutes, and the line's own riders their longer trips."""
        costs, most_min = self._costs, self._options.max_detour_min
        for (detour, slot), minutes in self.network.detour_min.items():
            if slot in self.lines and (most_min is None or minutes <= 2 * most_min):
                line = self.network.lines[slot]
                stretch = minutes / line.round_trip_min
                price = costs.detour_minute * max(line.standing, 1)
                if self._options.priced:
                    price += costs.value_of_min * costs.wait_weight * line.load
                lost = self.lines[slot].seats * stretch / (1 + stretch)
                yield detour, Detour(slot, price * stretch * self._period_min, lost)

    def _filled_fleets(self) -> dict[Name, float]:
        loads = summed(
            ((ride.line, segment), riders)
            for leg, riders in self._riders.items()
            for ride in leg
            for segment in ride.segments
        )
        by_line = grouped((slot, load) for (slot, _), load in loads.items())
        return {
            slot: min(max(by_line[slot]) / line.seats_per_extra, line.room, self._pools[line.pool])
            for slot, line in self.lines.items()
            if slot in by_line and line.room and not line.seats
        }

    def _cost_leg(self, leg: Leg, wait_min: Mapping[Name, float]) -> tuple[Leg, float]:
        """Its rides that the policy can bring about, and what the best costs a passenger."""
        rides = tuple(
            r for r in leg if r.line in wait_min and self._detours.keys() >= set(r.detours)
        )
        minutes = (
            self._costs.wait_weight * r.share * wait_min[r.line]
            + self._costs.ride_weight * r.minutes
            for r in rides
        )
        return rides, min(minutes, default=math.inf)

    def _plausible(
        self, paths: dict[int, Path], legs: dict[Leg, tuple[Leg, float]]
    ) -> dict[int, Path]:
        """Those within `tolerance_min` of the best, with their whole cost as `fixed_min`."""
        costed = {
            column: Path(
                tuple(legs[leg][0] for leg in path.legs),
                path.fixed_min + sum(legs[leg][1] for leg in path.legs),
            )
            for column, path in paths.items()
        }
        least_min = min((path.fixed_min for path in costed.values()), default=0)
        return {
            column: path
            for column, path in costed.items()
            if path.fixed_min <= least_min + self._options.tolerance_min < math.inf
        }
