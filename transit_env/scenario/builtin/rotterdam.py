"""The case of Gu et al. (2018): six closed stations in central Rotterdam."""

from transit_env.scenario.parts.demand import Demand, Group
from transit_env.scenario.parts.durations import Fixed
from transit_env.scenario.parts.incidents import StationClosed
from transit_env.scenario.parts.network import Depot, Line, Station
from transit_env.scenario.parts.parameters import REACTING, Dwell
from transit_env.scenario.parts.roads import Roads, RoadTime
from transit_env.scenario.scenario import Scenario

STATIONS = {
    "Eendrachtsplein": (51.917, 4.473),
    "Stadhuis": (51.923, 4.478),
    "Blaak": (51.920, 4.489),
    "Beurs": (51.918, 4.481),
    "Leuvehaven": (51.913, 4.482),
    "Wilhelminaplein": (51.907, 4.493),
}

# The paper's Table 3, with stations in the order above. Rows are origins.
STRANDED = (
    (0, 215, 1259, 86, 0, 135),
    (317, 0, 542, 21, 9, 1446),
    (1311, 291, 0, 182, 0, 589),
    (156, 141, 483, 0, 0, 264),
    (0, 43, 2, 0, 0, 114),
    (113, 1712, 325, 60, 31, 0),
)
ROAD_MIN = (
    (0, 5, 2, 7, 5, 5),
    (4, 0, 10, 6, 8, 10),
    (8, 12, 0, 8, 9, 7),
    (8, 3, 1, 0, 2, 4),
    (8, 7, 3, 4, 0, 2),
    (16, 16, 7, 12, 8, 0),
)
FROM_KLEIWEG_MIN = (26, 18, 28, 24, 22, 27)
FROM_SLUISJESDIJK_MIN = (11, 37, 31, 34, 15, 10)
FROM_DEPOTS_MIN = tuple(map(min, FROM_KLEIWEG_MIN, FROM_SLUISJESDIJK_MIN))
STOP_MIN = 1
BUS_CAPACITY = 98

ASSUMPTIONS = (
    "Passengers, road times and bus capacity are those of the paper's Table 3.",
    "The paper does not limit either depot, so one pooled depot stands for both, with the "
    "shorter of their two times to each station.",
    "As in the paper, the metro does not come back and nobody gives up.",
    "Coordinates are approximate, and the metro lines are placeholders that never run.",
)


class Rotterdam:
    """9,847 passengers are stranded, and twelve buses are all that can move them."""

    def build(self) -> Scenario:
        """The scenario."""
        names = list(STATIONS)
        pairs = [(i, j) for i in range(len(names)) for j in range(len(names)) if i != j]
        roads = [
            RoadTime(origin=names[i], destination=names[j], minutes=ROAD_MIN[i][j])
            for i, j in pairs
        ]
        roads += [
            RoadTime(origin="depots", destination=name, minutes=minutes)
            for name, minutes in zip(names, FROM_DEPOTS_MIN, strict=True)
        ]
        groups = [
            Group(origin=names[i], destination=names[j], count=STRANDED[i][j])
            for i, j in pairs
            if STRANDED[i][j]
        ]
        return Scenario(
            name="rotterdam",
            description="Six closed stations and 9,847 stranded passengers, from Gu et al. (2018)",
            assumptions=ASSUMPTIONS,
            start="17:00",
            duration_min=180,
            run_out_min=420,
            stations=tuple(
                Station(id=name, lat=lat, lon=lon) for name, (lat, lon) in STATIONS.items()
            ),
            lines=(
                _metro("east-west", "Eendrachtsplein", "Beurs", "Blaak"),
                _metro("north-south", "Stadhuis", "Beurs", "Leuvehaven", "Wilhelminaplein"),
            ),
            depots=(
                Depot(id="depots", lat=51.897, lon=4.455, buses=12, bus_capacity=BUS_CAPACITY),
            ),
            roads=Roads(stop_min=STOP_MIN, times=tuple(roads)),
            demand=Demand(groups=tuple(groups)),
            incidents=(
                StationClosed(
                    sites=(tuple(names),), trains_pass=False, duration=Fixed(minutes=720)
                ),
            ),
            behaviour=REACTING.replace(information_lag_min=0, patience_min=720),
            dwell=Dwell(),
        )


def _metro(name: str, *stops: str) -> Line:
    return Line(
        id=name,
        mode="metro",
        stops=stops,
        run_min=(1.5,) * (len(stops) - 1),
        vehicle_capacity=1000,
        headway_min=4,
    )
