"""Which leg a passenger takes next: the advised one, or else the one that looks best."""

from transit_env.simulation.jit import inlined
from transit_env.simulation.world import NONE, Record, World


@inlined
def choose_leg(world: World, passenger: Record, station: int) -> int:
    """The next leg from `station`, or NONE. Advice is kept for as long as it can be followed."""
    if passenger.advised != NONE:
        leg = world.itinerary_legs[passenger.advised]
        if (
            leg == NONE
            or world.legs[leg].origin != station
            or not can_follow(world, passenger.advised)
        ):
            passenger.advised = NONE
    if passenger.advised == NONE:
        trip = guided_trip(world, passenger, station)
        if trip != NONE and world.totals[0].advising:
            passenger.advised = _advice(world, trip, passenger.draw)
    if passenger.advised != NONE:
        return int(world.itinerary_legs[passenger.advised])
    return int(world.best_leg[station, passenger.destination])


@inlined
def guided_trip(world: World, passenger: Record, station: int) -> int:
    """The row of advice that this passenger heeds at this station, or NONE."""
    if passenger.draw >= world.rules[0].compliance:
        return NONE
    return int(world.guided_trip[world.totals[0].layout, station, passenger.destination])


@inlined
def begin_leg(passenger: Record) -> None:
    """Tick off the advised leg, if there is one."""
    if passenger.advised != NONE:
        passenger.advised += 1


@inlined
def _advice(world: World, trip: int, draw: float) -> int:
    """The shares divide those who comply by their draw, so that repeated advice is the same."""
    position = draw / world.rules[0].compliance
    for option in world.options[trip]:
        position -= option.share
        if position < 0:
            usable = option.itinerary != NONE and can_follow(world, option.itinerary)
            return int(option.itinerary) if usable else NONE
    return NONE


@inlined
def can_follow(world: World, start: int) -> bool:
    """Whether every leg of an itinerary, from `start` on, runs or is awaited."""
    for leg in world.itinerary_legs[start:]:
        if leg == NONE:
            break
        if not (world.legs[leg].running or world.legs[leg].awaited):
            return False
    return True
