"""Moves that regulate trains."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from baselines.mpc.moves.editing import SHORT_STEPS, Move, changed, giving
from baselines.mpc.plan import Plan
from transit_env import OperatorView
from transit_env.codecs.commands.regulation import approaches, gaps
from transit_env.commands import (
    TurnShort,
)

TRIED_GAPS = 2  # the longest
THROUGH_MIN = 6, 8, 10, 13, 17, 25  # how often a train may be let through a bottleneck


def turning_moves(view: OperatorView) -> Iterator[Move]:
    """Trains are turned at the crossovers around an incident: all of them, or some."""
    for status in (own for own in view.incidents() if own.active):
        ways = approaches(view, status)
        for through_min in None, *THROUGH_MIN[1::2]:
            turns = [turn for way in ways for turn in way.turns(view, through_min)[:1]]
            yield from giving(view, turns)


def turn_moves(view: OperatorView, plan: Plan) -> Iterator[Move]:
    """One direction's trains turn at another crossover, or more or less often."""
    for status in (own for own in view.incidents() if own.active):
        for way in approaches(view, status):
            turns = way.turns(view)
            subjects = {turn.subject for turn in turns}
            yield from (partial(_turn_at, turn, subjects) for turn in turns[:2])
    for turn in (own for own in plan.ends if isinstance(own, TurnShort)):
        yield from (partial(_let_through, turn.subject, change) for change in (1, -1))


def _turn_at(turn: TurnShort, subjects: set[object], plan: Plan) -> Plan:
    present = [own for own in plan.ends if isinstance(own, TurnShort) and own.subject in subjects]
    through_min = present[0].through_min if present else THROUGH_MIN[2]
    return plan.cancelled(*present).given(replace(turn, through_min=through_min))


def _let_through(subject: object, change: int, plan: Plan) -> Plan | None:
    choices = [*THROUGH_MIN, None]
    for own in plan.ends:
        if isinstance(own, TurnShort) and own.subject == subject:
            place = np.searchsorted(THROUGH_MIN, own.through_min or np.inf) + change
            if 0 <= place < len(choices):
                return changed(plan, replace(own, through_min=choices[place]), True)
    return None


def gap_moves(view: OperatorView) -> Iterator[Move]:
    """Each remedy for the longest gaps in the service."""
    for gap in gaps(view, view.fleets())[:TRIED_GAPS]:
        for command in gap.remedies(view):
            yield from giving(view, [command], SHORT_STEPS)
