"""The moves that the search tries, and in what order."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from operator import methodcaller

from baselines.mpc.moves.editing import SHORT_STEPS, Move, giving
from baselines.mpc.moves.passengers import advice_moves, delay_moves, gate_moves, platform_limits
from baselines.mpc.moves.trains import gap_moves, turn_moves, turning_moves
from baselines.mpc.moves.vehicles import Ends, express_moves, fleet_moves, spare_bus_moves
from baselines.mpc.plan import HARMLESS, Plan
from transit_env import LEVERS, OperatorView
from transit_env.commands import Advise, Announce, Command, Defer, Divert

FLEETING = "gates", "gaps", "express"  # the families whose moves are new at each step


def opening_moves(view: OperatorView, others: Sequence[Plan], pairs: Sequence[Ends]) -> list[Move]:
    """The large changes: a lever's part of another plan, and each whole way to use a lever."""
    moves = [*giving(view, [Announce()]), *turning_moves(view), *gap_moves(view)]
    moves += [partial(_adopt, other, lever) for other in others for lever in LEVERS]
    moves += [partial(_adopt_schedule, other) for other in others]
    moves += [*spare_bus_moves(view, pairs), _linger] if any(view.in_force()) else []
    moves += [*giving(view, [Defer()]), *giving(view, [Advise()])]
    return [*moves, *giving(view, platform_limits(view))]


def small_moves(view: OperatorView, plan: Plan) -> dict[str, list[Move]]:
    """The small changes, family by family."""
    diverts = (Divert(own.line, own.station) for own in view.layout.detours)
    families: dict[str, Iterable[Move]] = {
        "fleets": fleet_moves(view, plan),
        "express": express_moves(view, plan),
        "detours": [partial(_switch, own) for own in view.legal(diverts)],
        "turns": turn_moves(view, plan),
        "gaps": gap_moves(view),
        "advice": advice_moves(view),
        "delays": delay_moves(view),
        "gates": gate_moves(view, plan),
        "ends": _end_moves(view, plan),
    }
    return {name: moves for name, family in families.items() if (moves := list(family))}


def _adopt(other: Plan, lever: str, plan: Plan) -> Plan:
    theirs = other.without(lambda own: own.lever != lever).ends
    return replace(plan, ends={**plan.without(lambda own: own.lever == lever).ends, **theirs})


def _adopt_schedule(other: Plan, plan: Plan) -> Plan:
    return replace(plan, schedule=other.schedule)


def _switch(command: Command, plan: Plan) -> Plan:
    return plan.cancelled(command) if command in plan.ends else plan.given(command)


def _linger(plan: Plan) -> Plan:
    return replace(plan, linger=plan.linger + SHORT_STEPS)


def _end_moves(view: OperatorView, plan: Plan) -> Iterator[Move]:
    """Each command is cancelled now, or all of them soon."""
    standing = [own for own in plan.standing(view.step) if not isinstance(own, HARMLESS)]
    yield from (methodcaller("cancelled", own) for own in standing)
    yield from [methodcaller("cancelled", *standing)] * (len(standing) > 1)
    yield from (partial(_end, standing, view.step + steps) for steps in (2, 4, 8) if standing)


def _end(commands: list[Command], end: int, plan: Plan) -> Plan:
    return replace(plan, ends={c: end if c in commands else own for c, own in plan.ends.items()})
