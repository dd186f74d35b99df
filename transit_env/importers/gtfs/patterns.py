"""Trips that differ only in when they leave."""

from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import groupby
from typing import NamedTuple

from transit_env.importers.gtfs.files.routes import FeedRoute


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
    """Those that serve passengers. Calls in a row at one station are one, from first to last."""
    merged, serving = [], (call for call in calls if call.boards or call.alights)
    for station, group in groupby(serving, key=lambda call: call.station):
        own = list(group)
        first = next((call for call in own if call.alights), own[0])
        dwell_s = own[-1].after_s - first.after_s + first.dwell_s
        boards = any(call.boards for call in own)
        merged.append(Call(station, own[-1].after_s, boards, first.alights, dwell_s))
    return _with_ends(merged)


def _gathered(calls: Iterable[Call]) -> tuple[Call, ...]:
    """Calls in a row at one hub are at the middle of their times, but a trip keeps its ends'."""
    groups = [list(group) for _, group in groupby(calls, key=lambda call: call.station)]
    merged = [
        own[len(own) // 2]._replace(
            boards=any(call.boards for call in own), alights=any(call.alights for call in own)
        )
        for own in groups
    ]
    if len(merged) > 1:
        merged[0] = merged[0]._replace(after_s=groups[0][0].after_s)
        merged[-1] = merged[-1]._replace(after_s=groups[-1][-1].after_s, dwell_s=0)
    return _with_ends(merged)


def _with_ends(calls: list[Call]) -> tuple[Call, ...]:
    """Nobody gets off at the first stop or on at the last, so rules against that say nothing."""
    if len(calls) < 2:
        return ()
    first, *between, last = calls
    arrival_s = max(last.after_s - last.dwell_s, calls[-2].after_s, first.after_s + 1)
    return (
        first._replace(alights=True, dwell_s=0),
        *between,
        last._replace(after_s=arrival_s, boards=True, dwell_s=0),
    )


def timetable_of(departures: Iterable[tuple[Pattern, list[int]]]) -> Timetable:
    """A pattern may come several times."""
    timetable: Timetable = {}
    for pattern, own in departures:
        timetable.setdefault(pattern, []).extend(own)
    return timetable


def regrouped(timetable: Timetable, hub_of: Mapping[str, str]) -> Timetable:
    """The timetable once some stations have become part of others."""

    def moved(calls: tuple[Call, ...]) -> tuple[Call, ...]:
        return _gathered(c._replace(station=hub_of.get(c.station, c.station)) for c in calls)

    return timetable_of(
        (own._replace(calls=moved(own.calls), onward=moved(own.onward)), departures)
        for own, departures in timetable.items()
    )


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
