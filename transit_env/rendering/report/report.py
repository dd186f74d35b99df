"""report.html, and its tables as Markdown and LaTeX."""

import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from transit_env import InputError, Scenario
from transit_env.common.storage import write_atomically
from transit_env.evaluation import EpisodeResult
from transit_env.evaluation.scores.policy import label
from transit_env.evaluation.sweeps.provenance import versions
from transit_env.rendering.page import policy_colours, write_page
from transit_env.rendering.report import tables
from transit_env.rendering.report.charts import Charts
from transit_env.rendering.report.markup import Table
from transit_env.rendering.report.results_table import ResultsTable, by_scenario

LATEX_NOTE = "% Needs \\usepackage{booktabs}. Costs are in passenger-minutes.\n"


class Chapter(NamedTuple):
    """All that the report says of one scenario."""

    scenario: Scenario
    ranking: ResultsTable
    tables: Mapping[str, Table]
    charts: Charts
    failures: Mapping[tuple[str, str], Sequence[EpisodeResult]]  # by policy and message


def write_report(
    results: Sequence[EpisodeResult],
    scenarios: Sequence[Scenario],
    folder: str | os.PathLike[str],
    command: str = "",
) -> Path:
    """Write report.html, tables.md and tables.tex, and return the first.

    Args:
        results: As from `evaluate`, on any number of scenarios.
        scenarios: Those that they were played on.
        folder: Where the files go.
        command: What the page gives as the way to make it again.

    Returns:
        The path of report.html, which needs no other file and no network.
    """
    colours = policy_colours(label(result.policy, result.sees_future) for result in results)
    chapters = [_chapter(ranking, scenarios, colours) for ranking in by_scenario(results)]
    filled = [
        (table, chapter.scenario.name)
        for chapter in chapters
        for table in chapter.tables.values()
        if table.rows
    ]
    markdown = [table.as_markdown(subject) for table, subject in filled]
    latex = [table.as_latex(subject) for table, subject in filled]
    write_atomically(Path(folder, "tables.md"), "\n".join(markdown))
    write_atomically(Path(folder, "tables.tex"), "\n".join([LATEX_NOTE, *latex]))
    values = {"chapters": chapters, "colours": colours, "command": command, "versions": versions()}
    return write_page(Path(folder, "report.html"), "report.html", **values)


def _chapter(
    ranking: ResultsTable, scenarios: Sequence[Scenario], colours: Mapping[str, str]
) -> Chapter:
    named = (scenario for scenario in scenarios if scenario.name == ranking.scenario)
    scenario = next((s for s in named if s.fingerprint() == ranking.fingerprint), None)
    if scenario is None:
        raise InputError(f"none of the scenarios is the {ranking.scenario!r} of these results")
    failures = defaultdict(list)
    for result in ranking.failures:
        failures[label(result.policy, result.sees_future), result.failure].append(result)
    makers = tables.scores, tables.differences, tables.tails, tables.components, tables.solving
    made = {maker.__name__: maker(ranking) for maker in makers}
    return Chapter(scenario, ranking, made, Charts(ranking, scenario, colours), failures)
