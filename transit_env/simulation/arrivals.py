"""Drawing the passengers who are yet to come."""

import numpy as np

from transit_env.simulation.belief import demand_factor
from transit_env.simulation.incidents import true_surge
from transit_env.simulation.jit import compiled, entry_point, inlined
from transit_env.simulation.tables import DemandTables
from transit_env.simulation.world import NONE, PASSENGER, Array, World


def draw_passengers(world: World, demand: DemandTables, rng: np.random.Generator) -> Array:
    """Those who have appeared, then a draw of the rest, given the belief and the incidents.

    Who heeds advice cannot be seen either, so that is drawn for everyone.
    """
    totals = world.totals[0]
    first, appeared = max(int(totals["step"]), 0), int(totals["appeared"])
    means = np.zeros_like(demand.profile[first:])
    _draw_means(
        world, demand, first, rng.standard_normal(), rng.standard_normal(means.shape), means
    )
    counts = rng.poisson(means)
    certain = demand.certain[len(demand.certain) - demand.certain_from[first:].sum() :]
    passengers = np.zeros(appeared + counts.sum() + len(certain), PASSENGER)
    passengers[:appeared] = world.passengers[:appeared]
    future = passengers[appeared:]
    _deal(future, counts, demand, first, float(world.rules[0]["step_s"]), rng)
    if len(certain):
        future[-len(certain) :] = certain[rng.permutation(len(certain))]
        future[:] = future[np.argsort(future["appear_s"], kind="stable")]
    future["advised"] = NONE
    passengers["draw"] = rng.random(len(passengers), np.float32)
    return passengers


@entry_point
def _draw_means(
    world: World, demand: DemandTables, first: int, day_noise: float, noise: Array, means: Array
) -> None:
    """Fill in [steps from `first`, origins] for one day factor and one path of each drift."""
    totals, rules = world.totals[0], world.rules[0]
    day = totals.day + np.sqrt(totals.day_variance) * day_noise
    fresh_sd = np.sqrt(rules.drift_variance * (1 - rules.drift_memory**2))
    for origin, station in enumerate(world.stations):
        drift, sd = station.drift - station.slope * day, np.sqrt(station.drift_variance)
        for ahead in range(len(means)):
            drift += sd * noise[ahead, origin]
            factor = demand_factor(day, drift) * true_surge(world, demand, first + ahead, origin)
            means[ahead, origin] = demand.profile[first + ahead, origin] * factor
            drift, sd = drift * rules.drift_memory, fresh_sd


@entry_point
def _deal(
    passengers: Array,
    counts: Array,
    demand: DemandTables,
    first: int,
    step_s: float,
    rng: np.random.Generator,
) -> None:
    """Give `counts` [steps, origins] of passengers their stations and times, in order of time."""
    start = 0
    for ahead in range(len(counts)):
        flows, dealt = demand.flows[demand.period[first + ahead]], 0
        for origin in range(counts.shape[1]):
            for _ in range(counts[ahead, origin]):
                flow = _pick_flow(flows, demand.first_flow, origin, rng.random())
                last, other = (
                    passengers[start + dealt],
                    passengers[start + int(rng.random() * (dealt + 1))],
                )
                last.origin, last.destination = other.origin, other.destination  # a shuffle
                other.origin, other.destination = origin, flows[flow].destination
                dealt += 1
        _space_out(passengers[start : start + dealt], (first + ahead) * step_s, step_s, rng)
        start += dealt


@inlined
def _pick_flow(flows: Array, first_flow: Array, origin: int, uniform: float) -> int:
    size = first_flow[origin + 1] - first_flow[origin]
    flow: int = flows[first_flow[origin] + int(uniform * size)].guess
    while flows[flow].cumulative <= uniform:
        flow += 1
    return flow


@compiled
def _space_out(batch: Array, from_s: float, length_s: float, rng: np.random.Generator) -> None:
    """Sorted uniform times, without sorting: sums of exponential gaps, scaled to fit."""
    clock = 0.0
    for passenger in batch:
        clock += rng.standard_exponential()
        passenger.appear_s = clock
    scale = length_s / (clock + rng.standard_exponential())
    for passenger in batch:
        passenger.appear_s = from_s + passenger.appear_s * scale
