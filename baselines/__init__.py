"""Reference policies: simple rules, and the papers' exact methods.

It imports `transit_env`, but never its simulation, and no learning library.
"""

from baselines.registry import CASES, POLICIES, make_policy
from baselines.simple import Random, Shuttle
from baselines.solver import Outcome, Solver

__all__ = ["CASES", "POLICIES", "Outcome", "Random", "Shuttle", "Solver", "make_policy"]
