"""Where trains can be regulated: on their way to an incident, and around a gap in a line."""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from transit_env.commands import Command, Hold, RunPast, TurnShort
from transit_env.episode import OperatorView
from transit_env.readings import Fleets, IncidentStatus
from transit_env.scenario import Route, TrackClosed, TrainStalled

GAP_HEADWAYS = 2  # a platform that has had no train for more than so many has a gap
PASSED_STOPS = 3


class Approach(NamedTuple):
    """One direction of a line, whose hop from `route.stops[at]` is the first at an incident."""

    line: str
    route: Route
    at: int
    is_stalled: bool  # the train stands on this track, at that stop

    def turns(self, view: OperatorView, through_min: float | None = None) -> list[TurnShort]:
        """For all trains that are bound for the site, at each crossover, the nearest first."""
        stops, places = self.route.stops, range(self.at - self.is_stalled, 0, -1)
        return view.legal(TurnShort(stops[n], stops[self.at + 1], through_min) for n in places)

    def single_track_min(self, view: OperatorView) -> float:
        """The run between the crossovers on either side."""
        crossovers, stops = view.scenario.crossovers or self.route.stops, self.route.stops
        places = [0, *(n for n, stop in enumerate(stops) if stop in crossovers), len(stops) - 1]
        first = max(place for place in places if place <= self.at)
        return sum(self.route.run_min[first : min(place for place in places if place > self.at)])


def approaches(view: OperatorView, status: IncidentStatus) -> list[Approach]:
    """Those of the main routes to a stalled train or a single track. At a closure, trains turn."""
    site, is_stall = status.site, isinstance(status.incident, TrainStalled)
    if not (is_stall or isinstance(status.incident, TrackClosed)):
        return []
    return [
        Approach(line.id, route, at, is_stall and route.stops[at] == site[0])
        for line in view.layout.lines
        if line and line.mode == "metro" and not line.parent
        for route in line.directions
        if set(site) <= set(route.stops)
        for at in [min(map(route.stops.index, site))]
    ]


class Gap(NamedTuple):
    """In one direction of a line. The train that ends it is the next to leave `stops[at]`."""

    minutes: float
    headway_min: float
    line: str
    stops: tuple[str, ...]
    at: int

    def remedies(self, view: OperatorView) -> list[Command]:
        """Its train runs past stops, the bunch behind is held or turned, or another turns in."""
        _, headway_min, line, stops, at = self
        in_gap = range(len(stops) - at - 2, 0, -1)
        return [
            self.run_past(),
            self.hold(),
            *self.turns(view)[:3],
            *_turns(view, line, stops[::-1], in_gap, round(1.5 * headway_min, 1))[:2],
        ]

    def run_past(self) -> RunPast:
        """For the train that ends it."""
        _, headway_min, line, stops, at = self
        next_stop = stops[min(at + 1 + PASSED_STOPS, len(stops) - 1)]
        return RunPast(stops[at], next_stop, GAP_HEADWAYS * headway_min, line=line)

    def hold(self) -> Hold:
        """For the trains that bunch behind it."""
        _, headway_min, line, stops, at = self
        return Hold(stops[at], stops[at + 1], round(min(0.7 * headway_min, 10), 1), line=line)

    def turns(self, view: OperatorView) -> list[TurnShort]:
        """For the trains that bunch behind it, at each crossover ahead."""
        places = range(self.at, len(self.stops) - 1)
        return _turns(view, self.line, self.stops, places, round(0.7 * self.headway_min, 1))


def gaps(view: OperatorView, fleets: Fleets) -> list[Gap]:
    """The longest in each direction of each metro line that runs, the longest first."""
    found, since_min = [], view.since_last_train()
    for slot, line in enumerate(view.layout.lines):
        if line and line.mode == "metro" and fleets.limit[slot] and fleets.assigned[slot]:
            headway_min = round(float(fleets.round_trip_min[slot] / fleets.assigned[slot]), 1)
            for stops in (route.stops for route in line.directions):
                waits_min = [since_min[hop] for hop in pairwise(stops)]
                if GAP_HEADWAYS * headway_min < (minutes := max(waits_min)) < float("inf"):
                    at = waits_min.index(minutes)
                    found.append(Gap(minutes, headway_min, line.parent or line.id, stops, at))
    return sorted(found, reverse=True)


def _turns(
    view: OperatorView,
    line: str,
    stops: tuple[str, ...],
    places: Iterable[int],
    through_min: float | None,
) -> list[TurnShort]:
    return view.legal(TurnShort(stops[n], stops[n + 1], through_min, line=line) for n in places)
