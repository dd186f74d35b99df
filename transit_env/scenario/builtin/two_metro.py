"""The example network of Liu et al. (2024): two metro and two bus lines, and a failed link."""

from typing import Literal, Self

import numpy as np
from pydantic import NonNegativeFloat, model_validator
from pydantic.dataclasses import dataclass

from transit_env.common.arrays import Floats
from transit_env.common.options import OPTIONS
from transit_env.scenario.geography import at_km
from transit_env.scenario.parts.demand import Demand, Flow
from transit_env.scenario.parts.durations import Weighted
from transit_env.scenario.parts.incidents import SectionClosed
from transit_env.scenario.parts.network import Depot, Line, Mode, Station
from transit_env.scenario.parts.parameters import REACTING, Control, Costs, Dwell
from transit_env.scenario.parts.roads import Roads, RoadTime
from transit_env.scenario.scenario import Scenario

DemandShape = Literal["uniform", "increasing", "decreasing", "concave", "convex"]
DurationLaw = Literal["uniform", "normal-like", "exponential-like", "two-point"]

STEPS, STEP_MIN = 24, 10
PAIRS = ((1, 10), (5, 14), (3, 13), (8, 11), (11, 2), (13, 4), (14, 1), (10, 5))
GRID = ("1 2 3 .", "4 5 6 7", "8 9 10 11", ". 12 13 14")  # a drawing of our own, 2 km a cell


def _line(name: str, mode: Mode, stops: tuple[int, ...], fleet: int, limit: int) -> Line:
    hops = len(stops) - 1
    return Line(
        id=name,
        mode=mode,
        stops=tuple(map(str, stops)),
        run_min=(8,) * hops if mode == "bus" else (6,) + (4,) * (hops - 1),
        vehicle_capacity=100 if mode == "bus" else 1000,
        fleet=fleet,
        fleet_limit=limit,
    )


LINES = (
    _line("L1", "metro", (1, 5, 9, 10, 11), 3, 7),  # the limit gives its short turns 4 and 2
    _line("L2", "metro", (1, 5, 6, 10, 13), 3, 6),
    _line("L3", "bus", (1, 4, 8, 9, 12, 13, 14), 12, 20),
    _line("L4", "bus", (1, 2, 3, 6, 7, 11, 14), 12, 20),
    _line("L7", "metro", (1, 5, 6, 10, 11), 0, 5),
)
COSTS = Costs(
    walk_weight=1,
    wait_weight=1,
    outside_weight=1,
    home_weight=1,
    transfer_min=0,
    value_of_min=0.1,
    train_move=200,
    bus_move=100,
    depot_move=300,
    bus_hour=0,
    train_hour=0,
)
ASSUMPTIONS = (
    "Lines, fleets, pairs, prices and the laws of demand and duration are the paper's.",
    "Its short turns L5 and L6 and its bus bridge L8 are derived here; the bridge is not held to "
    "three buses.",
    "Coordinates, the depot's place and other road times are invented. Passengers' behaviour and "
    "the randomness of demand are those of this package's tasks.",
)


@dataclass(config=OPTIONS, frozen=True)
class TwoMetro:
    """Fourteen stops, where link 9-10 fails for up to four hours (Liu et al. 2024).

    Attributes:
        demand: How each pair's rate moves between its two bounds over the four hours.
        duration: The law of the failure's length. "two-point" is ten minutes or four hours.
        low_per_min: The lower bound, in passengers a minute for each of the eight pairs.
        high_per_min: The upper bound.

    Examples:
        >>> TwoMetro(duration="two-point").build().incidents[0].duration.minutes
        (10.0, 240.0)
    """

    demand: DemandShape = "concave"
    duration: DurationLaw = "uniform"
    low_per_min: NonNegativeFloat = 10
    high_per_min: NonNegativeFloat = 20

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.low_per_min > self.high_per_min:
            raise ValueError("low_per_min is above high_per_min")
        return self

    def trips(self) -> Floats:
        """[steps]: each pair's passengers, by the rate in the middle of the step."""
        time = (np.arange(STEPS) + 0.5) / STEPS
        height = {
            "uniform": np.full(STEPS, 0.5),
            "increasing": time,
            "decreasing": 1 - time,
            "concave": 4 * time * (1 - time),
            "convex": 1 - 4 * time * (1 - time),
        }[self.demand]
        per_min: Floats = np.interp(height, (0, 1), (self.low_per_min, self.high_per_min))
        return STEP_MIN * per_min

    def law(self) -> Weighted:
        """How long the link stays down."""
        steps = np.arange(1, STEPS + 1)
        weights = {
            "uniform": np.ones(STEPS),
            "normal-like": np.exp(-(((steps - 12) / 6) ** 2) / 2),
            "exponential-like": 1.4 ** -(steps - 1.0),
            "two-point": np.isin(steps, (1, STEPS)) * 1.0,
        }[self.duration]
        possible = weights > 0
        return Weighted(
            minutes=(steps[possible] * STEP_MIN).tolist(), weights=weights[possible].tolist()
        )

    def build(self) -> Scenario:
        """The scenario."""
        cells = {
            int(stop): at_km(2 * east, -2 * south)
            for south, row in enumerate(GRID)
            for east, stop in enumerate(row.split())
            if stop != "."
        }
        trips = tuple(self.trips().round(6).tolist())
        return Scenario(
            name="two-metro",
            description="Two metro and two bus lines; link 9-10 fails. From Liu et al. (2024)",
            assumptions=ASSUMPTIONS,
            duration_min=STEPS * STEP_MIN,
            step_min=STEP_MIN,
            stations=tuple(Station(id=str(stop), **cells[stop]) for stop in sorted(cells)),
            lines=LINES,
            depots=(Depot(id="depot", **at_km(3, -5), buses=2, bus_capacity=100),),
            roads=Roads(times=(RoadTime(origin="9", destination="10", minutes=7),)),
            demand=Demand(
                period_min=STEP_MIN,
                flows=tuple(Flow(origin=str(o), destination=str(d), trips=trips) for o, d in PAIRS),
            ),
            incidents=(SectionClosed(sites=(("9", "10"),), duration=self.law()),),
            costs=COSTS,
            behaviour=REACTING,
            dwell=Dwell(),
            control=Control(bridging_lines=1, detours=0, guide_all_trips=True, itineraries=8),
        )
