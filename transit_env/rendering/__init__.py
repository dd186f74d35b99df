"""Pages and maps for people to look at. It imports `evaluation` and below."""

from transit_env.rendering.replay.replay import write_replay
from transit_env.rendering.report.report import write_report

__all__ = ["write_replay", "write_report"]
