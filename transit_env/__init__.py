"""A disrupted metro and bus network as a Gymnasium environment. Importing it registers the ids."""

import gymnasium

from transit_env.actions import LEVERS, Action
from transit_env.env import FlatTransitEnv, TransitEnv
from transit_env.episode import Episode, StepResult
from transit_env.errors import InputError
from transit_env.flat import FlatCodec
from transit_env.scenario import Scenario, load_scenario, save_scenario
from transit_env.simulation.build.catalogue import Service
from transit_env.simulation.build.itineraries import ITINERARY_KINDS
from transit_env.simulation.build.layout import Bounds, Layout
from transit_env.vector import TransitVectorEnv
from transit_env.view import OperatorView

__all__ = [
    "ITINERARY_KINDS",
    "LEVERS",
    "Action",
    "Bounds",
    "Episode",
    "FlatCodec",
    "FlatTransitEnv",
    "InputError",
    "Layout",
    "OperatorView",
    "Scenario",
    "Service",
    "StepResult",
    "TransitEnv",
    "TransitVectorEnv",
    "load_scenario",
    "save_scenario",
]

gymnasium.register("TransitDisruption-v0", entry_point="transit_env.env:TransitEnv")
gymnasium.register(
    "TransitDisruptionFlat-v0",
    entry_point="transit_env.env:FlatTransitEnv",
    vector_entry_point="transit_env.vector:TransitVectorEnv",
)
