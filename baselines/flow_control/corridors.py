"""Each pattern of each metro line, seen as the single line that stage 1 is about."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from baselines.flow_control.model import Inflow, alighting_shares
from baselines.lookups import running_lines
from transit_env import OperatorView
from transit_env.common.arrays import Floats
from transit_env.episode.sites import platform_rooms

DECIMALS = 4  # rounding errors would be coefficients too small for the solver


class Corridor(NamedTuple):
    """One pattern of a line; of a ring, one lap."""

    stations: list[int]
    trips: Floats  # [stops, stops]: where those who board get off, over the horizon
    gate_share: Floats  # [stops]: of all who pass a station's gates, those who take this corridor
    inflow: Inflow  # at the scenario's own weights, with a step as its interval


def running_metro_lines(view: OperatorView) -> list[int]:
    """The slots of those that can run, and have a train."""
    lines = running_lines(view).items()
    return [slot for slot, line in lines if line.service.mode == "metro" and line.assigned]


def corridors(
    view: OperatorView, steps: int, slots: list[int], least_share: float, outside_premium: float
) -> Iterator[Corridor]:
    """Passengers go the way that looks best, and share out over a leg's lines by frequency."""
    forecast, fleets, crowds = view.forecast(steps), view.fleets(), view.crowds()
    choice, coming = view.route_choice(), forecast.sum(axis=0) + view.waiting()
    loads = {leg: n for leg, n in choice.loads(coming).items() if leg.mode == "metro"}
    gated = {leg: n for leg, n in choice.loads(coming, most_legs=1).items() if leg.mode == "metro"}
    boarding, entering = (
        np.bincount([leg.origin for leg in own], list(own.values()), len(coming)).clip(1e-9)
        for own in (loads, gated)
    )
    scenario, departures = view.scenario, forecast.sum(axis=2)
    gates = np.array([own.gate_capacity_per_min * scenario.step_min for own in scenario.stations])
    pace = departures / coming.sum(axis=1).clip(1e-9)  # [steps, stations]: of all, those in a step
    for slot in slots:
        for pattern in view.patterns(slot):
            round_trip_min = fleets.round_trip_min[slot] / pattern.share
            headway_min = round_trip_min / fleets.assigned[slot]
            stations = list(dict.fromkeys(call.station for call in pattern.calls))
            position = {station: number for number, station in enumerate(stations)}
            trips, first = np.zeros((2, len(stations), len(stations)))
            for leg, passengers in loads.items():
                start, end = (
                    position.get(leg.origin, len(stations)),
                    position.get(leg.destination, -1),
                )
                is_allowed = start not in pattern.no_boarding and end not in pattern.no_alighting
                if start < end and is_allowed and np.isfinite(leg.headway_min):
                    share = min(leg.headway_min / headway_min, 1)
                    trips[start, end] = share * passengers
                    first[start, end] = share * gated.get(leg, 0)
            through_gates, gate_share = first.sum(axis=1), first.sum(axis=1) / entering[stations]
            inflow = Inflow(
                arrivals=(pace[:, stations] * through_gates).round(DECIMALS),
                alighting=alighting_shares(trips).round(DECIMALS),
                train_capacity=fleets.capacity[slot] / round_trip_min * scenario.step_min,
                gate_capacity=gates[stations] * gate_share,
                least_share=least_share,
                outside_cost=scenario.costs.outside_weight * (1 + outside_premium),
                platform_cost=scenario.costs.wait_weight,
                transfers=np.outer(
                    departures.sum(axis=1) / max(coming.sum(), 1e-9),
                    trips.sum(axis=1) - through_gates,
                ).round(DECIMALS),
                outside_now=(crowds.outside[stations] * gate_share).round(DECIMALS),
                platform_now=(
                    crowds.platform[stations] * trips.sum(axis=1) / boarding[stations]
                ).round(DECIMALS),
                platform_room=platform_rooms(view)[stations],
                crowding_cost=scenario.costs.crowding_weight,
            )
            yield Corridor(stations, trips, gate_share, inflow)
