"""How passengers differ, so that they do not all act at once.

A trait follows from the passenger's number, which chance has dealt out already. Multiples of an
irrational number spread evenly over 0 to 1, so even a small crowd has all kinds.
"""

import math

from transit_env.engine.numba_ext.jit import inlined
from transit_env.engine.state.world import World

IMPATIENCE, RELUCTANCE, CAR = (math.sqrt(5) - 1) / 2, math.sqrt(2) - 1, math.sqrt(3) - 1
LOOK = math.sqrt(7) - 2
MOST_RELUCTANCE_S = 360.0


@inlined
def queue_weight(world: World, passenger: int) -> float:
    """What a second costs after being left behind: from that of any wait up, evenly."""
    rules = world.rules[0]
    apart = 2 * _trait(passenger, IMPATIENCE) - 1
    return float(rules.queue_weight + apart * rules.queue_weight_spread)


@inlined
def look_steps(world: World, passenger: int) -> int:
    """How often someone who has put a trip off looks at the news."""
    return 1 + int(world.rules[0].look_steps * _trait(passenger, LOOK))


@inlined
def reluctance_s(passenger: int) -> float:
    """The least gain for which someone gives up their place in a queue."""
    return MOST_RELUCTANCE_S * _trait(passenger, RELUCTANCE)


@inlined
def has_car(world: World, passenger: int) -> bool:
    """Whether someone has a car or a lift at home."""
    return bool(_trait(passenger, CAR) < world.rules[0].car_share)


@inlined
def _trait(passenger: int, kind: float) -> float:
    multiple = (passenger + 1) * kind
    return multiple - math.floor(multiple)
