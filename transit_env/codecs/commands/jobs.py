"""The commands that put buses to work."""

from collections.abc import Hashable, Iterable
from dataclasses import replace

from transit_env.commands import Command, Express, Send
from transit_env.episode import OperatorView

Job = Send | Express


def route_of(job: Job) -> Hashable:
    """The same for any number of buses, and from either end."""
    return job.line if isinstance(job, Send) else frozenset([job.origin, job.destination])


def buses_of(job: Job) -> int:
    """How many it asks for."""
    return job.vehicles if isinstance(job, Send) else job.buses


def with_buses(job: Job, buses: int) -> Job:
    """The same job for so many."""
    return replace(job, vehicles=buses) if isinstance(job, Send) else replace(job, buses=buses)


def jobs_among(view: OperatorView, commands: Iterable[Command]) -> list[Job]:
    """Those that put buses to work."""
    jobs, bridges = (own for own in commands if isinstance(own, Job)), view.layout.bridging_ids
    return [job for job in jobs if isinstance(job, Express) or job.line in bridges]
