"""The public path of `transit_env.episode.loading`."""

from transit_env.episode.loading import Loaded, Loader, Traveller

__all__ = ["Loaded", "Loader", "Traveller"]
