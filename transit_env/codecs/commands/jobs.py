"""The commands that put buses to work, and the loans from regular lines that they may need."""

from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import replace

from transit_env.commands import Command, Express, Send, Withdraw
from transit_env.episode import OperatorView
from transit_env.readings import Fleets

Job = Send | Express
LENT_SHARE = 0.3  # of a regular line's buses, at most


def route_of(job: Job) -> Hashable:
    """The same for any number of buses, and from either end."""
    return job.line if isinstance(job, Send) else frozenset([job.origin, job.destination])


def buses_of(job: Job) -> int:
    """How many it asks for."""
    return job.vehicles if isinstance(job, Send) else job.buses


def with_buses(job: Job, buses: int) -> Job:
    """The same job for so many."""
    return replace(job, vehicles=buses) if isinstance(job, Send) else replace(job, buses=buses)


def lenders(view: OperatorView, fleets: Fleets) -> list[str]:
    """A regular line for each bus that it can lend: those lent already, then the emptiest."""
    offers = list[tuple[bool, float, str]]()
    lent = {own.line: own.vehicles for own in view.commands() if isinstance(own, Withdraw)}
    for slot, line in enumerate(view.layout.lines):
        if line and line.mode == "bus" and fleets.limit[slot]:
            standing, riders = int(fleets.standing[slot]), int(fleets.load[slot]) + 1
            offers += [
                (n >= lent.get(line.id, 0), riders / (standing - n - 1) ** 2, line.id)
                for n in range(int(LENT_SHARE * standing))
            ]
    return [line for *_, line in sorted(offers)]


def loans(view: OperatorView, commands: Iterable[Command], lines: list[str]) -> list[Withdraw]:
    """What the `lenders` must lend, where some commands ask for more than the spare buses."""
    missing = sum(map(buses_of, jobs_among(view, commands))) - view.bounds.spare_buses
    return [Withdraw(*own) for own in Counter(lines[: max(missing, 0)]).items()]


def jobs_among(view: OperatorView, commands: Iterable[Command]) -> list[Job]:
    """Those that put buses to work."""
    bridges = {line.id for line in view.layout.lines if line and line.is_bridging}
    jobs = (own for own in commands if isinstance(own, Job))
    return [job for job in jobs if isinstance(job, Express) or job.line in bridges]
