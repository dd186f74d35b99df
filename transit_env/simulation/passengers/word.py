"""What passengers know of a leg from afar: word of its queue, its capacity and its closure."""

from transit_env.simulation.numba_ext.jit import compiled, inlined
from transit_env.simulation.passengers.expectations import last_to_end
from transit_env.simulation.passengers.sight import is_made
from transit_env.simulation.state.calls import ends_ride, leg_between
from transit_env.simulation.state.world import NONE, Record, World

ROUGH_S = 120.0  # word of a delay is rounded to this
LEAST_SURE = 1e-3  # of a leg's frequency
MOST_ROOMY = 30  # departures in a row that count


@compiled
def spread_word(world: World) -> bool:
    """Note what passengers now believe of each leg. Tell whether they have heard of a closure."""
    totals, is_newly_closed = world.totals[0], False
    totals.rumoured = totals.closed = False
    for number, call in enumerate(world.calls):
        if is_made(world, number) and (call.line == NONE or world.lines[call.line].bridging):
            _doubt_places(world, number)
    for number, sight in enumerate(world.sights):
        leg = world.legs[number]
        if not leg.causes & totals.unheard:
            closure = last_to_end(world, leg.causes if leg.awaited else 0)
            totals.has_news |= sight.line != leg.line or sight.closure != closure
            is_newly_closed |= closure != NONE and sight.closure == NONE
            sight.line, sight.closure = leg.line, closure
            sight.leg_s = leg.ride_s + (0.5 / leg.frequency if leg.frequency else 0.0)
            if sight.word_s or sight.delay_s or sight.unsure or sight.heard_s:
                _hear(world, leg, sight)
        sight.unsure = 0
        totals.rumoured |= sight.heard_s > 0
        totals.closed |= sight.closure != NONE
    for station, stand in enumerate(world.stands):
        is_metro, stand.displaced = world.places[station].rail != NONE, 0
        is_held = stand.crowded or world.queues[world.stations[station].gate_queue].length > 0
        is_troubled = is_metro and (totals.closed or totals.rumoured)
        weighed = world.rules[0].tabulated or is_held or is_troubled
        totals.has_news |= weighed and not stand.weighed
        stand.weighed |= weighed
    return is_newly_closed


@inlined
def _hear(world: World, leg: Record, sight: Record) -> None:
    sight.word_s += (1 - world.rules[0].word_memory) * (sight.delay_s - sight.word_s)
    doubt_s = 0.0
    if sight.unsure and leg.running and world.rules[0].queue_weight:
        sure = max(leg.frequency - sight.unsure, LEAST_SURE * leg.frequency)
        doubt_s = 0.5 / sure - 0.5 / leg.frequency
    sight.heard_s = ROUGH_S * round(max(sight.word_s, doubt_s) / ROUGH_S)


@inlined
def _doubt_places(world: World, call: int) -> None:
    """People count on an emergency bus by their chance of a place on it.

    That is its capacity over the flow that an incident has displaced at its stops. Each bus in a
    row that leaves nobody behind doubles it.
    """
    here, room = world.calls[call], world.rooms[call]
    displaced, stop = 0, here.last
    while stop >= 0 and world.calls[stop].last == here.last:
        displaced = max(displaced, world.stands[world.calls[stop].station].displaced)
        stop -= 1
    places = (
        room.places * here.frequency * world.rules[0].step_s * 2.0 ** min(room.roomy, MOST_ROOMY)
    )
    later = call
    while places < displaced and not ends_ride(world, later):
        later += 1
        leg = leg_between(world, call, later)
        if leg != NONE:
            world.sights[leg].unsure += here.frequency * (1 - places / displaced)
