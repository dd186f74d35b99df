"""The trips that an incident affects, and the itineraries that can be advised for them.

Itineraries are the best ways under varied services: as they stand; with the reopening at hand; with
each emergency service in turn; and with the most used lines struck out, singly and together.
That takes one search a variant, however many trips there are.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from transit_env.simulation.build.planner import Choices, Itinerary, choices_between, scratch_copy
from transit_env.simulation.state.world import BUS, NONE, WALK, Array, World

ITINERARY_KINDS = ("metro", "bus", "emergency", "wait")
EMERGENCY, WAIT = map(ITINERARY_KINDS.index, ("emergency", "wait"))
LINES_STRUCK_OUT = 4


@dataclass(frozen=True)
class Guidance:
    """Row by row, the guided trips: the busiest first, with unused cells holding -1."""

    origins: Array  # [trips]
    destinations: Array  # [trips]
    legs: Array  # [trips, itineraries, most legs + 1]
    kinds: Array  # [trips, itineraries], into ITINERARY_KINDS
    costs_s: Array  # [trips, itineraries], as they look to passengers while their services run


def affected_trips(
    usual: Choices, standing: Choices, volume: Array, hit: Sequence[int], surging: Sequence[int]
) -> Array:
    """[origins, destinations]: a weight for each trip whose usual way is lost, slowed or surging.

    Passengers pile up at the `hit` stations, so trips from there count even without demand.
    """
    worse = ~standing.legs["running"] | (standing.legs["ride_s"] > 1.1 * usual.legs["ride_s"])
    affected = np.zeros(volume.shape, bool)
    has_way, onward = usual.best_leg != NONE, usual.legs["destination"][usual.best_leg]
    while True:
        spread = has_way & (worse[usual.best_leg] | np.take_along_axis(affected, onward, axis=0))
        if np.array_equal(spread, affected):
            break
        affected = spread
    affected[surging, :] = has_way[surging, :]
    weights: Array = volume * affected
    weights[hit, :] = affected[hit, :] * weights.sum(axis=0)
    return weights


def standing_world(world: World) -> World:
    """A scratch world in which each cut line's fleet is spread evenly over its short turns."""
    world = scratch_copy(world)
    lines, parents = world.lines, world.lines[world.lines["parent"]]
    share = parents["normal_fleet"] * lines["round_trip_s"] / parents["round_trip_s"]
    lines["fleet"] = lines["serving"] = np.ceil(share - 1e-9) * lines["available"]
    return world


def find_guidance(
    world: World,
    window_s: tuple[float, float],
    weights: Array,
    emergency_lines: Sequence[int],
    detours: Sequence[int],
    shape: tuple[int, int],
) -> Guidance:
    """Up to `shape[1]` itineraries for each of the `shape[0]` trips with most weight."""
    busiest = np.argsort(-weights, axis=None, kind="stable")[
        : min(shape[0], np.count_nonzero(weights))
    ]
    origins, destinations = np.unravel_index(busiest, weights.shape)
    trips = list(zip(origins.tolist(), destinations.tolist(), strict=True))
    standing = choices_between(world, *window_s)
    found: list[dict[Itinerary, float]] = [{} for _ in trips]
    for choices in _variants(world, window_s, trips, emergency_lines, detours) if trips else ():
        best_s = choices.best_cost_s[origins, destinations].tolist()
        for trip, cost_s, itineraries in zip(trips, best_s, found, strict=True):
            if itinerary := choices.itinerary(*trip):
                itineraries.setdefault(itinerary, cost_s)

    leg_kinds = _leg_kinds(standing.legs).tolist()
    longest = max((len(legs) for itineraries in found for legs in itineraries), default=0)
    legs = np.full((len(trips), shape[1], longest + 1), NONE, np.int32)
    kinds = np.full(legs.shape[:2], NONE, np.int8)
    costs_s = np.full(kinds.shape, NONE, np.float32)
    for row, itineraries in enumerate(found):
        kept = _most_varied(itineraries, leg_kinds)[: shape[1]]
        for column, (kind, itinerary) in enumerate(kept):
            legs[row, column, : len(itinerary)], kinds[row, column] = itinerary, kind
            costs_s[row, column] = itineraries[itinerary]
    return Guidance(origins, destinations, legs, kinds, costs_s)


def _variants(
    world: World,
    window_s: tuple[float, float],
    trips: list[tuple[int, int]],
    emergency_lines: Sequence[int],
    detours: Sequence[int],
) -> Iterator[Choices]:
    reopening = world._replace(rules=world.rules.copy())
    reopening.rules["give_up_s"] = 0
    yield choices_between(reopening, *window_s)
    for line in emergency_lines:
        variant = world.copy()
        variant.lines[line].fleet = variant.lines[line].serving = variant.lines[line].track_limit
        yield choices_between(variant, *window_s)
    for on in [*([detour] for detour in detours), list(detours)]:
        variant = world.copy()
        variant.detours["on"][on] = True
        yield choices_between(variant, *window_s)
    variant = world.copy()
    choices = choices_between(variant, *window_s)
    yield choices
    for struck in range(LINES_STRUCK_OUT):
        line = _most_used_line(variant, choices, trips)
        for target in (world.copy(), variant) if struck else (variant,):
            target.lines[line].fleet = target.lines[line].serving = 0
            choices = choices_between(target, *window_s)
            yield choices


def _most_used_line(world: World, choices: Choices, trips: list[tuple[int, int]]) -> int:
    """Short turns are spared: most ways round a closure begin on one."""
    used = choices.legs[[leg for trip in trips for leg in choices.itinerary(*trip)]]
    uses = []
    for number, line in enumerate(world.lines):
        stops = world.calls["station"][world.calls["line"] == number]
        on_it = np.isin(used["origin"], stops) & np.isin(used["destination"], stops)
        counts = line.serving > 0 and line.parent == number
        uses.append(np.sum(on_it & (used["mode"] == line.mode)) if counts else -1)
    return int(np.argmax(uses))


def _leg_kinds(legs: Array) -> Array:
    """An itinerary's kind is the last of ITINERARY_KINDS among its legs'."""
    off_metro = np.isin(legs["mode"], (BUS, WALK))
    return np.select([legs["awaited"], ~legs["running"], off_metro], [WAIT, EMERGENCY, 1], 0)


def _most_varied(
    costs: dict[Itinerary, float], leg_kinds: list[int]
) -> list[tuple[int, Itinerary]]:
    """The cheapest of each kind, then the second cheapest of each, and so on."""
    seen = [0] * len(ITINERARY_KINDS)
    ranked = []
    for itinerary in sorted(costs, key=costs.__getitem__):
        kind = max(leg_kinds[leg] for leg in itinerary)
        ranked.append((seen[kind], kind, itinerary))
        seen[kind] += 1
    return [(kind, itinerary) for _, kind, itinerary in sorted(ranked)]
