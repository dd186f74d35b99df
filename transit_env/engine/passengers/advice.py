"""The operator's route advice: who takes it, and for how long."""

from transit_env.engine.numba_ext.jit import compiled, inlined
from transit_env.engine.passengers.expectations import awaiting_s, boarding_s
from transit_env.engine.passengers.mode_shift import leaving_s
from transit_env.engine.passengers.paths import best_cost_s, first_leg
from transit_env.engine.state.hashing import key_of, slot_of
from transit_env.engine.state.world import NEVER, NONE, Record, World


@inlined
def advised_leg(world: World, passenger: Record, station: int) -> int:
    """The next leg of the passenger's advice, which is kept while it is of use; or NONE."""
    if passenger.advised != NONE:
        leg = world.itinerary_legs[passenger.advised]
        is_here = leg != NONE and world.legs[leg].origin == station
        if is_here and _is_of_use(world, passenger.advised, passenger.destination):
            return int(leg)
        passenger.advised = NONE
    trip = od_pair(world, passenger, station) if world.totals[0].advising else NONE
    start = NONE if trip == NONE else _advice(world, trip, passenger.draw)
    if start == NONE or not _is_of_use(world, start, passenger.destination):
        return NONE
    passenger.advised = start
    return int(world.itinerary_legs[start])


@inlined
def od_pair(world: World, passenger: Record, station: int) -> int:
    """The row of advice that this passenger heeds at this station, or NONE."""
    if passenger.draw >= world.rules[0].compliance:
        return NONE
    return guided_trip(world, station, passenger.destination)


@inlined
def guided_trip(world: World, origin: int, destination: int) -> int:
    """Its row among the guided trips, or NONE."""
    key = key_of(int(origin), int(destination), len(world.stations))
    return int(world.od_pairs[slot_of(world.od_pairs, key)].value)


@inlined
def begin_leg(passenger: Record) -> None:
    """Leave a station, and tick off the advised leg if there is one."""
    if passenger.advised != NONE:
        passenger.advised += 1


@inlined
def can_follow(world: World, start: int) -> bool:
    """Whether every leg of an itinerary, from `start` on, runs or is awaited."""
    followable = True
    while world.itinerary_legs[start] != NONE:
        leg = world.legs[world.itinerary_legs[start]]
        followable &= leg.running | leg.awaited
        start += 1
    return followable


@inlined
def _advice(world: World, trip: int, draw: float) -> int:
    """The shares divide those who comply by their draw, so that repeated advice is the same."""
    position = draw / world.rules[0].compliance
    for number, option in enumerate(world.options[trip]):
        position -= world.shares[trip, number]
        if position < 0:
            return int(option.itinerary)
    return NONE


@compiled
def _is_of_use(world: World, start: int, destination: int) -> bool:
    """Whether an itinerary can be followed, and does not look clearly worse than one's own choice.

    Those who have yet to hear that their own way is hit take it on trust.
    """
    station, rules = world.legs[world.itinerary_legs[start]].origin, world.rules[0]
    if not can_follow(world, start):
        return False
    if rules.tolerance_s == NEVER or _is_news(world, station, destination):
        return True
    rival_s = _looks_s(world, start) - rules.tolerance_s
    if best_cost_s(world, station, destination) < rival_s:
        return False
    return leaving_s(world, station, destination, False, rival_s - rules.transfer_s) == NEVER


@inlined
def _is_news(world: World, station: int, destination: int) -> bool:
    leg = first_leg(world, station, destination) if world.totals[0].unheard else NONE
    while leg != NONE and not world.perceptions[leg].is_stale:
        leg = first_leg(world, world.legs[leg].destination, destination)
    return leg != NONE


@inlined
def _looks_s(world: World, start: int) -> float:
    """An itinerary's cost, with the queues that are seen or heard of, but no doubt of a place."""
    rules, place, cost_s, lead_s = world.rules[0], start, 0.0, 0.0
    while world.itinerary_legs[place] != NONE:
        number = world.itinerary_legs[place]
        leg, perceived = world.legs[number], world.perceptions[number]
        if perceived.closure == NONE:
            delay_s = perceived.delay_s if place == start else perceived.lagged_s
            cost_s += leg.cost_s + rules.queue_weight * (delay_s - perceived.reported_s)
        else:
            cost_s += rules.ride_weight * leg.ride_s + boarding_s(world, number)
            cost_s += awaiting_s(world, number, lead_s, rules.patience_s, 1.0, NEVER)
        place, lead_s = place + 1, lead_s + perceived.leg_s
    return cost_s
