"""Noisy estimates of how long an incident will last, and what the control room makes of them."""

import math

import numpy as np

from transit_env.engine.numba_ext.jit import compiled, inlined
from transit_env.engine.state.world import World


@compiled
def hear_estimate(world: World, number: int) -> None:
    """Update an incident's `survival` by Bayes' rule, with this step's estimate of log duration."""
    incident, survival = world.incidents[number], world.survival[number]
    elapsed = world.totals[0].step - incident.start
    precision = incident.later_precision if elapsed else incident.first_precision
    error = _normal(incident.errors, elapsed) / math.sqrt(precision)
    estimate, longer, tail = math.log(incident.end - incident.start) + error, 0.0, 0.0
    for steps in range(len(survival) - 1, 0, -1):
        chance, longer = survival[steps - 1] - longer, survival[steps - 1]
        if steps > elapsed:
            tail += chance * math.exp(-precision / 2 * (estimate - math.log(steps)) ** 2)
        survival[steps - 1] = tail
    for steps in range(len(survival)):
        survival[steps] /= tail


@inlined
def _normal(key: int, number: int) -> float:
    """A key's nth standard normal, by Box and Muller's method. No action can change it."""
    radius = math.sqrt(-2 * math.log(_uniform(key + 2 * number)))
    return radius * math.cos(2 * math.pi * _uniform(key + 2 * number + 1))


@inlined
def _uniform(count: int) -> float:
    """Between 0 and 1, by the SplitMix64 generator (Steele, Lea and Flood, 2014)."""
    bits = np.uint64(count) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return (float((bits ^ (bits >> np.uint64(31))) >> np.uint64(12)) + 0.5) / 2.0**52
