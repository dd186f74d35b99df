"""What is allowed in a scenario, and yet probably a mistake."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from transit_env.errors import some
from transit_env.scenario.closures import doubts_about_closures
from transit_env.scenario.parts.incidents import BusStopsClosed, DemandSurge
from transit_env.scenario.reach import Reach
from transit_env.scenario.scenario import Scenario

FASTEST_KMH = {"bus": 130, "metro": 350}
ROUNDING_MIN = 1  # timetables are often in whole minutes
STRAY_KM = 200


def problems_of(scenario: Scenario) -> list[str]:
    """Each in a sentence."""
    finders = (_of_places, _of_speeds, _of_service, _of_demand, _of_journeys, _of_incidents)
    return [problem for find in (*finders, doubts_about_closures) for problem in find(scenario)]


def _of_places(scenario: Scenario) -> Iterator[str]:
    km = scenario.places_km()
    points = np.array(list(km.values()))
    centre = complex(np.median(points.real), np.median(points.imag))
    if strays := [place for place, point in km.items() if abs(point - centre) > STRAY_KM]:
        yield f"over {STRAY_KM} km from the centre, so check lat and lon: {some(strays)}"
    used = {stop for line in scenario.lines for route in line.routes for stop in route.stops}
    used.update(end for walk in scenario.walks for end in walk.between)
    if unused := [station.id for station in scenario.stations if station.id not in used]:
        yield f"stations on no line and no walk: {some(unused)}"


def _of_speeds(scenario: Scenario) -> Iterator[str]:
    km = scenario.places_km()
    hasty = {
        line.id: f"{line.id} ({here} to {there})"
        for line in scenario.lines
        for route in line.routes
        for (here, there), minutes in zip(pairwise(route.stops), route.run_min, strict=True)
        if abs(km[here] - km[there]) / (minutes + ROUNDING_MIN) * 60 > FASTEST_KMH[line.mode]
    }
    if hasty:
        yield f"lines with run times too short for the distance: {some(hasty.values())}"


def _of_service(scenario: Scenario) -> Iterator[str]:
    if not any(line.runs_normally for line in scenario.lines):
        yield "no line has a timetable, a headway_min or a fleet, so nothing runs unless ordered to"
    elif all(line.timetable for line in scenario.lines):
        last_min = max(
            max(trips.departures_min) for line in scenario.lines for trips in line.timetable
        )
        if last_min < scenario.duration_min:
            yield (
                f"the last vehicle sets out in minute {last_min:g} of {scenario.duration_min:g}, "
                "so later passengers may find no service"
            )


def _of_demand(scenario: Scenario) -> Iterator[str]:
    demand = scenario.demand
    if not scenario.expected_passengers():
        yield "there are no passengers"
    periods = int(np.ceil(scenario.duration_min / demand.period_min))
    if late := sum(sum(flow.trips[periods:]) for flow in demand.flows):
        yield f"{late:,.0f} trips lie in periods after the end, and never appear"
    entering: dict[str, float] = defaultdict(float)
    for flow in demand.flows:
        entering[flow.origin] += sum(flow.trips[:periods]) / periods / demand.period_min
    gated = {stop for line in scenario.lines if line.mode == "metro" for stop in line.stops}
    jammed = [
        s.id
        for s in scenario.stations
        if s.id in gated and entering[s.id] > s.gate_capacity_per_min
    ]
    if jammed:
        yield f"stations whose mean demand is more than their gates admit: {some(jammed)}"


def _of_journeys(scenario: Scenario) -> Iterator[str]:
    reach = Reach(scenario.stations, scenario.lines, scenario.walk_minutes())
    numbers, demand = scenario.station_numbers(), scenario.demand
    journeys = [(flow, sum(flow.trips)) for flow in demand.flows]
    stuck: dict[str, float] = defaultdict(float)
    for journey, trips in (*journeys, *((group, group.count) for group in demand.groups)):
        if trips and not reach.joins(numbers[journey.origin], numbers[journey.destination]):
            stuck[f"{journey.origin} to {journey.destination}"] += trips
    if stuck:
        yield f"{sum(stuck.values()):,.0f} trips have no way by the normal service: {some(stuck)}"


def _of_incidents(scenario: Scenario) -> Iterator[str]:
    origins = {flow.origin for flow in scenario.demand.flows}
    bus_stops = {
        s for line in scenario.lines if line.mode == "bus" for r in line.routes for s in r.stops
    }
    for number, incident in enumerate(scenario.incidents):
        for site in incident.sites:
            if isinstance(incident, DemandSurge) and origins.isdisjoint(site):
                yield f"incidents[{number}] does nothing at {some(site)}, where no flow begins"
            if isinstance(incident, BusStopsClosed) and bus_stops.isdisjoint(site):
                yield f"incidents[{number}] closes {some(site)}, where no bus line calls"
    if scenario.incidents and not any(depot.buses for depot in scenario.depots):
        yield "no depot has spare buses, so none can be ordered along a route of its own"
