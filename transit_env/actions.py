"""The public path of `transit_env.episode.actions`."""

from transit_env.episode.actions import LEVERS, Action

__all__ = ["LEVERS", "Action"]
