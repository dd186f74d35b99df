"""Yuan et al. (2018): Dynamic Integration of Heterogeneous Transportation Modes."""

from baselines.eroute.case import ERouteCase
from baselines.eroute.forecast import Forecaster
from baselines.eroute.model import Commodity, Detour, Integration, Line, Plan, solve
from baselines.eroute.policy import (
    ERoute,
    ERouteNearest,
    ERoutePeriodic,
    ERouteRerouteOnly,
    ERouteStatic,
)

__all__ = [
    "Commodity",
    "Detour",
    "ERoute",
    "ERouteCase",
    "ERouteNearest",
    "ERoutePeriodic",
    "ERouteRerouteOnly",
    "ERouteStatic",
    "Forecaster",
    "Integration",
    "Line",
    "Plan",
    "solve",
]
