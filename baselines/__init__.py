"""Reference policies: simple rules, and the papers' exact methods."""

from baselines.registry import CASES, POLICIES, make_policy
from baselines.simple import Random, Shuttle
from baselines.solver import Outcome, Solver

__all__ = ["CASES", "POLICIES", "Outcome", "Random", "Shuttle", "Solver", "make_policy"]
