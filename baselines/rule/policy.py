"""The rule itself. Its figures were tuned on training seeds of the generated tasks."""

from collections.abc import Iterator

from baselines.rule.buses import Benefits, Weights, bus_commands
from transit_env import OperatorView
from transit_env.codecs.commands.jobs import Job
from transit_env.codecs.commands.regulation import approaches, gaps
from transit_env.codecs.graph.assignment import fullness_at
from transit_env.codecs.graph.benefits import estimates
from transit_env.commands import Announce, Command, Divert, LimitPlatform, Send, StandDown
from transit_env.episode.sites import closures
from transit_env.evaluation import Policy
from transit_env.readings import IncidentStatus
from transit_env.scenario import DemandSurge, LineSlowed, TrainStalled

AT_A_CLOSURE = Weights(
    riders=0.8, turnover=1.6, wait=1.35, if_full=0.5, backlog_min=0, caution=1, loan=2
)
FOR_A_CROWD = Weights(
    riders=0.5, turnover=1.1, wait=2.4, if_full=0.67, backlog_min=45, caution=0.5, loan=1.33
)
DETOURS = 3  # at most, and each of another line
DETOUR_GAIN = 100  # passenger-minutes a minute
KEEP = 2  # a detour that stands counts so many times, lest it be switched at each step
CROWD_RIDERS = 10  # a minute: once a crowd has come, its buses stay while it has so many
PAST_STALL_MIN = 15  # so often, a train on the other track is let through
LONG_GAP_MIN = 15
SLOW_MIN = 20  # a line that is expected to stay slow for longer gets another train
FULL_PLATFORM = 3  # times its room


class Rule(Policy):
    """Bridge where a rough sum says that it pays, turn trains short, limit crowds, and announce.

    It plays no copy of the day and solves nothing. docs/policies.md has it in words.
    """

    def act(self, view: OperatorView) -> list[Command]:
        return [StandDown(), *self.commands(view)]

    def commands(self, view: OperatorView) -> list[Command]:
        """All that should stand now."""
        wanted = [*_buses(view), *_gates(view)] if view.in_force() else []
        for status in view.incidents():
            wanted += _trains(view, status) if status.active else _after(view, status)
        wanted += [Announce()] * bool(closures(view))
        wanted += [Send(own.site[0], 1) for own in view.incidents() if _is_slow(own)]
        return view.legal(wanted)


def _is_slow(status: IncidentStatus) -> bool:
    return isinstance(status.incident, LineSlowed) and status.expected_remaining_min > SLOW_MIN


def _buses(view: OperatorView) -> list[Command]:
    """For the closures, with the best detours; or else for a crowd."""
    if closed := closures(view):
        found, loads = estimates(view)
        return bus_commands(view, found, loads, closed, AT_A_CLOSURE) + _detours(view, found, loads)
    crowds = [own for own in view.incidents() if isinstance(own.incident, DemandSurge)]
    has_buses = any(isinstance(own, Job) for own in view.commands())
    if not any(own.active or has_buses for own in crowds):
        return []
    found, loads = estimates(view)
    busy = {job: own for job, own in found.items() if own.riders_if_full > CROWD_RIDERS}
    return bus_commands(view, busy, loads, crowds, FOR_A_CROWD)


def _detours(view: OperatorView, found: Benefits, loads: dict[str, float]) -> list[Command]:
    """A line that the displaced trips fill already has no room for a detour's riders."""
    gains: dict[Divert, float] = {
        job: (own.riders_per_min * own.gain_min + own.riders_if_full * own.gain_if_full)
        / 2
        * (1 - fullness_at(loads.get(job.line, 0)))
        * (KEEP if job in view.commands() else 1)
        for job, own in found.items()
        if isinstance(job, Divert)
    }
    worthy = sorted((job for job in gains if gains[job] > DETOUR_GAIN), key=gains.__getitem__)
    by_line = {job.line: job for job in worthy}
    return [*sorted(by_line.values(), key=gains.__getitem__)[-DETOURS:]]


def _gates(view: OperatorView) -> Iterator[Command]:
    waiting = view.crowds().platform
    for number in view.layout.stations[: view.layout.affected]:
        station = view.scenario.stations[number]
        if 2 * waiting[number] > (people := round(FULL_PLATFORM * station.platform_capacity)):
            yield LimitPlatform(station.id, people)


def _trains(view: OperatorView, status: IncidentStatus) -> Iterator[Command]:
    """They turn on both sides of a stall or a single track."""
    for way in approaches(view, status):
        through_min: float | None = round(way.single_track_min(view), 1)
        if isinstance(status.incident, TrainStalled):
            through_min = None if way.is_stalled else PAST_STALL_MIN
        yield from way.turns(view, through_min)[:1]


def _after(view: OperatorView, status: IncidentStatus) -> Iterator[Command]:
    """The bunch that a stall leaves is turned into the gap."""
    for gap in gaps(view, view.fleets()) if isinstance(status.incident, TrainStalled) else ():
        yield from gap.turns(view)[: gap.minutes > LONG_GAP_MIN]
