"""What is known of each job for buses beforehand, and a rough sum of whether it would pay."""

from collections.abc import Hashable, Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from transit_env.codecs.commands.jobs import Job, route_of
from transit_env.codecs.commands.situation import Situation
from transit_env.codecs.graph.benefits import reading
from transit_env.codecs.graph.rows import LINES, STOPS
from transit_env.codecs.graph.trips import HALF_DRIVE_S
from transit_env.commands import Express, Send
from transit_env.scenario import Costs


class Prospect(NamedTuple):
    """A bridging line, or a pair of bridge stops with its riders in both directions."""

    job: Job  # for one bus
    start: int
    limit: int
    round_trip_min: float
    riders_per_min: float
    gain_min: float  # of each rider, before the wait
    reach_min: float  # for a spare bus to get there
    useful_min: float  # from then on
    places: int  # in a bus

    def benefit_cost_ratio(self, costs: Costs, present: int, more: int) -> float:
        """Of so many more buses. docs/command-environment.md has the formula."""
        gain = self._gain_per_min(costs, present + more) - self._gain_per_min(costs, present)
        money = 2 * costs.depot_move + costs.bus_hour * (self.reach_min + self.useful_min) / 60
        return self.useful_min * gain * costs.value_of_min / max(more * money, 1)

    def carried_per_min(self, buses: int) -> float:
        """Each place is taken once in each direction."""
        return min(self.riders_per_min, 2 * self.places * buses / self.round_trip_min)

    def _gain_per_min(self, costs: Costs, buses: int) -> float:
        wait_min = costs.wait_weight * self.round_trip_min / max(buses, 1)
        return self.carried_per_min(buses) * max(self.gain_min - wait_min, 0)


def prospects(now: Situation) -> dict[Hashable, Prospect]:
    """All of them, by their routes."""
    return {route_of(own.job): own for own in (*_lines(now), *_pairs(now))}


def _lines(now: Situation) -> Iterator[Prospect]:
    lines = [(slot, line) for slot, line in enumerate(now.view.layout.lines) if line][:LINES]
    reach_min = reading(now.column("lines", "reach"), HALF_DRIVE_S / 60).tolist()
    rows = zip(lines, now.benefits("lines"), reach_min, strict=False)
    for (slot, line), (riders, gain_min), reach in rows:
        if line.is_bridging and (room := int(now.fleets.limit[slot] - now.fleets.standing[slot])):
            start = now.numbers[line.directions[0].stops[0]]
            course = start, room, line.round_trip_min, riders, gain_min
            yield Prospect(Send(line.id, 1), *course, *_supply(now, start, reach))


def _pairs(now: Situation) -> Iterator[Prospect]:
    """Buses begin at the end that has more riders."""
    view, benefits = now.view, now.benefits("pairs")
    stops, stations = view.layout.bridge_stops[:STOPS].tolist(), view.scenario.stations
    drive_min = (view.road_min()[np.ix_(stops, stops)] + view.scenario.roads.stop_min).tolist()
    reach_min = reading(now.column("stations", "reach"), HALF_DRIVE_S / 60).tolist()
    supplies = [_supply(now, *own) for own in zip(stops, reach_min, strict=False)]
    for here, there in combinations(range(len(stops)), 2):
        out, back = benefits[STOPS * here + there], benefits[STOPS * there + here]
        here, there = (here, there) if out >= back else (there, here)
        riders, round_trip_min = out[0] + back[0], drive_min[here][there] + drive_min[there][here]
        gain_min = (out[0] * out[1] + back[0] * back[1]) / (riders or 1)
        job = Express(stations[stops[here]].id, stations[stops[there]].id, 1)
        course = stops[here], view.bounds.spare_buses, round_trip_min
        yield Prospect(job, *course, riders, gain_min, *supplies[here])


def _supply(now: Situation, start: int, reach_min: float) -> tuple[float, float, int]:
    places = max((depot.bus_capacity for depot in now.view.scenario.depots), default=80)
    return reach_min, now.trouble_min(start, reach_min), places
