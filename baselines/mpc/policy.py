"""The all-lever MPC, and the same with the true future."""

from dataclasses import replace

import numpy as np
from pydantic import NonNegativeFloat, NonNegativeInt, PositiveFloat, PositiveInt
from pydantic.dataclasses import dataclass

from baselines.mpc.horizon import Horizon
from baselines.mpc.inputs import cautious, describe
from baselines.mpc.model import solve
from baselines.mpc.moves.editing import SHORT_STEPS
from baselines.mpc.moves.families import FLEETING, opening_moves, small_moves
from baselines.mpc.moves.vehicles import Ends
from baselines.mpc.plan import Plan
from baselines.mpc.search import Credit, Search, has_settled, is_over
from baselines.mpc.translation import as_plan
from baselines.replanning import Gap, Solving
from baselines.rule import Rule
from baselines.solver import FEW_CUTS
from transit_env import Action, OperatorView
from transit_env.common.options import OPTIONS
from transit_env.episode.futures import afforded, spread_futures
from transit_env.episode.sites import closures
from transit_env.scenario import DemandSurge

FIRST_PLAN_EFFORT = 4  # what is decided when an incident begins matters most
LEAST_ROLLOUTS = 24  # of a plan, unless the day is too busy even for those
LEAST_PLAYED = 7_000_000  # then as many as play so many passengers
PLAYS_A_FUTURE = 3  # at least, or a plan's rollouts would compare no plans
CREDIT_SHARE = 1 / 10  # of a plan's rollouts: what a family of moves may spend in vain
OPENING_SHARE = 2 / 3  # of a plan's rollouts, at most, go on large changes
CROWD_MIN = 30  # for so long, vehicles are first taken to stay after a surge
SURPRISE = 1.5  # an incident that is now expected to last so much longer gets a new plan at once


@dataclass(config=OPTIONS)
class MPC(Solving):
    """One MIP over all four levers, whose plan is checked and improved on look-ahead copies.

    A rollout is one play of a copy. On a day of more than 30,000 passengers there are fewer than
    the options say, so that a decision takes about as long anywhere.

    Attributes:
        horizon_min: The furthest that the MIP looks ahead.
        slot_min: The length of its second period. The first is one step, and later ones grow.
        replan_min: How long a plan holds, unless an incident begins, ends or looks much longer.
        groups: The most groups that the MIP gathers the guided trips into.
        backlog_min: How long after the reopening those who queue at a closure are taken to wait on.
        futures: The most copies that plans are compared on, from short durations to long.
        rollouts: For each plan, and four times as many for an incident's first. With 0, the MIP's
            plan is played unchecked.
        step_rollouts: For each step between plans.
        gap: The distance from the bound, as a share of the objective, at which a solve stops.
        node_limit: The most nodes of branch and bound in a solve.
        time_limit_s: For each solve, by the wall clock.
        solver: Any that PuLP knows.

    Examples:
        >>> from baselines import make_policy
        >>> MPC(rollouts=0) == make_policy("mpc[rollouts=0]")
        True
    """

    highs_options = (
        *FEW_CUTS,
        ("mip_heuristic_run_rens", False),
        ("mip_allow_cut_separation_at_nodes", False),
    )

    horizon_min: PositiveFloat = 135
    slot_min: PositiveFloat = 10
    replan_min: PositiveFloat = 20
    groups: PositiveInt = 20
    backlog_min: NonNegativeFloat = 10
    futures: PositiveInt = 5
    rollouts: NonNegativeInt = 80
    step_rollouts: NonNegativeInt = 40
    gap: Gap = 0.01
    node_limit: PositiveInt = 30
    time_limit_s: PositiveFloat = 30
    solver: str = "HiGHS"

    def reset(self, rng: np.random.Generator) -> None:
        super().reset(rng)
        self._bounds, self._resting = object(), False
        self._foreseen_min, self._pairs, self._credit = 0.0, list[Ends](), Credit(0)

    def applies(self, view: OperatorView) -> bool:
        return bool(view.in_force()) or len(view.layout.guidance.origins) > 0

    def act(self, view: OperatorView) -> Action:
        if view.step == 0:  # another day has begun
            self._bounds, self._resting = object(), False
        if self._resting:
            return self._plan.action(view)
        if _expected_min(view) > SURPRISE * self._foreseen_min:
            self.replan_after(view, 0)
        return super().act(view)

    def plan(self, view: OperatorView) -> Action | None:
        """Without rollouts it acts on the MIP's plan unchecked."""
        if is_first := view.bounds is not self._bounds:
            self._bounds, self._plan = view.bounds, Plan(view.in_force())
        is_first |= len(view.in_force()) > len(self._plan.in_force)
        before, self._plan = self._plan, self._plan.carried_on(view)
        self._plan = _ready_for_crowds(view, self._plan)
        self._foreseen_min = _expected_min(view)
        if (proposed := self._solve(view)) is None:
            self.fallbacks += 1
        elif not self.rollouts:
            self._plan = proposed
        if self.rollouts:
            rollouts = self.rollouts * (FIRST_PLAN_EFFORT if is_first else 1)
            self._credit = Credit(CREDIT_SHARE * rollouts)
            rollouts = max(round(afforded(view, rollouts)), min(rollouts, _least_rollouts(view)))
            self._check(view, before, proposed, rollouts)
        self._resting = is_over(view, view.in_force()) and _needs_no_care(self._plan, view)
        return self._plan.action(view)

    def carry_on(self, view: OperatorView, held: Action) -> Action:
        rollouts = round(afforded(view, self.step_rollouts)) if self.rollouts else 0
        is_enough = rollouts >= min(LEAST_ROLLOUTS, max(self.step_rollouts, 1))
        if is_enough and not _needs_no_care(self._plan, view):
            self._credit.renew(FLEETING)
            if any(name in self._credit for name in small_moves(view, self._plan)):
                self._improve(view, self._search(view, rollouts))
        return self._plan.action(view)

    def _solve(self, view: OperatorView) -> Plan | None:
        horizon = Horizon(view, self.horizon_min, self.slot_min)
        disruption, members = describe(view, horizon, self.groups, self.backlog_min)
        stops = [view.scenario.stations[number].id for number in view.layout.bridge_stops]
        pairs = (line.ends for line in disruption.lines.values() if line.ends)
        self._pairs = [(stops[start], stops[end]) for start, end in pairs]
        if not members:
            return Plan(view.in_force())
        if not self.rollouts and closures(view, ended=True):
            disruption = cautious(disruption)
        if (solution := solve(disruption, self._solver)) is None:
            return None
        return as_plan(view, disruption, members, solution)

    def _check(
        self, view: OperatorView, before: Plan, proposed: Plan | None, rollouts: int
    ) -> None:
        """Against the plan in hand, the rule of thumb and doing nothing: whole, then in parts."""
        idle = _ready_for_crowds(view, Plan(view.in_force()))
        search, others = self._search(view, rollouts), [idle.given(*Rule().commands(view))]
        if proposed is not None:
            others.append(proposed := _ready_for_crowds(view, proposed))
            search.offer(replace(proposed, schedule=None))
        for other in *others, idle:
            search.offer(other)
        if before.moves_vehicles and any(before.in_force) and not any(view.in_force()):
            search.offer(replace(before, linger=SHORT_STEPS).carried_on(view))
        search.try_moves(opening_moves(view, [idle, *others], self._pairs), OPENING_SHARE)
        if not any(view.in_force()) and _needs_no_care(search.best, view):
            self._plan = search.best
            return
        self._improve(view, search)

    def _improve(self, view: OperatorView, search: Search) -> None:
        while search.try_families(small_moves(view, search.best), self._credit, self._rng):
            pass
        self._plan = search.best

    def _search(self, view: OperatorView, rollouts: int) -> Search:
        uncertain = any(np.count_nonzero(s.remaining_chances) > 1 for s in view.incidents())
        count = self.futures if uncertain else min(self.futures, 2)
        if _least_rollouts(view) < LEAST_ROLLOUTS:
            count = min(count, max(rollouts // PLAYS_A_FUTURE, 1))
        futures = spread_futures(view, count, self._rng)
        return Search(self._plan.from_step(view.step), futures, rollouts)


def _ready_for_crowds(view: OperatorView, plan: Plan) -> Plan:
    """A surge's queue outlasts it, so buses that left at its end would seem to be of no use."""
    is_coming = any(
        own.active and isinstance(own.incident, DemandSurge) for own in view.incidents()
    )
    steps = view.scenario.to_steps(CROWD_MIN) * is_coming
    return replace(plan, linger=max(plan.linger, steps))


def _needs_no_care(plan: Plan, view: OperatorView) -> bool:
    return plan.is_idle(view.step) or (plan.only_meters(view.step) and has_settled(view))


def _expected_min(view: OperatorView) -> float:
    return max((status.expected_remaining_min for status in view.incidents()), default=0)


def _least_rollouts(view: OperatorView) -> int:
    affordable = round(LEAST_PLAYED / max(view.scenario.expected_passengers(), 1))
    return min(max(affordable, 2 * PLAYS_A_FUTURE), LEAST_ROLLOUTS)


@dataclass(config=OPTIONS)
class Oracle(MPC):
    """mpc with the true future. No control room could run it.

    It has the options of `MPC`.
    """

    sees_future = True

    futures: PositiveInt = 1
