"""Gu et al. (2018): Optimizing Tailored Bus Bridging Paths."""

from baselines.bridging.case import BridgingCase
from baselines.bridging.flow import Path, Trip
from baselines.bridging.model import Plan, Stranded, solve
from baselines.bridging.policy import TailoredBridging

__all__ = ["BridgingCase", "Path", "Plan", "Stranded", "TailoredBridging", "Trip", "solve"]
