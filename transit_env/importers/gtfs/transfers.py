"""Transfer times and walks, from transfers.txt and from distance."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from transit_env.importers.gtfs.feed import Feed
from transit_env.importers.gtfs.stops import Stops
from transit_env.importers.tabular.notes import Notes
from transit_env.scenario import Walk
from transit_env.scenario.geography import LEAST_WALK_MIN, walk_min

Pair = tuple[str, str]  # of stations, in alphabetical order


@dataclass
class Transfers:
    """What the feeds say of pairs of stations. Of several times for a pair, the longest holds."""

    minutes: dict[Pair, float] = field(default_factory=lambda: defaultdict(float))
    advised: set[Pair] = field(default_factory=set)
    barred: set[Pair] = field(default_factory=set)

    def walks(self, stations: Sequence[str], stops: Stops, within_km: float) -> tuple[Walk, ...]:
        """The stated walks, and those between stations within reach that no rule bars."""
        possible = (self.advised | set(_near_pairs(stations, stops, within_km))) - self.barred
        minutes = {(a, b): walk_min(abs(stops.km[a] - stops.km[b])) for a, b in sorted(possible)}
        served = set(stations)
        return tuple(
            Walk(between=pair, minutes=max(own, LEAST_WALK_MIN))
            for pair, own in (minutes | self.minutes).items()
            if pair[0] != pair[1] and served.issuperset(pair)
        )


def read_transfers(feeds: Sequence[Feed], stops: Stops, notes: Notes) -> Transfers:
    """The rules that hold for all trips. The others are counted."""
    transfers, unusable = Transfers(), 0
    particular = ("from_trip_id", "to_trip_id", "from_route_id", "to_route_id")
    for feed in feeds:
        ends, optional = ("from_stop_id", "to_stop_id"), ("min_transfer_time", *particular)
        table = feed.table("transfers", (), (*ends, "transfer_type", *optional), needed=False)
        table = table.codes("transfer_type", "[0-5]?", "expected 0 to 5")
        table = table.with_columns(seconds=table.counts("min_transfer_time"))
        ids = stops.ids[feed]
        usable = table.rows.filter(
            pl.concat_str(particular) == "", *(pl.col(end).is_in(list(ids)) for end in ends)
        )
        unusable += table.rows.height - usable.height
        for here, there, kind, seconds in usable.select(*ends, "transfer_type", "seconds").rows():
            first, second = sorted(stops.station_of[ids[stop]] for stop in (here, there))
            if kind == "3" and first == second:
                unusable += 1
            elif kind == "3":
                transfers.barred.add((first, second))
            elif kind == "2" and seconds:
                longest = max(transfers.minutes[first, second], seconds / 60)
                transfers.minutes[first, second] = longest
            else:
                transfers.advised.add((first, second))
    if unusable:
        notes.warn(
            f"{unusable:,} rules of transfers.txt were left out: they hold for certain trips or "
            "routes only, name an unknown stop, or bar a change within a station"
        )
    return transfers


def _near_pairs(stations: Sequence[str], stops: Stops, within_km: float) -> Iterator[Pair]:
    ordered = sorted(stations)
    points = stops.points_km(ordered)
    for number, point in enumerate(points):
        for later in np.flatnonzero(abs(points[number + 1 :] - point) < within_km):
            yield ordered[number], ordered[number + 1 + later]
