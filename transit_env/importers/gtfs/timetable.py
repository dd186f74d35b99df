"""All feeds' trips in a window, on one clock."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from zoneinfo import ZoneInfo

import numpy as np

from transit_env.errors import InputError, some
from transit_env.importers.gtfs.blocks import Run, TripId, linked
from transit_env.importers.gtfs.files.feed import Feed
from transit_env.importers.gtfs.files.stop_rows import read_stops
from transit_env.importers.gtfs.files.trips import FeedTrips
from transit_env.importers.gtfs.files.window import Window
from transit_env.importers.gtfs.patterns import Timetable, timetable_of
from transit_env.importers.gtfs.runs import FeedDay, Hop
from transit_env.importers.gtfs.stops import Stops
from transit_env.importers.gtfs.transfer_rules import TransferRules
from transit_env.importers.tabular.notes import Notes


class Schedule:
    """What the feeds say of a window.

    Attributes:
        zone: The one whose clock holds: the metro's, or else the largest feed's.
        hops: The trips from each platform to the next, by route.
        hours: The day's departures in each of its hours.
    """

    def __init__(
        self, feeds: Sequence[Feed], window: Window, zone: ZoneInfo | None, notes: Notes
    ) -> None:
        trips = [FeedTrips(feed, window, len(feeds) == 1, notes) for feed in feeds]
        idle = _idle_feeds(trips, window.date)
        if not any(own.calls.rows.height for own in trips):
            raise InputError("; ".join(idle) or f"there is no trip {window}")
        _keep_routes_apart(trips)
        self.stops = Stops({own.feed: read_stops(own.feed, own.calls, notes) for own in trips})
        self.rules = TransferRules(trips, self.stops, notes)
        zones = {own: zone or own.feed.zone(notes) for own in trips}

        def merit(own: FeedTrips) -> tuple[bool, bool, int]:
            on_rails = any(route.vehicle in ("train", "tram") for route in own.routes.values())
            return bool(zones[own]), on_rails, own.calls.rows.height

        self.zone = zones[max(sorted(trips, key=lambda own: str(zones[own])), key=merit)]
        _note_clocks(zones.values(), self.zone, window, notes)
        runs, self.hours, self.hops = [], np.zeros(24), Counter[Hop]()
        for own in trips:
            clocks = zones[own] or self.zone, self.zone
            origins_s = {day: window.origin_s(day, *clocks) for day in own.services}
            day = FeedDay(own, self.stops, window, origins_s)
            for fault, faulty in day.faults.items():
                notes.warn_of(faulty, f"{{count}} trips {fault}: {{some}}", own.feed.name)
            runs += day.runs
            self.hours += day.hours
            self.hops += day.hops
        in_seat = self.rules.in_seat
        runs = _each_once(runs, set(in_seat).union(*in_seat.values()), notes)
        self.timetable = timetable_of(
            (run.pattern, [run.departure_s]) for run in linked(runs, in_seat, self.stops.km, notes)
        )
        if not count_departures(self.timetable, window):
            served = np.flatnonzero(self.hours)
            when = f"; trips leave in the hours {', '.join(map(str, served))}" * bool(len(served))
            raise InputError("; ".join(idle) or f"there is no trip {window}{when}")
        for message in idle:
            notes.warn(message)


def count_departures(timetable: Timetable, window: Window) -> int:
    """The trips whose first stop is in the window."""
    starts = (start_s for departures in timetable.values() for start_s in departures)
    return sum(window.start_s <= start_s < window.end_s for start_s in starts)


def _keep_routes_apart(trips: Sequence[FeedTrips]) -> None:
    """An id that several feeds use becomes `feed:id`."""
    uses = Counter(name for own in trips for name in own.routes)
    for own in trips:
        own.routes |= {
            name: route._replace(id=f"{own.feed.name}:{name}")
            for name, route in own.routes.items()
            if uses[name] > 1
        }


def _idle_feeds(trips: Sequence[FeedTrips], date: datetime.date) -> list[str]:
    """What to tell of those without service on the date. One that does not cover it is an error."""
    idle = []
    for own in trips:
        if not own.services[date]:
            idle.append(f"{own.feed.source} has no service on {date}; {own.calendar.advice(date)}")
            if not own.calendar.covers(date - datetime.timedelta(1)):
                raise InputError(idle[-1])
    return idle


def _note_clocks(
    zones: Iterable[ZoneInfo | None], main: ZoneInfo | None, window: Window, notes: Notes
) -> None:
    if len({window.origin_s(window.date, zone or main, main) for zone in zones}) > 1:
        notes.assume(f"The feeds' time zones differ. All times are those of {main}.")
    if window.clocks_change(main):
        notes.warn(
            f"the clocks change {window}. The episode lasts {window.minutes} minutes, and all its "
            "times are on the clock of its start"
        )


def _each_once(runs: Sequence[Run], with_rules: set[TripId], notes: Notes) -> list[Run]:
    """Two trips with the same calls at the same times are one, but for buses of two routes."""
    kept: dict[object, dict[str, Run]] = defaultdict(dict)
    twice, abreast = set(), set()
    for run in sorted(
        runs,
        key=lambda run: (run.trip not in with_rules, not run.block, run.pattern.route.id, run.trip),
    ):
        route = run.pattern.route
        alike = kept[run.span_s, run.pattern.stations, route.vehicle]
        first = alike.setdefault("" if run.pattern.on_rails else route.name or route.labels[0], run)
        if first is not run:
            twice.add(f"{run.trip[1]} of {run.trip[0]} as {first.trip[1]}")
        elif len(alike) > 1:
            abreast.add(" and ".join(own.pattern.route.id for own in alike.values()))
    once = [run for alike in kept.values() for run in alike.values()]
    if twice:
        notes.warn(
            f"{len(runs) - len(once):,} departures are listed again, with the same calls at the "
            f"same times, and run once: {some(sorted(twice))}"
        )
    notes.warn_of(
        sorted(abreast),
        "these bus routes have trips with the same calls at the same times, and all of those run: "
        "{some}",
    )
    return once
