"""What each incident does to the world's records while it is in force."""

from collections.abc import Iterable, Iterator

import numpy as np

from transit_env.services.effects import Effects
from transit_env.simulation.build.call_table import CallTable
from transit_env.simulation.build.catalogue import Catalogue
from transit_env.simulation.build.leg_table import LegTable
from transit_env.simulation.state import world as w
from transit_env.simulation.state.world import Array


def effect_table(catalogue: Catalogue, calls: CallTable, legs: LegTable) -> Array:
    """The world's `effects`. A cut line gives way to its short turns."""
    rows = []
    for incident, effects in catalogue.effects.items():
        bit = bits_of([incident])
        rows += [(*change, bit, bit, 1.0) for change in _closures(catalogue, calls, effects)]
        rows += [(w.OPEN_WALK, leg, bit, bit, 1.0) for leg in legs.opened[incident].tolist()]
        rows += [
            (w.SLOW_LINE, number, bit, bit, effects.slowdown[entry.patterns.line.id])
            for number, entry in enumerate(catalogue.entries)
            if entry.patterns.line.id in effects.slowdown
        ]
    for turning in catalogue.responses[-1].turnings:
        when = bits_of(turning.touching), bits_of(turning.in_force)
        rows += [(w.RUN_LINE, catalogue.numbers[turn], *when, 1.0) for turn in turning.turns]
    return np.array(rows, w.EFFECT)


def bits_of(incidents: Iterable[int]) -> int:
    """The situation in which just these incidents are in force."""
    return sum(1 << number for number in incidents)


def _closures(
    catalogue: Catalogue, table: CallTable, effects: Effects
) -> Iterator[tuple[int, int]]:
    track, numbers = catalogue.infrastructure.track, catalogue.infrastructure.roads.numbers
    calls, stations = table.calls, catalogue.scenario.stations
    for mode, closed in (w.METRO, effects.closed_stations), (w.BUS, effects.closed_bus_stops):
        for station in sorted(closed):
            there = (calls["station"] == numbers[station]) & (table.modes == mode)
            yield from ((w.CLOSE_CALL, call) for call in np.flatnonzero(there).tolist())
    for name in sorted(track.lines_at(map(min, effects.closed_links))):
        number = catalogue.numbers[name]
        line, has_hop = (
            catalogue.entries[number].patterns.line,
            calls["reach"] > np.arange(len(calls)),
        )
        for call in np.flatnonzero(has_hop & (calls["line"] == number)).tolist():
            here, there = (stations[station].id for station in calls["station"][call : call + 2])
            if track.links(line, here, there) & effects.closed_links:
                yield w.CUT_HOP, call
    for link in effects.closed_links:
        yield w.CLOSE_LINK, track.link_numbers[link]
