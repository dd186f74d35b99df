"""The all-lever MPC, and the same with the true future."""

from dataclasses import replace

import numpy as np
from pydantic import NonNegativeFloat, NonNegativeInt, PositiveFloat, PositiveInt
from pydantic.dataclasses import dataclass

from baselines.mpc.groups import Members
from baselines.mpc.inputs import describe
from baselines.mpc.model import solve
from baselines.mpc.moves import lever_moves, rule_moves, small_moves, vehicle_moves
from baselines.mpc.plan import Plan
from baselines.mpc.search import Search, draw_futures, interleaved
from baselines.mpc.translation import as_plan
from baselines.replanning import Gap, Solving
from transit_env import Action, FlatCodec, OperatorView
from transit_env.common.options import OPTIONS

FIRST_PLAN_EFFORT = 8  # what is decided when an incident begins matters most


@dataclass(config=OPTIONS)
class MPC(Solving):
    """One MIP over all four levers, whose plan is checked and improved on look-ahead copies."""

    horizon_min: PositiveFloat = 80
    slot_min: PositiveFloat = 10
    replan_min: PositiveFloat = 20
    groups: PositiveInt = 30
    backlog_min: NonNegativeFloat = 10
    futures: PositiveInt = 5
    rollouts: NonNegativeInt = 80
    step_rollouts: NonNegativeInt = 40
    gap: Gap = 0.01
    node_limit: PositiveInt = 10
    time_limit_s: PositiveFloat = 30
    solver: str = "HiGHS"

    def __post_init__(self) -> None:
        super().__post_init__()
        self.reset(np.random.default_rng(0))

    def reset(self, rng: np.random.Generator) -> None:
        super().reset(rng)
        self._rng, self._layout, self._resting = rng, object(), False
        self._members: list[Members] = []

    def applies(self, view: OperatorView) -> bool:
        """Once all is over and doing nothing has proved best, it rests."""
        return len(view.layout.guidance.origins) > 0 and not self._resting

    def plan(self, view: OperatorView) -> Action | None:
        """Without rollouts it acts on the MIP's plan unchecked."""
        is_first = view.layout is not self._layout
        if is_first:
            self._layout, self._codec = view.layout, FlatCodec(view.bounds)
            self._plan = Plan.idle(view, view.scenario.steps)
        if (proposed := self._solve(view)) is None:
            self.fallbacks += 1
        elif not self.rollouts:
            self._plan = proposed
        if self.rollouts:
            self._check(view, proposed, self.rollouts * (FIRST_PLAN_EFFORT if is_first else 1))
        return self._plan.action(view, self._codec)

    def carry_on(self, view: OperatorView, held: Action) -> Action:
        if self.rollouts and self.step_rollouts and not self._plan.is_idle(view.step):
            self._improve(view, self._search(view, self.step_rollouts))
        return self._plan.action(view, self._codec)

    def _solve(self, view: OperatorView) -> Plan | None:
        scenario = view.scenario
        period_steps = scenario.to_steps(self.slot_min)
        periods = -(-scenario.to_steps(self.horizon_min) // period_steps)
        disruption, self._members = describe(
            view, periods, period_steps, self.groups, self.backlog_min
        )
        if not self._members:
            return Plan.idle(view, scenario.steps)
        if (solution := solve(disruption, self._solver)) is None:
            return None
        disrupted = any(view.in_force())
        until = scenario.steps if disrupted else view.step + periods * period_steps
        return as_plan(view, disruption, self._members, solution, until)

    def _check(self, view: OperatorView, proposed: Plan | None, rollouts: int) -> None:
        """Against the plan in hand and doing nothing: whole, then lever by lever."""
        idle = Plan.idle(view, view.scenario.steps)
        if self._plan.is_idle(view.step):
            self._plan = idle
        search = self._search(view, rollouts)
        if proposed is not None:
            search.offer(proposed)
            search.offer(replace(proposed, gates=idle.gates, delays=idle.delays))
        search.offer(idle)
        search.try_moves(lever_moves(view, idle) + lever_moves(view, proposed or idle))
        search.try_moves(rule_moves())
        if any(view.in_force()):
            search.try_moves(vehicle_moves(view))
        elif search.best.is_idle(view.step):
            self._plan = idle
            self._resting = 0 < len(view.incidents()) == len(view.scenario.incidents)
            return
        self._improve(view, search)

    def _improve(self, view: OperatorView, search: Search) -> None:
        while search.try_moves(
            interleaved(small_moves(view, self._members, search.best), self._rng)
        ):
            pass
        self._plan = search.best

    def _search(self, view: OperatorView, rollouts: int) -> Search:
        uncertain = any(np.count_nonzero(s.remaining_chances) > 1 for s in view.incidents())
        futures = draw_futures(view, self.futures if uncertain else min(self.futures, 2), self._rng)
        return Search(self._plan, futures, self._codec, rollouts)


@dataclass(config=OPTIONS)
class Oracle(MPC):
    """mpc with the true future. No control room could run it."""

    sees_future = True

    futures: PositiveInt = 1
