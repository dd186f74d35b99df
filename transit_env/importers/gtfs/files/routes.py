"""The feeds' routes, and the kind of vehicle on each."""

from typing import Literal, NamedTuple

import polars as pl

from transit_env.importers.tabular.tables import Table

Vehicle = Literal["train", "tram", "bus"]

NAMES = "route_short_name", "route_long_name"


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


def read_routes(routes: Table, trips: Table) -> dict[str, FeedRoute]:
    """The routes that a feed's trips use, by the id that it gives them."""
    route = pl.col("route_id")
    trips.refuse(~route.is_in(routes.rows["route_id"].to_list()), "route_id", "routes.txt lacks it")
    routes = routes.where(route.is_in(trips.rows["route_id"].to_list()))
    routes = routes.codes("route_type", r"\d{1,4}", "expected a number, such as 3 for a bus")
    routes = routes.where(pl.struct("route_id", "route_type").is_first_distinct())
    routes.refuse(~route.is_first_distinct(), "route_id", "a route of another type has that id")
    return {
        own: FeedRoute(own, (own, *names), vehicle_of(int(code)))
        for own, code, *names in routes.rows["route_id", "route_type", *NAMES].rows()
    }


def vehicle_of(route_type: int) -> Vehicle | None:
    """By the basic types, and the extended ones, whose hundreds tell their family."""
    family = route_type // 100
    if route_type in (1, 2, 12) or family in (1, 3, 4, 5, 6):
        return "train"
    if route_type in (0, 5, 7) or family in (9, 14):
        return "tram"
    return "bus" if route_type in (3, 11) or family in (2, 7, 8) else None
