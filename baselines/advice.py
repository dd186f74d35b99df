"""From a model's flows to route advice, given that only some passengers take it."""

from collections.abc import Iterable, Mapping

import numpy as np

from baselines.line_network import UNADVISED, LineNetwork
from baselines.lookups import running_lines
from transit_env import OperatorView
from transit_env.common.arrays import Array

LEAST_SHARE = 1e-4  # less is a solver's rounding

Split = Mapping[int, tuple[float, float]]
"""By column of advice: a path's planned share of its trip, and what it costs a passenger."""


def no_way_to_advise(view: OperatorView) -> str:
    """The obstacle to a method that runs no service of its own; empty if there is none."""
    if not view.scenario.behaviour.compliance:
        return "it only advises, and nobody takes advice"
    runs = any(line.standing for line in running_lines(view).values())
    return "" if runs else "it only advises, and no line runs"


def as_advice(
    view: OperatorView, network: LineNetwork, splits: Iterable[tuple[int, Split]]
) -> Array:
    """`guidance.shares` for the splits of some guided trips. The unserved get no advice.

    Passengers who see queues spread out by themselves, and do so better than fixed shares can. They
    are advised only the flows that leave both the cheapest path and their own. Of those who see
    none, all who ignore advice take the cheapest path, so the other paths go to correspondingly
    more of those who comply. The cheapest is named too while an incident is in force.
    """
    behaviour, is_in_force = view.scenario.behaviour, any(view.in_force())
    advice = np.zeros((view.bounds.guided_trips, view.bounds.itineraries + 1), np.float32)
    for trip, split in splits if behaviour.compliance else ():
        row = advice[trip]
        row[list(split)] = [share for share, _ in split.values()]
        cheapest = min(split, key=lambda column: split[column][1], default=UNADVISED)
        planned, row[cheapest], row[UNADVISED] = row[cheapest], 0, 0
        if behaviour.queues is None:
            row /= max(behaviour.compliance, row.sum())
            row[cheapest] = min(planned, 1 - row.sum()) * is_in_force
        else:
            own = network.own_paths[trip]
            row[[column for column, path in network.paths[trip].items() if path == own]] = 0
    advice[advice < LEAST_SHARE] = 0
    return advice[:, :UNADVISED].clip(0, 1)
