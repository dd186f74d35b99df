"""A seeded generator of cities of any size."""

import cmath
import math
from collections import Counter, defaultdict
from typing import Self

import numpy as np
from pydantic import (
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    model_validator,
)
from pydantic.dataclasses import dataclass

from transit_env.common.options import OPTIONS
from transit_env.scenario.builtin.town_plan import TownPlan
from transit_env.scenario.geography import at_km
from transit_env.scenario.parts.demand import Demand, Flow
from transit_env.scenario.parts.durations import Fixed, LogNormal
from transit_env.scenario.parts.incidents import SectionClosed
from transit_env.scenario.parts.network import Depot, Line, Mode, Station
from transit_env.scenario.parts.parameters import REACTING, Control, Dwell
from transit_env.scenario.parts.walks import Walk
from transit_env.scenario.scenario import Scenario

SPEED_KMH = {"metro": 36, "bus": 18}
WALK_KMH, LONGEST_WALK_KM = 4.5, 0.6
DESTINATIONS_PER_STATION = 30
TRIPS_PER_BUS_LINE_HOUR = 400
DEPOTS, DEPOT_KM = 3, 4
DURATION = LogNormal(median_min=120, sigma=0.4, max_min=200)


@dataclass(config=OPTIONS, frozen=True)
class City:
    """A generated city, by default at the scale of eRoute's Shenzhen; a busy section closes.

    Attributes:
        seed: Of the map and the flows.
        stations: How many the metro has. Bus stops come on top.
        metro_lines: How many lines share those stations.
        bus_lines: How many there are. Each runs every 8 minutes, and brings 400 trips an hour.
        trips_per_hour: The mean demand between metro stations. It peaks halfway through.
        hours: The length of an episode.
        headway_min: Of each metro line.
        train_capacity: The passengers in a full train.
        spare_buses: The total in its three garages.
        spare_trains: Those in its one yard.
        sites: How many sections an episode draws the closure from, at most one on each metro line.
        closed_hops: The length of a section, in hops between stations.
        closure_min: How long it stays closed; by default lognormal, with a median of two hours.
        max_detour_min: The most that a detour may add to a bus's trip.

    Examples:
        >>> len(City(seed=3, stations=12, metro_lines=2, bus_lines=0).build().lines)
        2
    """

    seed: NonNegativeInt = 0
    stations: PositiveInt = 127
    metro_lines: PositiveInt = 5
    bus_lines: NonNegativeInt = 100
    trips_per_hour: PositiveFloat = 60_000
    hours: PositiveInt = 4
    headway_min: PositiveFloat = 4
    train_capacity: PositiveInt = 1400
    spare_buses: NonNegativeInt = 25
    spare_trains: NonNegativeInt = 4
    sites: int = Field(default=3, ge=1)
    closed_hops: PositiveInt = 3
    closure_min: PositiveFloat | None = None
    max_detour_min: NonNegativeFloat = 6

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        if self.stations < self.metro_lines * (self.closed_hops + 3):
            raise ValueError(
                f"{self.metro_lines} metro lines with {self.closed_hops} closed hops need at least "
                f"{self.metro_lines * (self.closed_hops + 3)} stations"
            )
        return self

    def build(self) -> Scenario:
        """The scenario. The same options always give the same one."""
        rng = np.random.default_rng(self.seed)
        plan = TownPlan(rng, self.stations, self.metro_lines, self.bus_lines)
        names = [f"S{n + 1}" if n < self.stations else f"b{n + 1}" for n in range(len(plan.places))]
        lines = [
            _line(plan, names, f"M{n + 1}", "metro", stops, self.train_capacity, self.headway_min)
            for n, stops in enumerate(plan.metro)
        ]
        lines += [
            _line(plan, names, f"B{n + 1}", "bus", stops, 60, 8)
            for n, stops in enumerate(plan.buses)
        ]
        sites = tuple((names[first], names[last]) for first, last in self._sites(plan))
        return Scenario(
            name="city",
            description=f"A generated city of {self.stations} metro stations",
            assumptions=(f"All data is generated, by {self!r}.",),
            start="06:30",
            duration_min=60 * self.hours,
            stations=tuple(
                Station(id=name, **at_km(place.real, place.imag), transfer_min=1)
                for name, place in zip(names, plan.places, strict=True)
            ),
            walks=_walks(plan, names),
            lines=tuple(lines),
            depots=self._depots(names[0]),
            demand=Demand(period_min=30, flows=self._flows(plan, names, rng)),
            incidents=(
                SectionClosed(
                    sites=sites,
                    start_min=20,
                    duration=Fixed(minutes=self.closure_min) if self.closure_min else DURATION,
                ),
            ),
            behaviour=REACTING,
            dwell=Dwell(),
            control=Control(
                detours=24, max_detour_min=self.max_detour_min, guided_trips=5000, itineraries=8
            ),
        )

    def _sites(self, plan: TownPlan) -> list[tuple[int, int]]:
        """On each of the first lines, the most central section without an interchange inside."""
        lines_at = Counter(station for line in plan.metro for station in line)
        sites = []
        for line in plan.metro[: self.sites]:
            sections = [
                line[n : n + self.closed_hops + 1] for n in range(len(line) - self.closed_hops)
            ]
            section = min(
                sections,
                key=lambda stops: (
                    sum(lines_at[s] > 1 for s in stops),
                    sum(abs(plan.places[s]) for s in stops),
                ),
            )
            outer, inner = sorted((section[0], section[-1]), key=lambda s: -abs(plan.places[s]))
            sites.append((outer, inner))
        return sites

    def _depots(self, centre: str) -> tuple[Depot, ...]:
        spots = [cmath.rect(DEPOT_KM, 2 * math.pi * (n + 0.25) / DEPOTS) for n in range(DEPOTS)]
        garages = [
            Depot(
                id=f"garage {n + 1}",
                **at_km(spot.real, spot.imag),
                buses=len(range(n, self.spare_buses, DEPOTS)),
                bus_capacity=60,
            )
            for n, spot in enumerate(spots)
        ]
        trains = self.spare_trains
        return *garages, Depot(
            id="yard",
            **at_km(0, 0),
            trains=trains,
            train_capacity=self.train_capacity,
            station=centre,
        )

    def _flows(
        self, plan: TownPlan, names: list[str], rng: np.random.Generator
    ) -> tuple[Flow, ...]:
        """Metro trips by gravity towards the centre, and bus trips along each line; both peak."""
        places = np.array(plan.places[: self.stations])
        jobs = rng.lognormal(0, 0.4, len(places)) * np.exp(-np.abs(places) / 8)
        homes = rng.lognormal(0, 0.4, len(places))
        hourly: dict[tuple[int, int], float] = defaultdict(float)
        for origin, share in enumerate(homes / homes.sum()):
            pull = jobs * np.exp(-np.abs(places - places[origin]) / 10)
            pull[origin] = 0
            picks = rng.choice(len(places), DESTINATIONS_PER_STATION, p=pull / pull.sum())
            for destination in picks.tolist():
                hourly[origin, destination] += self.trips_per_hour * share / len(picks)
        for stops in plan.buses:
            for _ in stops:
                origin, destination = rng.choice(stops, 2, replace=False).tolist()
                hourly[origin, destination] += TRIPS_PER_BUS_LINE_HOUR / len(stops)
        profile = 0.6 + np.sin(np.pi * (np.arange(2 * self.hours) + 0.5) / (2 * self.hours)) ** 2
        profile /= 2 * profile.mean()
        return tuple(
            Flow(
                origin=names[origin],
                destination=names[destination],
                trips=(rate * profile).round(3).tolist(),
            )
            for (origin, destination), rate in hourly.items()
        )


@dataclass(config=OPTIONS, frozen=True)
class Megacity(City):
    """A generated metro at the scale of Zhuo et al.'s Beijing, with a 30-minute blockage."""

    stations: PositiveInt = 420
    metro_lines: PositiveInt = 27
    bus_lines: NonNegativeInt = 0
    trips_per_hour: PositiveFloat = 500_000
    hours: PositiveInt = 2
    headway_min: PositiveFloat = 3
    sites: int = Field(default=1, ge=1)
    closure_min: PositiveFloat | None = 30


def _line(
    plan: TownPlan,
    names: list[str],
    name: str,
    mode: Mode,
    stops: list[int],
    capacity: int,
    headway_min: float,
) -> Line:
    return Line(
        id=name,
        mode=mode,
        stops=tuple(names[stop] for stop in stops),
        run_min=tuple(max(round(60 * km / SPEED_KMH[mode], 1), 0.5) for km in plan.hops_km(stops)),
        vehicle_capacity=capacity,
        headway_min=headway_min,
        layover_min=2,
    )


def _walks(plan: TownPlan, names: list[str]) -> tuple[Walk, ...]:
    places, walks = np.array(plan.places), []
    for here, place in enumerate(places):
        km = np.abs(place - places)
        for there in here + 1 + np.flatnonzero(km[here + 1 :] <= LONGEST_WALK_KM):
            minutes = max(round(1.3 * 60 * km[there] / WALK_KMH, 1), 0.5)
            walks.append(Walk(between=(names[here], names[there]), minutes=minutes))
    return tuple(walks)
