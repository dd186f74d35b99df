"""The incidents of one day: drawing them, and what can be known of them."""

import numpy as np

from transit_env.simulation.numba_ext.jit import allocating, compiled, inlined
from transit_env.simulation.state.tables import DemandTables
from transit_env.simulation.state.world import Record, World


@allocating
def draw_incidents(world: World, demand: DemandTables, rng: np.random.Generator) -> None:
    """Draw what is not yet known: the site until an incident begins, and its end until then."""
    step = world.totals[0].step
    for number, incident in enumerate(world.incidents):
        if step < incident.start:
            incident.site = rng.integers(0, incident.sites)
        elif step >= incident.end:
            continue
        survival, steps = demand.survival[number], max(step - incident.start, 0)
        level = survival[steps] * rng.random()
        while survival[steps] > level:
            steps += 1
        incident.end = incident.start + steps


@inlined
def in_force(incident: Record, step: int) -> bool:
    """The truth about any step; policies may ask only about the present and the past."""
    return bool(incident.start <= step < incident.end)


@inlined
def chance_in_force(world: World, demand: DemandTables, number: int, ahead: int) -> float:
    """The chance that an incident is in force so many steps from now, given what is known."""
    incident, step, survival = (
        world.incidents[number],
        world.totals[0].step,
        demand.survival[number],
    )
    elapsed = step - incident.start
    if not 0 <= elapsed + ahead < len(survival) or (elapsed >= 0 and step >= incident.end):
        return 0.0
    return float(survival[elapsed + ahead] / survival[max(elapsed, 0)])


@inlined
def true_surge(world: World, demand: DemandTables, step: int, station: int) -> float:
    """The factor that surges put on a station's demand in a step."""
    factor = 1.0
    for number, incident in enumerate(world.incidents):
        if in_force(incident, step):
            factor *= demand.surge[number, incident.site, station]
    return factor


@inlined
def expected_surge(world: World, demand: DemandTables, ahead: int, station: int) -> float:
    """The mean of `true_surge` so many steps from now, given what is known."""
    factor = 1.0
    for number, incident in enumerate(world.incidents):
        any_site = demand.surge.shape[1] - 1
        site = incident.site if incident.start <= world.totals[0].step else any_site
        extra = demand.surge[number, site, station] - 1
        factor *= 1 + extra * chance_in_force(world, demand, number, ahead) if extra else 1
    return factor


@compiled
def are_informed(world: World) -> bool:
    """Whether passengers know of all incidents in force."""
    step, informed = world.totals[0].step, True
    for incident in world.incidents:
        if in_force(incident, step) and step < incident.start + world.rules[0].lag_steps:
            informed = False
    return informed
