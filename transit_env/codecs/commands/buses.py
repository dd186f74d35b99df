"""The menu's jobs for buses: bridging lines, and pairs of stops to run non-stop between."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from math import ceil

from transit_env.codecs.commands.jobs import Job, buses_of, jobs_among, route_of, with_buses
from transit_env.codecs.commands.menu import Choice, Feature, Orders, Row, Section, flag
from transit_env.codecs.commands.prospects import Prospect, prospects
from transit_env.codecs.commands.situation import Cause, Situation
from transit_env.commands import Cancel, Express, Send

NEW_JOBS = 3  # of each kind
RUNNING_JOBS = 4
LEAST_RATIO = 0.6  # buses whose estimated benefit is a smaller share of their cost are not offered
SURE_RATIO = 1.5  # and those with a greater one are not recalled
OVERLAP = 0.5  # of those whom other jobs carry, the share that a new job would have counted too


def _new_jobs(now: Situation, orders: Orders) -> Iterator[Row]:
    running, offered = jobs_among(now.view, orders), Counter[type]()
    taken, served = set(map(route_of, running)), _served(now, running)
    at_work, free = sum(map(buses_of, running)), _free(now, running)
    for own in now.once(_ranked) if len(running) < RUNNING_JOBS else ():
        if offered[kind := type(own.job)] < NEW_JOBS and route_of(own.job) not in taken:
            offered[kind] += 1
            shared = OVERLAP * served[now.cause_at(own.stops[0])]
            own = own._replace(riders_per_min=max(own.riders_per_min - shared, 0))
            many = min(own.needed(), own.limit, free[kind])
            if (ratio := own.ratio(many)) >= LEAST_RATIO:
                short = min(max(at_work + many - now.spare_buses, 0), many)
                demand = kind is Express, own.round_trip_min, own.riders_per_min, own.gain_min
                few = _sending(own, ceil(many / 2)) if many > 1 else None
                yield Row((*demand, many, short, ratio), (few, _sending(own, many)))


def _running_jobs(now: Situation, orders: Orders) -> Iterator[Row]:
    running = jobs_among(now.view, orders)
    for job in running:
        buses, own = buses_of(job), now.once(prospects).get(route_of(job))
        if own is None:
            yield Row((buses, 0, 0, 0), (None, Choice([Cancel(job)], now.centre)))
            continue
        more = buses + min(ceil(buses / 2), own.limit - buses, _free(now, running)[type(job)])
        add = _sending(own._replace(job=job), more) if more > buses else None
        recall = Choice([Cancel(job)], own.stops[0]) if own.ratio(buses) < SURE_RATIO else None
        loads = now.crowds.kerb[own.stops].sum() / (buses * own.bus.places)
        yield Row((buses, own.ratio(buses), own.ratio(more, buses), loads), (add, recall))


def _served(now: Situation, running: list[Job]) -> dict[Cause, float]:
    """How many a minute the jobs can carry at each incident."""
    served, known = defaultdict[Cause, float](float), now.once(prospects)
    for job in running:
        if own := known.get(route_of(job)):
            served[now.cause_at(own.stops[0])] += own.carried_per_min(buses_of(job))
    return served


def _sending(prospect: Prospect, buses: int) -> Choice | None:
    if prospect.ratio(buses) < LEAST_RATIO:
        return None
    return Choice([with_buses(prospect.job, buses)], prospect.stops[0])


def _free(now: Situation, running: list[Job]) -> dict[type, int]:
    """How many more buses each kind of job can have. Only a line can run on borrowed ones."""
    left = max(now.spare_buses + len(now.lenders.lines) - sum(map(buses_of, running)), 0)
    non_stop = sum(job.buses for job in running if isinstance(job, Express))
    return {Send: left, Express: min(now.spare_buses - non_stop, left)}


def _ranked(now: Situation) -> list[Prospect]:
    """Those that may pay, by their benefit less their cost."""
    margins, free = list[tuple[float, Prospect]](), _free(now, [])
    for own in now.once(prospects).values():
        buses = min(own.needed(), own.limit, free[type(own.job)])
        if (ratio := own.ratio(buses)) >= LEAST_RATIO:
            margins.append(((ratio - 1) * buses * own.bus.cost, own))
    return [own for _, own in sorted(margins, key=lambda own: -own[0])]


NEW = Section(
    "job",
    2 * NEW_JOBS,
    {
        "send_few": "send half of the buses that it needs",
        "send_many": "send the buses that it needs, as far as they can be had",
    },
    [
        flag("express", "it is a pair of stops, and no bridging line"),
        Feature("round_trip", "minutes", 20, "of a bus"),
        Feature(
            "riders", "passengers a minute", 20, "who would come, and whom no other job carries"
        ),
        Feature("gain", "minutes", 20, "of each, in generalised cost"),
        Feature("buses", "buses", 6, "of `send_many`"),
        Feature("short", "buses", 4, "of those, that are beyond the number of spare ones"),
        Feature("ratio", "benefit over cost", 1.5, "of `send_many`"),
    ],
    _new_jobs,
)
RUNNING = Section(
    "running",
    RUNNING_JOBS,
    {"send_more": "add half as many buses again", "recall": "end the job"},
    [
        Feature("buses", "buses", 6, "that the job has"),
        Feature("ratio", "benefit over cost", 1.5, "of those, as if they were sent now"),
        Feature("ratio_more", "benefit over cost", 1.5, "of `send_more`"),
        Feature("waiting", "loads of its buses", 1, "at the bus stops where it calls"),
    ],
    _running_jobs,
)
