"""A scenario's demand and incident laws as tables."""

from functools import lru_cache

import numpy as np

from transit_env.common.arrays import tail_sums
from transit_env.engine.numba_ext.jit import entry_point
from transit_env.engine.state.world import FLOW, NONE, PASSENGER, Array, World, blank
from transit_env.network.planner import Trips
from transit_env.scenario import DemandSurge, Scenario
from transit_env.scenario.flow_table import FlowTable
from transit_env.scenario.parts.durations import Duration


def demand_tables(scenario: Scenario, flows: FlowTable) -> dict[str, Array]:
    """Those of a world's arrays, with each origin's flows side by side."""
    order, stations = np.argsort(flows.origins, kind="stable"), len(scenario.stations)
    origins = flows.origins[order]
    first_flow = np.searchsorted(origins, np.arange(stations + 1))
    steps_per_period = scenario.to_steps(scenario.demand.period_min)
    period = np.arange(scenario.steps) // steps_per_period
    trips = np.zeros((period[-1] + 1, len(order)))
    trips[: flows.trips.shape[1]] = flows.trips.T[: len(trips), order]
    by_origin = np.array([np.bincount(origins, row, stations) for row in trips], float)
    table = blank(trips.shape, FLOW, destination=flows.destinations[order])
    _share_out(trips, by_origin, first_flow, table)

    certain = _certain_passengers(scenario)
    certain_from = np.zeros((scenario.steps, stations), np.int64)
    np.add.at(certain_from, (certain_steps(certain, scenario), certain["origin"]), 1)
    return {
        "profile": by_origin[period] / steps_per_period,
        "periods": period,
        "first_flow": first_flow,
        "flows": table,
        "certain": certain,
        "certain_from": certain_from,
        "surge": _mean_surge(scenario),
    }


@entry_point
def _share_out(trips: Array, by_origin: Array, first_flow: Array, table: Array) -> None:
    """Fill in the flows' `cumulative` and `guess`, wherever their origin has trips."""
    for period, flows in enumerate(table):
        for origin, in_all in enumerate(by_origin[period]):
            if in_all == 0:
                continue
            first, count = first_flow[origin], first_flow[origin + 1] - first_flow[origin]
            so_far, guess = 0.0, first
            for number in range(first, first + count):
                so_far += trips[period, number]
                flows[number].cumulative = so_far / in_all
            for place in range(count):
                while flows[guess].cumulative <= place / count:
                    guess += 1
                flows[first + place].guess = guess


def certain_steps(certain: Array, scenario: Scenario) -> Array:
    """The step in which each certain passenger appears."""
    steps: Array = (certain["appear_s"] // (scenario.step_min * 60)).astype(int)
    return steps


def spread_over_destinations(world: World, scenario: Scenario, first: int, trips: Array) -> Array:
    """[steps, origins, destinations]: the random `trips` [steps, origins] and the certain ones."""
    stations = np.arange(len(scenario.stations))
    origins = np.repeat(stations, np.diff(world.first_flow))
    spread = np.zeros((len(trips), len(stations), len(stations)))
    for ahead, flows in enumerate(world.flows[world.periods[first : first + len(trips)]]):
        shares = np.diff(flows["cumulative"], prepend=0)
        shares = np.where(np.diff(origins, prepend=NONE), flows["cumulative"], shares)
        np.add.at(spread[ahead], (origins, flows["destination"]), shares * trips[ahead, origins])
    ahead_of = certain_steps(world.certain, scenario) - first
    due = (ahead_of >= 0) & (ahead_of < len(trips))
    np.add.at(
        spread,
        (ahead_of[due], world.certain["origin"][due], world.certain["destination"][due]),
        1,
    )
    return spread


def surge_at_sites(world: World, scenario: Scenario) -> Array:
    """The world's `surge`, for the sites of its incidents."""
    surge = world.surge.copy()
    for number, incident in enumerate(scenario.incidents):
        if isinstance(incident, DemandSurge):
            numbers, site = (
                scenario.station_numbers(),
                incident.sites[world.incidents["site"][number]],
            )
            surge[number, 0] = 1
            surge[number, 0, [numbers[station] for station in site]] = incident.factor
    return surge


def daily_trips(scenario: Scenario, flows: FlowTable) -> Trips:
    """All that the scenario's demand lists."""
    numbers, groups = scenario.station_numbers(), scenario.demand.groups
    rows = [(numbers[own.origin], numbers[own.destination], own.count) for own in groups]
    origins, destinations, counts = np.array(rows, np.int64).reshape(-1, 3).T
    random = Trips(flows.origins, flows.destinations, flows.trips.sum(axis=1).astype(np.float32))
    return random.plus(Trips(origins, destinations, counts.astype(np.float32)))


def _certain_passengers(scenario: Scenario) -> Array:
    numbers = scenario.station_numbers()
    groups = sorted(scenario.demand.groups, key=lambda group: group.at_min)
    return blank(
        len(groups),
        PASSENGER,
        appear_s=[group.at_min * 60 for group in groups],
        origin=[numbers[group.origin] for group in groups],
        destination=[numbers[group.destination] for group in groups],
    ).repeat([group.count for group in groups])


def survival_table(scenario: Scenario) -> Array:
    """The world's `survival` before anything is known of the day."""
    laws = [_survival(incident.duration, scenario.step_min) for incident in scenario.incidents]
    survival = np.zeros((len(laws), max(map(len, laws), default=0) + 1))
    for row, chances in zip(survival, laws, strict=True):
        row[: len(chances)] = chances
    return survival


@lru_cache(maxsize=32)
def _survival(law: Duration, step_min: float) -> Array:
    """A task's towns share a few laws."""
    return tail_sums(law.step_chances(step_min))[1:]


def _mean_surge(scenario: Scenario) -> Array:
    numbers = scenario.station_numbers()
    surge = np.ones((len(scenario.incidents), 2, len(numbers)))
    for factors, incident in zip(surge, scenario.incidents, strict=True):
        if isinstance(incident, DemandSurge):
            hit = [numbers[station] for site in incident.sites for station in set(site)]
            chances = np.bincount(hit, minlength=len(numbers)) / len(incident.sites)
            factors[1] += (incident.factor - 1) * chances
    return surge
