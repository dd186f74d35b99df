"""Stations, lines and depots."""

from typing import Annotated, Literal, Self

from pydantic import (
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    model_validator,
)

from transit_env.scenario.parts.base import Id, Minutes, Part, steps_to_cover

LONGEST_STAY_MIN = 15  # aboard a vehicle that stands between two trips

Mode = Literal["metro", "bus"]
Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-180, le=180)]


class Station(Part):
    """A place to board. The gates lead to the metro; buses call at the bus stop outside them.

    Attributes:
        id: What lines, flows and incidents call it.
        name: A label for people.
        lat: Degrees north.
        lon: Degrees east.
        gate_capacity_per_min: The most passengers that its gates admit in a minute.
        platform_capacity: How many can wait for a train before staff close the gates. Its bus stop
            is crowded above the same number.
        transfer_min: The walk from one vehicle to the next, for those who change here. A `Change`
            gives one way through the station a time of its own.

    Examples:
        >>> Station(id="A", lat=51.92, lon=4.47).replace(platform_capacity=400).platform_capacity
        400
    """

    id: Id
    name: str = ""
    lat: Latitude
    lon: Longitude
    gate_capacity_per_min: PositiveFloat = 300
    platform_capacity: PositiveInt = 1500
    transfer_min: Minutes = 0


class Route(Part):
    """Stops in order, with the minutes from leaving each to leaving the next.

    Attributes:
        stops: Station ids. A ring ends with its first.
        run_min: A time for each hop, so one fewer than the stops.
        no_boarding: Places in `stops`, counted from 0, where nobody may get on.
        no_alighting: Those where nobody may get off.
        dwell_min: The part of each run time that is spent standing at the stop where that run ends.

    Examples:
        >>> Route(stops=("A", "B", "C"), run_min=(3, 4)).minutes
        7.0
    """

    stops: tuple[Id, ...] = Field(min_length=2)
    run_min: tuple[Minutes, ...]
    no_boarding: tuple[NonNegativeInt, ...] = ()
    no_alighting: tuple[NonNegativeInt, ...] = ()
    dwell_min: tuple[NonNegativeFloat, ...] = ()

    @model_validator(mode="after")
    def _check_hops(self) -> Self:
        if len(self.run_min) != len(self.stops) - 1:
            raise ValueError(
                f"{len(self.stops)} stops need {len(self.stops) - 1} run times, "
                f"not {len(self.run_min)}"
            )
        if self.dwell_min and len(self.dwell_min) != len(self.run_min):
            raise ValueError(
                f"dwell_min needs a time for each of the {len(self.run_min)} stops after the "
                f"first, not {len(self.dwell_min)}"
            )
        for stop, dwell, run in zip(self.stops[1:], self.dwell_min, self.run_min, strict=False):
            if dwell > run:
                raise ValueError(
                    f"the dwell of {dwell:g} minutes at {stop!r} is a part of the run time to it, "
                    f"which is only {run:g}"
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

    @property
    def is_ring(self) -> bool:
        """Whether it ends where it began, facing the way that it left."""
        return self.stops[0] == self.stops[-1] and self.stops[1] != self.stops[-2]


def way_back(route: Route) -> Route:
    """The same stops in reverse, open to all, at the same speed and with the same dwells."""
    if not route.dwell_min:
        return Route._trusted(stops=route.stops[::-1], run_min=route.run_min[::-1])
    moving_min = [run - dwell for run, dwell in zip(route.run_min, route.dwell_min, strict=True)]
    dwell_min = (*route.dwell_min[-2::-1], route.dwell_min[-1])
    run_min = tuple(run + dwell for run, dwell in zip(moving_min[::-1], dwell_min, strict=True))
    return Route(stops=route.stops[::-1], run_min=run_min, dwell_min=dwell_min)


class Trips(Route):
    """Timetabled trips over one route. It also has the fields of `Route`.

    Attributes:
        departures_min: When each leaves the first stop, in minutes after the scenario starts. Those
            that are under way by then are negative.
        onward: The route of the trip, on any line, that their vehicles go on as. Passengers may
            stay aboard. Its first run time includes the wait in between.
        all_change: Whether everyone must get off at the end of a ring, which otherwise goes on
            round itself.
    """

    departures_min: tuple[float, ...] = Field(min_length=1)
    onward: Route | None = None
    all_change: bool = False

    @model_validator(mode="after")
    def _check_onward(self) -> Self:
        if self.onward and self.onward.stops[0] != self.stops[-1]:
            raise ValueError(
                f"trips that end at {self.stops[-1]!r} cannot go onward "
                f"from {self.onward.stops[0]!r}"
            )
        if self.onward and self.all_change:
            raise ValueError("trips go onward or all_change, not both; drop one of them")
        return self


class Line(Route):
    """A pool of vehicles and the route they run: out along `stops`, then back.

    The way out is given by the fields of `Route`. Normal service is a `timetable`, or else a
    `headway_min`, a `fleet` or both. With none of them the line is on standby: it runs only when
    the operator gives it vehicles.

    Attributes:
        id: What incidents and detours call it.
        name: A label for people.
        mode: "metro" for all that runs on rails, or "bus".
        vehicle_capacity: The passengers in a full vehicle.
        back: The way back; by default the way out reversed, and open to all.
        one_way: Whether it carries nobody back.
        layover_min: A vehicle's rest at each end. A ring has none.
        headway_min: The time between departures.
        first_departure_min: When one of them leaves the first stop. This sets only their phase: the
            line is already running when the scenario starts.
        fleet: Its vehicles on a normal day; by default, as many as the headway takes.
        fleet_limit: The most that the operator can put on it. By default a metro line may grow by
            half and a bus line may double, and either may grow by two. On standby, it is as many
            as run a train every two minutes, or a bus every minute.
        timetable: Its trips, by route. They should go on through the run-out.
        shares_track: Whether it is an express that runs through the stations that other metro lines
            call at between its stops.

    Examples:
        >>> line = Line(
        ...     id="M1",
        ...     mode="metro",
        ...     stops=("A", "B", "C"),
        ...     run_min=(3, 4),
        ...     vehicle_capacity=800,
        ...     headway_min=6,
        ...     layover_min=2,
        ... )
        >>> line.round_trip_min, line.fleet_for(headway_min=6)
        (18.0, 3)
    """

    id: Id
    name: str = ""
    mode: Mode
    vehicle_capacity: PositiveInt
    back: Route | None = None
    one_way: bool = False
    layover_min: Minutes = 0
    headway_min: Annotated[Minutes, Field(gt=0)] | None = None
    first_departure_min: float = 0
    fleet: NonNegativeInt | None = None
    fleet_limit: NonNegativeInt | None = None
    timetable: tuple[Trips, ...] = ()
    shares_track: bool = False

    @model_validator(mode="after")
    def _check_service(self) -> Self:
        if self.round_trip_min < 1 / 60:
            raise ValueError(f"line {self.id!r} has a round trip of less than a second")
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
    def course(self) -> tuple[object, ...]:
        """An order of lines in which their ids come last."""
        starts = [trips.departures_min[:1] for trips in self.timetable]
        return self.stops, starts, self.run_min, self.id

    @property
    def directions(self) -> tuple[Route, ...]:
        """The way out and, unless the line is one-way, the way back."""
        out = Route._trusted(
            stops=self.stops,
            run_min=self.run_min,
            no_boarding=self.no_boarding,
            no_alighting=self.no_alighting,
            dwell_min=self.dwell_min,
        )
        if self.one_way:
            return (out,)
        return out, self.back or way_back(out)

    @property
    def routes(self) -> tuple[Route, ...]:
        """Every route that the line's vehicles run: its directions, then its timetable's."""
        return *self.directions, *self.timetable

    @property
    def round_trip_min(self) -> float:
        """The least time for all directions, with layovers. An empty way back takes as long."""
        empty_min = self.minutes if self.one_way and self.stops[0] != self.stops[-1] else 0
        ways = (self,) if self.one_way else (self, self.back or way_back(self))
        return empty_min + sum(way.minutes + layover_after(way, self) for way in ways)

    def fleet_for(self, headway_min: float) -> int:
        """The vehicles that a headway takes."""
        return steps_to_cover(self.round_trip_min, headway_min)


def layover_after(route: Route, line: Line) -> float:
    """The minutes for which a vehicle of the line rests at the route's end."""
    return 0 if route.is_ring else line.layover_min


class Depot(Part):
    """Where spare vehicles wait.

    Attributes:
        id: What road times call it.
        lat: Degrees north.
        lon: Degrees east.
        buses: How many spare buses it has at the start.
        bus_capacity: The passengers in each.
        trains: How many spare trains it has at the start.
        train_capacity: The passengers in each.
        station: Where its trains enter the track. A depot with trains needs one.
        crew_min: The time from the call for a spare vehicle until it has a driver and can leave.
    """

    id: Id
    lat: Latitude
    lon: Longitude
    buses: NonNegativeInt = 0
    bus_capacity: PositiveInt = 80
    trains: NonNegativeInt = 0
    train_capacity: PositiveInt = 1000
    station: Id | None = None
    crew_min: Minutes = 15

    @model_validator(mode="after")
    def _check_track(self) -> Self:
        if self.trains and self.station is None:
            raise ValueError(f"depot {self.id!r} has trains; name the station where they enter")
        return self


class Detour(Part):
    """A bus line's optional extra call at a station.

    Attributes:
        line: The id of the bus line.
        station: That of the station. The call goes where it adds the least time.
    """

    line: Id
    station: Id
