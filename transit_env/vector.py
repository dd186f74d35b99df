"""The public path of `transit_env.envs.vector`."""

from transit_env.envs.vector import TransitVectorEnv

__all__ = ["TransitVectorEnv"]
