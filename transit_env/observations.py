"""What a learner sees: the operator's view, in slot order and squeezed into [0, 1]."""

import numpy as np
from gymnasium import spaces

from transit_env.simulation.layout import Bounds
from transit_env.simulation.world import DEPOT, TAILORED, Array
from transit_env.view import OperatorView

Observation = dict[str, Array]

SITUATION = (
    "time",
    "demand_level",
    "incident_active",
    "incident_over",
    "elapsed",
    "expected_remaining",
    "ends_within_15_min",
    "ends_within_30_min",
    "spare_buses_in_depot",
    "spare_buses_on_orders",
)
STATION = ("affected", "outside", "platform", "kerb", "approaching", "forecast")
LINE = ("available", "assigned", "standing", "occupancy")

HALF_CROWD = 200  # this many people read as 0.5
HALF_DURATION_MIN = 45
FORECAST_MIN = 15


def observation_space(bounds: Bounds) -> spaces.Dict:
    """The space of `observe`."""
    shapes = {
        "situation": (len(SITUATION),),
        "stations": (len(bounds.gates), len(STATION)),
        "lines": (len(bounds.fleets), len(LINE)),
    }
    return spaces.Dict({key: spaces.Box(0, 1, shape, np.float32) for key, shape in shapes.items()})


def observe(view: OperatorView) -> Observation:
    """The features named in SITUATION, STATION and LINE."""
    return {"situation": _situation(view), "stations": _stations(view), "lines": _lines(view)}


def _situation(view: OperatorView) -> Array:
    """Of several incidents in force, the one that is expected to last longest is described."""
    scenario, incidents = view.scenario, view.incidents()
    features = np.zeros(len(SITUATION), np.float32)
    features[:2] = view.step / scenario.steps, view.demand_level() / 2
    if incidents:
        worst = max(incidents, key=lambda incident: incident.expected_remaining_min)
        features[2:8] = (
            worst.active,
            not worst.active,
            worst.elapsed_min / (worst.elapsed_min + HALF_DURATION_MIN),
            worst.expected_remaining_min / (worst.expected_remaining_min + HALF_DURATION_MIN),
            worst.remaining_chances[: scenario.to_steps(15) + 1].sum(),
            worst.remaining_chances[: scenario.to_steps(30) + 1].sum(),
        )
    if spare := view.bounds.spare_buses:
        jobs = view.vehicles().slot[-spare:].tolist()
        features[8:] = jobs.count(DEPOT) / spare, jobs.count(TAILORED) / spare
    return features.clip(0, 1)


def _stations(view: OperatorView) -> Array:
    layout = view.layout
    forecast = view.forecast_by_origin(view.scenario.to_steps(FORECAST_MIN))
    people = np.array([*view.crowds(), forecast]).T[layout.stations]
    features = np.zeros((len(people), len(STATION)), np.float32)
    features[: layout.affected, 0] = 1
    features[:, 1:] = people / (people + HALF_CROWD)
    return features


def _lines(view: OperatorView) -> Array:
    fleets, most = view.fleets(), np.maximum(view.bounds.fleets, 1)
    features = np.empty((len(most), len(LINE)), np.float32)
    features[:, 0] = fleets.limit > 0
    features[:, 1] = fleets.assigned / most
    features[:, 2] = fleets.standing / most
    features[:, 3] = fleets.load / np.maximum(fleets.capacity, 1)
    return np.minimum(features, 1)
