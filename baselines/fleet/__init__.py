"""Liu et al. (2024): A Generalized Network Level Optimized Disruption Strategy Selection Model."""

from baselines.fleet.case import FleetCase
from baselines.fleet.initiation import Timing, Uncertain, solve_timing
from baselines.fleet.model import Allocation, Line, Move, Plan, Trip, solve
from baselines.fleet.policy import FleetBB, FleetBM, FleetITM, FleetLLA

__all__ = [
    "Allocation",
    "FleetBB",
    "FleetBM",
    "FleetCase",
    "FleetITM",
    "FleetLLA",
    "Line",
    "Move",
    "Plan",
    "Timing",
    "Trip",
    "Uncertain",
    "solve",
    "solve_timing",
]
