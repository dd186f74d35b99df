"""What is left of a metro line when track closes."""

from dataclasses import dataclass
from itertools import pairwise

from transit_env.scenario import Line, Route
from transit_env.services.effects import Effects
from transit_env.services.track import Track


@dataclass(frozen=True)
class Stretch:
    """Stops `first` to `last` of one of a line's directions."""

    direction: int
    first: int
    last: int

    def of(self, line: Line) -> Route:
        """The stretch as a route."""
        route = line.directions[self.direction]
        return Route.model_construct(
            stops=route.stops[self.first : self.last + 1],
            run_min=route.run_min[self.first : self.last],
        )


@dataclass(frozen=True)
class ShortTurn:
    """A shuttle over a part of the line with id `parent`."""

    parent: str
    stretches: tuple[Stretch, ...]


def blocked_stops(line: Line, route: Route, track: Track, effects: Effects) -> list[bool]:
    """For each stop, whether a vehicle must not go on from it.

    That holds before closed track, and from the last place to turn ahead of it.
    """
    blocked = [False] * len(route.stops)
    may_turn_ahead = True
    for number, hop in reversed(list(enumerate(pairwise(route.stops)))):
        if effects.closed_links and track.links(line, *hop) & effects.closed_links:
            may_turn_ahead = False
        blocked[number] = not may_turn_ahead
        may_turn_ahead = may_turn_ahead or _can_turn(hop[0], track, effects)
    return blocked


def is_cut(line: Line, track: Track, effects: Effects) -> bool:
    """Whether any of the line's routes meets closed track."""
    return any(any(blocked_stops(line, route, track, effects)) for route in line.routes)


def short_turns(line: Line, track: Track, effects: Effects) -> list[ShortTurn]:
    """The shuttles that replace a cut line: each open stretch out, with its match back."""
    if not is_cut(line, track, effects):
        return []
    out, *others = (
        open_stretches(line, direction, track, effects) for direction in range(len(line.directions))
    )
    back = others[0] if others else []
    found = []
    for stretch in out:
        stops = set(stretch.of(line).stops)
        matches = [other for other in back if len(stops & set(other.of(line).stops)) > 1][:1]
        back = [other for other in back if other not in matches]
        found.append(ShortTurn(line.id, (stretch, *matches)))
    return found + [ShortTurn(line.id, (stretch,)) for stretch in back]


def open_stretches(line: Line, direction: int, track: Track, effects: Effects) -> list[Stretch]:
    """The longest runs of one direction that start where a train can turn and meet no block."""
    route = line.directions[direction]
    blocked = blocked_stops(line, route, track, effects)
    stretches = []
    first = None
    for number, stop in enumerate(route.stops):
        if first is None and (number == 0 or _can_turn(stop, track, effects)):
            first = number
        if blocked[number] or number == len(blocked) - 1:
            if first is not None and sum(route.run_min[first:number]) > 0:
                stretches.append(Stretch(direction, first, number))
            first = None
    return stretches


def _can_turn(station: str, track: Track, effects: Effects) -> bool:
    return station in track.turning_places and station not in effects.closed_stations
