"""The compact view for learners: a vector in, a vector out, and zeros do nothing."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from gymnasium import spaces

from transit_env.actions import Action, as_numbers, check_levers
from transit_env.observations import LINE, SITUATION, STATION, observe
from transit_env.simulation.itineraries import ITINERARY_KINDS
from transit_env.simulation.layout import Bounds
from transit_env.simulation.world import DEPOT, TAILORED, Array
from transit_env.view import OperatorView

__all__ = ["FlatCodec"]

WATCHED_STATIONS = 12
GATED_STATIONS = 8
ADJUSTED_LINES = 8  # of the scenario's own, beyond the derived ones
DEAD_ZONE = 0.2  # so that a learner's noise around zero changes nothing


class FlatCodec:
    """Translates between the operator's view and vectors. `parts` names the action's slices."""

    def __init__(self, bounds: Bounds, levers: Iterable[str] | None = None) -> None:
        self._bounds = bounds
        self._stations = min(len(bounds.gates), WATCHED_STATIONS)
        self._lines = min(
            len(bounds.fleets), bounds.bridging_lines + bounds.short_turns + ADJUSTED_LINES
        )
        sizes = {
            "reroute": {"detours": bounds.detours, "express_buses": 1},
            "reallocate": {"fleets": self._lines},
            "flow_control": {"gates": min(len(bounds.gates), GATED_STATIONS)},
            "guidance": {"advice": len(ITINERARY_KINDS), "delay": 1},
        }
        self.parts: dict[str, slice] = {}
        end = 0
        for lever in check_levers(levers):
            for part, size in sizes[lever].items():
                self.parts[part], end = slice(end, end + size), end + size
        features = len(SITUATION) + self._stations * len(STATION) + self._lines * len(LINE)
        self.action_space = spaces.Box(-1, 1, (end,), np.float32)
        self.observation_space = spaces.Box(0, 1, (features,), np.float32)

    def observe(self, view: OperatorView) -> Array:
        """The situation, then the first stations' features, then the first lines'."""
        full = observe(view)
        parts = full["situation"], full["stations"][: self._stations], full["lines"][: self._lines]
        return np.concatenate(parts, axis=None)

    def decode(self, vector: Any, view: OperatorView) -> Action:
        """The four-lever action for a vector. Values beyond [-1, 1] are clipped."""
        values = as_numbers(vector, "action", self.action_space.shape).astype(float).clip(-1, 1)
        strengths = np.sign(values) * np.maximum(np.abs(values) - DEAD_ZONE, 0) / (1 - DEAD_ZONE)
        action = view.do_nothing()
        for part, span in self.parts.items():
            strength = strengths[span] if part == "fleets" else np.maximum(strengths[span], 0)
            if strength.any():
                _DECODERS[part](strength, view, action)
        return action


def _set_detours(strength: Array, view: OperatorView, action: Action) -> None:
    action["reroute"]["detours"][:] = strength > 0


def _order_express_buses(strength: Array, view: OperatorView, action: Action) -> None:
    """A share of the spare buses each fetches the load that it can deliver fastest.

    A load is those who wait at one affected stop and whose destination is nearest to another.
    """
    spare, stops = view.bounds.spare_buses, view.layout.bridge_stops[: view.layout.affected]
    wanted = round(strength[0] * spare)
    if wanted == 0 or len(stops) < 2:
        return
    vehicles, road_min, waiting = view.vehicles(), view.road_min(), view.waiting()
    nearest_stop = road_min[stops, : len(waiting)].argmin(axis=0)
    loads = waiting[stops] @ np.eye(len(stops))[nearest_stop] * (1 - np.eye(len(stops)))
    trip_min = road_min[np.ix_(stops, stops)] + 1
    jobs, orders = vehicles.slot[-spare:], action["reroute"]["bus_stops"]
    for bus in np.lexsort((jobs != DEPOT, jobs != TAILORED))[:wanted]:
        place, capacity = vehicles.free_place[bus - spare], vehicles.capacity[bus - spare]
        pace = (np.minimum(loads, capacity) + 1 - np.eye(len(stops))) / (
            road_min[place, stops, None] + trip_min
        )
        start, end = divmod(int(pace.argmax()), len(stops))
        loads[start, end] = max(loads[start, end] - capacity, 0)
        orders[bus] = np.resize([start + 1, end + 1], orders.shape[1])


def _adjust_fleets(strength: Array, view: OperatorView, action: Action) -> None:
    """From the standing fleet towards none or the limit.

    Bridging lines grow in proportion, by the spare buses at most. The others change with the
    square, since a slip there hurts many.
    """
    fleets, bounds = action["reallocate"][: len(strength)], view.bounds
    room = np.maximum(view.fleets().limit[: len(strength)] - fleets, 0)
    change = np.where(strength > 0, room, fleets) * strength * np.abs(strength)
    bridging = slice(bounds.bridging_lines)
    reach = np.minimum(room[bridging], bounds.spare_buses) if bounds.spare_buses else room[bridging]
    change[bridging] = reach * np.maximum(strength[bridging], 0)
    fleets += np.round(change).astype(np.int64)


def _tighten_gates(strength: Array, view: OperatorView, action: Action) -> None:
    """By the cube: gates are built for far more than come, so most of their range does nothing."""
    quotas = action["flow_control"][: len(strength)]
    quotas[:] = np.round(quotas * (1 - strength) ** 3)


def _advise_routes(strength: Array, view: OperatorView, action: Action) -> None:
    """For each kind of itinerary, the share of every trip that is sent on its best usable one."""
    kinds, usable = view.layout.guidance.kinds, view.usable_itineraries()
    shares = action["guidance"]["shares"]
    for kind in np.flatnonzero(strength):
        candidates = usable & (kinds == kind)
        trips = np.flatnonzero(candidates.any(axis=1))
        shares[trips, candidates[trips].argmax(axis=1)] = strength[kind]


def _advise_delay(strength: Array, view: OperatorView, action: Action) -> None:
    action["guidance"]["delay_steps"][:] = round(strength[0] * view.bounds.delay_steps)


_DECODERS = {
    "detours": _set_detours,
    "express_buses": _order_express_buses,
    "fleets": _adjust_fleets,
    "gates": _tighten_gates,
    "advice": _advise_routes,
    "delay": _advise_delay,
}
