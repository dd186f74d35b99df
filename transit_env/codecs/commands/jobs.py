"""The commands that put buses to work, and the loans from regular lines that they may need."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from transit_env.codecs.graph.assignment import FREE_ON_A_BUS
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


class Lenders(NamedTuple):
    """The buses that regular lines can lend."""

    lines: list[str]  # one for each bus: those lent already, then those that are missed least
    cheap: int  # so many more would cost their line's riders less than a spare bus costs to run


def lenders(view: OperatorView, fleets: Fleets, loads: Mapping[str, float]) -> Lenders:
    """A line's riders are those on board, and those that its `expected_loads` will bring.

    A ride takes about a quarter of a round trip. So where n buses are left to r riders, the last
    one that was lent adds 2 r / n² minutes of waiting in each minute.
    """
    offers, costs, lent = list[tuple[bool, float, str]](), view.scenario.costs, _lent(view)
    columns = map(np.ndarray.tolist, (fleets.limit, fleets.standing, fleets.load, fleets.capacity))
    for line, limit, standing, aboard, places in zip(view.layout.lines, *columns, strict=True):
        if line and line.mode == "bus" and limit:
            riders = 1 + aboard + loads.get(line.id, 0) * FREE_ON_A_BUS * places
            offers += [
                (n >= lent.get(line.id, 0), 2 * riders / (standing - n - 1) ** 2, line.id)
                for n in range(int(LENT_SHARE * standing))
            ]
    price = costs.wait_weight * costs.value_of_min * 60  # of an hour, for each who waits
    cheap = sum(is_new and waiting * price < costs.bus_hour for is_new, waiting, _ in offers)
    return Lenders([line for *_, line in sorted(offers)], cheap)


def loans(view: OperatorView, commands: Iterable[Command], offered: Lenders) -> list[Withdraw]:
    """For some commands: a line's new buses are the cheap ones first, and all that depots lack."""
    jobs = jobs_among(view, commands)
    on_lines, before = map(_on_lines, (jobs, jobs_among(view, view.commands())))
    wanted = sum(_lent(view).values()) + min(offered.cheap, max(on_lines - before, 0))
    count = max(min(wanted, on_lines), sum(map(buses_of, jobs)) - view.bounds.spare_buses)
    return [Withdraw(*own) for own in Counter(offered.lines[:count]).items()]


def _lent(view: OperatorView) -> dict[str, int]:
    return {own.line: own.vehicles for own in view.commands() if isinstance(own, Withdraw)}


def _on_lines(jobs: Iterable[Job]) -> int:
    return sum(job.vehicles for job in jobs if isinstance(job, Send))


def jobs_among(view: OperatorView, commands: Iterable[Command]) -> list[Job]:
    """Those that put buses to work."""
    jobs, bridges = (own for own in commands if isinstance(own, Job)), view.layout.bridging_ids
    return [job for job in jobs if isinstance(job, Express) or job.line in bridges]
