"""The incidents of one day: drawing them, and what can be known of them."""

import numpy as np

from transit_env.engine.numba_ext.jit import compiled, episode_entry_point, inlined
from transit_env.engine.state.world import Array, Record, World


@episode_entry_point
def draw_incidents(incidents: Array, survivals: Array, step: int, rng: np.random.Generator) -> None:
    """Draw what is not yet known: an incident's start and site until it begins, and its end."""
    for number, incident in enumerate(incidents):
        if step < incident.start:
            if incident.latest > incident.earliest:
                incident.start = rng.integers(max(incident.earliest, step + 1), incident.latest + 1)
            incident.site = rng.integers(0, incident.sites)
        elif step >= incident.end:
            continue
        survival, steps = survivals[number], max(step - incident.start, 0)
        level = survival[steps] * rng.random()
        while survival[steps] > level:
            steps += 1
        incident.end = incident.start + steps
        if incident.first_precision > 0:
            incident.errors = rng.integers(0, 2**62)


@inlined
def in_force(incident: Record, step: int) -> bool:
    """The truth about any step; policies may ask only about the present and the past."""
    return bool(incident.start <= step < incident.end)


@inlined
def chance_in_force(world: World, number: int, ahead: int) -> float:
    """The chance that an incident is in force so many steps from now, given what is known."""
    incident, survival = world.incidents[number], world.survival[number]
    step = world.totals[0].step
    if step >= incident.start:
        elapsed = step - incident.start
        is_over = step >= incident.end or elapsed + ahead >= len(survival)
        return 0.0 if is_over else float(survival[elapsed + ahead] / survival[elapsed])
    first, chance = max(incident.earliest, step + 1), 0.0
    for start in range(first, min(incident.latest, step + ahead) + 1):
        if step + ahead - start < len(survival):
            chance += survival[step + ahead - start] / survival[0]
    return float(chance / (incident.latest + 1 - first))


@compiled
def expected_remaining_s(world: World, number: int) -> float:
    """How long an incident that has begun is expected to go on."""
    remaining_s = 0.0
    for ahead in range(world.survival.shape[1]):
        remaining_s += world.rules[0].step_s * chance_in_force(world, number, ahead)
    return remaining_s


@inlined
def true_surge(world: World, step: int, station: int) -> float:
    """The factor that surges put on a station's demand in a step."""
    factor = 1.0
    for number, incident in enumerate(world.incidents):
        if in_force(incident, step):
            factor *= world.surge[number, 0, station]
    return factor


@inlined
def expected_surge(world: World, ahead: int, station: int) -> float:
    """The mean of `true_surge` so many steps from now, given what is known."""
    factor = 1.0
    for number, incident in enumerate(world.incidents):
        extra = world.surge[number, int(world.totals[0].step < incident.start), station] - 1
        factor *= 1 + extra * chance_in_force(world, number, ahead) if extra else 1
    return factor


@compiled
def unheard(world: World) -> int:
    """The incidents in force that passengers have yet to hear of, as bits."""
    step, bits = world.totals[0].step, 0
    for number, incident in enumerate(world.incidents):
        if in_force(incident, step) and step < incident.start + world.rules[0].lag_steps:
            bits |= 1 << number
    return bits
