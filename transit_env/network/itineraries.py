"""The itineraries that can be advised for the guided trips.

Itineraries are the best ways under varied services: as they stand; with the reopening at hand; with
each emergency service in turn; and with the most used lines struck out, singly and together.
That takes one search a variant, however many trips there are.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from transit_env.engine.state.world import METRO, NEVER, NONE, Array, World
from transit_env.network.planner import Paths, Planner, Trips

ITINERARY_KINDS = ("metro", "bus", "emergency", "wait")
EMERGENCY, WAIT = map(ITINERARY_KINDS.index, ("emergency", "wait"))
LINES_STRUCK_OUT = 4
QUICKER_S = 120  # a way relies on an emergency service that makes it so much cheaper
DIGEST_FACTOR = 0x5851F42D4C957F2D  # odd, with its bits well mixed


@dataclass(frozen=True)
class Guidance:
    """Row by row, the guided trips: the busiest first, with unused cells holding -1."""

    origins: Array  # [trips]
    destinations: Array  # [trips]
    legs: Array  # [trips, itineraries, most legs + 1]
    kinds: Array  # [trips, itineraries], into ITINERARY_KINDS
    costs_s: Array  # [trips, itineraries], as they look to passengers while their services run
    weights: Array = field(default_factory=lambda: np.zeros(0, np.float32))  # [trips] in a day


def no_guidance(itineraries: int) -> Guidance:
    """That of no trips."""
    ends, shape = np.zeros(0, np.int64), (0, itineraries)
    legs, kinds = np.zeros((*shape, 1), np.int32), np.zeros(shape, np.int8)
    return Guidance(ends, ends, legs, kinds, np.zeros(shape, np.float32))


def find_guidance(
    standing: Planner,
    window_s: tuple[float, float],
    trips: Trips,
    emergency_lines: Sequence[int],
    detours: Sequence[int],
    itineraries: int,
) -> Guidance:
    """Up to so many itineraries for each trip. The planner is left as some variant had it."""
    if not len(trips.origins):
        return no_guidance(itineraries)
    leg_kinds = np.append(_leg_kinds(standing.world.legs), NONE)
    legs_s = np.append(standing.world.legs["cost_s"], 0)
    found = list(_variants(standing, window_s, trips, emergency_lines, detours))
    longest = max(paths.legs.shape[1] for paths in found)
    shape = len(trips.origins), max(len(found), itineraries)
    legs, costs_s = (
        np.full((*shape, longest + 1), NONE, np.int32),
        np.full(shape, NEVER, np.float32),
    )
    for variant, paths in enumerate(found):
        legs[:, variant, : paths.legs.shape[1]], costs_s[:, variant] = paths
    kinds = np.maximum.reduce([leg_kinds[legs[:, :, place]] for place in range(longest + 1)])
    standing_s = sum(legs_s[legs[:, :, place]] for place in range(longest))
    # A slow regular bus may make the same leg as the bridging line on which a way was found.
    kinds[(kinds != NONE) & (kinds < EMERGENCY) & (costs_s < standing_s - QUICKER_S)] = EMERGENCY
    costs_s = np.where((kinds != NONE) & (kinds < EMERGENCY), standing_s, costs_s).astype("f4")
    kinds[_repeats(legs, kinds)] = NONE
    kept = np.arange(shape[0])[:, None], _most_varied(costs_s, kinds)[:, :itineraries]
    legs, kinds, costs_s = legs[kept], kinds[kept].astype(np.int8), costs_s[kept]
    legs[kinds == NONE] = costs_s[kinds == NONE] = NONE
    return Guidance(trips.origins, trips.destinations, legs, kinds, costs_s, trips.weights)


def _variants(
    planner: Planner,
    window_s: tuple[float, float],
    trips: Trips,
    emergency_lines: Sequence[int],
    detours: Sequence[int],
) -> Iterator[Paths]:
    planner.narrow_to(trips.destinations)
    world = planner.world = planner.world._replace(rules=planner.world.rules.copy())
    lines, standing = world.lines, world.lines["fleet"].copy()

    def paths_with(changed: Sequence[int] = (), fleet: int = 0, on: Sequence[int] = ()) -> Paths:
        fleets = standing.copy()
        fleets[list(changed)] = fleet
        lines["fleet"] = lines["serving"] = fleets
        world.detours["on"] = False
        world.detours["on"][list(on)] = True
        planner.supply(*window_s)
        return planner.paths(trips.origins, trips.destinations)

    give_up_s, world.rules[0].give_up_s = world.rules[0].give_up_s, 0
    yield paths_with()
    world.rules[0].give_up_s = give_up_s
    for line in emergency_lines:
        yield paths_with([line], lines["track_limit"][line])
    for detour in detours:
        yield paths_with(on=[detour])
    if len(detours) > 1:
        yield paths_with(on=detours)
    yield (paths := paths_with())
    struck: list[int] = []
    for _ in range(LINES_STRUCK_OUT):
        struck.append(_most_used_line(world, paths))
        if len(struck) > 1:
            yield paths_with(struck[-1:])
        yield (paths := paths_with(struck))


def _most_used_line(world: World, paths: Paths) -> int:
    """Short turns are spared: most ways round a closure begin on one."""
    counts = np.bincount(paths.legs.ravel() + 1)[1:]
    used, lines, calls = np.flatnonzero(counts), world.lines, world.calls
    is_stop = np.zeros((len(lines) + 1, len(world.stations)), bool)  # the last row for no line
    is_stop[calls["line"], calls["station"]] = True
    on_it = is_stop[:-1, world.legs["origin"][used]] & is_stop[:-1, world.legs["destination"][used]]
    on_it &= lines["mode"][:, None] == world.legs["mode"][used]
    can_go = (lines["serving"] > 0) & (lines["parent"] == np.arange(len(lines)))
    return int(np.where(can_go, on_it @ counts[used], -1).argmax())


def _leg_kinds(legs: Array) -> Array:
    """An itinerary's kind is the last of ITINERARY_KINDS among its legs'."""
    as_it_runs = np.where(legs["running"], legs["mode"] != METRO, EMERGENCY)
    return np.where(legs["awaited"], WAIT, as_it_runs)


def _repeats(legs: Array, kinds: Array) -> Array:
    """[trips, variants]: whether an earlier variant has the same way and kind, by a digest."""
    digests = kinds.astype(np.int64)
    for place in range(legs.shape[2]):
        digests = digests * DIGEST_FACTOR + legs[:, :, place]
    order = np.argsort(digests, axis=1, kind="stable")
    trips, repeats = np.arange(len(legs))[:, None], np.zeros(digests.shape, bool)
    repeats[trips, order[:, 1:]] = np.diff(digests[trips, order]) == 0
    return repeats


def _most_varied(costs_s: Array, kinds: Array) -> Array:
    """Each trip's variants: the cheapest of each kind, then the second cheapest of each, and on."""
    by_cost = np.argsort(costs_s, axis=1, kind="stable")
    kinds = np.take_along_axis(kinds, by_cost, axis=1)
    ranks = np.full(kinds.shape, kinds.shape[1])
    for kind in range(len(ITINERARY_KINDS)):
        ranks = np.where(kinds == kind, np.cumsum(kinds == kind, axis=1) - 1, ranks)
    order = np.argsort(ranks * (len(ITINERARY_KINDS) + 1) + kinds, axis=1, kind="stable")
    return np.take_along_axis(by_cost, order, axis=1)
