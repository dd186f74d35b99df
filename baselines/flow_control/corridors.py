"""Each pattern of each metro line, seen as the single line that stage 1 is about."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from baselines.line_network import running_lines
from transit_env import OperatorView
from transit_env.common.arrays import Floats


class Corridor(NamedTuple):
    """One pattern of a line; of a ring, one lap. Arrays are by stop along it, or by step."""

    stations: list[int]
    capacity: float  # a step
    trips: Floats  # [stops, stops]: where those who board get off, over the horizon
    arrivals: Floats  # [steps, stops]: through the gates
    transfers: Floats  # [steps, stops]
    gate_share: Floats  # [stops]: of all who pass a station's gates, those who take this corridor
    outside: Floats  # [stops]
    platform: Floats


def running_metro_lines(view: OperatorView) -> list[int]:
    """The slots of those that can run, and have a train."""
    lines = running_lines(view).items()
    return [slot for slot, line in lines if line.service.mode == "metro" and line.assigned]


def corridors(view: OperatorView, steps: int, slots: list[int]) -> Iterator[Corridor]:
    """Passengers go the way that looks best, and share out over a leg's lines by frequency."""
    forecast, fleets, crowds = view.forecast(steps), view.fleets(), view.crowds()
    choice, coming = view.route_choice(), forecast.sum(axis=0) + view.waiting()
    loads = {leg: n for leg, n in choice.loads(coming).items() if leg.mode == "metro"}
    gated = {leg: n for leg, n in choice.loads(coming, most_legs=1).items() if leg.mode == "metro"}
    boarding, entering = (
        np.bincount([leg.origin for leg in own], list(own.values()), len(coming)).clip(1e-9)
        for own in (loads, gated)
    )
    departures = forecast.sum(axis=2)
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
            yield Corridor(
                stations=stations,
                capacity=fleets.capacity[slot] / round_trip_min * view.scenario.step_min,
                trips=trips,
                arrivals=pace[:, stations] * through_gates,
                transfers=np.outer(
                    departures.sum(axis=1) / max(coming.sum(), 1e-9),
                    trips.sum(axis=1) - through_gates,
                ),
                gate_share=gate_share,
                outside=crowds.outside[stations] * gate_share,
                platform=crowds.platform[stations] * trips.sum(axis=1) / boarding[stations],
            )
