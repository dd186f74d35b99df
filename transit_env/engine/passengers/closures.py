"""The choices of someone whose usual way is closed: to go as far as it runs, or to stay at home."""

import math

from transit_env.engine.numba_ext.jit import compiled, inlined
from transit_env.engine.passengers.chooser import Chooser, place_in_street
from transit_env.engine.passengers.expectations import awaiting_s, boarding_s, outlook
from transit_env.engine.passengers.mode_shift import leaving_s
from transit_env.engine.passengers.paths import best_cost_s, first_leg, usual_cost_s, usual_leg
from transit_env.engine.passengers.traits import look_steps
from transit_env.engine.state.world import NEVER, NONE, Record, World


@inlined
def closed_leg(world: World, station: int, destination: int) -> int:
    """The first leg of the usual way that passengers know to be closed, or NONE."""
    leg = usual_leg(world, station, destination) if world.totals[0].closed else NONE
    while leg != NONE and world.perceptions[leg].closure == NONE:
        leg = usual_leg(world, world.legs[leg].destination, destination)
    return leg


@inlined
def awaits(world: World, station: int, destination: int) -> bool:
    """Whether the best way begins with a wait for a reopening."""
    leg = first_leg(world, station, destination)
    return bool(leg != NONE and world.perceptions[leg].closure != NONE)


@inlined
def note_displaced(world: World, passenger: Record) -> None:
    """Count a new passenger at the station where their usual way is obstructed, if it is."""
    leg = usual_leg(world, passenger.origin, passenger.destination)
    while leg != NONE and world.legs[leg].obstacle == NONE:
        leg = usual_leg(world, world.legs[leg].destination, passenger.destination)
    if leg != NONE:
        world.tallies[world.legs[leg].obstacle].displaced += 1


@compiled
def weigh_closure(world: World, who: Chooser, closed: int) -> tuple[int, float, float]:
    """The first leg towards a closure, the cost of going on from its end, and that of putting off.

    At the closure they will wait or leave, whichever then looks cheaper. If that first leg is the
    closed one, the cost is of the whole way.
    """
    rules, lost = world.rules[0], world.legs[closed]
    destination = world.passengers[who.number].destination
    first, on_s, lead_s = _approach(world, who.station, destination, closed)
    onward_s = best_cost_s(world, lost.destination, destination)
    stall, rest_s = lost.origin, rules.ride_weight * lost.ride_s + onward_s
    if lost.nearest == NONE:
        rest_s += boarding_s(world, closed)
    else:
        stall = world.legs[lost.nearest].destination
        rest_s -= rules.ride_weight * world.legs[lost.nearest].ride_s
    else_s, place = NEVER, place_in_street(world, who)
    if first != closed and rest_s < NEVER:
        else_s = leaving_s(world, stall, destination, False, NEVER) - rest_s
    on_s += rest_s + awaiting_s(world, closed, lead_s, who.patience_s, place, else_s)
    if not who.at_home or rules.put_off_weight == NEVER:
        return first, on_s, NEVER
    beyond_s = onward_s - rules.transfer_s - usual_cost_s(world, lost.destination, destination)
    later_s = usual_cost_s(world, who.station, destination) + max(beyond_s, 0.0)
    return first, on_s, later_s + _at_home_s(world, who, closed, lead_s, max(else_s, 0.0))


@inlined
def _at_home_s(world: World, who: Chooser, closed: int, lead_s: float, else_s: float) -> float:
    """Until the reopening, or only so as to be there by then, at the risk that it comes later."""
    rules, wait_s = world.rules[0], outlook(world, world.perceptions[closed].closure, 0.0)[1]
    look_s = rules.step_s * look_steps(world, who.number)
    home_s = _rounded_up(wait_s - lead_s, look_s)
    risk_s = awaiting_s(world, closed, home_s + lead_s, who.patience_s, 1.0, else_s)
    weight: float = rules.put_off_weight
    return min(weight * _rounded_up(wait_s, look_s), weight * home_s + risk_s)


@inlined
def _approach(
    world: World, station: int, destination: int, closed: int
) -> tuple[int, float, float]:
    """On the usual way up to a closure: the first leg, the cost of the others, and their time."""
    first, on_s, lead_s = NONE, 0.0, 0.0
    leg = usual_leg(world, station, destination)
    while leg != NONE:
        ridden = world.legs[leg].nearest if leg == closed else leg
        if ridden != NONE:
            on_s += 0.0 if first == NONE else world.legs[ridden].cost_s
            first, lead_s = (
                ridden if first == NONE else first,
                lead_s + world.perceptions[ridden].leg_s,
            )
        leg = NONE if leg == closed else usual_leg(world, world.legs[leg].destination, destination)
    return closed if first == NONE else first, on_s, lead_s


@inlined
def _rounded_up(time_s: float, unit_s: float) -> float:
    return max(math.ceil(time_s / unit_s), 1) * unit_s
