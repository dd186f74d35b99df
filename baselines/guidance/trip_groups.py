"""The paper's classification, for the guided trips of an episode."""

import numpy as np
from numpy.typing import NDArray

from baselines.guidance.classification import Features, classify
from baselines.guidance.loading import Loading
from baselines.line_network import way_min
from transit_env import OperatorView

HIT_SHARE = 0.1  # of a journey's usual cost


def trip_groups(view: OperatorView, unadvised: Loading) -> NDArray[np.int64]:
    """[guided trips]: the group of those who have yet to set out.

    A trip overlaps the disruption in space if its best way is lost or slowed, or if full vehicles
    leave its passengers behind when nobody is advised.
    """
    guided = view.layout.guidance
    trips = guided.origins, guided.destinations
    ways = view.route_choice().ways(*trips)
    costs_min = np.array([way_min(view.scenario, way) for way in ways])
    is_hit = costs_min > (1 + HIT_SHARE) * view.usual_cost_min()[trips]
    full = unadvised.leaving_behind({leg for way in ways for leg in way})
    is_hit |= [not full.isdisjoint(way) for way in ways]
    return np.array([classify(Features(True, bool(hit), False)) for hit in is_hit], np.int64)
