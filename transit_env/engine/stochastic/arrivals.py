"""Drawing the passengers who are yet to come."""

import numpy as np

from transit_env.engine.numba_ext.jit import allocating, compiled, episode_entry_point, inlined
from transit_env.engine.state.world import NONE, Array, World
from transit_env.engine.stochastic.belief import demand_factor
from transit_env.engine.stochastic.incidents import true_surge


@episode_entry_point
def draw_future(world: World, rng: np.random.Generator) -> Array:
    """Those who have appeared, then a draw of the rest under the world's incidents.

    Who heeds advice cannot be seen either, so that is drawn for everyone. A surge's passengers are
    drawn last, so that the others are the same with it and without it.
    """
    first, appeared = max(world.totals[0].step, 0), world.totals[0].appeared
    means = _draw_means(world, first, rng)
    counts = _draw_counts(means, rng)
    certain = world.certain[len(world.certain) - world.certain_from[first:].sum() :]
    passengers = np.zeros(appeared + counts.sum() + len(certain), world.passengers.dtype)
    for number in range(appeared):
        passengers[number] = world.passengers[number]
    _deal(world, passengers[appeared:], counts, first, rng)
    if len(certain):
        _merge_in(passengers[appeared:], certain, rng)
    _draw_compliance(passengers, appeared, rng)
    for ahead in range(len(means)):
        for origin in range(means.shape[1]):
            means[ahead, origin] *= true_surge(world, first + ahead, origin) - 1
    counts = _draw_counts(means, rng)
    if not counts.sum():
        return passengers
    surging = np.zeros(counts.sum(), passengers.dtype)
    _deal(world, surging, counts, first, rng)
    _draw_compliance(surging, 0, rng)
    everyone = np.zeros(len(passengers) + len(surging), passengers.dtype)
    for number in range(len(passengers)):
        everyone[number] = passengers[number]
    _merge(everyone, len(passengers), surging)
    return everyone


@compiled
def _draw_compliance(passengers: Array, appeared: int, rng: np.random.Generator) -> None:
    for number, passenger in enumerate(passengers):
        passenger.draw = rng.random(dtype=np.float32)
        if number >= appeared:
            passenger.advised = NONE


@allocating
def _merge_in(passengers: Array, certain: Array, rng: np.random.Generator) -> None:
    """Merge the certain passengers, shuffled within each instant, into the array's empty end.

    They come sorted by time, so counting places them. A sort would lengthen the compilation.
    """
    order, next_place, instant = np.empty((3, len(certain)), np.int64)
    for number in range(len(certain)):
        together = number > 0 and certain[number].appear_s == certain[number - 1].appear_s
        instant[number] = instant[number - 1] if together else number  # its first place
        order[number] = next_place[number] = number
    for number in range(len(certain) - 1, -1, -1):
        other = int(rng.random() * (number + 1))
        order[number], order[other] = order[other], order[number]
    in_order = np.empty(len(certain), certain.dtype)
    for number in order:
        in_order[next_place[instant[number]]] = certain[number]
        next_place[instant[number]] += 1
    _merge(passengers, len(passengers) - len(certain), in_order)


@compiled
def _merge(target: Array, count: int, more: Array) -> None:
    """Add `more` to the first `count` of `target`. Both are in order of time; ties go last."""
    left = len(more)
    while left:
        if count and target[count - 1].appear_s > more[left - 1].appear_s:
            count -= 1
            target[count + left] = target[count]
        else:
            left -= 1
            target[count + left] = more[left]


@allocating
def _draw_means(world: World, first: int, rng: np.random.Generator) -> Array:
    """[steps from `first`, origins]: under one day factor and one path of each drift; no surge."""
    totals, rules = world.totals[0], world.rules[0]
    day = totals.day + np.sqrt(totals.day_variance) * rng.standard_normal()
    fresh_sd = np.sqrt(rules.drift_variance * (1 - rules.drift_memory**2))
    means = np.empty(world.profile[first:].shape)
    drifts = np.empty(len(world.stations))
    for ahead in range(len(means)):
        for origin, station in enumerate(world.stations):
            mean = (
                drifts[origin] * rules.drift_memory
                if ahead
                else station.drift - station.slope * day
            )
            sd = fresh_sd if ahead else np.sqrt(station.drift_variance)
            drifts[origin] = mean + sd * rng.standard_normal()
            factor = demand_factor(day, drifts[origin])
            means[ahead, origin] = world.profile[first + ahead, origin] * factor
    return means


@allocating
def _draw_counts(means: Array, rng: np.random.Generator) -> Array:
    counts = np.empty(means.shape, np.int64)
    for ahead in range(len(means)):
        for origin in range(means.shape[1]):
            counts[ahead, origin] = rng.poisson(means[ahead, origin])
    return counts


@compiled
def _deal(
    world: World, passengers: Array, counts: Array, first: int, rng: np.random.Generator
) -> None:
    """Give `counts` [steps, origins] of passengers their stations and times, in order of time."""
    start, step_s = 0, world.rules[0].step_s
    for ahead in range(len(counts)):
        flows, dealt = world.flows[world.periods[first + ahead]], 0
        for origin in range(counts.shape[1]):
            for _ in range(counts[ahead, origin]):
                flow = _pick_flow(flows, world.first_flow, origin, rng.random())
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
