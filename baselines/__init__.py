"""Reference policies: simple rules, and the papers' exact methods.

It imports `transit_env`, but never its simulation, and no learning library.

Each method has a package. What they share lies beside those:

- from the view to a model: `lookups`, `incidents`, `line_network` and `outlook`;
- for writing a model: `paths`, `tally`, `solver` and `highs`;
- from a plan to actions: `replanning`, `advice` and `spare_buses`;
- for a paper's experiment: `reproduction`.
"""

from baselines.registry import CASES, POLICIES, make_policy
from baselines.simple import Random, Shuttle
from baselines.solver import Outcome, Solver

__all__ = ["CASES", "POLICIES", "Outcome", "Random", "Shuttle", "Solver", "make_policy"]
