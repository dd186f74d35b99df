"""eRoute's problem, from the operator's view."""

import math
from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from baselines.eroute.model import Commodity, Detour, Integration, Line
from baselines.line_network import LineNetwork
from baselines.outlook import LEAST_USE, Outlook
from baselines.paths import Leg, Name, Path
from transit_env import OperatorView
from transit_env.common.arrays import Floats
from transit_env.readings import IN_DEPOT

MOST_LATE = 0.75  # of a period: with one period in view, a far vehicle must look worth sending


class Settings(NamedTuple):
    """What the policy's options allow."""

    period_steps: int
    slots: list[int]  # of the lines that may be used
    extra_vehicles: bool
    max_detour_min: float | None
    tolerance_min: float
    priced: bool
    discount: float
    whole_flows: bool
    whole_slots: int


class Posed(NamedTuple):
    """A problem, and each of its commodities' paths, by guided trip and column of advice."""

    problem: Integration
    paths: dict[int, dict[int, Path]]


class Inputs:
    """Poses the problem for the `arrivals` [steps, guided trips] of the horizon."""

    def __init__(
        self,
        view: OperatorView,
        network: LineNetwork,
        outlook: Outlook,
        arrivals: Floats,
        settings: Settings,
    ) -> None:
        self._view, self.network, self._outlook, self._settings = view, network, outlook, settings
        self._fleets, self._steps = view.fleets(), len(arrivals)
        steps = settings.period_steps
        self._period_min = steps * view.scenario.step_min
        self._chances = self._by_period(outlook.lasting) / steps
        self._lines, self._pools = self._find_lines(), self._find_pools()
        self._detours = self._find_detours()
        self._demand, self._unserved_min = self._find_demand(arrivals)
        paths, trips = network.all_paths(), np.flatnonzero(self._demand.any(axis=0)).tolist()
        self._paths = {trip: paths[trip] for trip in trips}
        others = outlook.expected_trips() * self._period_min / outlook.expected_min
        self._other_loads = network.background(others).loads

    def pose(self, extras: Mapping[Name, int] | None = None) -> Posed:
        """The problem, with the waits that these `extras` would give on lines without a fleet.

        Without any, each such line is taken to get as many as its possible riders would fill.
        """
        settings = self._settings
        legs = self._cost_legs(self._filled_fleets() if extras is None else extras)
        paths = {trip: self._plausible(own, legs) for trip, own in self._paths.items()}
        unserved_min = self._unserved_min if settings.priced else self._unserved_min[:0]
        problem = Integration(
            slots=len(self._demand),
            lines=self._lines,
            commodities=[
                Commodity(self._demand[:, n].tolist(), [*own.values()], unserved_min[:, n].tolist())
                for n, own in paths.items()
            ],
            pools=self._pools,
            detours=self._detours,
            other_loads=self._other_loads,
            discount=settings.discount,
            whole_flows=settings.whole_flows,
            whole_slots=settings.whole_slots,
            chances=self._chances.tolist(),
            value_of_min=self._view.scenario.costs.value_of_min / self._outlook.price_factor
            if settings.priced
            else None,
        )
        return Posed(problem, paths)

    def _by_period(self, by_step: Floats) -> Floats:
        starts = np.arange(0, self._steps, self._settings.period_steps)
        return np.add.reduceat(by_step[: self._steps], starts)

    def _find_demand(self, arrivals: Floats) -> tuple[NDArray[np.int64], Floats]:
        """[periods, guided trips]: the passengers if a period comes, and their last resort."""
        outlook, steps = self._outlook, self._steps
        expected = outlook.lasting[:steps, None] * outlook.relevance[:steps] * arrivals
        expected[0] += outlook.waiting
        weights = expected + 1e-12
        unserved_min = self._by_period(weights * outlook.unaided_min[:steps]) / self._by_period(
            weights
        )
        if not any(self._view.in_force()):  # one who is left behind goes in the next period
            wait_min = self._view.scenario.costs.wait_weight * self._period_min / 2
            unserved_min = np.minimum(unserved_min, outlook.usual_min + wait_min)
        demand = self._by_period(expected) / self._chances[:, None]
        whole = np.diff(np.cumsum(demand, axis=1).round(), axis=1, prepend=0).astype(np.int64)
        return whole, unserved_min

    def _find_pools(self) -> dict[Name, int]:
        """The depots' vehicles, and the extras on the lines."""
        vehicles, fleets = self._view.vehicles(), self._fleets
        idle = vehicles.is_bus[vehicles.slot == IN_DEPOT]
        pools: dict[Name, int] = {"bus": int(idle.sum()), "metro": int((~idle).sum())}
        for slot, service in self.network.lines.items():
            pools[service.mode] += max(int(fleets.assigned[slot] - fleets.standing[slot]), 0)
        return pools

    def _find_lines(self) -> dict[Name, Line]:
        """A line can get the vehicles that can reach it, of the depots' and the extras.

        A newcomer's way there and back is spread over the time for which it is expected to work.
        """
        view, fleets, outlook = self._view, self._fleets, self._outlook
        costs, vehicles, join_min = view.scenario.costs, view.vehicles(), view.join_min()
        extras = np.maximum(fleets.assigned - fleets.standing, 0)
        is_spare = (vehicles.slot == IN_DEPOT) | np.isin(vehicles.slot, np.flatnonzero(extras))
        weights = self._chances * self._settings.discount ** np.arange(len(self._chances))
        lines: dict[Name, Line] = {}
        for slot in self._settings.slots:
            service, passes = (
                self.network.lines[slot],
                self._period_min / fleets.round_trip_min[slot],
            )
            lines[slot] = Line(seats=fleets.standing[slot] * service.vehicle_capacity * passes)
            spare = is_spare & np.isfinite(join_min[:, slot])
            if not (self._settings.extra_vehicles and spare.any()):
                continue
            lead_min = float(join_min[spare, slot].mean())
            late_share = min(lead_min / self._period_min, MOST_LATE)
            counted_min = self._period_min * (weights.sum() - late_share * weights[0])
            working_min = outlook.expected_min * max(outlook.share_after(lead_min), LEAST_USE)
            hour = costs.bus_hour if service.mode == "bus" else costs.train_hour
            joining = 2 * costs.depot_move + hour * lead_min / 60
            lines[slot] = lines[slot]._replace(
                pool=service.mode,
                room=max(int(fleets.limit[slot] - fleets.standing[slot]), 0),
                seats_per_extra=float(vehicles.capacity[spare].mean()) * passes,
                trip_slots=math.ceil(service.directions[0].minutes / self._period_min),
                extras_now=int(extras[slot]),
                late_share=late_share,
                vehicle_cost=hour * self._period_min / 60,
                joining_cost=joining * counted_min / working_min,
            )
        return lines

    def _find_detours(self) -> dict[Name, Detour]:
        """A detour costs the operator its minutes, and the line's own riders their longer trips."""
        network, fleets, costs = self.network, self._fleets, self._view.scenario.costs
        most_min, detours = self._settings.max_detour_min, dict[Name, Detour]()
        for slot, minutes in network.detour_min.items():
            line = network.detour_line[slot]
            if line in self._lines and (most_min is None or minutes <= 2 * most_min):
                stretch, fleet = (
                    minutes / fleets.round_trip_min[line],
                    max(fleets.standing[line], 1),
                )
                price = costs.detour_minute * fleet
                if self._settings.priced:
                    price += costs.value_of_min * costs.wait_weight * fleets.load[line]
                lost = self._lines[line].seats * stretch / (1 + stretch)
                detours[slot] = Detour(line, price * stretch * self._period_min, lost)
        return detours

    @cached_property
    def _riders(self) -> dict[Leg, float]:
        """All who could take each leg in the first period."""
        riders: dict[Leg, float] = defaultdict(float)
        for trip, own in self._paths.items():
            for leg in dict.fromkeys(leg for path in own.values() for leg in path.legs):
                riders[leg] += self._demand[0, trip] * self._chances[0]
        return riders

    def _filled_fleets(self) -> dict[Name, float]:
        loads: dict[Name, dict[Name, float]] = defaultdict(lambda: defaultdict(float))
        for leg, passengers in self._riders.items():
            for ride in (r for r in leg if r.line in self._lines and not self._lines[r.line].seats):
                for segment in ride.segments:
                    loads[ride.line][segment] += passengers
        return {
            slot: min(
                max(loads[slot].values()) / line.seats_per_extra, line.room, self._pools[line.pool]
            )
            for slot, line in self._lines.items()
            if slot in loads and line.room
        }

    def _cost_legs(self, extras: Mapping[Name, float]) -> dict[Leg, tuple[Leg, float]]:
        """Each leg's rides that the policy can bring about, and what the best costs a passenger."""
        costs, fleets = self._view.scenario.costs, self._fleets
        wait_min: dict[Name, float] = {
            slot: fleets.round_trip_min[slot]
            / max(fleets.standing[slot] or extras.get(slot, 0), 1)
            / 2
            for slot in self._settings.slots
            if fleets.standing[slot] or self._lines[slot].room
        }
        costed = {}
        for leg in self._riders:
            rides = tuple(
                r for r in leg if r.line in wait_min and self._detours.keys() >= set(r.detours)
            )
            minutes = (
                costs.wait_weight * r.share * wait_min[r.line] + costs.ride_weight * r.minutes
                for r in rides
            )
            costed[leg] = rides, min(minutes, default=math.inf)
        return costed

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
            if path.fixed_min <= least_min + self._settings.tolerance_min < math.inf
        }
