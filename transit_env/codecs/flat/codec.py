"""The compact view for learners: a vector in, a vector out, and zeros do nothing."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import numpy as np
from gymnasium import spaces

from transit_env.codecs.flat.decoding import DEAD_ZONE, PARTS, decode
from transit_env.codecs.flat.encoding import strengths_of
from transit_env.codecs.flat.features import LINE, SITUATION, STATION, fill_vector
from transit_env.common.arrays import Array
from transit_env.engine.loop.levers import Levers
from transit_env.episode import OperatorView
from transit_env.episode.actions import Action, as_numbers, check_levers, to_action
from transit_env.episode.simulation import Simulation
from transit_env.errors import InputError
from transit_env.network.itineraries import ITINERARY_KINDS
from transit_env.network.layout import Bounds

WATCHED_STATIONS = 12
GATED_STATIONS = 8
ADJUSTED_LINES = 12  # of the scenario's own, beyond the derived ones


class FlatCodec:
    """Translates between the operator's view and vectors.

    `parts` names the action's slices, and `signed` marks the numbers for which a negative value
    means something. The observation has rows for so many `stations` and `lines`.

    Args:
        bounds: The scenario's, from `view.bounds`.
        levers: Those of `LEVERS` to keep; all by default.

    Examples:
        >>> from transit_env import Episode
        >>> FlatCodec(Episode.start("crosstown", seed=0).view.bounds).parts["express_buses"]
        slice(6, 7, None)
    """

    def __init__(self, bounds: Bounds, levers: Iterable[str] | None = None) -> None:
        self.stations = min(len(bounds.gates), WATCHED_STATIONS)
        self.lines = min(
            len(bounds.fleets), bounds.bridging_lines + bounds.short_turns + ADJUSTED_LINES
        )
        self._detours = bounds.detours
        sizes = {
            "detours": ("reroute", self._detours),
            "express_buses": ("reroute", 1),
            "fleets": ("reallocate", self.lines),
            "gates": ("flow_control", min(self.stations, GATED_STATIONS)),
            "advice": ("guidance", len(ITINERARY_KINDS)),
            "quickest": ("guidance", 1),
            "delay": ("guidance", 1),
            "announce": ("guidance", 1),
        }
        kept = check_levers(levers)
        self._edges = np.cumsum([0, *(sizes[part][1] * (sizes[part][0] in kept) for part in PARTS)])
        spans = zip(PARTS, pairwise(self._edges.tolist()), strict=True)
        self.parts = {part: slice(start, end) for part, (start, end) in spans if end > start}
        self.signed = np.zeros(self._edges[-1], bool)
        self.signed[self.parts.get("fleets", slice(0))][bounds.bridging_lines :] = True
        self._shape = (int(self._edges[-1]),)
        self._features = len(SITUATION) + self.stations * len(STATION) + self.lines * len(LINE)
        self.action_space = spaces.Box(-1, 1, self._shape, np.float32)
        self.observation_space = spaces.Box(0, 1, (self._features,), np.float32)

    def observe(self, view: OperatorView) -> Array:
        """The situation, then the first stations' features, then the first lines'."""
        self._check_fit(view)
        return self._observe(view._simulation)

    def decode(self, vector: Any, view: OperatorView) -> Action:
        """The four-lever action for a vector. Values beyond [-1, 1] are clipped."""
        self._check_fit(view)
        return to_action(self._levers(vector, view._simulation, view._simulation.standing_levers()))

    def encode(self, action: Action, view: OperatorView) -> Array:
        """The vector that comes nearest to a four-lever action, so that any policy can teach."""
        self._check_fit(view)
        vector, strengths = np.zeros(self._shape, np.float32), strengths_of(action, view)
        for part, span in self.parts.items():
            vector[span] = self.value_for(strengths[part][: span.stop - span.start].clip(-1, 1))
        return vector

    @staticmethod
    def value_for(strength: Any) -> Any:
        """The value that has a strength from -1 to 1: the dead zone is skipped."""
        return np.sign(strength) * DEAD_ZONE + strength * (1 - DEAD_ZONE)

    def _observe(self, simulation: Simulation) -> Array:
        _, stage, world = simulation
        vector = np.empty(self._features, np.float32)
        fill_vector(world, stage.demand, stage.slots, self.stations, vector)
        return vector

    def _unpack(self, vectors: Array) -> Array:
        return vectors

    def _levers(self, vector: Any, simulation: Simulation, standing: Levers) -> Levers:
        values = as_numbers(vector, "action", self._shape).astype(float, order="C")
        decode(simulation.world, simulation.stage.slots, values, self._edges, standing)
        return standing

    def _check_fit(self, view: OperatorView) -> None:
        """Compiled code checks no index."""
        bounds = view.bounds
        if (
            self._detours != bounds.detours
            or self.lines > len(bounds.fleets)
            or self.stations > len(bounds.gates)
        ):
            raise InputError(f"this FlatCodec was not made for the scenario {view.scenario.name!r}")
