"""The `ansi` frame."""

from transit_env.common.formatting import shortened
from transit_env.envs.frames.settings import Settings
from transit_env.envs.frames.snapshot import Snapshot
from transit_env.episode import Episode
from transit_env.scenario.formatting import clock, station_names


def as_text(episode: Episode, settings: Settings | None) -> str:
    """The time, the incidents, the longest queues and the last action."""
    now, names = Snapshot.of(episode), station_names(episode.view.scenario)
    lines, waiting = [heading(episode, now), totals(now), *now.incidents], now.crowds.waiting
    for station in now.busiest():
        bar = "#" * round(30 * waiting[station] / waiting.max())
        lines.append(f"  {shortened(names[station], 30):<30} {waiting[station]:>7,} {bar}")
    return "\n".join([*lines, *(settings.lines() if settings else ()), ""])


def heading(episode: Episode, now: Snapshot) -> str:
    """The scenario and the time of day."""
    scenario = episode.view.scenario
    return f"{shortened(scenario.name, 30)}  {clock(scenario, now.minutes)}"


def totals(now: Snapshot) -> str:
    """The running totals on one line."""
    return "   ".join(f"{name} {figure}" for name, figure in now.figures().items())
