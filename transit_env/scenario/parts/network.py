"""Stations, lines, depots and roads."""

from typing import Annotated, Literal, Self

from pydantic import (
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    model_validator,
)

from transit_env.scenario.parts.base import Id, Part, steps_to_cover

Mode = Literal["metro", "bus"]
Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-180, le=180)]


class Station(Part):
    """A place to board. The gates lead to the metro; buses call at the bus stop outside them.

    `platform_capacity` is how many can wait for a train or a bus before it is crowded.
    """

    id: Id
    name: str = ""
    lat: Latitude
    lon: Longitude
    gate_capacity_per_min: PositiveFloat = 300
    platform_capacity: PositiveInt = 1500
    transfer_min: NonNegativeFloat = 0


class Walk(Part):
    """A footpath between two stations, usable both ways."""

    between: tuple[Id, Id]
    minutes: PositiveFloat


class Route(Part):
    """Stops in order, with the minutes from leaving each to leaving the next.

    `no_boarding` and `no_alighting` are places in `stops`, counted from 0.
    """

    stops: tuple[Id, ...] = Field(min_length=2)
    run_min: tuple[NonNegativeFloat, ...]
    no_boarding: tuple[NonNegativeInt, ...] = ()
    no_alighting: tuple[NonNegativeInt, ...] = ()

    @model_validator(mode="after")
    def _check_hops(self) -> Self:
        if len(self.run_min) != len(self.stops) - 1:
            raise ValueError(
                f"{len(self.stops)} stops need {len(self.stops) - 1} run times, "
                f"not {len(self.run_min)}"
            )
        for here, there in zip(self.stops, self.stops[1:], strict=False):
            if here == there:
                raise ValueError(f"stop {here!r} follows itself; list it once")
        if self.minutes <= 0:
            raise ValueError("the run times add up to nothing; a trip has to take time")
        if (place := max((*self.no_boarding, *self.no_alighting), default=0)) >= len(self.stops):
            raise ValueError(
                f"no_boarding and no_alighting count the stops from 0 to {len(self.stops) - 1}, "
                f"so there is no stop {place}"
            )
        return self

    @property
    def minutes(self) -> float:
        """The time from end to end."""
        return sum(self.run_min)


class Trips(Route):
    """Timetabled trips over one route, leaving so many minutes after the scenario starts."""

    departures_min: tuple[float, ...] = Field(min_length=1)


class Line(Route):
    """A pool of vehicles and the route they run: out along `stops`, then back.

    Normal service is a `timetable`, or else a `headway_min`, a `fleet` or both. With none of them
    the line is on standby: it runs only when the operator gives it vehicles. The way back is the
    way out reversed and open to all, unless `back` gives another or the line is `one_way`.
    """

    id: Id
    name: str = ""
    mode: Mode
    vehicle_capacity: PositiveInt
    back: Route | None = None
    one_way: bool = False
    layover_min: NonNegativeFloat = 0
    headway_min: PositiveFloat | None = None
    first_departure_min: float = 0
    fleet: NonNegativeInt | None = None
    fleet_limit: NonNegativeInt | None = None
    timetable: tuple[Trips, ...] = ()

    @model_validator(mode="after")
    def _check_service(self) -> Self:
        if self.one_way and self.back:
            raise ValueError(f"line {self.id!r} is one_way but has a way back; drop one of them")
        if self.timetable and (self.headway_min or self.fleet is not None):
            raise ValueError(
                f"line {self.id!r} has a timetable, which decides its fleet and headway; "
                "drop either the timetable or those"
            )
        needed = self.fleet_for(self.headway_min) if self.headway_min else 0
        if self.fleet is not None and self.fleet < needed:
            raise ValueError(
                f"line {self.id!r} needs {needed} vehicles for a round trip of "
                f"{self.round_trip_min:g} minutes every {self.headway_min:g}, not {self.fleet}"
            )
        if self.fleet_limit is not None and self.fleet_limit < (self.fleet or needed):
            raise ValueError(
                f"line {self.id!r} has a fleet_limit of {self.fleet_limit}, "
                f"below its fleet of {self.fleet or needed}"
            )
        return self

    @property
    def runs_normally(self) -> bool:
        """Whether it has a service on a normal day, and so is not on standby."""
        return bool(self.timetable or self.headway_min or self.fleet)

    @property
    def directions(self) -> tuple[Route, ...]:
        """The way out and, unless the line is one-way, the way back."""
        out = Route(**{field: getattr(self, field) for field in Route.model_fields})
        if self.one_way:
            return (out,)
        return out, self.back or Route(stops=self.stops[::-1], run_min=self.run_min[::-1])

    @property
    def routes(self) -> tuple[Route, ...]:
        """Every route that the line's vehicles run: its directions, then its timetable's."""
        return *self.directions, *self.timetable

    @property
    def round_trip_min(self) -> float:
        """The least time for all directions, with layovers. An empty way back takes as long."""
        empty_min = self.minutes if self.one_way and self.stops[0] != self.stops[-1] else 0
        return empty_min + sum(route.minutes + self.layover_min for route in self.directions)

    def fleet_for(self, headway_min: float) -> int:
        """The vehicles that a headway takes."""
        return steps_to_cover(self.round_trip_min, headway_min)


class Depot(Part):
    """Where spare vehicles wait. Trains enter the track at `station`."""

    id: Id
    lat: Latitude
    lon: Longitude
    buses: NonNegativeInt = 0
    bus_capacity: PositiveInt = 80
    trains: NonNegativeInt = 0
    train_capacity: PositiveInt = 1000
    station: Id | None = None

    @model_validator(mode="after")
    def _check_track(self) -> Self:
        if self.trains and self.station is None:
            raise ValueError(f"depot {self.id!r} has trains; name the station where they enter")
        return self


class RoadTime(Part):
    """A known driving time between stations or depots. It holds both ways unless both are given."""

    origin: Id
    destination: Id
    minutes: PositiveFloat


class Roads(Part):
    """Driving times: those in `times`, else the straight line times `circuity` at `speed_kmh`."""

    speed_kmh: PositiveFloat = 22
    circuity: float = Field(default=1.3, ge=1)
    stop_min: NonNegativeFloat = 1
    times: tuple[RoadTime, ...] = ()


class Detour(Part):
    """A bus line's optional extra call at a station."""

    line: Id
    station: Id
