"""Incidents as they are typed, and what they mean on a network."""

import re
from collections.abc import Iterator
from itertools import chain, pairwise, product
from typing import Annotated, Any

from pydantic import BeforeValidator

from transit_env.common.formatting import clock_time
from transit_env.errors import InputError
from transit_env.importers.gtfs.files.window import STEP_MIN, STEP_S, Window, time_of_day
from transit_env.importers.gtfs.finder import StationFinder, find_route
from transit_env.importers.gtfs.lines import in_order
from transit_env.importers.gtfs.patterns import Timetable
from transit_env.importers.tabular.clock import DAY_S
from transit_env.importers.tabular.labels import plain
from transit_env.scenario import (
    BusStopsClosed,
    DemandSurge,
    Duration,
    Incident,
    Line,
    LineSlowed,
    LogNormal,
    SectionClosed,
    StationClosed,
    TrackClosed,
    TrainStalled,
)
from transit_env.scenario.anywhere import closure_anywhere
from transit_env.scenario.parts.base import Part

LAWS = {
    "fixed": ("minutes",),
    "uniform": ("low_min", "high_min"),
    "lognormal": ("median_min", "sigma", "max_min"),
}


def _law(text: Any) -> Any:
    """The fields of 45, uniform:30:90, lognormal:60:0.45:120 or weighted:30=3:90=1."""
    if not isinstance(text, str | int | float):
        return text
    law, *values = plain(str(text)).split(":")
    if not values and law[:1].isdigit():
        return {"law": "fixed", "minutes": law}
    if law == "weighted" and values and all(value.count("=") == 1 for value in values):
        minutes, weights = zip(*(value.split("=") for value in values), strict=True)
        return {"law": law, "minutes": minutes, "weights": weights}
    if law not in LAWS or len(values) != len(LAWS[law]):
        raise ValueError(
            "write MINUTES, uniform:LOW:HIGH, lognormal:MEDIAN:SIGMA:MAX "
            "or weighted:MINUTES=WEIGHT:..."
        )
    return {"law": law, **dict(zip(LAWS[law], values, strict=True))}


class Disruption(Part):
    """The incidents of an import. Each field is a flag of `import-gtfs`.

    Stations go by id, code or name, and lines by id or name.

    Attributes:
        close: Sections where no train runs, each as "STATION:STATION".
        one_of: Whether an episode closes one of those sections, and not all. Likewise for
            `close_track` and for `stall`.
        close_anywhere: Whether an episode draws a closure from all sections. Unless `at` and
            `duration` are given, it draws its start too, and has a law of its own.
        close_track: Sections where one of the two tracks closes, each as "STATION:STATION".
        stall: Two stops in a row, as "STATION:STATION". The next train from the first towards the
            second stands still.
        close_station: Stations where no train stops.
        trains_pass: Whether trains still run through those.
        close_stop: Stops where no bus stops.
        slow: Lines whose run times grow, each as "LINE:FACTOR".
        surge: Stations whose demand grows, each as "STATION:FACTOR".
        at: When all incidents begin, as HH:MM; by default, a quarter into the window.
        duration: The law that each draws its minutes from, or a text for one: "45",
            "uniform:30:90", "lognormal:MEDIAN:SIGMA:MAX" or "weighted:30=3:90=1".

    Examples:
        >>> Disruption(close=["COLS:LAKE"], at="07:30", duration="uniform:30:90").duration
        Uniform(law='uniform', low_min=30.0, high_min=90.0)
    """

    close: tuple[str, ...] = ()
    one_of: bool = False
    close_anywhere: bool = False
    close_track: tuple[str, ...] = ()
    stall: tuple[str, ...] = ()
    close_station: tuple[str, ...] = ()
    trains_pass: bool = True
    close_stop: tuple[str, ...] = ()
    slow: tuple[str, ...] = ()
    surge: tuple[str, ...] = ()
    at: str | None = None
    duration: Annotated[Duration, BeforeValidator(_law)] = LogNormal(
        median_min=60, sigma=0.45, max_min=120
    )

    @property
    def slowed_routes(self) -> dict[str, float]:
        """The factor of each, by the name that it was given."""
        return dict(map(_with_factor, self.slow))


class Sites:
    """Where a disruption's incidents are, on the network as the feeds have it.

    `named` are the stations that were typed.
    """

    def __init__(self, disruption: Disruption, finder: StationFinder, timetable: Timetable) -> None:
        self._asked, self._finder, self._timetable = disruption, finder, timetable
        self._sections = list(dict.fromkeys(map(self._section, disruption.close)))
        self._single = list(dict.fromkeys(map(self._section, disruption.close_track)))
        self._stalls = list(dict.fromkeys(map(self._hop, disruption.stall)))
        self._all_sections = [*self._sections, *self._single, *self._stalls]
        self._closed = tuple(dict.fromkeys(map(finder.require, disruption.close_station)))
        self._closed_stops = tuple(dict.fromkeys(map(finder.require, disruption.close_stop)))
        self._surges = {
            finder.require(name): by for name, by in map(_with_factor, disruption.surge)
        }
        self._slowed = {
            find_route(name, timetable): by for name, by in disruption.slowed_routes.items()
        }

        self.named = set(chain(*self._all_sections, self._closed, self._closed_stops, self._surges))
        if (
            not (self.named or self._slowed or disruption.close_anywhere)
            and disruption != Disruption()
        ):
            raise InputError(
                "there is no incident to time; name one, as with --close STATION:STATION"
            )

    def stations(self) -> set[str]:
        """All that the incidents touch."""
        along = (self._between(*section) for section in self._all_sections)
        slowed = (p.stations for p in self._timetable if p.route.id in self._slowed and p.on_rails)
        return self.named.union(*along, *slowed)

    def incidents(self, window: Window, lines: dict[str, list[Line]]) -> Iterator[Incident]:
        """The incidents, given each route's lines."""
        asked = self._asked
        when: dict[str, Any] = {
            "start_min": _onset_min(asked.at, window),
            "duration": asked.duration,
        }
        yield from (SectionClosed(sites=own, **when) for own in self._each(self._sections))
        if asked.close_anywhere:
            yield self._anywhere(window, lines)
        yield from (TrackClosed(sites=own, **when) for own in self._each(self._single))
        yield from (TrainStalled(sites=own, **when) for own in self._each(self._stalls))
        if self._closed:
            yield StationClosed(sites=(self._closed,), trains_pass=asked.trains_pass, **when)
        if self._closed_stops:
            yield BusStopsClosed(sites=(self._closed_stops,), **when)
        for route, factor in self._slowed.items():
            if route not in lines:
                raise InputError(f"the slowed route {route!r} is not among those that were kept")
            yield LineSlowed(
                sites=(tuple(line.id for line in lines[route]),), factor=factor, **when
            )
        for station, factor in self._surges.items():
            yield DemandSurge(sites=((station,),), factor=factor, **when)

    def _anywhere(self, window: Window, lines: dict[str, list[Line]]) -> SectionClosed:
        """On the lines of trains; or, if there are none, of trams."""
        routes = {pattern.route for pattern in self._timetable if pattern.on_rails}
        trains = {route for route in routes if route.vehicle == "train"} or routes
        if not trains:
            raise InputError("--close-anywhere needs a metro, and the feed has only buses")
        closing = in_order(line for route in trains for line in lines[route.id])
        closure, asked = closure_anywhere(closing, window.minutes, STEP_MIN), self._asked
        if "duration" in asked.model_fields_set:
            closure = closure.replace(duration=asked.duration)
        if asked.at:
            closure = closure.replace(start_min=_onset_min(asked.at, window), latest_start_min=None)
        return closure

    def _section(self, text: str) -> tuple[str, str]:
        """Ids may hold colons, so the split that names two stations wins.

        Of an interchange's namesakes, those are meant that one train joins.
        """
        finder = self._finder
        splits = [
            (text[: m.start()].strip(), text[m.end() :].strip()) for m in re.finditer(":", text)
        ]
        if not splits:
            raise InputError(f"cannot read the section {text!r}; write STATION:STATION")
        ends = max(splits, key=lambda ends: sum(map(finder.knows, ends)))
        joined = [pair for pair in product(*map(finder.candidates, ends)) if self._between(*pair)]
        if len(joined) > 1:
            options = " or ".join(f"{here}:{there}" for here, there in joined)
            raise InputError(f"the section {text!r} could be {options}; use one of these")
        here, there = joined[0] if joined else map(finder.require, ends)
        for label, station in zip(ends, (here, there), strict=True):
            if station not in finder.on_rails:
                raise InputError(
                    f"only buses call at {label!r}, and a section lies between metro stations; "
                    "--close-stop closes a bus stop"
                )
        return here, there

    def _each(self, sections: list[tuple[str, str]]) -> list[tuple[tuple[str, str], ...]]:
        """The sites of each incident of one kind."""
        return [tuple(sections)] if self._asked.one_of and sections else [(s,) for s in sections]

    def _hop(self, text: str) -> tuple[str, str]:
        hop = self._section(text)
        if not any(own.on_rails and hop in pairwise(own.stations) for own in self._timetable):
            raise InputError(
                f"no train runs {text!r} without a stop in between; "
                "a train stalls between two stops in a row, named in its direction"
            )
        return hop

    def _between(self, here: str, there: str) -> tuple[str, ...]:
        """The stations from one to the other by the train that calls at the fewest, if any."""
        stretches = []
        for pattern in self._timetable:
            if pattern.on_rails and here != there and {here, there} <= set(pattern.stations):
                first, last = sorted(map(pattern.stations.index, (here, there)))
                stretches.append(pattern.stations[first : last + 1])
        return min(stretches, key=lambda own: (len(own), own), default=())


def _with_factor(text: str) -> tuple[str, float]:
    match = re.fullmatch(r"(.+):\s*(\d+(?:[.,]\d+)?)\s*", text)
    if not match or (factor := float(match[2].replace(",", "."))) <= 1:
        raise InputError(f"cannot read {text!r}; write NAME:FACTOR, with a factor above 1")
    return match[1].strip(), factor


def _onset_min(at: str | None, window: Window) -> int:
    if at is None:
        return window.minutes // 4 // STEP_MIN * STEP_MIN
    after_s = (time_of_day(at) - window.start_s) % DAY_S
    if after_s % STEP_S or window.start_s + after_s >= window.end_s:
        raise InputError(
            f"incidents begin on a {STEP_MIN}-minute step from {clock_time(window.start_s)} "
            f"to {clock_time(window.end_s - STEP_S)}, and {at} is none"
        )
    return after_s // 60
