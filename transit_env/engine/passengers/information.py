"""What passengers know of a leg from afar: word of its queue, its capacity and its closure."""

from transit_env.engine.numba_ext.jit import compiled, inlined
from transit_env.engine.state.perception import last_to_end
from transit_env.engine.state.world import NONE, Record, World

ROUGH_S = 120.0  # word of a delay is rounded to this


@compiled
def spread_word(world: World) -> int:
    """Note what passengers now believe of each leg. Returns the closures that are news, as bits."""
    totals, news = world.totals[0], 0
    totals.rumoured = totals.closed = totals.hindered = False
    for number, sight in enumerate(world.sights):
        leg = world.legs[number]
        sight.is_stale = leg.causes & totals.unheard != 0 and sight.closure == NONE
        if not sight.is_stale:
            closure = last_to_end(world, leg.causes & ~totals.unheard if leg.awaited else 0)
            totals.has_news |= sight.line != leg.line or sight.closure != closure
            news |= 1 << closure if closure != NONE and sight.closure == NONE else 0
            totals.hindered |= leg.causes != 0
            sight.line, sight.closure = leg.line, closure
            sight.leg_s = leg.ride_s + (0.5 / leg.frequency if leg.frequency else 0.0)
            if sight.word_s or sight.delay_s or sight.heard_s or leg.counted < leg.frequency:
                _hear(world, leg, sight)
        totals.rumoured |= sight.heard_s > 0
        totals.closed |= sight.closure != NONE
    for station, stand in enumerate(world.stands):
        is_metro, stand.displaced = world.places[station].rail != NONE, 0
        is_held = stand.crowded or world.queues[world.stations[station].gate_queue].length > 0
        is_troubled = is_metro and (totals.hindered or totals.rumoured)
        weighed = world.rules[0].tabulated or is_held or is_troubled
        totals.has_news |= weighed and not stand.weighed
        stand.weighed |= weighed
    return news


@inlined
def _hear(world: World, leg: Record, sight: Record) -> None:
    sight.word_s += (1 - world.rules[0].word_memory) * (sight.delay_s - sight.word_s)
    doubt_s = 0.5 / leg.counted - 0.5 / leg.frequency if leg.frequency else 0.0
    sight.heard_s = ROUGH_S * round(max(sight.word_s, doubt_s) / ROUGH_S)
