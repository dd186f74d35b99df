"""The public path of `transit_env.envs.single`."""

from transit_env.envs.single import FlatTransitEnv, TransitEnv

__all__ = ["FlatTransitEnv", "TransitEnv"]
