"""The small network of Zhuo et al. (2024): two ways from each of two origins, and a blockage."""

from pydantic import PositiveInt
from pydantic.dataclasses import dataclass

from transit_env.common.options import OPTIONS
from transit_env.scenario.geography import at_km
from transit_env.scenario.parts.demand import Demand, Flow
from transit_env.scenario.parts.durations import Uniform
from transit_env.scenario.parts.incidents import SectionClosed
from transit_env.scenario.parts.network import Line, Station
from transit_env.scenario.parts.parameters import REACTING, Control, Costs, Dwell
from transit_env.scenario.scenario import Scenario

PLACES = {"A": (0, 1), "B": (1, 0), "C": (0, -1), "D": (3, 0)}
STATIONS = tuple(Station(id=name, **at_km(*km), transfer_min=1) for name, km in PLACES.items())
# From, to, minutes, first departure, headway.
LINES = {
    "1": ("A", "B", 1, 2, 3),
    "2": ("A", "D", 6, 3, 4),
    "3": ("C", "B", 1, 4, 5),
    "4": ("C", "D", 6, 5, 2),
    "5": ("B", "D", 1, 2, 5),
}
SEATS = 5
BLOCKED_FROM_MIN, NOTICE_MIN, DEMAND_MIN = 20, 5, 45


@dataclass(config=OPTIONS, frozen=True)
class FiveLines:
    """Four places and five lines, of which the last is blocked (Zhuo et al. 2024)."""

    passengers: PositiveInt = 150

    def build(self) -> Scenario:
        """The scenario."""
        return Scenario(
            name="five-lines",
            description="Four places, five lines and a blockage. From Zhuo et al. (2024)",
            assumptions=(
                "Run times, headways, seats and the blockage's start are the paper's.",
                "Its 20 minutes are the mean of a random duration here, and lines run both ways.",
                "Demand is generated, at a level where the trains fill. Coordinates are invented.",
                "As in the paper, all minutes on the way count alike and everyone takes advice.",
            ),
            duration_min=60,
            step_min=1,
            stations=STATIONS,
            lines=tuple(
                Line(
                    id=name,
                    mode="metro",
                    stops=(start, end),
                    run_min=(minutes,),
                    vehicle_capacity=SEATS,
                    first_departure_min=first,
                    headway_min=headway,
                )
                for name, (start, end, minutes, first, headway) in LINES.items()
            ),
            demand=Demand(
                period_min=DEMAND_MIN,
                flows=tuple(
                    Flow(origin=origin, destination="D", trips=(self.passengers / 2,))
                    for origin in "AC"
                ),
            ),
            incidents=(
                SectionClosed(
                    sites=(("B", "D"),),
                    start_min=BLOCKED_FROM_MIN,
                    duration=Uniform(low_min=10, high_min=30),
                ),
            ),
            costs=Costs(
                walk_weight=1, wait_weight=1, outside_weight=1, home_weight=0.75, transfer_min=0
            ),
            behaviour=REACTING.replace(information_lag_min=NOTICE_MIN, compliance=1),
            dwell=Dwell(),
            control=Control(bridging_lines=0, guide_all_trips=True, max_delay_min=10),
        )
