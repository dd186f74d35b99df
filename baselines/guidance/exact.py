"""Advice from the paper's MIP, solved for the named passengers of one drawn future."""

import numpy as np

from baselines.guidance.loading import Advice, Loading
from baselines.guidance.model import Group, Passenger, Rescheduling, Train, solve_exactly
from baselines.lookups import guided_trips, itineraries
from baselines.solver import Solver
from transit_env import OperatorView
from transit_env.common.arrays import Array
from transit_env.loading import Legs
from transit_env.readings import CallsMade

MOST_MISSED = 2  # full trains in a row, which keeps the number of trajectories down


def exact_advice(
    view: OperatorView,
    unadvised: Loading,
    groups: Array,
    empty: Advice,
    solver: Solver,
) -> Advice | None:
    """The MIP's choices for those who come while the advice lasts, on the trains of that future.

    `groups` [guided trips] says what each trip may change. A step without a passenger of a trip
    gets the advice of the nearest step that has one. None if the MIP has no plan.
    """
    scenario, journeys, routes = view.scenario, unadvised.journeys, _routes(view)
    trip_of = {pair: trip for trip, pair in enumerate(zip(*guided_trips(view), strict=True))}
    ahead = (journeys.appear_min // scenario.step_min).astype(int) - view.step
    coming = [
        (int(ahead[n]), trip, round(journeys.appear_min[n]))
        for n in np.flatnonzero((ahead >= 0) & (ahead < min(unadvised.steps, len(empty.shares))))
        if (trip := trip_of.get((journeys.origin[n], journeys.destination[n]))) is not None
        and routes[trip]
    ]
    problem = Rescheduling(
        scenario,
        [Passenger(minute, tuple(routes[t]), Group(groups[t])) for _, t, minute in coming],
        window_min=int(view.bounds.delay_steps * scenario.step_min),
        trains=_trains(view, unadvised.calls),
        delay_step_min=max(round(scenario.step_min), 1),
        home_weight=scenario.costs.kept_weight / scenario.costs.wait_weight,
        most_missed=MOST_MISSED,
    )
    if not coming or (plan := solve_exactly(problem, solver)[0]) is None:
        return None
    counts, delays_min = np.zeros(empty.shares.shape), np.zeros(empty.delay_steps.shape)
    for (step, trip, minute), chosen in zip(coming, plan.travellers, strict=True):
        counts[step, trip, routes[trip][chosen.legs]] += 1
        delays_min[step, trip] += chosen.departure_min - minute
    shares, delay_steps, totals = empty.shares.copy(), empty.delay_steps.copy(), counts.sum(axis=2)
    for trip in np.flatnonzero(totals.any(axis=0)).tolist():
        known = np.flatnonzero(totals[:, trip])
        nearest = known[abs(np.arange(len(shares))[:, None] - known).argmin(axis=1)]
        total = totals[nearest, trip]
        if groups[trip] in (Group.ROUTE, Group.ROUTE_AND_TIME):
            shares[:, trip] = counts[nearest, trip] / total[:, None]
        delay_steps[:, trip] = np.round(delays_min[nearest, trip] / total / scenario.step_min)
    return Advice(empty.first_step, shares, delay_steps)


def _routes(view: OperatorView) -> list[dict[Legs, int]]:
    """Each guided trip's itineraries with columns, the cheapest first. The MIP has no walks."""
    return [
        {
            tuple(leg[:3] for leg in ways[column]): column
            for column in np.argsort(costs_s, kind="stable").tolist()
            if column in ways and all(leg.mode != "walk" for leg in ways[column])
        }
        for ways, costs_s in zip(itineraries(view), view.layout.guidance.costs_s, strict=True)
    ]


def _trains(view: OperatorView, calls: CallsMade) -> list[Train]:
    """The trips that were run. Each holds as many as the smallest vehicle of its mode."""
    vehicles = view.vehicles()
    trips = np.split(np.arange(len(calls.trip)), np.flatnonzero(np.diff(calls.trip)) + 1)
    return [
        Train(
            number=number,
            mode="bus" if calls.is_bus[own[0]] else "metro",
            capacity=int(vehicles.capacity[vehicles.is_bus == calls.is_bus[own[0]]].min()),
            stops=tuple(calls.station[own].tolist()),
            times_min=tuple(calls.time_min[own].tolist()),
        )
        for number, own in enumerate(trips)
        if len(own) > 1
    ]
