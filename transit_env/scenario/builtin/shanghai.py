"""Shanghai's line 5 in the morning peak, after Yang et al. (2017). Its demand is reconstructed."""

from functools import cache

import numpy as np

from transit_env.common.arrays import Floats
from transit_env.scenario.geography import at_km
from transit_env.scenario.parts.demand import Demand, Flow
from transit_env.scenario.parts.network import Depot, Line, Station
from transit_env.scenario.parts.parameters import REACTING, Control, Dwell
from transit_env.scenario.parts.roads import Roads
from transit_env.scenario.scenario import Scenario

# Seconds after a train leaves the first station (the paper's Table 3). The last is our own.
OFFSETS_S = {
    "Minhang DA": 0,
    "Wenjin Road": 120,
    "Huaning Road": 240,
    "Jinping Road": 420,
    "Dongchuan Road": 540,
    "Jianchuan Road": 660,
    "Beiqiao": 840,
    "Zhuanqiao": 1080,
    "Yindu Road": 1260,
    "Chunshen Road": 1380,
    "Xinzhuang": 1560,
}
HEADWAY_MIN, INTERVALS, TRAIN_CAPACITY, GATE_CAPACITY = 4, 45, 986, 5 * 100
BUSES, BUS_CAPACITY = 30, 150

# What the paper states of the demand.
BOARDINGS_8_TO_9, TO_TERMINUS = 11_492, 11_174
LOADS_IN_INTERVAL_20 = (1.139, 1.355, 1.452, 1.564)  # leaving the last four, were there room
# What we chose: the first seven stations' parts of the load, and the shape of the peak.
UPSTREAM_SHARES = (70, 55, 45, 170, 450, 100, 233)
PEAK_INTERVAL, RISE_INTERVALS, OFF_PEAK = 22, 7.5, 0.2

SPEED_KMH = 38  # of the trains; it spaces the stations along a straight line


def trips(intervals: Floats) -> Floats:
    """[len(intervals), origins, destinations]: the trips in some of each origin's intervals.

    Interval t at a station is the four minutes before the tth train leaves it.
    """
    return _profile(intervals, _fall_intervals())[:, :, None] * _interval_20()


@cache
def _interval_20() -> Floats:
    """[origins, destinations]. Those who are not bound for the terminus ride two stops."""
    stations, staying = len(OFFSETS_S), TO_TERMINUS / BOARDINGS_8_TO_9
    origins = np.arange(stations - 1)
    shares = np.zeros((stations - 1, stations))
    shares[:, -1] = staying
    np.add.at(shares, (origins, np.minimum(origins + 2, stations - 1)), 1 - staying)
    on_board = np.triu(1 - np.cumsum(shares, axis=1)[:, :-1])  # [origins, leaving a station]
    mixes = np.zeros((stations - 1, 4))  # the first seven together, then each of the last three
    mixes[:7, 0], mixes[7:, 1:] = UPSTREAM_SHARES, np.eye(3)
    sizes = np.linalg.solve(
        on_board[:, -4:].T @ mixes, np.multiply(LOADS_IN_INTERVAL_20, TRAIN_CAPACITY)
    )
    matrix: Floats = (mixes @ sizes)[:, None] * shares
    return matrix


def _profile(intervals: Floats, fall: float) -> Floats:
    """A bell that is 1 in interval 20."""

    def bell(at: Floats) -> Floats:
        width = np.where(at < PEAK_INTERVAL, RISE_INTERVALS, fall)
        heights: Floats = OFF_PEAK + (1 - OFF_PEAK) * np.exp(
            -(((at - PEAK_INTERVAL) / width) ** 2) / 2
        )
        return heights

    return bell(intervals) / bell(np.array(20.0))


def _intervals_of_steps() -> Floats:
    """[steps, origins]: each step of the clock, as a station's own interval."""
    offsets = np.array(list(OFFSETS_S.values())[:-1]) / 60 / HEADWAY_MIN
    intervals: Floats = np.arange(1, INTERVALS + 1)[:, None] - offsets
    return intervals


@cache
def _fall_intervals() -> float:
    """The width of the bell's falling side that gives the stated boardings from 08:00 to 09:00."""
    widths, last_hour = np.linspace(3, 30, 541), _intervals_of_steps()[-60 // HEADWAY_MIN :]
    boardings = [(_profile(last_hour, width) @ _interval_20()).sum() for width in widths]
    return float(np.interp(BOARDINGS_8_TO_9, boardings, widths))


class Shanghai5:
    """An oversaturated commuter line with no incident, after Yang et al. (2017)."""

    def build(self) -> Scenario:
        """The scenario."""
        names, by_step = list(OFFSETS_S), trips(_intervals_of_steps())
        return Scenario(
            name="shanghai-5",
            description="Shanghai's line 5 from 06:00 to 09:00, with reconstructed demand",
            assumptions=(
                "Headway, run times, train, gate and bus capacities are from Yang et al. (2017).",
                "Demand is reconstructed: it has the paper's boardings from 08:00 to 09:00, "
                "its share to the terminus and its loads in interval 20. The rest is invented.",
                "Coordinates, the depot's place and the platforms' capacity are invented.",
            ),
            start="06:00",
            duration_min=INTERVALS * HEADWAY_MIN,
            step_min=HEADWAY_MIN,
            stations=tuple(
                Station(
                    id=name,
                    **at_km(0, SPEED_KMH * offset_s / 3600),
                    gate_capacity_per_min=GATE_CAPACITY / HEADWAY_MIN,
                    platform_capacity=500,
                )
                for name, offset_s in OFFSETS_S.items()
            ),
            lines=(
                Line(
                    id="5",
                    mode="metro",
                    stops=tuple(names),
                    run_min=(np.diff(list(OFFSETS_S.values())) / 60).tolist(),
                    vehicle_capacity=TRAIN_CAPACITY,
                    headway_min=HEADWAY_MIN,
                ),
            ),
            depots=(Depot(id="depot", **at_km(2, 8), buses=BUSES, bus_capacity=BUS_CAPACITY),),
            roads=Roads(speed_kmh=25, circuity=1),
            demand=Demand(
                period_min=HEADWAY_MIN,
                day_sd=0.05,
                drift_sd=0.05,
                flows=tuple(
                    Flow(
                        origin=names[origin],
                        destination=names[destination],
                        trips=by_step[:, origin, destination].round(4).tolist(),
                    )
                    for origin, destination in np.argwhere(by_step.any(axis=0))
                ),
            ),
            behaviour=REACTING,
            dwell=Dwell(),
            control=Control(bridge_stops=len(names)),
        )
