"""What passengers know of a leg from afar: reports of its queue, its capacity and its closure."""

from transit_env.engine.numba_ext.jit import compiled, inlined
from transit_env.engine.state.perception import last_to_end
from transit_env.engine.state.world import NONE, Record, World

ROUGH_S = 120.0  # a reported delay is rounded to this


@compiled
def update_information(world: World) -> int:
    """Note what passengers now believe of each leg. Returns the closures that are news, as bits."""
    totals, news = world.totals[0], 0
    totals.queues_reported = totals.closed = totals.hindered = False
    for number, perceived in enumerate(world.perceptions):
        leg = world.legs[number]
        perceived.is_stale = leg.causes & totals.unheard != 0 and perceived.closure == NONE
        if not perceived.is_stale:
            closure = last_to_end(world, leg.causes & ~totals.unheard if leg.awaited else 0)
            totals.has_news |= perceived.line != leg.line or perceived.closure != closure
            news |= 1 << closure if closure != NONE and perceived.closure == NONE else 0
            totals.hindered |= leg.causes != 0
            perceived.line, perceived.closure = leg.line, closure
            perceived.leg_s = leg.ride_s + (0.5 / leg.frequency if leg.frequency else 0.0)
            if (
                perceived.lagged_s
                or perceived.delay_s
                or perceived.reported_s
                or leg.counted < leg.frequency
            ):
                _hear(world, leg, perceived)
        totals.queues_reported |= perceived.reported_s > 0
        totals.closed |= perceived.closure != NONE
    for station, tally in enumerate(world.tallies):
        is_metro, tally.displaced = world.places[station].rail != NONE, 0
        is_held = tally.crowded or world.queues[world.stations[station].gate_queue].length > 0
        is_troubled = is_metro and (totals.hindered or totals.queues_reported)
        weighed = world.rules[0].tabulated or is_held or is_troubled
        totals.has_news |= weighed and not tally.weighed
        tally.weighed |= weighed
    return news


@inlined
def _hear(world: World, leg: Record, perceived: Record) -> None:
    perceived.lagged_s += (1 - world.rules[0].report_memory) * (
        perceived.delay_s - perceived.lagged_s
    )
    doubt_s = 0.5 / leg.counted - 0.5 / leg.frequency if leg.frequency else 0.0
    perceived.reported_s = ROUGH_S * round(max(perceived.lagged_s, doubt_s) / ROUGH_S)
