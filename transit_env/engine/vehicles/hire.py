"""What the operator pays for the vehicles at work beyond a normal day's."""

import math

from transit_env.engine.numba_ext.jit import compiled
from transit_env.engine.state.world import DEPOT, World


@compiled
def pay_extra_vehicles(world: World) -> None:
    """Pay a step's hire. Doing less earns nothing, and an idle vehicle costs once it is lent."""
    rules = world.rules[0]
    for mode in range(2):
        extra = -rules.normal_fleet[mode]
        for vehicle in world.vehicles:
            extra += vehicle.mode == mode and vehicle.line != DEPOT
        for line in world.lines:
            if line.mode == mode:
                extra += max(line.standing_fleet - max(line.fleet, math.ceil(line.need)), 0)
        world.totals[0].money += max(extra, 0) * rules.hour_price[mode] * rules.step_s / 3600
