"""The public path of `transit_env.envs.observations`."""

from transit_env.envs.observations import LINE, SITUATION, STATION, observe

__all__ = ["LINE", "SITUATION", "STATION", "observe"]
