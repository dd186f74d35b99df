"""Pages and maps for people to look at. It imports `evaluation` and below."""

from transit_env.rendering.replay import write_replay
from transit_env.rendering.report.report import write_report
from transit_env.rendering.standings import write_standings
from transit_env.rendering.time_distance import time_distance_diagram

__all__ = ["time_distance_diagram", "write_replay", "write_report", "write_standings"]
