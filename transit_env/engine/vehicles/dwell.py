"""How much longer a stop takes than the run times allow for."""

from transit_env.engine.numba_ext.jit import compiled, inlined
from transit_env.engine.state.calls import dwell_s
from transit_env.engine.state.perception import LATEST
from transit_env.engine.state.world import BUS, Record, World

SEATED = 0.25  # the share of a train's places that are seats
ROUGH_S = 30.0  # what people count on is rounded to this


@compiled
def delay_at_stop_s(world: World, vehicle: Record, boarded: int, hop_s: float) -> float:
    """What this stop adds to the hop ahead. A late vehicle cuts a quiet stop short."""
    rules, call, alighted = world.rules[0], world.calls[vehicle.call], vehicle.alighted
    if vehicle.mode == BUS:
        needed_s = rules.bus_boarding_s * boarded + rules.bus_alighting_s * alighted
    else:
        doors = max(vehicle.capacity / rules.places_per_door, 1)
        standing = max(vehicle.load - boarded - SEATED * vehicle.capacity, 0)
        needed_s = train_stop_s(boarded / doors, alighted / doors, standing / doors)
    allowed_s = max(rules.stop_s[vehicle.mode], dwell_s(world, vehicle.call))
    delay_s: float = max(needed_s - allowed_s, -vehicle.late_s, -hop_s / 2)
    vehicle.late_s, vehicle.alighted = vehicle.late_s + delay_s, 0
    call.overrun_s += LATEST * (delay_s - call.overrun_s)
    return delay_s


@inlined
def train_stop_s(boarding: float, alighting: float, standing: float) -> float:
    """London Underground's formula (Weston, 1989), for so many people at each door.

    Its term for boarders who meet alighters is left out, as too large in crowds (Harris, 2006).
    """
    return float(15 + 1.4 * (1 + standing / 35) * (boarding**0.7 + alighting**0.7))


@compiled
def allow_for_stops(world: World) -> None:
    """Put the long stops of late into the ride times and round trips that are counted on."""
    for call in world.calls:
        call.held_s = ROUGH_S * max(round(call.overrun_s / ROUGH_S), 0)
    for line in world.lines:
        line.held_s = 0
        for pattern in world.patterns[line.first_pattern : line.first_pattern + line.directions]:
            for call in world.calls[pattern.first_call : pattern.last_call]:
                line.held_s += call.held_s
