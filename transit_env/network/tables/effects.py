"""What each incident does to the world's records while it is in force."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from transit_env.engine.loop import effects as kinds
from transit_env.engine.state import world as w
from transit_env.engine.state.world import Array, World
from transit_env.network.services.catalogue import Catalogue
from transit_env.network.services.effects import Effects
from transit_env.scenario.track import Link


def effect_table(catalogue: Catalogue, world: World) -> Array:
    """The world's `effects`. A cut line gives way to its short turns."""
    rows, stations = [], catalogue.infrastructure.roads.numbers
    for incident, effects in catalogue.effects.items():
        bit = bits_of([incident])
        rows += [(*change, bit, bit, 1.0) for change in _closures(catalogue, world, effects)]
        rows += [
            (kind, item, bit, bit, factor)
            for kind, item, factor in _obstructions(catalogue, incident, effects)
        ]
        rows += [(kind, stations[at], bit, bit, factor) for kind, at, factor in effects.on_stations]
        rows += [
            (kinds.SLOW_LINE, number, bit, bit, effects.slowdown[entry.patterns.line.id])
            for number, entry in enumerate(catalogue.entries)
            if entry.patterns.line.id in effects.slowdown
        ]
    for turning in catalogue.response.turnings:
        when = bits_of(turning.touching), bits_of(turning.in_force)
        rows += [(kinds.RUN_LINE, catalogue.numbers[turn], *when, 1.0) for turn in turning.turns]
    return np.array(rows, kinds.EFFECT)


def bits_of(incidents: Iterable[int]) -> int:
    """The situation in which just these incidents are in force."""
    return sum(1 << number for number in incidents)


def _closures(catalogue: Catalogue, world: World, effects: Effects) -> Iterator[tuple[int, int]]:
    track, numbers = catalogue.infrastructure.track, catalogue.infrastructure.roads.numbers
    calls, stations = world.calls, catalogue.scenario.stations
    for mode, closed in (w.METRO, effects.closed_stations), (w.BUS, effects.closed_bus_stops):
        for station in sorted(closed):
            there = (calls["station"] == numbers[station]) & (calls["mode"] == mode)
            yield from ((kinds.CLOSE_CALL, call) for call in np.flatnonzero(there).tolist())
    for name in sorted(track.lines_at(map(min, effects.closed_links))):
        number = catalogue.numbers[name]
        line, at = catalogue.entries[number].patterns.line, calls["station"]
        own = np.flatnonzero((calls["reach"] > np.arange(len(calls))) & (calls["line"] == number))
        for call, here, there in np.column_stack([own, at[own], at[own + 1]]).tolist():
            if track.links(line, stations[here].id, stations[there].id) & effects.closed_links:
                yield kinds.CUT_HOP, call
    for link in effects.closed_links:
        yield kinds.CLOSE_LINK, track.link_numbers[link]


def _obstructions(
    catalogue: Catalogue, incident: int, effects: Effects
) -> Iterator[tuple[int, int, float]]:
    """Those of a stalled train and of a single track.

    Passengers expect to wait for half of a stall, and for one train to come through a single track.
    """
    scenario, track = catalogue.scenario, catalogue.infrastructure.track
    for hop in effects.stalled:
        chances = scenario.incidents[incident].duration.step_chances(scenario.step_min)
        mean_s = 60 * scenario.step_min * float(chances @ np.arange(len(chances)))
        yield kinds.HALT_TRACK, track.hop_numbers[hop], 1
        for other, passed in track.hops.items():
            if (hop[0], track.hops[hop][1]) in pairwise(passed):
                yield kinds.FOLLOW_TRACK, track.hop_numbers[other], track.hop_numbers[hop]
                yield kinds.DELAY_TRACK, track.hop_numbers[other], mean_s / 2
    for hop, passed in track.hops.items() if effects.single else ():
        if shared := [step for step in pairwise(passed) if step in effects.single]:
            minutes = sum(track.graph.edges[step]["minutes"] for step in shared)
            yield kinds.SHARE_TRACK, track.hop_numbers[hop], effects.single[shared[0]]
            yield kinds.DELAY_TRACK, track.hop_numbers[hop], 60 * minutes
    stalled = (step for hop in effects.stalled for step in pairwise(track.hops[hop]))
    for here, there in [*stalled, *effects.single]:
        yield kinds.BAR_LINK, track.link_numbers[Link((here, there))], here > there
