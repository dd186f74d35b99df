"""Who would take a bus between the affected stations, and what it would spare them."""

from itertools import permutations

import numpy as np

from baselines.line_network import LineNetwork, way_min
from baselines.lookups import guided_trips
from baselines.outlook import Outlook
from baselines.paths import Ride
from transit_env import OperatorView
from transit_env.common.arrays import Array, Floats, dot
from transit_env.readings import Leg


def bus_riders(
    view: OperatorView, outlook: Outlook, stops: Array, periods: int, period_min: float
) -> tuple[Floats, Floats]:
    """The riders of each bus trip, were all of them run.

    Returns [stops, stops, periods] those who are ready by then, and [stops, stops] the minutes that
    they can expect to be spared in all.
    """
    scenario, trips = view.scenario, guided_trips(view)
    steps = scenario.to_steps(periods * period_min)
    arrivals = (outlook.arrivals * outlook.relevance)[:steps]
    arrivals[0] += view.approaching()[trips]
    come = np.cumsum([outlook.waiting, *arrivals], axis=0)  # [steps + 1, trips]
    times_min, starts_min = (
        np.arange(len(come)) * scenario.step_min,
        np.arange(periods) * period_min,
    )
    arrivals[0] += outlook.waiting
    chances = outlook.lasting[:steps, None] * arrivals / arrivals.clip(1e-12)

    slot_of = {station: slot for slot, station in enumerate(stops.tolist())}
    ways = view.route_choice(permutations(slot_of, 2)).ways(*trips)
    arrived, spared_min = np.zeros((len(stops), len(stops), periods)), np.zeros((len(stops),) * 2)
    rides = {trip: _bus_rides(ways[trip], slot_of) for trip in np.flatnonzero(come[-1])}
    if not any(rides.values()):
        return arrived, spared_min
    otherwise_min = _otherwise_min(view, outlook)[:steps]
    for trip, own in rides.items():
        gains_min = (otherwise_min[:, trip] - way_min(scenario, ways[trip])).clip(0)
        for pair, lead_min in own.items():
            ready = np.interp(starts_min - lead_min, times_min, come[:, trip], left=0)
            in_time = np.diff(come[:, trip].clip(max=ready[-1])[1:], prepend=0)
            arrived[pair] += ready
            spared_min[pair] += dot(in_time * chances[:, trip], gains_min) / len(own)
    return arrived, spared_min


def _bus_rides(way: list[Leg], slot_of: dict[int, int]) -> dict[tuple[int, int], float]:
    """A way's rides between the stops, and how long it takes to get to each."""
    rides, lead_min = {}, 0.0
    for leg in way:
        if np.isinf(leg.headway_min):
            break
        if leg.mode == "bus" and leg.origin in slot_of and leg.destination in slot_of:
            rides[slot_of[leg.origin], slot_of[leg.destination]] = lead_min
        lead_min += leg.headway_min / 2 + leg.minutes
    return rides


def _otherwise_min(view: OperatorView, outlook: Outlook) -> Floats:
    """[steps, guided trips]: the cost without these buses.

    A way round counts for as many as its fullest segment has room for.
    """
    network, fleets = LineNetwork(view, detours=False), view.fleets()
    trips = outlook.expected_trips()
    trips[guided_trips(view)] += outlook.waiting
    loads = network.unadvised(trips).loads
    seats = fleets.capacity * outlook.expected_min / fleets.round_trip_min.clip(1e-9)

    def fullness(ride: Ride) -> float:
        load = max(loads.get(segment, 0) for segment in ride.segments)
        return float(load / seats[ride.line]) if seats[ride.line] else np.inf

    otherwise_min = outlook.unaided_min.copy()
    ways = network.choice.ways(*guided_trips(view))
    for trip, (way, path) in enumerate(zip(ways, network.own_paths, strict=True)):
        if path:
            spared_min = (otherwise_min[:, trip] - way_min(view.scenario, way)).clip(0)
            fullest = max([1, *(min(map(fullness, leg)) for leg in path.legs)])
            otherwise_min[:, trip] -= spared_min / fullest
    return otherwise_min
