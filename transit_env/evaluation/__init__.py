"""Running policies on paired seeds, and scoring them."""

from transit_env.evaluation.policy import DoNothing, Policy, as_policy
from transit_env.evaluation.results_file import read_episodes, write_episodes
from transit_env.evaluation.runner import FIRST_EVALUATION_SEED, EpisodeResult, evaluate, play
from transit_env.evaluation.statistics import Summary, saved_interval, summarise

__all__ = [
    "FIRST_EVALUATION_SEED",
    "DoNothing",
    "EpisodeResult",
    "Policy",
    "Summary",
    "as_policy",
    "evaluate",
    "play",
    "read_episodes",
    "saved_interval",
    "summarise",
    "write_episodes",
]
