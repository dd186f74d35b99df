"""An episode without Gymnasium: its actions, and the operator's view."""

from transit_env.episode.episode import Episode, OperatorView
from transit_env.episode.simulation import StepResult

__all__ = ["Episode", "OperatorView", "StepResult"]
