"""Which trips passengers can stay aboard from, by `block_id`."""

from collections.abc import Iterator, Mapping
from itertools import zip_longest

from transit_env.importers.gtfs.patterns import Call, Pattern
from transit_env.scenario.parts.network import LONGEST_STAY_MIN

Run = tuple[int, Pattern]  # a trip's departure in seconds, and its calls


def linked(block: list[Run], km: Mapping[str, complex]) -> Iterator[Run]:
    """A block's trips, each with where it takes those who stay aboard."""
    block = sorted(block, key=lambda run: run[0])
    for (departure_s, pattern), following in zip_longest(block, block[1:]):
        onward = _onward(departure_s, pattern, following, km) if following else ()
        is_loop = pattern.calls[0].station == pattern.calls[-1].station
        yield departure_s, pattern._replace(onward=onward, all_change=is_loop and not onward)


def _onward(
    departure_s: int, pattern: Pattern, following: Run, km: Mapping[str, complex]
) -> tuple[Call, ...]:
    """The next trip's calls, if it sets out from here soon, and is not simply the way back."""
    (next_s, other), last = following, pattern.calls[-1]
    wait_s = next_s + other.calls[0].after_s - departure_s - last.after_s
    stops, next_stops = pattern.stations, other.stations
    heading, next_heading = (km[way[-1]] - km[way[0]] for way in (stops, next_stops))
    turns_back = next_stops[1] == stops[-2] or (
        other.route == pattern.route and (heading * next_heading.conjugate()).real < 0
    )
    follows = next_stops[0] == stops[-1] and other.on_rails == pattern.on_rails
    if turns_back or not follows or not 0 <= wait_s <= 60 * LONGEST_STAY_MIN:
        return ()
    shift_s = wait_s - other.calls[0].after_s
    later = (call._replace(after_s=call.after_s + shift_s) for call in other.calls[1:])
    return other.calls[0]._replace(after_s=0), *later
