"""One receding-horizon MIP over all four levers, with its plans checked on look-ahead copies."""

from baselines.mpc.policy import MPC, Oracle

__all__ = ["MPC", "Oracle"]
