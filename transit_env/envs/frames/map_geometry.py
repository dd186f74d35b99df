"""The network as a map shows it."""

import re
from collections import defaultdict
from collections.abc import Iterable
from itertools import cycle, pairwise
from typing import NamedTuple

import numpy as np

from transit_env.common.arrays import Array
from transit_env.network.services.catalogue import Service
from transit_env.scenario import Line, Scenario
from transit_env.scenario.formatting import station_names
from transit_env.scenario.track import Track

LINE_COLOURS = {  # the last three come near the colours that mean something, below
    "blue": "#2a6fbb",
    "green": "#2f9e6b",
    "purple": "#8a5cc2",
    "teal": "#18a9b8",
    "pink": "#d868b0",
    "brown": "#8c613c",
    "navy": "#173f6e",
    "yellow": "#b5a800",
    "red": "#a32638",
    "orange": "#c9611b",
}
COLOURS = {"bus": "#9aa5b1", "extra": "#f08c00", "queue": "#f7c948", "incident": "#d92b20"}
MOST_LANES = 4  # of the lines that share a track, so many are drawn at full width


class Stroke(NamedTuple):
    """A metro line between two neighbouring stations. Both figures are in widths of a line."""

    start: int
    end: int
    colour: str
    offset: float  # to one side, where lines share the track
    width: float


class MapGeometry(NamedTuple):
    """Places are the stations, then the depots."""

    points: Array  # [places, 2]: kilometres east and north of the south-west corner
    names: list[str]  # [stations]
    track: list[Stroke]
    roads: list[tuple[int, int]]  # the hops of the regular bus lines
    metro_colours: dict[str, str]  # by line

    @classmethod
    def of(cls, scenario: Scenario) -> "MapGeometry":
        """The map of a scenario."""
        colours = _line_colours([line.id for line in scenario.lines if line.mode == "metro"])
        km = np.array([(point.real, point.imag) for point in scenario.places_km().values()])
        points = km - km.min(axis=0)
        track = [
            stroke
            for ends, lines in sorted(_lines_by_link(scenario).items())
            for stroke in _side_by_side(ends, [colours[line] for line in lines], points)
        ]
        buses = [line for line in scenario.lines if line.mode == "bus" and line.runs_normally]
        return cls(points, station_names(scenario), track, hops_of(buses, scenario), colours)


def hops_of(services: Iterable[Service | Line], scenario: Scenario) -> list[tuple[int, int]]:
    """Each pair of stations that some service runs between, once."""
    numbers = scenario.station_numbers()
    ways = ([numbers[stop] for stop in way.stops] for s in services for way in s.directions)
    return sorted({(min(hop), max(hop)) for way in ways for hop in pairwise(way)})


def _line_colours(lines: list[str]) -> dict[str, str]:
    """A line that is named for a colour gets it."""
    words = {line: re.findall("[a-z]+", line.lower()) for line in lines}
    named = {line: LINE_COLOURS[w] for line in lines for w in words[line] if w in LINE_COLOURS}
    free = [colour for colour in LINE_COLOURS.values() if colour not in named.values()]
    others = cycle(free or LINE_COLOURS.values())
    return {line: named.get(line) or next(others) for line in lines}


def _lines_by_link(scenario: Scenario) -> dict[tuple[int, ...], list[str]]:
    numbers, track = scenario.station_numbers(), Track(scenario)
    sharing = defaultdict(list)
    for line in scenario.lines:
        hops = {hop for route in line.routes for hop in pairwise(route.stops)}
        for link in {link for hop in hops for link in track.links(line, *hop)}:
            sharing[tuple(sorted(numbers[end] for end in link))].append(line.id)
    return sharing


def _side_by_side(ends: tuple[int, ...], colours: list[str], points: Array) -> list[Stroke]:
    """Strokes all run south-eastwards, so that a line mostly keeps to its side."""
    start, end = sorted(ends, key=lambda place: points[place, 0] - points[place, 1])
    width, middle = min(1, MOST_LANES / len(colours)), (len(colours) - 1) / 2
    return [
        Stroke(start, end, colour, (lane - middle) * width, width)
        for lane, colour in enumerate(colours)
    ]
