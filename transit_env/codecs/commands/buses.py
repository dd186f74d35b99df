"""The menu's jobs for buses: bridging lines, and pairs of stops to run non-stop between."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

from transit_env.codecs.commands.menu import Choice, Feature, Orders, Row, Section, flag
from transit_env.codecs.commands.prospects import Job, Prospect, prospects, route_of
from transit_env.codecs.commands.situation import Cause, Situation
from transit_env.commands import Cancel, Command, Express, Send, Withdraw
from transit_env.episode import OperatorView
from transit_env.readings import Fleets

NEW_JOBS = 3  # of each kind
RUNNING_JOBS = 3
BATCHES = 3  # the spare buses are sent in so many, of at least two buses
LEAST_RATIO = 0.4  # buses whose estimated benefit is a smaller share of their cost are not offered
SURE_RATIO = 1.5  # and those with a greater one are not recalled
LENT_SHARE = 0.3  # of a regular line's buses, at most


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


def lenders_of(now: Situation) -> list[str]:
    """Its `lenders`."""
    return lenders(now.view, now.fleets)


def jobs_among(view: OperatorView, commands: Iterable[Command]) -> list[Job]:
    """Those that put buses to work."""
    bridges = {line.id for line in view.layout.lines if line and line.is_bridging}
    jobs = (own for own in commands if isinstance(own, Job))
    return [job for job in jobs if isinstance(job, Express) or job.line in bridges]


def _new_jobs(now: Situation, orders: Orders) -> Iterator[Row]:
    running, batch = jobs_among(now.view, orders), _batch(now)
    costs, unserved = now.view.scenario.costs, dict[Cause, float]()
    taken, offered = set(map(route_of, running)), Counter[type]()
    for own in now.once(_ranked) if len(running) < RUNNING_JOBS else ():
        if offered[type(own.job)] < NEW_JOBS and route_of(own.job) not in taken:
            offered[type(own.job)] += 1
            if (cause := now.cause_at(own.start)) not in unserved:
                unserved[cause] = _unserved(now, cause, running)
            own = own._replace(riders_per_min=own.riders_per_min * unserved[cause])
            free = _free(now, own, running, 0)
            few, many = min(batch, free), min(BATCHES * batch, free)
            ratios = [own.benefit_cost_ratio(costs, 0, buses) for buses in (few, many)]
            course = isinstance(own.job, Express), own.round_trip_min
            choices = _sending(own, few, ratios[0]), _sending(own, many, ratios[1] * (many > few))
            yield Row((*course, own.riders_per_min, own.gain_min, *ratios), choices)


def _running_jobs(now: Situation, orders: Orders) -> Iterator[Row]:
    running, costs = jobs_among(now.view, orders), now.view.scenario.costs
    for job in running:
        if own := now.once(prospects).get(route_of(job)):
            own, buses = own._replace(job=job), buses_of(job)
            more = min(_batch(now), _free(now, own, running, buses))
            ratio = own.benefit_cost_ratio(costs, 0, buses)
            ratio_more = own.benefit_cost_ratio(costs, buses, more)
            recall = Choice([Cancel(job)], own.start) if ratio < SURE_RATIO else None
            yield Row((buses, ratio, ratio_more), (_sending(own, buses + more, ratio_more), recall))


def _unserved(now: Situation, cause: Cause, running: list[Job]) -> float:
    """The share of an incident's riders that its jobs leave. Its busiest job stands for all."""
    if not running:
        return 1
    buses = {route_of(job): buses_of(job) for job in running}
    near = [own for own in now.once(prospects).values() if now.cause_at(own.start) == cause]
    served = sum(own.carried_per_min(buses.get(route_of(own.job), 0)) for own in near)
    return max(1 - served / max(own.riders_per_min for own in near), 0)


def _sending(prospect: Prospect, buses: int, ratio: float) -> Choice | None:
    if ratio < LEAST_RATIO:
        return None
    return Choice([with_buses(prospect.job, buses)], prospect.start)


def _batch(now: Situation) -> int:
    return max(round(now.view.bounds.spare_buses / BATCHES), 2)


def _free(now: Situation, prospect: Prospect, running: list[Job], present: int) -> int:
    """How many more it can have. Only a line can borrow."""
    lendable = len(now.once(lenders_of)) if isinstance(prospect.job, Send) else 0
    left = now.view.bounds.spare_buses + lendable - sum(map(buses_of, running))
    return max(min(left, prospect.limit - present), 0)


def _ranked(now: Situation) -> list[Prospect]:
    """Those that may pay, the best first."""
    batch, costs = _batch(now), now.view.scenario.costs

    def best_ratio(own: Prospect) -> float:
        sizes = min(batch, own.limit), min(BATCHES * batch, own.limit)
        return max(own.benefit_cost_ratio(costs, 0, buses) for buses in sizes)

    ratios = {own: best_ratio(own) for own in now.once(prospects).values() if own.riders_per_min}
    return sorted(
        (own for own in ratios if ratios[own] >= LEAST_RATIO), key=lambda own: -ratios[own]
    )


NEW = Section(
    "job",
    2 * NEW_JOBS,
    {
        "send_few": "send a third of the spare buses, and at least two",
        "send_many": "send three times as many. A bridging line borrows what the depots lack",
    },
    [
        flag("express", "it is a pair of stops, and no bridging line"),
        Feature("round_trip", "minutes", 20, "of a bus"),
        Feature(
            "riders", "passengers a minute", 20, "who would gain, and whom no other job carries"
        ),
        Feature("gain", "minutes", 20, "of each, in generalised cost"),
        Feature("ratio_few", "benefit over cost", 1.5, "of `send_few`"),
        Feature("ratio_many", "benefit over cost", 1.5, "of `send_many`"),
    ],
    _new_jobs,
)
RUNNING = Section(
    "running",
    RUNNING_JOBS,
    {"send_more": "add a third of the spare buses", "recall": "end the job"},
    [
        Feature("buses", "buses", 6, "that the job has"),
        Feature("ratio", "benefit over cost", 1.5, "of those, as if they were sent now"),
        Feature("ratio_more", "benefit over cost", 1.5, "of `send_more`"),
    ],
    _running_jobs,
)
