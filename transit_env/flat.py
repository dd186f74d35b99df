"""The public path of `transit_env.envs.flat`."""

from transit_env.envs.flat import FlatCodec

__all__ = ["FlatCodec"]
