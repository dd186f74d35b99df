"""A disrupted metro and bus network as a Gymnasium environment. Importing it registers the ids."""

import gymnasium

from transit_env.cities import CITIES as _CITIES
from transit_env.codecs.commands.codec import CommandCodec
from transit_env.codecs.commands.console import Console
from transit_env.codecs.flat.codec import FlatCodec
from transit_env.codecs.graph.codec import GraphCodec
from transit_env.envs.commands import CommandEnv
from transit_env.envs.single import FlatTransitEnv, GraphTransitEnv, TransitEnv
from transit_env.envs.vector import GraphVectorEnv, TransitVectorEnv
from transit_env.episode import Episode, OperatorView, StepResult
from transit_env.episode.actions import LEVERS, Action, Decision
from transit_env.errors import InputError
from transit_env.network.itineraries import ITINERARY_KINDS
from transit_env.network.layout import Bounds, Layout
from transit_env.network.services.catalogue import Service
from transit_env.scenario import Scenario, load_scenario, save_scenario
from transit_env.scenario.loading import add_tasks as _add_tasks

__all__ = [
    "ITINERARY_KINDS",
    "LEVERS",
    "Action",
    "Bounds",
    "CommandCodec",
    "CommandEnv",
    "Console",
    "Decision",
    "Episode",
    "FlatCodec",
    "FlatTransitEnv",
    "GraphCodec",
    "GraphTransitEnv",
    "GraphVectorEnv",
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

_add_tasks(_CITIES)
gymnasium.register("TransitDisruption-v0", entry_point="transit_env.envs.single:TransitEnv")
gymnasium.register(
    "TransitDisruptionFlat-v0",
    entry_point="transit_env.envs.single:FlatTransitEnv",
    vector_entry_point="transit_env.envs.vector:TransitVectorEnv",
)
gymnasium.register(
    "TransitDisruptionGraph-v0",
    entry_point="transit_env.envs.single:GraphTransitEnv",
    vector_entry_point="transit_env.envs.vector:GraphVectorEnv",
)
gymnasium.register(
    "TransitDisruptionCommands-v0", entry_point="transit_env.envs.commands:CommandEnv"
)
