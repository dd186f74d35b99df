"""The four fleet models as policies. Their fleets are reallocated, and their shares advised."""

from typing import ClassVar, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import NonNegativeFloat, PositiveFloat, PositiveInt
from pydantic.dataclasses import dataclass

from baselines.fleet.initiation import Uncertain, solve_timing
from baselines.fleet.model import Allocation, Line, Move, Plan, Trip, solve
from baselines.line_network import Background, LineNetwork, survival
from baselines.paths import Name
from baselines.replanning import Gap, Solving
from transit_env import Action, OperatorView
from transit_env.common.arrays import Floats, tail_sums
from transit_env.common.options import OPTIONS
from transit_env.readings import IN_DEPOT


@dataclass(config=OPTIONS)
class _FleetPolicy(Solving):
    moves: ClassVar[Literal["none", "to bridges", "all"]]

    replan_min: PositiveFloat = 20
    alpha: NonNegativeFloat = 1
    backlog_min: NonNegativeFloat = 10
    load_factor: PositiveFloat = 1
    lines: PositiveInt = 16
    gap: Gap = 0.005
    node_limit: PositiveInt = 20
    time_limit_s: PositiveFloat = 30
    solver: str = "HiGHS"

    def plan(self, view: OperatorView) -> Action | None:
        network = LineNetwork(view, detours=False)
        uncertain = self._uncertain(view, network)
        plan = self._solve(view, uncertain)
        return None if plan is None else _as_action(view, network, plan)

    def _solve(self, view: OperatorView, uncertain: Uncertain) -> Plan | None:
        return solve(uncertain.for_expected_duration(), self._solver)

    def _uncertain(self, view: OperatorView, network: LineNetwork) -> Uncertain:
        """Those who wait now count as the first step's, from where they are (the paper's Q0)."""
        scenario, guidance = view.scenario, view.layout.guidance
        costs, lasting = scenario.costs, survival(view)
        forecast = view.forecast(len(lasting))
        period_min = float(lasting.sum()) * scenario.step_min
        others = network.background(np.tensordot(lasting, forecast, 1))
        arrivals = forecast[:, guidance.origins, guidance.destinations]
        arrivals[0] += view.waiting()[guidance.origins, guidance.destinations]
        lines = self._lines(view, network, others)
        depots, moves = self._moves(view, network, lines)
        allocation = Allocation(
            lines=lines,
            trips=self._trips(view, network, lasting, arrivals),
            period_min=period_min,
            moves=moves,
            depots=depots,
            other_loads=others.loads,
            load_factor=self.load_factor,
            value_of_min=costs.value_of_min,
            wait_weight=costs.wait_weight,
            ride_weight=costs.ride_weight,
            operator_weight=self.alpha,
        )
        return Uncertain(allocation, arrivals, lasting, scenario.step_min, may_queue=True)

    def _lines(
        self,
        view: OperatorView,
        network: LineNetwork,
        others: Background,
    ) -> dict[Name, Line]:
        """Only the first `lines` slots change size, and a line that others ride keeps a vehicle."""
        fleets, vehicles = view.fleets(), view.vehicles()
        lines: dict[Name, Line] = {}
        for slot, service in network.lines.items():
            fleet, least = int(fleets.assigned[slot]), int(slot in others.boardings)
            fixed = self.moves == "none" or slot >= self.lines
            sizes = {fleet} if fixed else {fleet, *range(least, fleets.limit[slot] + 1)}
            own = vehicles.capacity[vehicles.slot == slot]
            lines[slot] = Line(
                round_trip_min=float(fleets.round_trip_min[slot]),
                capacity=float(own.mean()) if len(own) else service.vehicle_capacity,
                fleet=fleet,
                sizes=sorted(sizes),
                other_boardings=others.boardings.get(slot, 0),
                other_peak=others.peaks.get(slot, 0),
            )
        return lines

    def _moves(
        self, view: OperatorView, network: LineNetwork, lines: dict[Name, Line]
    ) -> tuple[dict[Name, int], dict[tuple[Name, Name], Move]]:
        """A move is allowed if all of a pool's vehicles can make it. It takes their mean time."""
        costs, vehicles, join_min = view.scenario.costs, view.vehicles(), view.join_min()
        hours = survival(view).sum() * view.scenario.step_min / 60
        idle = vehicles.slot == IN_DEPOT
        free = [slot for slot in network.lines if len(lines[slot].sizes) > 1]
        pools: dict[Name, tuple[NDArray[np.bool_], float]] = {
            "buses": (idle & vehicles.is_bus, costs.depot_move + costs.bus_hour * hours / 2),
            "trains": (idle & ~vehicles.is_bus, costs.depot_move + costs.train_hour * hours / 2),
        }
        depots = {name: int(members.sum()) for name, (members, _) in pools.items()}
        targets = free
        if self.moves == "all":
            prices = {"bus": costs.bus_move, "metro": costs.train_move}
            for slot in free:
                lost = _gap_min(lines[slot], 60 * hours) * costs.wait_weight * costs.value_of_min
                pools[slot] = vehicles.slot == slot, prices[network.lines[slot].mode] + lost / 2
        else:
            targets = [
                s
                for s in free
                if network.lines[s].mode == "bus" and network.lines[s].kind != "regular"
            ]
        return depots, {
            (source, target): Move(price, float(join_min[members, target].mean()))
            for source, (members, price) in pools.items()
            for target in targets
            if source != target and members.any() and np.isfinite(join_min[members, target]).all()
        }

    def _trips(
        self, view: OperatorView, network: LineNetwork, lasting: Floats, arrivals: Floats
    ) -> list[Trip]:
        """One who is unserved waits out the incident and its backlog, and then rides."""
        step_min, costs = view.scenario.step_min, view.scenario.costs
        left_min = tail_sums(lasting) * step_min @ arrivals / np.maximum(lasting @ arrivals, 1e-9)
        guidance = view.layout.guidance
        usual_min = view.usual_cost_min()[guidance.origins, guidance.destinations]
        unserved_min = usual_min + costs.wait_weight * (left_min + self.backlog_min)
        return [
            Trip(0, list(paths.values()), minutes)
            for paths, minutes in zip(network.paths, unserved_min.tolist(), strict=True)
        ]


def _gap_min(line: Line, period_min: float) -> float:
    """The waiting that a vehicle's leaving adds, as a double headway: (10)'s lost service."""
    return line.other_boardings / period_min * (line.round_trip_min / max(line.fleet, 1)) ** 2


def _as_action(view: OperatorView, network: LineNetwork, plan: Plan) -> Action:
    """The unserved are advised to await the reopening, which keeps them out of others' queues."""
    action = view.do_nothing()
    for slot in network.lines:
        action["reallocate"][slot] = min(round(plan.fleets[slot]), view.bounds.fleets[slot])
    advice = action["guidance"]["shares"]
    for trip, (paths, shares) in enumerate(zip(network.paths, plan.shares, strict=True)):
        advice[trip, list(paths)] = shares
        if plan.trip_costs[trip] and network.wait_column[trip] >= 0:
            advice[trip, network.wait_column[trip]] += 1 - sum(shares)
    np.clip(advice, 0, 1, out=advice)
    return action


class FleetLLA(_FleetPolicy):
    """Line-level adjustment: short turns and route advice, but no vehicle moves (Liu et al.)."""

    moves = "none"


class FleetBB(_FleetPolicy):
    """Bus bridging: as fleet-lla, and spare buses may go to bridging lines (Liu et al.)."""

    moves = "to bridges"


class FleetBM(_FleetPolicy):
    """The basic model: any vehicle may move to any line that it can reach (Liu et al.)."""

    moves = "all"


class FleetITM(FleetBM):
    """The initiation-time model: as fleet-bm, but it may wait before moving any (Liu et al.)."""

    def _solve(self, view: OperatorView, uncertain: Uncertain) -> Plan | None:
        fleets = view.fleets()
        if (fleets.assigned != fleets.standing).any():
            return solve(uncertain.from_step(0), self._solver)
        every = view.scenario.to_steps(10)
        timing = solve_timing(uncertain, self._solver, every=every)
        if timing is None:
            return None
        if timing.start:
            self.replan_after(view, timing.start)
        return timing.before if timing.start else timing.after
