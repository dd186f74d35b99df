"""Zhuo et al. (2024): passenger route and departure time guidance under disruptions."""

from baselines.guidance.case import GuidanceCase
from baselines.guidance.model import (
    Features,
    Group,
    Passenger,
    Plan,
    Rescheduling,
    classify,
    solve_exactly,
)
from baselines.guidance.policy import Guidance
from baselines.guidance.two_stage import classify_passengers, solve_two_stage

__all__ = [
    "Features",
    "Group",
    "Guidance",
    "GuidanceCase",
    "Passenger",
    "Plan",
    "Rescheduling",
    "classify",
    "classify_passengers",
    "solve_exactly",
    "solve_two_stage",
]
