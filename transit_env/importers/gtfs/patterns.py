"""Trips that differ only in when they leave."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from itertools import groupby
from typing import NamedTuple

from transit_env.importers.gtfs.routes import FeedRoute


class Call(NamedTuple):
    """A call at a station, so long after the trip's first stop."""

    station: str
    after_s: int
    boards: bool
    alights: bool


class Pattern(NamedTuple):
    """A route's calls, in order."""

    route: FeedRoute
    calls: tuple[Call, ...]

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
        _, times_s, boards, alights = zip(*group, strict=True)
        merged.append(Call(station, times_s[len(times_s) // 2], any(boards), any(alights)))
    if len(merged) < 2:
        return ()
    # Nobody gets off at the first stop or on at the last, so rules against that say nothing.
    first = merged[0]._replace(after_s=serving[0].after_s, alights=True)
    last = merged[-1]._replace(after_s=max(serving[-1].after_s, first.after_s + 1), boards=True)
    return first, *merged[1:-1], last


def regrouped(timetable: Timetable, hub_of: Mapping[str, str]) -> Timetable:
    """The timetable once some stations have become part of others."""
    merged: Timetable = defaultdict(list)
    for (route, calls), departures in timetable.items():
        moved = (call._replace(station=hub_of.get(call.station, call.station)) for call in calls)
        merged[Pattern(route, public_calls(moved))] += departures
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
