"""The few pairs of bridge stops between which the MIP may order buses, and the ways by them."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache, partial
from itertools import permutations

import numpy as np

from baselines.line_network import UNADVISED
from baselines.mpc.horizon import Horizon
from baselines.mpc.legs import Way
from baselines.mpc.services import is_worth_starting, loading_min, ordered_line
from baselines.mpc.ways import Ways
from baselines.paths import Ride
from transit_env import OperatorView
from transit_env.common.arrays import Floats, dot

LEAST_PAIRS, BUSES_A_PAIR = 4, 4  # the MIP chooses among so many, or more for a large fleet
WEIGHED_TRIPS = 250  # the busiest


def order_buses(view: OperatorView, horizon: Horizon, ways: Ways) -> dict[int, list[Way]]:
    """Add the most promising pairs to the lines. Returns the new ways, by a trip's place."""
    if not (view.bounds.spare_buses and "reroute" in view.levers and is_worth_starting(view)):
        return {}
    costs, stops = view.scenario.costs, view.layout.bridge_stops.tolist()
    trips, between = ways.trips[:WEIGHED_TRIPS], cache(partial(_between, view, ways))
    ride_min = view.road_min()[np.ix_(stops, stops)] + view.scenario.roads.stop_min
    ride_min = ride_min + loading_min(view, view.vehicles().capacity[-1]) / 3
    looks_min = (costs.ride_weight + costs.wait_weight / 4) * ride_min  # as with two buses or so
    np.fill_diagonal(looks_min, np.inf)
    gains = np.zeros((len(trips), len(stops), len(stops)))
    for own, trip, known in zip(gains, trips, ways.of, strict=False):
        to_min = [between(trip.origin, stop)[1] for stop in stops]
        on_min = [between(stop, trip.destination)[1] for stop in stops]
        own[:] = (ways.worst_min(trip, known) - np.add.outer(to_min, on_min) - looks_min).clip(0)
    found, volumes = defaultdict(list), np.array([trip.volume for trip in trips])
    for start, end in _best_pairs(view, volumes, gains, ride_min):
        name = stops[start], stops[end]
        ways.lines[name] = ordered_line(view, (start, end), horizon)
        for hop in (start, end), (end, start):
            leg, minutes = (stops[hop[0]], stops[hop[1]], "bus"), float(ride_min[hop])
            ways.legs.add_ride(leg, Ride(name, ((name, hop[0]),), minutes))
            cost_min = costs.ride_weight * minutes
            bus = Way(UNADVISED, cost_min, float(looks_min[hop]), ((leg, 0.0),), minutes)
            for place in np.flatnonzero(gains[:, hop[0], hop[1]]).tolist():
                to, _ = between(trips[place].origin, leg[0])
                on, _ = between(leg[1], trips[place].destination)
                if to and on and all(own != leg for way in ways.of[place] for own, _ in way.legs):
                    found[place].append(
                        to.then(bus, costs.transfer_min).then(on, costs.transfer_min)
                    )
    return found


def _between(view: OperatorView, ways: Ways, start: int, end: int) -> tuple[Way | None, float]:
    """The way to or from a bus on the regular services, and what it is reckoned to cost."""
    legs = ways.network.choice.legs(start, end) if start != end else []
    way = ways.legs.way(legs) if legs or start == end else None
    if way is None or way.awaits or ways.needs(way):
        return None, np.inf
    return way, ways.feared_min(way) + view.scenario.costs.transfer_min * bool(way.legs)


def _best_pairs(
    view: OperatorView, volumes: Floats, gains: Floats, ride_min: Floats
) -> Iterator[tuple[int, int]]:
    """Those that buses serve now, then the most promising. Each halves its trips' gains.

    A pair is named by its busier direction, in which its buses begin.
    """
    served = {frozenset(own) for own in (view.reroute()["bus_stops"][:, :2] - 1).tolist()}
    left = list(permutations(range(len(ride_min)), 2))
    for _ in range(max(LEAST_PAIRS, view.bounds.spare_buses // BUSES_A_PAIR)):
        totals = dot(volumes, gains)
        scores = (totals + 0.9 * totals.T) / np.sqrt(ride_min + 5)
        best = max(left, key=lambda pair: (frozenset(pair) in served, scores[pair]), default=None)
        if best is None or not (scores[best] or frozenset(best) in served):
            return
        yield best
        left = [pair for pair in left if set(pair) != set(best)]
        taken = np.maximum(gains[:, best[0], best[1]], gains[:, best[1], best[0]])
        gains = (gains - taken[:, None, None] / 2).clip(0)
