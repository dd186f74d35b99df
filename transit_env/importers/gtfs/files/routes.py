"""The feeds' routes, and the kind of vehicle on each."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

import polars as pl

from transit_env.importers.gtfs.files.feed import Feed, distinct_ids
from transit_env.importers.gtfs.files.trips import FeedTrips

Vehicle = Literal["train", "tram", "bus"]


class FeedRoute(NamedTuple):
    """A row of routes.txt. Ferries, lifts, aircraft and taxis have no `vehicle`."""

    id: str  # unique among the feeds
    labels: tuple[str, ...]  # its id in the feed, its short name and its long name
    vehicle: Vehicle | None
    aliases: tuple[str, ...] = ()  # the ids and labels of the routes that have become part of it

    @property
    def name(self) -> str:
        """What passengers call it."""
        return " ".join(filter(None, dict.fromkeys(self.labels[1:])))

    def run_by(self, vehicle: Vehicle | None) -> "FeedRoute":
        """The route of those of its trips that some kind of vehicle runs: its buses, say."""
        if vehicle == self.vehicle:
            return self
        labels = tuple(label and f"{label} {vehicle}" for label in self.labels)
        return FeedRoute(f"{self.id} {vehicle}", labels, vehicle)


def read_routes(trips: Mapping[Feed, FeedTrips]) -> dict[Feed, dict[str, FeedRoute]]:
    """The routes that each feed's trips use, by the id that it gives them."""
    names, tables, route = ("route_short_name", "route_long_name"), {}, pl.col("route_id")
    for feed, own in trips.items():
        table = feed.table("routes", ("route_id", "route_type"), names)
        listed = table.rows["route_id"].to_list()
        own.table.refuse(~route.is_in(listed), "route_id", "routes.txt lacks it")
        table = table.where(route.is_in(own.table.rows["route_id"].to_list()))
        table = table.codes("route_type", r"\d{1,4}", "expected a number, such as 3 for a bus")
        table = table.where(pl.struct("route_id", "route_type").is_first_distinct())
        table.refuse(~route.is_first_distinct(), "route_id", "a route of another type has that id")
        tables[feed] = table.rows.select("route_type", "route_id", *names)
    ids = distinct_ids({feed: rows["route_id"].to_list() for feed, rows in tables.items()})
    return {
        feed: {
            labels[0]: FeedRoute(ids[feed][labels[0]], tuple(labels), vehicle_of(int(code)))
            for code, *labels in rows.iter_rows()
        }
        for feed, rows in tables.items()
    }


def vehicle_of(route_type: int) -> Vehicle | None:
    """By the basic types, and the extended ones, whose hundreds tell their family."""
    family = route_type // 100
    if route_type in (1, 2, 12) or family in (1, 3, 4, 5, 6):
        return "train"
    if route_type in (0, 5, 7) or family in (9, 14):
        return "tram"
    return "bus" if route_type in (3, 11) or family in (2, 7, 8) else None
