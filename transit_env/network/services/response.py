"""Everything that can be done about the incidents that have begun."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from transit_env.network.services.bridging import bridging_line, bridging_routes, bus_places, gaps
from transit_env.network.services.detours import detours_to
from transit_env.network.services.effects import Sites, each_alone, effects_of
from transit_env.network.services.infrastructure import Infrastructure
from transit_env.network.services.patterns import Patterns
from transit_env.network.services.short_turns import ShortTurn, is_cut, short_turns
from transit_env.scenario import Detour, Line


@dataclass(frozen=True)
class Turning:
    """A line's short turns while, of the incidents that can touch it, those `in_force` are."""

    touching: tuple[int, ...]
    in_force: tuple[int, ...]
    turns: tuple[ShortTurn, ...]


@dataclass(frozen=True)
class Response:
    """The options once certain incidents have begun, each list with the most relevant first."""

    affected: tuple[str, ...]
    stations: tuple[str, ...]
    lines: tuple[str, ...]
    bridges: tuple[Line, ...]
    turnings: tuple[Turning, ...]
    detours: tuple[Detour, ...]

    @property
    def short_turns(self) -> list[ShortTurn]:
        """All that may be needed, as the incidents end in any order."""
        return list(dict.fromkeys(turn for turning in self.turnings for turn in turning.turns))


def respond(infrastructure: Infrastructure, known: Sites) -> Response:
    """Derive the options for the incidents at `known`, whichever of them are still going on."""
    scenario, track = infrastructure.scenario, infrastructure.track
    effects = effects_of(scenario, track, known)
    lost = gaps(infrastructure, effects)
    ends = [end for gap in lost for end in (gap[0], gap[-1])]
    affected = tuple(dict.fromkeys([*ends, *(s for gap in lost for s in gap), *effects.stations]))
    if scenario.control.nearest_first and effects.slowed_lines:
        local = effects.local.union(*lost)
        ranked = _by_relevance(infrastructure, tuple(s for s in affected if s in local))
        affected = tuple(station for station in ranked if station in affected)
    stations = _by_relevance(infrastructure, affected)
    rank = {station: number for number, station in enumerate(stations)}
    cut = {name for name, own in infrastructure.lines.items() if is_cut(own, track, effects)}
    lines = sorted(
        scenario.lines,
        key=lambda line: (
            line.mode != "metro",
            line.id not in cut and line.id not in effects.slowed_lines,
            min(rank[stop] for stop in line.stops),
        ),
    )
    turnings = [
        turning
        for line in lines
        if line.id in cut
        for turning in _turnings(infrastructure, infrastructure.lines[line.id], known, rank)
    ]
    turnings.sort(
        key=lambda t: [n in t.touching and n not in t.in_force for n in range(len(known))]
    )
    return Response(
        affected=affected,
        stations=stations,
        lines=tuple(line.id for line in lines),
        bridges=tuple(
            bridging_line(stops, infrastructure.roads, bus_places(scenario))
            for stops in bridging_routes(infrastructure, effects, lost)
        ),
        turnings=tuple(turnings),
        detours=tuple(detours_to(affected, infrastructure)),
    )


def _turnings(
    infrastructure: Infrastructure, patterns: Patterns, known: Sites, rank: dict[str, int]
) -> list[Turning]:
    scenario, track = infrastructure.scenario, infrastructure.track
    touching = []
    for number, sites in each_alone(known).items():
        if patterns.line.id in effects_of(scenario, track, sites).metro_lines(track):
            touching.append(number)
    found = []
    for lasting in product((True, False), repeat=len(touching)):
        in_force = tuple(number for number, lasts in zip(touching, lasting, strict=True) if lasts)
        sites = tuple(site if number in in_force else None for number, site in enumerate(known))
        turns = short_turns(patterns, track, effects_of(scenario, track, sites))
        turns.sort(key=lambda turn: min(rank[s] for s in turn.circuits[0][0].of(patterns).stops))
        found.append(Turning(tuple(touching), in_force, tuple(turns)))
    return found


def _by_relevance(infrastructure: Infrastructure, affected: tuple[str, ...]) -> tuple[str, ...]:
    """The affected stations, then the metro's, then the rest: the nearest, or busiest, first."""
    roads, stations = infrastructure.roads, infrastructure.scenario.stations
    if affected:
        distance = roads.minutes_from([roads.numbers[station] for station in affected]).min(axis=0)
    else:
        origins, destinations, trips = infrastructure.flows
        ends = np.column_stack([origins, destinations]).ravel()
        distance = -np.bincount(ends, trips.sum(axis=1).repeat(2), len(stations))
    off_track = [station.id not in infrastructure.track.numbers for station in stations]
    rest = np.lexsort((distance[: len(stations)], off_track)).tolist()
    return tuple(dict.fromkeys([*affected, *(stations[number].id for number in rest)]))
