"""The graph observation's estimates for each emergency service, in passengers and minutes."""

from itertools import permutations
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from transit_env.codecs.flat.features import FORECAST_S, HALF_DURATION_S
from transit_env.codecs.graph.codec import FEATURES, GraphCodec
from transit_env.codecs.graph.ridership import BENEFIT, half_load
from transit_env.codecs.graph.rows import STOPS
from transit_env.commands import Command, Divert, Express, Send
from transit_env.common.arrays import Array, Floats
from transit_env.episode import OperatorView
from transit_env.episode.episode import simulation_of

_CODEC = GraphCodec()
_COLUMNS = [
    BENEFIT.index(name) - len(BENEFIT)
    for name in ("riders", "gain", "riders_if_full", "gain_if_full")
]


class Benefit(NamedTuple):
    """How many a minute would gain by a service that came at once, and their mean gain.

    Those who wait now count as if they came over the next 15 minutes. The last two are for when
    the regular services have filled up.
    """

    riders_per_min: float
    gain_min: float
    riders_if_full: float
    gain_if_full: float


class Estimates(NamedTuple):
    """Of the present step."""

    benefits: dict[Command, Benefit]  # by the command for one bus
    loads: dict[str, float]  # see `read_loads`


def estimates(view: OperatorView) -> Estimates:
    """For each bridging line, pair of bridge stops and detour, and for the lines."""
    seen, layout, day = _CODEC.observe(view), view.layout, simulation_of(view)
    stops = [day.desk.catalogue.scenario.stations[n].id for n in layout.bridge_stops[:STOPS]]
    rows: dict[Command, Array] = {}
    for detour, row in zip(layout.detours, seen["detours"], strict=False):
        rows[Divert(detour.line, detour.station)] = row
    for slot, row in zip(_CODEC.rows(view).line_slots.tolist(), seen["lines"], strict=True):
        if slot >= 0 and (line := layout.lines[slot]) and line.is_bridging:
            rows[Send(line.id, 1)] = row
    for (start, origin), (end, destination) in permutations(enumerate(stops), 2):
        rows[Express(origin, destination, 1)] = seen["pairs"][STOPS * start + end]
    values = read_benefits(view, np.array([row[-len(BENEFIT) :] for row in rows.values()]))
    benefits = dict(zip(rows, map(Benefit._make, values.tolist()), strict=True))
    return Estimates(benefits, read_loads(view, seen["lines"]))


def read_loads(view: OperatorView, lines: Array) -> dict[str, float]:
    """By line id: the displaced trips that would ride it, as a multiple of its free places."""
    loads = reading(lines[:, FEATURES["lines"].index("load")], 1).tolist()
    return dict(zip(view.layout.line_slots, loads, strict=False))


def read_benefits(view: OperatorView, rows: Array) -> Floats:
    """[rows, the fields of `Benefit`], from the graph observation's lines, detours or pairs."""
    halves = [half_riders_per_min(view), HALF_DURATION_S / 60] * 2
    return reading(rows[:, _COLUMNS] if len(rows) else np.zeros((0, len(halves))), halves)


def half_riders_per_min(view: OperatorView) -> float:
    """The flow of trips that the graph observation shows as 0.5."""
    return 60 * half_load(simulation_of(view).world) / FORECAST_S


def reading(shown: Array, half: ArrayLike) -> Floats:
    """The x that an observation shows as x / (x + half)."""
    shown = shown.astype(float)
    readings: Floats = shown / (1 - shown).clip(1e-6) * half
    return readings
