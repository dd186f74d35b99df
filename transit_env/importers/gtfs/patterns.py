"""Trips that differ only in when they leave."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from itertools import groupby
from typing import NamedTuple

from transit_env.importers.gtfs.routes import FeedRoute


class Call(NamedTuple):
    """A call at a station, which ends so long after the trip's first stop."""

    station: str
    after_s: int
    boards: bool
    alights: bool
    dwell_s: int = 0


class Pattern(NamedTuple):
    """A route's calls, in order, and what its vehicles do next, as far as their blocks tell."""

    route: FeedRoute
    calls: tuple[Call, ...]
    onward: tuple[Call, ...] = ()  # timed from the end of `calls`
    all_change: bool = False

    @property
    def stations(self) -> tuple[str, ...]:
        """Where it calls."""
        return tuple(call.station for call in self.calls)

    @property
    def on_rails(self) -> bool:
        """Whether trains or trams run it."""
        return self.route.vehicle != "bus"


Timetable = dict[Pattern, list[int]]  # when trips leave their first stop, in seconds


def public_calls(calls: Iterable[Call]) -> tuple[Call, ...]:
    """The calls that serve passengers, with those in a row at one station as one.

    Such a call is at the middle of their times, but a trip keeps its first time and its last.
    """
    serving = [call for call in calls if call.boards or call.alights]
    merged = []
    for station, group in groupby(serving, key=lambda call: call.station):
        _, times_s, boards, alights, dwells_s = zip(*group, strict=True)
        middle = len(times_s) // 2
        merged.append(Call(station, times_s[middle], any(boards), any(alights), dwells_s[middle]))
    if len(merged) < 2:
        return ()
    # Nobody gets off at the first stop or on at the last, so rules against that say nothing.
    first = merged[0]._replace(after_s=serving[0].after_s, alights=True, dwell_s=0)
    last = merged[-1]._replace(after_s=max(serving[-1].after_s, first.after_s + 1), boards=True)
    return first, *merged[1:-1], last


def regrouped(timetable: Timetable, hub_of: Mapping[str, str]) -> Timetable:
    """The timetable once some stations have become part of others."""

    def moved(calls: tuple[Call, ...]) -> tuple[Call, ...]:
        return public_calls(c._replace(station=hub_of.get(c.station, c.station)) for c in calls)

    merged: Timetable = defaultdict(list)
    for pattern, departures in timetable.items():
        merged[pattern._replace(calls=moved(pattern.calls), onward=moved(pattern.onward))] += (
            departures
        )
    return dict(merged)


def calls_by_station(timetable: Timetable) -> Counter[str]:
    """How often vehicles call at each station that is served."""
    calls: Counter[str] = Counter()
    for pattern, departures in timetable.items():
        for station in pattern.stations:
            calls[station] += len(departures)
    return calls


def rail_stations(timetable: Timetable) -> set[str]:
    """Where trains or trams call."""
    return {station for pattern in timetable if pattern.on_rails for station in pattern.stations}
