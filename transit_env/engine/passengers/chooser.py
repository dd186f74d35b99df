"""The circumstances in which a passenger chooses."""

from typing import NamedTuple

from transit_env.engine.numba_ext.jit import inlined
from transit_env.engine.state.world import World


class Chooser(NamedTuple):
    """Who chooses, and where: at home, aboard at a `call`, in a `queue`, or else on arrival."""

    number: int
    station: int
    at_home: bool
    call: int
    queue: int
    place: float  # in the queue: 0 is the front, 1 the end
    patience_s: float  # that is left
    free_s: float  # a leg's cost has a change in it, but the first boarding is none


@inlined
def place_in_street(world: World, who: Chooser) -> float:
    """Among those who await a reopening. A newcomer is at the end."""
    return who.place if who.queue == world.stations[who.station].stranded_queue else 1.0
