"""What is known of each job for buses beforehand, and a rough sum of whether it would pay."""

from collections.abc import Hashable, Iterator
from itertools import combinations
from math import ceil, sqrt
from typing import NamedTuple

from transit_env.codecs.commands.jobs import Job, route_of
from transit_env.codecs.commands.situation import Situation
from transit_env.codecs.graph.benefits import reading
from transit_env.codecs.graph.rows import STOPS
from transit_env.codecs.graph.trips import HALF_DRIVE_S
from transit_env.commands import Express, Send
from transit_env.network.services.bridging import bus_places


class Use(NamedTuple):
    """What passengers make of a job."""

    share: float  # of those who would gain, that come
    turnover: float  # the times that a place is taken in a round trip


AT_A_CLOSURE = {Send: Use(0.9, 2.8), Express: Use(0.65, 1.6)}  # fitted on training days
FOR_A_CROWD = Use(1, 1)  # all go one way


class Supply(NamedTuple):
    """A spare bus that is sent to some place."""

    places: int
    useful_min: float  # from its arrival, until passengers are expected to need it no more
    cost: float  # the operator's, in passenger-minutes
    wait_weight: float
    use: Use


class Prospect(NamedTuple):
    """A bridging line, or a pair of bridge stops. docs/command-environment.md has the formulas."""

    job: Job  # for one bus
    stops: list[int]  # buses begin at the first
    limit: int
    round_trip_min: float
    riders_per_min: float
    gain_min: float  # of each rider, before the wait
    bus: Supply

    def needed(self) -> int:
        """Enough buses to carry all riders, or more where shorter waits pay for them."""
        bus, riders = self.bus, self.riders_per_min * self.round_trip_min
        for_waits = sqrt(riders * bus.useful_min * bus.wait_weight / bus.cost)
        return ceil(max(riders / (bus.places * bus.use.turnover), for_waits))

    def benefit(self, buses: int) -> float:
        """What passengers would gain in all, in minutes."""
        wait_min = self.bus.wait_weight * self.round_trip_min / max(buses, 1)
        return self.bus.useful_min * self.carried_per_min(buses) * max(self.gain_min - wait_min, 0)

    def ratio(self, buses: int, present: int = 0) -> float:
        """The benefit over the cost of so many buses, beyond those that are present."""
        gain = self.benefit(buses) - (self.benefit(present) if present else 0)
        return gain / (max(buses - present, 1) * self.bus.cost)

    def carried_per_min(self, buses: int) -> float:
        """Its riders, as far as so many buses have room for them."""
        room = self.bus.use.turnover * self.bus.places * buses
        return min(self.riders_per_min, room / self.round_trip_min)


def prospects(now: Situation) -> dict[Hashable, Prospect]:
    """Those that have riders, by their routes."""
    return {route_of(own.job): own for own in (*_lines(now), *_pairs(now))}


def _lines(now: Situation) -> Iterator[Prospect]:
    reach_min = reading(now.column("lines", "reach"), HALF_DRIVE_S / 60).tolist()
    rows = zip(now.view.layout.line_slots.values(), now.benefits("lines"), reach_min, strict=False)
    for slot, (riders, gain_min), reach in rows:
        if riders and (line := now.view.layout.lines[slot]) and line.is_bridging:
            stops = [now.numbers[stop] for stop in line.directions[0].stops]
            course = stops, int(now.fleets.limit[slot] - now.fleets.standing[slot])
            bus = _supply(now, Send, stops[0], reach)
            demand = line.round_trip_min, bus.use.share * riders, gain_min
            yield Prospect(Send(line.id, 1), *course, *demand, bus)


def _pairs(now: Situation) -> Iterator[Prospect]:
    """Buses begin at the end that has more riders."""
    view, benefits = now.view, now.benefits("pairs")
    stops, stations = view.layout.bridge_stops[:STOPS].tolist(), view.scenario.stations
    drive_min = (view.road_min()[stops][:, stops] + view.scenario.roads.stop_min).tolist()
    reach_min = reading(now.column("stations", "reach"), HALF_DRIVE_S / 60).tolist()
    supplies = [_supply(now, Express, *own) for own in zip(stops, reach_min, strict=False)]
    for here, there in combinations(range(len(stops)), 2):
        out, back = benefits[STOPS * here + there], benefits[STOPS * there + here]
        if riders := out[0] + back[0]:
            here, there = (here, there) if out >= back else (there, here)
            job = Express(stations[stops[here]].id, stations[stops[there]].id, 1)
            round_trip_min, bus = drive_min[here][there] + drive_min[there][here], supplies[here]
            demand = bus.use.share * riders, (out[0] * out[1] + back[0] * back[1]) / riders
            course = [stops[here], stops[there]], now.spare_buses, round_trip_min
            yield Prospect(job, *course, *demand, bus)


def _supply(now: Situation, kind: type[Job], start: int, reach_min: float) -> Supply:
    scenario, useful_min = now.view.scenario, now.trouble_min(start, reach_min)
    costs = scenario.costs
    money = 2 * costs.depot_move + costs.bus_hour * (reach_min + useful_min) / 60
    cost = max(money / costs.value_of_min, 1)
    use = FOR_A_CROWD if now.trouble_at(start).backlog_min else AT_A_CLOSURE[kind]
    return Supply(bus_places(scenario), useful_min, cost, costs.wait_weight, use)
