"""From a four-lever action back to the flat vector's parts, as nearly as they can say it."""

import numpy as np

from transit_env.codecs.flat.decoding import BRIDGE_REACH
from transit_env.common.arrays import Array
from transit_env.episode import OperatorView
from transit_env.episode.actions import Action
from transit_env.network.itineraries import ITINERARY_KINDS


def strengths_of(action: Action, view: OperatorView) -> dict[str, Array]:
    """Each part's strengths. What the vector sets for all guided trips at once is their mean."""
    action, bounds = view.do_nothing() | action, view.bounds
    ordered = np.count_nonzero(np.asarray(action["reroute"]["bus_stops"])[:, 0])
    capacities = view.do_nothing()["flow_control"]
    delays = np.asarray(action["guidance"]["delay_steps"])[: len(view.layout.guidance.origins)]
    return {
        "detours": np.asarray(action["reroute"]["detours"]) / 2,
        "express_buses": np.array([ordered / max(bounds.spare_buses, 1)]),
        "fleets": _fleets(np.asarray(action["reallocate"]), view),
        "gates": 1 - np.cbrt(action["flow_control"] / capacities.clip(1)),
        "advice": _advice(np.asarray(action["guidance"]["shares"]), view),
        "quickest": np.zeros(1),
        "announce": np.zeros(1),
        "delay": np.array([delays.sum() / max(len(delays) * bounds.delay_steps, 1)]),
    }


def _fleets(wanted: Array, view: OperatorView) -> Array:
    fleets, bounds = view.fleets(), view.bounds
    change, room = wanted - fleets.standing, (fleets.limit - fleets.standing).clip(1)
    shares = change / np.where(change > 0, room, fleets.standing.clip(1))
    is_metro = np.array([line is not None and line.mode == "metro" for line in view.layout.lines])
    strengths: Array = np.where(is_metro & (shares < 0), -np.sqrt(abs(shares)), shares)
    bridges = slice(bounds.bridging_lines)
    strengths[bridges] = (change / np.minimum(room, BRIDGE_REACH * bounds.spare_buses or np.inf))[
        bridges
    ]
    return strengths


def _advice(shares: Array, view: OperatorView) -> Array:
    kinds = view.layout.guidance.kinds
    of_kind = kinds == np.arange(len(ITINERARY_KINDS))[:, None, None]
    sent = (of_kind * shares[: len(kinds)]).sum(axis=(1, 2))
    means: Array = sent / of_kind.any(axis=2).sum(axis=1).clip(1)
    return means
