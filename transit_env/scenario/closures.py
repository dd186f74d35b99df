"""Trains that a closed section leaves running, though its author may not mean it to."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from transit_env.scenario.parts.incidents import SectionClosed
from transit_env.scenario.parts.network import Line, Route
from transit_env.scenario.scenario import Scenario
from transit_env.scenario.track import Link, Track, links_along

MOST_SITES = 20  # of an incident, that are looked into


def doubts_about_closures(scenario: Scenario) -> Iterator[str]:
    """Each in a sentence."""
    names = {station.id: station.name or station.id for station in scenario.stations}
    closures = Closures(scenario)
    for site in closures.sites:
        section = " - ".join(names[station] for station in site)
        for line in closures.expresses_past(site):
            yield (
                f"line {line.id} passes {section} without stopping, and is taken to have track of "
                f"its own; if it has not, import with --share-track {line.id}, or set shares_track"
            )
        for line in closures.open_one_way(site):
            yield (
                f"{section} is one-way, so the other direction of line {line.id} stays open; "
                "to close that too, name a section of it as well"
            )


class Closures:
    """The `sites` of a scenario's closed sections, and what they leave open."""

    def __init__(self, scenario: Scenario) -> None:
        self._metros = [line for line in scenario.lines if line.mode == "metro"]
        self._track, self._shared = Track(scenario), Track(scenario, all_shared=True)
        closures = (own for own in scenario.incidents if isinstance(own, SectionClosed))
        self.sites = [site for closure in closures for site in closure.sites[:MOST_SITES]]
        self._at_once = set[Link]().union(*(_closed(self._track, site) for site in self.sites))

    def expresses_past(self, site: Sequence[str]) -> list[Line]:
        """The lines that would run through the section if they shared the other lines' track."""
        closed = _closed(self._shared, site)
        return [
            line
            for line in self._metros
            if any(
                (links := self._shared.links(line, *hop)) & closed
                and links != self._track.links(line, *hop)
                for route in line.routes
                for hop in pairwise(route.stops)
            )
        ]

    def open_one_way(self, site: Sequence[str]) -> list[Line]:
        """The lines that it cuts in one direction, and that no other section cuts in the other."""
        closed = _closed(self._track, site)

        def meets(line: Line, route: Route, links: set[Link]) -> bool:
            return any(self._track.links(line, *hop) & links for hop in pairwise(route.stops))

        return [
            line
            for line in self._metros
            if any(meets(line, way, closed) for way in line.directions)
            and not all(meets(line, way, self._at_once) for way in line.directions)
            and all(map(self._track.is_one_way, closed))
        ]


def _closed(track: Track, site: Sequence[str]) -> set[Link]:
    return set[Link]().union(*map(links_along, track.section(tuple(site))))
