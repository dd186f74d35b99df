"""The flagship scenario: an invented town where each of the four levers matters."""

import math
from itertools import pairwise
from typing import Literal

from pydantic import PositiveFloat
from pydantic.dataclasses import dataclass

from transit_env.common.options import OPTIONS
from transit_env.scenario.geography import at_km
from transit_env.scenario.parts.demand import Demand, Flow
from transit_env.scenario.parts.durations import LogNormal
from transit_env.scenario.parts.incidents import SectionClosed
from transit_env.scenario.parts.network import Depot, Line, Mode, Station
from transit_env.scenario.parts.parameters import REACTING, Control, Dwell
from transit_env.scenario.parts.walks import Walk
from transit_env.scenario.scenario import Scenario

# Name: km east, km north, homes, jobs. Homes and jobs are relative weights.
PLACES = {
    "Westgate": (-7.5, 0.0, 10, 1),
    "Millfield": (-6.0, 0.2, 9, 1),
    "Orchard": (-4.5, 0.0, 8, 1),
    "Foundry": (-3.0, 0.0, 4, 2),
    "Market": (-1.5, 0.0, 2, 7),
    "Central": (0.0, 0.0, 1, 14),
    "Museum": (1.5, 0.0, 2, 7),
    "Canal": (3.0, 0.0, 4, 2),
    "Meadow": (4.5, 0.0, 8, 1),
    "Eastgate": (6.2, 0.2, 12, 1),
    "Northgate": (0.0, 6.2, 12, 1),
    "Heath": (0.2, 4.5, 8, 1),
    "College": (0.0, 3.0, 4, 4),
    "Library": (0.0, 1.5, 2, 6),
    "Harbour": (0.0, -1.5, 2, 6),
    "Bridge": (0.0, -3.0, 4, 2),
    "Common": (-0.2, -4.5, 8, 1),
    "Southgate": (0.0, -6.2, 11, 1),
    "Hillside": (-4.4, 2.2, 5, 1),
    "Clinic": (-2.8, 1.4, 3, 3),
    "Arena": (2.6, 1.6, 3, 2),
    "Lakeside": (4.2, 2.6, 5, 1),
    "Tannery": (-3.6, -1.1, 3, 1),
    "Gardens": (-1.4, -3.4, 3, 1),
    "Docks": (3.6, -1.2, 3, 2),
}
METRO = {
    "Red": "Westgate Millfield Orchard Foundry Market Central Museum Canal Meadow Eastgate",
    "Blue": "Northgate Heath College Library Central Harbour Bridge Common Southgate",
    "Green": "Hillside Clinic Library Arena Lakeside",
}
BUSES = {
    "1": "Millfield Tannery Harbour",
    "2": "Westgate Millfield Hillside Heath",
    "3": "Orchard Clinic Market",
    "4": "Eastgate Docks Harbour",
    "5": "Meadow Arena Central",
    "6": "Northgate Heath Arena Museum",
    "7": "Southgate Gardens Market",
}
SITES = (
    ("Orchard", "Market"),
    ("Meadow", "Museum"),
    ("Heath", "Library"),
    ("Common", "Harbour"),
)
UNSEEN_SITES = (  # to test agents on: through the centre, and at the edge
    ("Market", "Museum"),
    ("Library", "Harbour"),
    ("Westgate", "Orchard"),
    ("Northgate", "Heath"),
)
CROSSOVERS = ("Orchard", "Market", "Museum", "Meadow", "Heath", "Library", "Harbour", "Common")

PASSENGERS = 20_000
PROFILE = (0.12, 0.19, 0.24, 0.21, 0.14, 0.10)  # the share of each half hour
SPEED_KMH = {"metro": 36, "bus": 18}


@dataclass(config=OPTIONS, frozen=True)
class Crosstown:
    """The flagship: a generated town, where one of four approaches to the centre fails."""

    sites: Literal["usual", "unseen"] = "usual"
    demand: PositiveFloat = 1
    median_min: PositiveFloat = 60

    def build(self) -> Scenario:
        """The scenario."""
        return Scenario(
            name="crosstown",
            description="A generated town of 25 stations; one of four metro sections fails",
            assumptions=(
                "All data is generated: the town is invented, its demand a gravity model.",
            ),
            start="07:00",
            duration_min=180,
            stations=tuple(_station(name) for name in PLACES),
            walks=(Walk(between=("Foundry", "Tannery"), minutes=14),),
            lines=(
                _line("Red", "metro", METRO["Red"], capacity=240, headway_min=5),
                _line("Blue", "metro", METRO["Blue"], capacity=240, headway_min=5),
                _line("Green", "metro", METRO["Green"], capacity=160, headway_min=6),
                *(
                    _line(name, "bus", stops, capacity=60, headway_min=10)
                    for name, stops in BUSES.items()
                ),
            ),
            crossovers=CROSSOVERS,
            behaviour=REACTING,
            dwell=Dwell(),
            control=Control(max_detour_min=8),
            depots=(
                Depot(id="West depot", **at_km(-2.5, -2.0), buses=4, bus_capacity=60),
                Depot(id="East depot", **at_km(2.2, 2.8), buses=4, bus_capacity=60),
                Depot(
                    id="Yard", **at_km(0.3, 0.3), trains=2, train_capacity=240, station="Central"
                ),
            ),
            demand=Demand(period_min=30, flows=_gravity_flows(self.demand * PASSENGERS)),
            incidents=(
                SectionClosed(
                    sites=SITES if self.sites == "usual" else UNSEEN_SITES,
                    start_min=30,
                    duration=LogNormal(
                        median_min=self.median_min, sigma=0.45, max_min=2 * self.median_min
                    ),
                ),
            ),
        )


def _km(here: str, there: str) -> float:
    return math.dist(PLACES[here][:2], PLACES[there][:2])


def _station(name: str) -> Station:
    east, north, _, jobs = PLACES[name]
    return Station(
        id=name,
        **at_km(east, north),
        gate_capacity_per_min=60,
        platform_capacity=400 if jobs > 5 else 150,
        transfer_min=1,
    )


def _line(name: str, mode: Mode, route: str, capacity: int, headway_min: float) -> Line:
    stops = tuple(route.split())
    return Line(
        id=name,
        mode=mode,
        stops=stops,
        run_min=tuple(round(2 * 60 * _km(*hop) / SPEED_KMH[mode]) / 2 for hop in pairwise(stops)),
        vehicle_capacity=capacity,
        headway_min=headway_min,
        layover_min=2,
    )


def _gravity_flows(passengers: float) -> tuple[Flow, ...]:
    pull = {
        (home, job): PLACES[home][2] * PLACES[job][3] * math.exp(-_km(home, job) / 10)
        for home in PLACES
        for job in PLACES
        if home != job
    }
    scale = passengers / sum(pull.values())
    return tuple(
        Flow(origin=home, destination=job, trips=tuple(round(scale * p * s, 3) for s in PROFILE))
        for (home, job), p in pull.items()
    )
