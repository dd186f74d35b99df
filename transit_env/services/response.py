"""Everything that can be done about each incident that a scenario may draw."""

from dataclasses import dataclass
from itertools import product

from transit_env.scenario import Detour, Line, Scenario
from transit_env.services.bridging import bridging_line, bridging_routes, gaps
from transit_env.services.detours import detours_to
from transit_env.services.effects import Sites, effects_of
from transit_env.services.roads import RoadMap
from transit_env.services.short_turns import ShortTurn, is_cut, short_turns
from transit_env.services.track import Track


@dataclass(frozen=True)
class Response:
    """The options once certain incidents have begun, each list with the most relevant first."""

    affected: tuple[str, ...]
    stations: tuple[str, ...]
    lines: tuple[str, ...]
    bridges: tuple[Line, ...]
    short_turns: tuple[ShortTurn, ...]
    detours: tuple[Detour, ...]


def knowable_sites(scenario: Scenario) -> list[Sites]:
    """Every state of knowledge that an episode can pass through, beginning with no incident."""
    states: list[Sites] = [(None,) * len(scenario.incidents)]
    for now in sorted({incident.start_min for incident in scenario.incidents}):
        states += product(
            *(range(len(i.sites)) if i.start_min <= now else [None] for i in scenario.incidents)
        )
    return states


def respond(scenario: Scenario, track: Track, roads: RoadMap, known: Sites) -> Response:
    """Derive the options for the incidents at `known`, whichever of them are still going on."""
    effects = effects_of(scenario, track, known)
    lost = gaps(scenario, track, effects)
    ends = [end for gap in lost for end in (gap[0], gap[-1])]
    affected = tuple(dict.fromkeys([*ends, *(s for gap in lost for s in gap), *effects.stations]))
    stations = _by_relevance(scenario, track, roads, affected)
    rank = {station: number for number, station in enumerate(stations)}
    lines = sorted(
        scenario.lines,
        key=lambda line: (
            line.mode != "metro",
            not is_cut(line, track, effects) and line.id not in effects.slowdown,
            min(rank[stop] for stop in line.stops),
        ),
    )
    turns: dict[ShortTurn, None] = {}
    for active in product(*({site: None, None: None} for site in known)):
        partial = effects_of(scenario, track, active)
        for line in lines:
            found = short_turns(line, track, partial)
            found.sort(key=lambda turn: min(rank[s] for s in turn.stretches[0].of(line).stops))
            turns |= dict.fromkeys(found)
    capacity = max((depot.bus_capacity for depot in scenario.depots), default=80)
    return Response(
        affected=affected,
        stations=stations,
        lines=tuple(line.id for line in lines),
        bridges=tuple(
            bridging_line(stops, roads, capacity)
            for stops in bridging_routes(scenario, track, roads, effects)
        ),
        short_turns=tuple(turns),
        detours=tuple(detours_to(affected, scenario, roads)),
    )


def _by_relevance(
    scenario: Scenario, track: Track, roads: RoadMap, affected: tuple[str, ...]
) -> tuple[str, ...]:
    """The affected stations, then the metro's, then the rest: the nearest, or busiest, first."""
    if affected:
        nearest = roads.minutes[[roads.numbers[station] for station in affected]].min(axis=0)
        distance = {station.id: float(nearest[n]) for n, station in enumerate(scenario.stations)}
    else:
        distance = {station.id: 0.0 for station in scenario.stations}
        for flow in scenario.demand.flows:
            distance[flow.origin] -= sum(flow.trips)
            distance[flow.destination] -= sum(flow.trips)
    rest = sorted(distance, key=lambda station: (station not in track.graph, distance[station]))
    return tuple(dict.fromkeys([*affected, *rest]))
