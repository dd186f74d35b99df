"""The trips that an incident affects, and the itineraries that can be advised for them.

Itineraries are the best ways under varied services: as they stand; with the reopening at hand; with
each emergency service in turn; and with the most used lines struck out, singly and together.
That takes one search a variant, however many trips there are.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from transit_env.engine.loop.situations import impose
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


class UsualDay:
    """The normal service over a window of time, and the ways that the `daily` trips take on it."""

    def __init__(self, world: World, window_s: tuple[float, float], daily: Trips) -> None:
        self.window_s, self.daily, self.planner = window_s, daily, standing_planner(world)
        self.planner.supply(*window_s)
        self._daily_legs = self.planner.paths(daily.origins, daily.destinations).legs

    @cached_property
    def paths_in_use(self) -> int:
        """The pairs of a station and a destination at which the daily trips choose a leg."""
        trips, _ = along = np.nonzero(self._daily_legs != NONE)
        stations = self.planner.world.legs["origin"][self._daily_legs[along]]
        return len(np.unique(self.daily.destinations[trips] << 16 | stations))

    @cached_property
    def costs_s(self) -> Array:
        """[stations, destinations]: the expected cost less a transfer for boarding; 0 if no way."""
        world = self.planner.world
        stations = np.arange(len(world.stations))
        costs_s = np.empty((len(stations), len(stations)), np.float32)
        for block in world.destinations:
            ends = block[block != NONE]
            paths = self.planner.paths(stations.repeat(len(ends)), np.tile(ends, len(stations)))
            costs_s[:, ends] = paths.costs_s.reshape(len(stations), -1)
        costs_s -= np.float32(world.rules[0].transfer_s)
        usual_s: Array = np.nan_to_num(costs_s, copy=False, posinf=0).clip(0, out=costs_s)
        return usual_s

    @property
    def legs(self) -> Array:
        """[stations, destinations]: the first of each way, where the ways are tabulated."""
        return self.planner.world.best_leg

    def affected_trips(self, standing: Array, hit: Sequence[int], surging: Sequence[int]) -> Trips:
        """Those whose usual way is surging, or is lost or slowed on the `standing` legs.

        Passengers pile up at the `hit` stations, so trips from there count even without demand.
        """
        usual, daily = self.planner.world.legs, self.daily
        standing = standing[: len(usual)]
        is_worse = np.append(
            ~standing["running"] | (standing["ride_s"] > 1.1 * usual["ride_s"]), False
        )

        def affected(trips: Trips, legs: Array) -> Trips:
            surges = np.isin(trips.origins, surging) & (legs != NONE).any(axis=1)
            return trips.where(is_worse[legs].any(axis=1) | surges)

        lost = affected(daily, self._daily_legs)
        bound = lost._replace(origins=0 * lost.origins).summed()
        origins = np.repeat(np.array(hit, np.int64), len(bound.origins))
        from_hit = Trips(
            origins, np.tile(bound.destinations, len(hit)), np.tile(bound.weights, len(hit))
        )
        from_hit = affected(from_hit, self.planner.paths(origins, from_hit.destinations).legs)
        return lost.where(~np.isin(lost.origins, hit)).plus(from_hit)


def standing_planner(world: World, situation: int = 0) -> Planner:
    """One in which each cut line has the trains for its timetable on every side."""
    planner = Planner(world)
    impose(planner.world, situation)
    lines = planner.world.lines
    fleets = lines["normal_fleet"][lines["parent"]] * lines["available"]
    lines["fleet"] = lines["serving"] = lines["standing_fleet"] = fleets
    return planner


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
