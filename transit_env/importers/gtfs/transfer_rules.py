"""The rows of transfers.txt that bear on the trips that run."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import product
from typing import NamedTuple

import polars as pl

from transit_env.errors import some
from transit_env.importers.gtfs.blocks import TripId
from transit_env.importers.gtfs.files.feed import Feed
from transit_env.importers.gtfs.files.routes import FeedRoute
from transit_env.importers.gtfs.files.stop_rows import with_parents
from transit_env.importers.gtfs.files.trips import FeedTrips
from transit_env.importers.gtfs.stops import Stops
from transit_env.importers.tabular.notes import Notes
from transit_env.importers.tabular.tables import Table

Berth = tuple[str, str]  # a stop, and a route that calls there; in a rule, "" is any route

STOPS, ROUTES, TRIPS = ((f"from_{of}_id", f"to_{of}_id") for of in ("stop", "route", "trip"))


class Rule(NamedTuple):
    """Of two for the same change, the greater holds."""

    is_barred: bool
    is_timed: bool
    minutes: float


class TransferRules:
    """`in_seat` has the rules for staying aboard, and `between` finds those for changing."""

    def __init__(
        self,
        trips: Mapping[Feed, FeedTrips],
        routes: Mapping[Feed, Mapping[str, FeedRoute]],
        stops: Stops,
        notes: Notes,
    ) -> None:
        self._stops, self._notes = stops, notes
        self._rules: dict[tuple[Berth, Berth], Rule] = {}
        self.in_seat: dict[TripId, dict[TripId, bool]] = defaultdict(dict)
        for feed, own in trips.items():
            columns = (*STOPS, *ROUTES, *TRIPS, "transfer_type", "min_transfer_time")
            table = feed.table("transfers", (), columns, needed=False)
            table = self._used(table, feed, routes[feed], own)
            is_in_seat = pl.col("transfer_type").is_in(["4", "5"])
            lacks_trip = is_in_seat & pl.any_horizontal(pl.col(TRIPS) == "")
            self._leave_out(table.where(lacks_trip), "are in-seat, but name no two trips")
            linking = table.where(is_in_seat & ~lacks_trip).rows.sort("transfer_type")
            for here, there, kind in linking.select(*TRIPS, "transfer_type").rows():
                self.in_seat[feed.name, here][feed.name, there] = kind == "4"
            self._read(table.where(~is_in_seat), stops.ids[feed], routes[feed])

    def stations(self) -> set[tuple[str, str]]:
        """From which to which there are rules."""
        station_of = self._stops.station_of
        return {(station_of[here], station_of[there]) for (here, _), (there, _) in self._rules}

    def between(self, here: Berth, there: Berth) -> Rule | None:
        """A rule for routes comes before one for all, and a platform's before its station's."""
        stops = [list(with_parents(stop, self._stops.parents)) for stop, _ in (here, there)]
        keys = (
            ((first, first_route), (second, second_route))
            for first_route, second_route in product((here[1], ""), (there[1], ""))
            for first, second in product(*stops)
        )
        rules = [self._rules[key] for key in keys if key in self._rules]
        if not rules or rules[0].is_barred:
            return rules[0] if rules else None
        return next((rule for rule in rules if rule.is_timed), rules[0])

    def _used(
        self, table: Table, feed: Feed, routes: Mapping[str, object], trips: FeedTrips
    ) -> Table:
        ids = self._stops.ids[feed]
        listed = feed.table("routes", ("route_id",)).rows["route_id"]
        all_ = ("stop", STOPS, ids), ("route", ROUTES, listed), ("trip", TRIPS, trips.listed)
        for what, ends, known in all_:
            is_unknown = pl.any_horizontal(~pl.col(ends).is_in(["", *known]))
            self._leave_out(table.where(is_unknown), f"name a {what} that {what}s.txt lacks")
        table = table.where(
            pl.all_horizontal(
                pl.col(STOPS).is_in(["", *(own for own in ids if ids[own] in self._stops.km)]),
                pl.col(ROUTES).is_in(["", *routes]),
                pl.col(TRIPS).is_in(["", *trips.table.rows["trip_id"]]),
            )
        )
        return table.codes("transfer_type", "[0-5]?", "expected 0 to 5")

    def _read(self, table: Table, ids: Mapping[str, str], routes: Mapping[str, FeedRoute]) -> None:
        is_particular = pl.concat_str(TRIPS) != ""
        is_vague = pl.any_horizontal(pl.col(STOPS) == "")
        self._leave_out(table.where(is_particular), "hold for certain trips only")
        self._leave_out(table.where(is_vague & ~is_particular), "name no stop")
        table = table.where(~is_particular & ~is_vague)
        for row, seconds in zip(
            table.rows.rows(named=True), table.counts("min_transfer_time"), strict=True
        ):
            here, there = (
                (ids[row[stop]], row[route] and routes[row[route]].id)
                for stop, route in zip(STOPS, ROUTES, strict=True)
            )
            is_barred, has_time = row["transfer_type"] == "3", row["min_transfer_time"] != ""
            is_timed = row["transfer_type"] == "1" or (has_time and not is_barred)
            rule = Rule(is_barred, is_timed, seconds / 60)
            self._rules[here, there] = max(rule, self._rules.get((here, there), rule))

    def _leave_out(self, table: Table, cause: str) -> None:
        if table.rows.height:
            self._notes.warn(
                f"{table.rows.height:,} rules of transfers.txt {cause}, and were left out: "
                f"{table.source}, lines {some(table.rows['line'])}"
            )
