"""Running policies on paired seeds, and scoring them."""

from transit_env.evaluation.parallel import run_calls
from transit_env.evaluation.policy import DoNothing, Policy, as_policy
from transit_env.evaluation.results import EpisodeResult
from transit_env.evaluation.results_file import read_episodes, write_episodes
from transit_env.evaluation.runner import evaluate, play
from transit_env.evaluation.statistics import Summary, saved_interval, summarise
from transit_env.evaluation.worker import Failure
from transit_env.seeds import FIRST_EVALUATION_SEED

__all__ = [
    "FIRST_EVALUATION_SEED",
    "DoNothing",
    "EpisodeResult",
    "Failure",
    "Policy",
    "Summary",
    "as_policy",
    "evaluate",
    "play",
    "read_episodes",
    "run_calls",
    "saved_interval",
    "summarise",
    "write_episodes",
]
