"""The rows of transfers.txt that bear on the trips that run."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple

import polars as pl

from transit_env.importers.gtfs.blocks import TripId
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

    def __init__(self, trips: Sequence[FeedTrips], stops: Stops, notes: Notes) -> None:
        self._stops, self._notes = stops, notes
        self._rules: dict[tuple[Berth, Berth], Rule] = {}
        self.in_seat: dict[TripId, dict[TripId, bool]] = defaultdict(dict)
        for own in trips:
            table, is_in_seat = self._used(own), pl.col("transfer_type").is_in(["4", "5"])
            lacks_trip = is_in_seat & pl.any_horizontal(pl.col(TRIPS) == "")
            table = self._without(table, lacks_trip, "are in-seat, but name no two trips")
            linking = table.where(is_in_seat).rows.sort("transfer_type")
            for here, there, kind in linking.select(*TRIPS, "transfer_type").rows():
                self.in_seat[own.feed.name, here][own.feed.name, there] = kind == "4"
            self._read(table.where(~is_in_seat), stops.ids[own.feed], own.routes)

    def stations(self) -> set[tuple[str, str]]:
        """From which to which there are rules."""
        station_of = self._stops.station_of
        return {(station_of[here], station_of[there]) for (here, _), (there, _) in self._rules}

    def between(self, here: Berth, there: Berth) -> Rule | None:
        """A rule for routes comes before one for all, and a platform's before its station's."""
        stops = [with_parents(stop, self._stops.parents) for stop, _ in (here, there)]
        keys = (
            ((first, first_route), (second, second_route))
            for first_route, second_route in product((here[1], ""), (there[1], ""))
            for first, second in product(*stops)
        )
        rules = [self._rules[key] for key in keys if key in self._rules]
        if not rules or rules[0].is_barred:
            return rules[0] if rules else None
        return next((rule for rule in rules if rule.is_timed), rules[0])

    def _used(self, trips: FeedTrips) -> Table:
        ids, columns = self._stops.ids[trips.feed], (*STOPS, *ROUTES, *TRIPS)
        table = trips.feed.table(
            "transfers", (), (*columns, "transfer_type", "min_transfer_time"), needed=False
        )
        for what, known in {"stop": list(ids), **trips.listed}.items():
            is_known = pl.col(f"from_{what}_id", f"to_{what}_id").is_in(["", *known])
            table = self._without(
                table, ~pl.all_horizontal(is_known), f"name a {what} that {what}s.txt lacks"
            )
        table = table.where(
            pl.all_horizontal(
                pl.col(STOPS).is_in(["", *(own for own in ids if ids[own] in self._stops.km)]),
                pl.col(ROUTES).is_in(["", *trips.routes]),
                pl.col(TRIPS).is_in(["", *trips.table.rows["trip_id"]]),
            )
        )
        return table.codes("transfer_type", "[0-5]?", "expected 0 to 5")

    def _read(self, table: Table, ids: Mapping[str, str], routes: Mapping[str, FeedRoute]) -> None:
        table = self._without(table, pl.concat_str(TRIPS) != "", "hold for certain trips only")
        table = self._without(table, pl.any_horizontal(pl.col(STOPS) == ""), "name no stop")
        kind, has_time = pl.col("transfer_type"), pl.col("min_transfer_time") != ""
        rules = table.rows.select(
            pl.col(STOPS).replace(ids),
            pl.col(ROUTES).replace({own: route.id for own, route in routes.items()}),
            is_barred=kind == "3",
            is_timed=(kind == "1") | has_time & (kind != "3"),
            seconds=table.counts("min_transfer_time"),
        )
        for here, there, left, boarded, is_barred, is_timed, seconds in rules.rows():
            change, rule = ((here, left), (there, boarded)), Rule(is_barred, is_timed, seconds / 60)
            self._rules[change] = max(rule, self._rules.get(change, rule))

    def _without(self, table: Table, faulty: pl.Expr, cause: str) -> Table:
        message = f"{{count}} rules of transfers.txt {cause}, and were left out: {{lines}}"
        return table.leave_out(faulty, self._notes, message)
