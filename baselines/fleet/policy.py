"""The four fleet models as policies. Their fleets are reallocated, and their shares advised."""

from collections.abc import Iterator
from dataclasses import replace
from typing import ClassVar, Literal

import numpy as np
from pydantic import NonNegativeFloat, PositiveFloat, PositiveInt
from pydantic.dataclasses import dataclass

from baselines.advice import Split, as_advice, no_way_to_advise
from baselines.fleet.initiation import Timing, Uncertain
from baselines.fleet.model import Allocation, Line, Plan, Trip, solve
from baselines.fleet.moves import with_moves
from baselines.line_network import Background, LineNetwork
from baselines.outlook import Outlook
from baselines.replanning import Gap, Responding, Solving
from transit_env import Action, OperatorView
from transit_env.common.arrays import Floats, dot
from transit_env.common.options import OPTIONS

CHANGES = (1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 25, 30, 40, 60)  # in vehicles
WAIT_MIN = 10  # the paper's interval


@dataclass(config=OPTIONS)
class _FleetPolicy(Responding, Solving):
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

    def obstacle(self, view: OperatorView) -> str:
        return no_way_to_advise(view) if self.moves == "none" else ""

    def plan(self, view: OperatorView) -> Action | None:
        network, outlook = LineNetwork(view, detours=False), Outlook(view, self.backlog_min)
        arrivals = outlook.arrivals * outlook.relevance
        arrivals[0] += outlook.waiting  # from where they are: the paper's Q0
        weights, ride_weight = outlook.lasting[:, None] * arrivals, view.scenario.costs.ride_weight
        unserved_min = (weights * outlook.unaided_min).sum(axis=0) / weights.sum(axis=0).clip(1e-12)
        paths = [
            {column: path for column, path in own.items() if path.least_min(ride_weight) < most}
            for own, most in zip(network.all_paths(), unserved_min, strict=True)
        ]
        trips = [trip for trip in np.flatnonzero(arrivals.any(axis=0)).tolist() if paths[trip]]
        allocation = self._allocation(
            view, network, outlook, [Trip(0, [*paths[n].values()], unserved_min[n]) for n in trips]
        )
        step_min = view.scenario.step_min
        uncertain = Uncertain(allocation, arrivals[:, trips], outlook.lasting, step_min, True)
        if (plan := self._solve(view, uncertain)) is None:
            return None
        action = view.do_nothing()
        for slot in filter(plan.fleets.__contains__, network.lines):
            action["reallocate"][slot] = min(round(plan.fleets[slot]), view.bounds.fleets[slot])
        splits: dict[int, Split] = {}
        for n, (trip, pace) in enumerate(zip(trips, self._paces(view, uncertain), strict=True)):
            planned = zip(paths[trip], plan.shares[n], plan.path_min[n], strict=True)
            splits[trip] = {column: (pace * share, minutes) for column, share, minutes in planned}
        action["guidance"]["shares"] = as_advice(view, network, splits.items())
        return action

    def _paces(self, view: OperatorView, uncertain: Uncertain) -> Floats:
        """[trips]: the mean rate of passengers over their rate until the next plan, up to 1.

        The model finds room for the mean rate. In a rush, the same shares would overfill its paths.
        """
        arrivals, lasting = uncertain.arrivals, uncertain.survival
        soon = arrivals[: view.scenario.to_steps(self.replan_min)].mean(axis=0)
        paces: Floats = (dot(lasting, arrivals) / lasting.sum() / soon.clip(1e-9)).clip(max=1)
        return paces

    def _solve(self, view: OperatorView, uncertain: Uncertain) -> Plan | None:
        return solve(uncertain.for_expected_duration(), self._solver)

    def _allocation(
        self, view: OperatorView, network: LineNetwork, outlook: Outlook, trips: list[Trip]
    ) -> Allocation:
        costs, others = view.scenario.costs, network.background(outlook.expected_trips())
        ridden = {r.line for trip in trips for path in trip.paths for leg in path.legs for r in leg}
        allocation = Allocation(
            lines={
                n: line
                for n, line in self._lines(view, network, others)
                if n in ridden or len(line.sizes) > 1
            },
            trips=trips,
            period_min=outlook.expected_min,
            other_loads=others.loads,
            load_factor=self.load_factor,
            value_of_min=costs.value_of_min,
            wait_weight=costs.wait_weight,
            ride_weight=costs.ride_weight,
            operator_weight=self.alpha * outlook.price_factor,
            net_objective=True,
        )
        return with_moves(view, network, outlook, allocation, anywhere=self.moves == "all")

    def _lines(
        self, view: OperatorView, network: LineNetwork, others: Background
    ) -> Iterator[tuple[int, Line]]:
        """Only the first `lines` slots change size, and a line that others ride keeps a vehicle.

        Vehicles beyond a line's standing fleet are no part of it here, but moves that can last.
        """
        timetabled = {
            line.id for line in view.scenario.lines if line.timetable and line.mode == "metro"
        }
        for slot, line in network.lines.items():
            is_free = (
                self.moves != "none" and slot < self.lines and line.service.id not in timetabled
            )
            fleet = min(line.assigned, line.standing) if is_free else line.assigned
            choices = _sizes(fleet, int(slot in others.boardings), line.limit) if is_free else []
            yield (
                slot,
                Line(
                    round_trip_min=line.round_trip_min,
                    capacity=line.capacity,
                    fleet=fleet,
                    sizes=sorted({fleet, line.assigned, *choices}),
                    other_boardings=others.boardings.get(slot, 0),
                    other_peak=others.peaks.get(slot, 0),
                ),
            )


def _sizes(fleet: int, least: int, most: int) -> list[int]:
    """Every size near the present one, and ever fewer further off."""
    sizes = (fleet + sign * change for change in CHANGES for sign in (-1, 1))
    return [size for size in (*sizes, most) if least <= size <= most]


class FleetLLA(_FleetPolicy):
    """Line-level adjustment: short turns and route advice, but no vehicle moves (Liu et al.).

    It has the options of `FleetBM`.
    """

    moves = "none"


class FleetBB(_FleetPolicy):
    """Bus bridging: as fleet-lla, and spare buses may go to bridging lines (Liu et al.).

    It has the options of `FleetBM`.
    """

    moves = "to bridges"


class FleetBM(_FleetPolicy):
    """The basic model: any vehicle may move to any line that it can reach (Liu et al.).

    Attributes:
        replan_min: How long a plan holds, unless an incident begins or ends.
        alpha: The weight of the operator's cost against the passengers'.
        backlog_min: How long after the incident's end the unserved are taken to wait on.
        load_factor: The places to find for each passenger who is expected.
        lines: How many line slots, from the first, may change their fleets.
        gap: The distance from the bound, as a share of the objective, at which a solve stops.
        node_limit: The most nodes of branch and bound in a solve.
        time_limit_s: For each solve, by the wall clock.
        solver: Any that PuLP knows.

    Examples:
        >>> from baselines import make_policy
        >>> FleetBM(alpha=2) == make_policy("fleet-bm[alpha=2]")
        True
    """

    moves = "all"


class FleetITM(FleetBM):
    """The initiation-time model: as fleet-bm, but it may wait before moving any (Liu et al.).

    It has the options of `FleetBM`.
    """

    def _solve(self, view: OperatorView, uncertain: Uncertain) -> Plan | None:
        """It only asks whether to move now or `WAIT_MIN` later, when it will ask again."""
        fleets, now = view.fleets(), solve(uncertain.from_step(0), self._solver)
        has_begun, start = (
            (fleets.assigned != fleets.standing).any(),
            view.scenario.to_steps(WAIT_MIN),
        )
        may_wait = any(view.in_force()) and not has_begun and uncertain.survival[start:].any()
        if now is None or not (now.moves and may_wait):
            return now
        before = solve(replace(uncertain.from_step(0), moves={}), self._solver)
        later = solve(uncertain.from_step(start), self._solver)
        if before is None or later is None:
            return now
        waiting, moving = Timing(uncertain, start, before, later), Timing(uncertain, 0, before, now)
        if waiting.expected_cost >= moving.expected_cost - 1e-6:
            return now
        self.replan_after(view, start)
        return before
