"""The standings as tables."""

from collections.abc import Sequence
from itertools import groupby

from transit_env.evaluation import Standing
from transit_env.evaluation.scores.policy import label
from transit_env.evaluation.scores.statistics import NO_ESTIMATE, Estimate, in_words
from transit_env.evaluation.suite.ranking import OVERALL
from transit_env.rendering.report.markup import Table

PLAYED = "\N{BLACK RIGHT-POINTING POINTER} "


def name_of(standing: Standing) -> str:
    """A policy that was played is marked, since it may have a reference's name."""
    return PLAYED * (not standing.stored) + label(standing.policy, standing.sees_future)


def by_task(standings: Sequence[Standing]) -> dict[str, list[Standing]]:
    """In their order."""
    return {task: list(own) for task, own in groupby(standings, lambda standing: standing.task)}


def task_table(standings: Sequence[Standing]) -> Table:
    """One task's ranking. Each policy that was played has a column for its leads."""
    leading, first = [own for own in standings if own.leads], standings[0]
    header = ["policy", "rank", "saved", "95% interval", "s/episode"]
    header += [f"lead of {name_of(own)}" for own in leading]
    scores = [own.saved for own in standings if own.saved is not None]
    rows = [
        [
            name_of(own),
            "" if own.saved is None else str(1 + scores.index(own.saved)),
            *in_words(own.saved, own.saved_low, own.saved_high),
            "FAILED" if own.decision_s is None else f"{own.decision_s:.2f}",
            *(
                _points(other.leads.get(own.policy, NO_ESTIMATE), "+") * own.stored
                for other in leading
            ),
        ]
        for own in standings
    ]
    notes = [
        f"The policy {name_of(own)} is n/a: {own.not_applicable}."
        for own in standings
        if own.not_applicable
    ]
    if first.task == OVERALL:
        notes.append("The mean of the tasks' scores, for the policies that have all of them.")
    return Table(f"{first.task}, {first.episodes} episodes", header, rows, notes=notes)


def suite_table(standings: Sequence[Standing]) -> Table:
    """Every policy on every task, in points, in the order of the last table."""
    tasks = by_task(standings)
    cells = {
        (name_of(own), own.task): _points((own.saved, own.saved_low, own.saved_high)) or "n/a"
        for own in standings
    }
    names = dict.fromkeys(name_of(own) for task in reversed(tasks) for own in tasks[task])
    rows = [[name, *(cells.get((name, task), "") for task in tasks)] for name in names]
    rows.append(["episodes", *(str(own[0].episodes) for own in tasks.values())])
    return Table("Points of saved, with 95% intervals", ["policy", *tasks], rows)


def _points(estimate: Estimate, sign: str = "") -> str:
    share, low, high = estimate
    interval = "" if low is None or high is None else f" ({100 * low:z.1f} to {100 * high:z.1f})"
    return "" if share is None else f"{100 * share:{sign}z.1f}{interval}"
