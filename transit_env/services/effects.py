"""What a set of incidents does to the network."""

from dataclasses import dataclass, field
from itertools import pairwise

from transit_env.scenario import (
    BusStopsClosed,
    DemandSurge,
    LineSlowed,
    Scenario,
    SectionClosed,
    StationClosed,
)
from transit_env.services.track import Link, Track

Sites = tuple[int | None, ...]
"""For each of a scenario's incidents, the number of its site, or None to leave it out."""


@dataclass
class Effects:
    """The incidents' joint effects. `stations` are all that they touch, in the sites' order."""

    stations: list[str] = field(default_factory=list)
    closed_links: set[Link] = field(default_factory=set)
    closed_stations: set[str] = field(default_factory=set)
    closed_bus_stops: set[str] = field(default_factory=set)
    surging: set[str] = field(default_factory=set)
    slowdown: dict[str, float] = field(default_factory=dict)


def effects_of(scenario: Scenario, track: Track, sites: Sites) -> Effects:
    """The effects of the incidents at `sites`, all at once."""
    effects = Effects()
    for incident, number in zip(scenario.incidents, sites, strict=True):
        if number is None:
            continue
        site = list(incident.sites[number])
        match incident:
            case SectionClosed():
                site = track.section(site)
                effects.closed_links |= {Link(hop) for hop in pairwise(site)}
            case StationClosed():
                effects.closed_stations.update(site)
                if not incident.trains_pass:
                    effects.closed_links |= {Link(edge) for edge in track.graph.edges(site)}
            case BusStopsClosed():
                effects.closed_bus_stops.update(site)
            case DemandSurge():
                effects.surging.update(site)
            case LineSlowed():
                for name in site:
                    effects.slowdown[name] = effects.slowdown.get(name, 1) * incident.factor
                site = [stop for line in scenario.lines if line.id in site for stop in line.stops]
        effects.stations = list(dict.fromkeys([*effects.stations, *site]))
    return effects
