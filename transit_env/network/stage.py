"""A network made ready for one history of incidents."""

import numpy as np

from transit_env.engine.loop.engine import run_until
from transit_env.engine.passengers.paths import expect_paths
from transit_env.engine.passengers.routing import inform_passengers
from transit_env.engine.passengers.search import USUAL
from transit_env.engine.state.hashing import hash_table, key_of
from transit_env.engine.state.tables import GUIDED_TRIP, SLOT_OPTION, SlotTables
from transit_env.engine.state.world import NONE, OPTION, PAIR, Array, World, blank
from transit_env.engine.vehicles.supply import update_supply
from transit_env.network.layout import Bounds
from transit_env.network.moment import Moment
from transit_env.network.preparation import Preparation
from transit_env.network.services.histories import History
from transit_env.network.tables.behaviour import choice_sets


class Stage:
    """A day's `world` at its first moment, its tables, and a layout for each moment of its history.

    Whatever belongs to later moments comes after the rest in each array, and stays out of use until
    then. So no number that a policy sees gives away what is to come.
    """

    def __init__(
        self, history: History, preparation: Preparation, last: Moment, bounds: Bounds
    ) -> None:
        self.history, self._bounds = history, bounds
        self.catalogue, self.demand = preparation.catalogue, preparation.demand
        self.usual, self.moments = preparation.usual, (*last.before, last)
        self.layouts = [moment.layout for moment in self.moments]
        self.slots = self._slot_tables()
        self.world = self._with_advice(preparation.world)
        run_until(self.world, 0.0)  # the service from before the start, so no line begins empty
        self._show_normal_service(preparation)

    def _slot_tables(self) -> SlotTables:
        """The layouts' itineraries lie end to end, and an option notes where its own begins."""
        bounds, layouts, offset = self._bounds, self.layouts, 0
        shape = len(layouts), bounds.guided_trips, bounds.itineraries
        options = blank(shape, SLOT_OPTION, itinerary=NONE, kind=NONE)
        for own, moment in zip(options, self.moments, strict=True):
            guidance = moment.layout.guidance
            own, kinds = own[: len(guidance.kinds)], guidance.kinds
            starts = offset + np.arange(kinds.size).reshape(kinds.shape) * guidance.legs.shape[2]
            own["itinerary"] = np.where(kinds == NONE, NONE, starts)
            own["kind"], own["cost_s"] = kinds, guidance.costs_s
            offset += guidance.legs.size
        trips = blank(shape[:2], GUIDED_TRIP)
        for own, guidance in zip(trips, (layout.guidance for layout in layouts), strict=True):
            own = own[: len(guidance.origins)]
            own["origin"], own["destination"] = guidance.origins, guidance.destinations
            own["weight"] = guidance.weights
        skims = [moment.skims for moment in self.moments]
        return SlotTables(
            station_slots=np.array([layout.stations for layout in layouts]),
            affected=np.array([layout.affected for layout in layouts]),
            line_slots=np.array([moment.lines for moment in self.moments]),
            detour_slots=np.array([moment.detours for moment in self.moments]),
            options=options,
            trips=trips,
            skims=np.concatenate(skims),
            first_skims=np.cumsum([0, *map(len, skims[:-1])]),
            most_vehicles=bounds.fleets.copy(),
            bridge_stops=bounds.bridge_stops,
            bridging_lines=bounds.bridging_lines,
            delay_steps=bounds.delay_steps,
        )

    def _with_advice(self, world: World) -> World:
        guidance, trips = [layout.guidance for layout in self.layouts], self._bounds.guided_trips
        keys = (key_of(own.origins, own.destinations, len(world.stations)) for own in guidance)
        return world.copy()._replace(
            od_pairs=np.array([hash_table(PAIR, own, np.arange(len(own)), trips) for own in keys]),
            itinerary_legs=np.concatenate([own.legs for own in guidance], axis=None),
            options=blank((trips, self._bounds.itineraries), OPTION, itinerary=NONE),
            delays=np.zeros(trips, np.int32),
        )

    def _show_normal_service(self, preparation: Preparation) -> None:
        """A journey's usual cost is what passengers expect, less a transfer for boarding."""
        world, usual = self.world, self.usual.planner.world
        regular = np.flatnonzero(usual.legs["frequency"])
        world.legs["usual_headway_s"][regular] = 1 / usual.legs["frequency"][regular]
        costs_s = np.append(usual.legs["cost_s"], np.inf)
        world.legs_in["cost_s"][:, USUAL] = costs_s[world.legs_in["leg"].clip(max=len(usual.legs))]
        if world.rules[0].tabulated:
            self.world = world._replace(usual_cost_s=self.usual.costs_s, usual_leg=self.usual.legs)
        else:
            stations, destinations = self._paths_asked_for()
            room = self.usual.paths_in_use + len(stations) // 2
            self.world = world._replace(paths=preparation.destinations.paths(room))
            expect_paths(self.world, stations, destinations)
        rows = len(self.world.paths) or len(world.stations) ** 2
        self.world = self.world._replace(choice_sets=choice_sets(rows))
        update_supply(self.world)
        inform_passengers(self.world)

    def _paths_asked_for(self) -> Array:
        """[2, ways]: from where people set out, are cut short, or are when their advice lapses."""
        daily = self.usual.daily
        pairs, wanted = [np.array(daily[:2])], np.unique(daily.destinations)
        for layout in self.layouts:
            guidance, hit = layout.guidance, layout.stations[: layout.affected]
            trips, *_ = along = np.nonzero(guidance.legs != NONE)
            stations = self.world.legs["origin"][guidance.legs[along]]
            pairs.append(np.array([stations, guidance.destinations[trips]]))
            pairs.append(np.array([hit.repeat(len(wanted)), np.tile(wanted, len(hit))]))
        stations, destinations = np.hstack(pairs)
        return np.array(np.divmod(np.unique(stations << 16 | destinations), 1 << 16))
