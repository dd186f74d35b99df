"""The menu's jobs for buses: bridging lines, and pairs of stops to run non-stop between."""

from collections import Counter
from collections.abc import Iterator

from transit_env.codecs.commands.jobs import Job, buses_of, jobs_among, route_of, with_buses
from transit_env.codecs.commands.menu import Choice, Feature, Orders, Row, Section, flag
from transit_env.codecs.commands.prospects import Prospect, prospects
from transit_env.codecs.commands.situation import Cause, Situation
from transit_env.commands import Cancel, Express, Send

NEW_JOBS = 3  # of each kind
RUNNING_JOBS = 3
BATCHES = 3  # the spare buses are sent in so many, of at least two buses
LEAST_RATIO = 0.4  # buses whose estimated benefit is a smaller share of their cost are not offered
SURE_RATIO = 1.5  # and those with a greater one are not recalled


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
    lendable = len(now.lenders) if isinstance(prospect.job, Send) else 0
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
