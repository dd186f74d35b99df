"""The menu's orders to the regular lines: detours, another train, and the regulation of trains."""

from collections.abc import Iterator

import numpy as np

from transit_env.codecs.commands.menu import (
    Choice,
    Feature,
    Orders,
    Row,
    Section,
    cancelling,
    flag,
    once_a_decision,
)
from transit_env.codecs.commands.regulation import Approach, approaches, gaps
from transit_env.codecs.commands.situation import Situation
from transit_env.codecs.graph.assignment import fullness_at
from transit_env.codecs.graph.benefits import reading
from transit_env.codecs.graph.trips import HALF_DRIVE_S
from transit_env.commands import Divert, Send, TurnShort
from transit_env.scenario import LineSlowed, TrainStalled

LEAST_RIDERS = 1  # a minute: a detour with fewer is not offered
BUSY = 0.3  # of its places, both ways: no emptier line is offered a train, unless it is slowed
THROUGH_RUNS = 1, 2, None  # a train is let on to a single track once in so many runs through it
PAST_STALL_MIN = 7.5  # what counts as a run, on the track beside a stalled train


def _detours(now: Situation, orders: Orders) -> Iterator[Row]:
    for row in now.once(_ranked_detours):
        if row.choices[0] and row.choices[0].commands[0] not in orders:
            yield row


def _ranked_detours(now: Situation) -> list[Row]:
    """A line that the displaced trips fill already has no room for a detour's riders."""
    layout, rows = now.view.layout, list[Row]()
    extra_min = reading(now.column("detours", "extra_time"), HALF_DRIVE_S / 60).tolist()
    for own, (riders, gain_min), extra in zip(
        layout.detours, now.benefits("detours"), extra_min, strict=False
    ):
        if riders > LEAST_RIDERS and own.line in layout.line_slots:
            choice = Choice([Divert(own.line, own.station)], now.numbers[own.station], own.line)
            load = now.loads.get(own.line, 0)
            benefit = riders * gain_min * (1 - fullness_at(load))
            rows.append(Row((benefit, riders, load, extra), [choice]))
    return sorted(rows, key=lambda row: tuple(row.readings), reverse=True)


def _diverted(now: Situation, orders: Orders) -> Iterator[Row]:
    detours = [own for own in orders if isinstance(own, Divert)]
    yield Row([len(detours)], [cancelling(detours, detours[0].line if detours else None)])


def _neediest_line(now: Situation) -> list[Row]:
    """Of the metro: one that is slowed, or else the fullest."""
    fleets, rows = now.fleets, list[Row]()
    slowed = [own.site[0] for own in now.active if isinstance(own.incident, LineSlowed)]
    for slot in np.flatnonzero(fleets.limit > fleets.standing).tolist():
        line = now.view.layout.lines[slot]
        occupancy = fleets.load[slot] / (fleets.capacity[slot] or 1)
        if line and line.mode == "metro" and (line.id in slowed or occupancy > BUSY):
            start = now.numbers[line.directions[0].stops[0]]
            choice = Choice([Send(line.id, 1)], start, line.parent or line.id)
            rows.append(Row((line.id in slowed, occupancy), [choice]))
    return sorted(rows, key=lambda row: tuple(row.readings))[-1:]


def _turns(now: Situation, orders: Orders) -> Iterator[Row]:
    turning = [
        own for own, until in orders.items() if isinstance(own, TurnShort) and until is not None
    ]
    for run_min, choices in now.once(_turnings):
        yield Row((run_min, bool(turning)), [*choices, cancelling(turning, choices[0].line)])


def _turnings(now: Situation) -> list[tuple[float, list[Choice]]]:
    found = []
    for status in now.active:
        if ways := approaches(now.view, status):
            is_stall = isinstance(status.incident, TrainStalled)
            run_min = PAST_STALL_MIN if is_stall else ways[0].single_track_min(now.view)
            throughs = (runs and round(runs * run_min, 1) for runs in THROUGH_RUNS)
            found.append((run_min, [_turning(now, ways, own) for own in throughs]))
    return found


def _turning(now: Situation, ways: list[Approach], through_min: float | None) -> Choice:
    """At the last crossovers before the site. None goes on towards a stalled train."""
    turns = (way.turns(now.view, None if way.is_stalled else through_min)[:1] for way in ways)
    site = now.numbers[ways[0].route.stops[ways[0].at]]
    return Choice([turn for own in turns for turn in own], site, ways[0].line)


def _longest_gap(now: Situation) -> list[Row]:
    rows = []
    for gap in gaps(now.view, now.fleets)[:1]:
        remedies = gap.turns(now.view)[:1], [gap.hold()], [gap.run_past()]
        choices = [Choice(own, now.numbers[gap.stops[gap.at]], gap.line, True) for own in remedies]
        rows.append(Row((gap.minutes, gap.headway_min), choices))
    return rows


DETOURS = Section(
    "detour",
    4,
    {"start": "have a bus line call at a station as well"},
    [
        Feature("benefit", "minutes a minute", 100, "that its riders gain, if they find room"),
        Feature("riders", "passengers a minute", 10, "who would gain"),
        Feature("load", "times its free places", 1, "of the line, with the displaced trips"),
        Feature("extra_time", "minutes", 4, "that it adds to a round trip"),
    ],
    _detours,
)
DIVERTED = Section(
    "diverted", 1, {"end": "end all detours"}, [Feature("count", "detours", 2, "in use")], _diverted
)
TRAIN = Section(
    "train",
    1,
    {"add": "add a train to a slowed metro line, or else to the fullest"},
    [flag("slowed", "the line is slowed"), Feature("occupancy", "share", 0, "of its places")],
    once_a_decision(_neediest_line),
)
TURNS = Section(
    "bottleneck",
    1,
    {
        "turn_some": "turn trains short at a stall or a single track, but let one through each run",
        "turn_most": "let one through every other run",
        "turn_all": "let none through",
        "end": "let all through again",
    },
    [
        Feature("run", "minutes", 7, f"through the single track; {PAST_STALL_MIN} at a stall"),
        flag("turning", "trains are being turned"),
    ],
    _turns,
)
GAP = Section(
    "gap",
    1,
    {
        "turn": "turn the bunch behind the metro's longest gap short",
        "hold": "hold the bunch apart",
        "run_past": "have the first train run past three stops",
    },
    [Feature("length", "minutes", 15, "so far"), Feature("headway", "minutes", 5, "of its line")],
    once_a_decision(_longest_gap),
)
