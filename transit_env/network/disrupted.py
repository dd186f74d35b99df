"""A network with the emergency services for the incidents that have begun."""

from functools import cached_property, partial
from threading import Lock
from typing import Any

import numpy as np
from cachetools import LRUCache, cached

from transit_env.engine.passengers.paths import expect_paths
from transit_env.engine.state.hashing import hash_table, key_of
from transit_env.engine.state.world import GUIDED_TRIP, NONE, OPTION, PAIR, Array, World, blank
from transit_env.network.itineraries import Guidance, find_guidance, no_guidance
from transit_env.network.layout import Layout, slot_tables
from transit_env.network.network import Network
from transit_env.network.planner import Planner
from transit_env.network.services.histories import History
from transit_env.network.tables.world import add_services, no_advice
from transit_env.network.usual import guides_all

KEPT_BYTES = 2**27  # of those that were used last, with their networks
KEPT_TOWNS = 5


class DisruptedNetwork:
    """It knows nothing of an incident that has not begun. Episodes share it."""

    def __init__(self, network: Network, history: History) -> None:
        self.network, self.history, self.catalogue = network, history, network.catalogue
        if history:
            self.catalogue = disrupted(network, history[:-1]).catalogue.extended(history[-1])
        self._slots = slot_tables(self.catalogue, network.bounds)

    def __reduce__(self) -> tuple[Any, ...]:
        return disrupted, (self.network, self.history)

    def layout(self) -> Layout:
        """A new one: as much of this as a policy may see."""
        return Layout(self.catalogue, self._slots, partial(getattr, self, "guidance"))

    def extend(self, world: World) -> World:
        """The world of a day in which the latest incidents begin, with their services."""
        advice = no_advice(self.network.bounds.itineraries)
        world = add_services(world, self.catalogue)._replace(**self._slots, **advice)
        if len(world.paths):  # people are about to be set down at the affected stations
            wanted = np.unique(self.network.usual.daily.destinations)
            hit = world.station_slots[: len(self.catalogue.response.affected)]
            expect_paths(world, hit.repeat(len(wanted)), np.tile(wanted, len(hit)))
        return world

    def guide(self, world: World) -> World:
        """One of its worlds, in which advice can be given."""
        guidance = self.guidance
        if len(world.paths):  # from where people are when their advice lapses
            trips, *_ = along = np.nonzero(guidance.legs != NONE)
            stations = world.legs["origin"][guidance.legs[along]].astype(np.int64)
            expect_paths(world, stations, guidance.destinations[trips])
        shares = np.zeros(guidance.kinds.shape, np.float32)
        return world._replace(**self._advice, shares=shares, delays=np.zeros(len(shares), np.int32))

    @property
    def is_guided(self) -> bool:
        """Whether any trip may be advised."""
        return bool(self.history) or guides_all(self.catalogue)

    @cached_property
    def guidance(self) -> Guidance:
        usual, count = self.network.usual, self.network.bounds.itineraries
        if not self.is_guided:
            return no_guidance(count)
        planner, numbers = self.standing_planner(), self._slots["line_slots"].tolist()
        lines = zip(numbers, self.layout().lines, strict=True)
        emergency = [n for n, line in lines if line and line.kind in ("bridging", "standby")]
        detours = self._slots["detour_slots"][: len(self.catalogue.response.detours)].tolist()
        trips = usual.guided_trips(planner, self.catalogue)
        guidance = find_guidance(planner, usual.window_s, trips, emergency, detours, count)
        for array in vars(guidance).values():
            array.flags.writeable = False  # policies see these, and episodes share them
        return guidance

    def standing_planner(self) -> Planner:
        """A new one, of the service if the operator does nothing and no incident ends."""
        return self.network.usual.disrupted(self._world, self.catalogue)

    @cached_property
    def _world(self) -> World:
        return self.network.usual.with_services(self.catalogue)._replace(**self._slots)

    @cached_property
    def _advice(self) -> dict[str, Array]:
        own, kinds = self.guidance, self.guidance.kinds
        starts = np.arange(kinds.size).reshape(kinds.shape) * own.legs.shape[2]
        keys = key_of(own.origins, own.destinations, len(self.network.start.stations))
        return {
            "guided": blank(
                len(kinds),
                GUIDED_TRIP,
                origin=own.origins,
                destination=own.destinations,
                weight=own.weights,
            ),
            "od_pairs": hash_table(PAIR, keys, np.arange(len(keys))),
            "options": blank(
                kinds.shape,
                OPTION,
                itinerary=np.where(kinds == NONE, NONE, starts),
                kind=kinds,
                cost_s=own.costs_s,
            ),
            "itinerary_legs": own.legs.flatten(),
        }


def _bytes_of(own: DisruptedNetwork) -> int:
    """About: a network holds three worlds, and this one more with its itineraries.

    A generated town seldom comes again, and many kept would slow the garbage collector. So each new
    one pushes out others.
    """
    is_new_town = own.network.is_drawn and not own.history
    return max(5 * own.network.world_bytes, is_new_town * KEPT_BYTES // KEPT_TOWNS)


@cached(LRUCache(KEPT_BYTES, _bytes_of), lock=Lock())
def disrupted(network: Network, history: History) -> DisruptedNetwork:
    """Kept for a while, since look-ahead copies and a small scenario's days meet the same sites."""
    return DisruptedNetwork(network, history)
