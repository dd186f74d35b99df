"""One interface for every city: rows of stations, lines, detours and pairs. See docs/graph.md."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from gymnasium import spaces

from transit_env.codecs.flat.codec import FlatCodec
from transit_env.codecs.graph import decoding as layout
from transit_env.codecs.graph import features as features
from transit_env.codecs.graph.rows import find_rows
from transit_env.codecs.graph.trips import PAIR
from transit_env.common.arrays import Array
from transit_env.engine.loop.levers import Levers
from transit_env.engine.state.tables import LINES, PAIRS, STOPS
from transit_env.engine.state.world import NONE
from transit_env.episode import Episode, OperatorView
from transit_env.episode.actions import LEVERS, Action, as_numbers, check_levers, to_action
from transit_env.episode.clairvoyance import TrueFuture
from transit_env.episode.simulation import Simulation

FEATURES = {
    "situation": features.SITUATION,
    "stations": features.STATION,
    "lines": features.LINE,
    "detours": features.DETOUR,
    "pairs": PAIR,
    "station_links": features.TRACK,
}
KINDS = slice(layout.FIRST_KIND, layout.DELAY)  # of a pair's numbers


class Rows(NamedTuple):
    """What the rows stand for. Those of stations and detours are the first slots of the layout."""

    line_slots: Array  # [line rows]; -1 for padding
    trip_pairs: Array  # [guided trips]: the pair row that each belongs to


class GraphCodec:
    """Translates between the operator's view and the graph spaces, which fit any scenario.

    `parts` names the action's slices, `pair_action` the numbers of each pair, and `features` the
    last axis of each of the observation's arrays. The parts of levers that are not kept do nothing.

    Args:
        levers: Those of `LEVERS` to keep; all by default.

    Examples:
        >>> codec, view = GraphCodec(), Episode.start("crosstown", seed=0).view
        >>> codec.observe(view)["station_links"].shape
        (24, 24, 3)
        >>> sorted(codec.decode(np.zeros(codec.action_space.shape), view))
        ['flow_control', 'guidance', 'reallocate', 'reroute']
    """

    features = FEATURES
    pair_action = layout.PAIR_ACTION

    def __init__(self, levers: Iterable[str] | None = None) -> None:
        kept = check_levers(levers)
        self._edges = np.array([lever in kept for lever in LEVERS], np.int64)
        edges = 0, layout.FIRST_LINE, layout.FIRST_DETOUR, layout.FIRST_PAIR, layout.ACTION_SIZE
        names = "stations", "lines", "detours", "pairs"
        self.parts = {name: slice(*ends) for name, ends in zip(names, pairwise(edges), strict=True)}
        self._features = int(features.EDGES[-1])
        self.action_space = spaces.Box(-1, 1, (layout.ACTION_SIZE,), np.float32)
        self.observation_space = spaces.Dict(
            {key: spaces.Box(0, 1, shape, np.float32) for key, shape in features.SHAPES.items()}
        )

    def observe(self, view: OperatorView) -> dict[str, Array]:
        """The rows' features, their masks, and the links between them.

        From a view that sees the future, the stations' `lasts_` features are the truth.
        """
        return self._unpack(self._observe(view._simulation, isinstance(view, TrueFuture)))

    def decode(self, vector: Any, view: OperatorView) -> Action:
        """The four-lever action for a vector. Values beyond [-1, 1] are clipped."""
        return to_action(self._levers(vector, view._simulation, view._simulation.standing_levers()))

    def play(self, vector: Any, episode: Episode, steps: int = 1) -> float:
        """Hold a vector for so many steps, or until an incident begins or ends. Returns the cost.

        It is `decode` and `Episode.step`, but faster, for the levers that both have.
        """
        simulation, cost = episode._simulation, 0.0
        kept = self._edges * [lever in episode._levers for lever in LEVERS]
        values, situation = _checked(vector), simulation.world.totals["situation"]
        before = situation[0]
        for _ in range(steps):
            levers = episode._standing_levers()
            layout.decode_graph(simulation.world, simulation.stage.slots, values, kept, levers)
            cost += episode._play(levers).cost
            if episode.done or situation[0] != before:
                break
        return cost

    def encode(self, action: Action, view: OperatorView) -> Array:
        """The vector that comes nearest to a four-lever action, so that any policy can teach."""
        standing, rows = view.do_nothing(), self.rows(view)
        action, strengths = standing | action, np.zeros(layout.ACTION_SIZE)
        sent = _sent(action, view)
        fleets, slots = standing["reallocate"], rows.line_slots[rows.line_slots != NONE]
        change = np.asarray(action["reallocate"]) - fleets
        reach = np.where(change > 0, view.fleets().limit - fleets, fleets).clip(1)
        for part, values in (
            ("stations", 1 - np.cbrt(action["flow_control"] / standing["flow_control"].clip(1))),
            ("lines", (change / reach)[slots]),
            ("detours", np.asarray(action["reroute"]["detours"]) / 2),
            ("pairs", _pair_strengths(action, sent, view, rows.trip_pairs).ravel()),
        ):
            own = strengths[self.parts[part]]
            own[: len(values)] = values[: len(own)]
        vector = np.asarray(FlatCodec.value_for(strengths.clip(-1, 1)), np.float32)
        self._sign_advice(vector, sent, view, rows.trip_pairs)
        return vector

    def rows(self, view: OperatorView) -> Rows:
        """What the rows stand for now."""
        _, stage, world = view._simulation
        lines, pairs = np.zeros(LINES, np.int64), np.zeros(view.bounds.guided_trips, np.int64)
        find_rows(world, stage.slots, lines, pairs)
        return Rows(lines, pairs[: len(view.layout.guidance.origins)])

    def _sign_advice(self, vector: Array, sent: Array, view: OperatorView, pairs: Array) -> None:
        """Give each number the sign with which it reaches more of those who were `sent`."""
        advice = vector[self.parts["pairs"]].reshape(PAIRS, -1)[:, KINDS]
        if not advice.any():
            return
        reached = np.zeros((2, *advice.shape))
        for own in reached:
            both = np.minimum(sent, _sent(self.decode(vector, view), view))
            np.add.at(own, pairs, both * view.layout.guidance.weights[:, None])
            advice *= -1
        advice[reached[1] > reached[0]] *= -1

    def _observe(self, simulation: Simulation, sees_future: bool = False) -> Array:
        _, stage, world = simulation
        vector = np.empty(self._features, np.float32)
        features.fill_graph(world, stage.demand, stage.slots, sees_future, vector)
        return vector

    def _unpack(self, vectors: Array) -> dict[str, Array]:
        """The arrays that lie end to end along the last axis."""
        parts = zip(features.SHAPES.items(), pairwise(features.EDGES.tolist()), strict=True)
        return {
            key: vectors[..., start:end].reshape(*vectors.shape[:-1], *shape)
            for (key, shape), (start, end) in parts
        }

    def _levers(self, vector: Any, simulation: Simulation, standing: Levers) -> Levers:
        values = _checked(vector)
        layout.decode_graph(simulation.world, simulation.stage.slots, values, self._edges, standing)
        return standing


def _checked(vector: Any) -> Array:
    return as_numbers(vector, "action", (layout.ACTION_SIZE,)).astype(float, order="C")


def _sent(action: Action, view: OperatorView) -> Array:
    """[guided trips, kinds]: the share that is sent on each kind of itinerary."""
    kinds = view.layout.guidance.kinds
    shares = np.asarray(action["guidance"]["shares"])[: len(kinds)]
    shares = shares / shares.sum(axis=1, keepdims=True).clip(1)
    of_kind = kinds[..., None] == np.arange(KINDS.stop - KINDS.start)
    return np.asarray((shares[..., None] * of_kind).sum(axis=1))


def _pair_strengths(action: Action, sent: Array, view: OperatorView, pairs: Array) -> Array:
    """[pairs, their numbers]. Advice is the mean over a pair's trips, by their demand."""
    strengths, bounds = np.zeros((PAIRS, layout.PER_PAIR)), view.bounds
    first_legs = np.asarray(action["reroute"]["bus_stops"])[:, [0, 1 % bounds.stops_ahead]]
    for start, end in first_legs:
        if 0 < start <= STOPS and 0 < end <= STOPS:
            strengths[STOPS * (start - 1) + end - 1, layout.BUSES] += 1 / max(bounds.spare_buses, 1)
    guidance = view.layout.guidance

    def means(values: Array, counted: Array | bool) -> Array:
        sums, weights = (
            np.bincount(pairs, guidance.weights * own, PAIRS) for own in (values, counted)
        )
        return np.asarray(sums / weights.clip(1e-9))

    for kind, own in enumerate(sent.T):
        strengths[:, layout.FIRST_KIND + kind] = means(own, (guidance.kinds == kind).any(axis=1))
    delays = np.asarray(action["guidance"]["delay_steps"])[: len(pairs)]
    typical = means(delays**2, delays).round()  # of a step spent at home, the delay that it is in
    strengths[:, layout.DELAY] = typical / max(bounds.delay_steps, 1)
    strengths[:, layout.EXEMPT] = means(delays < typical[pairs] / 2, True)
    return strengths
