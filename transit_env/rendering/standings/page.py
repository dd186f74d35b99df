"""score.html, with its plot and its tables as files of their own."""

import io
import os
from collections.abc import Sequence
from pathlib import Path

from transit_env.common.storage import write_atomically
from transit_env.envs.frames.style import drawing
from transit_env.evaluation import Standing
from transit_env.evaluation.sweeps.provenance import versions
from transit_env.rendering.page import render_page
from transit_env.rendering.report.charts import as_svg
from transit_env.rendering.standings.plot import standings_figure
from transit_env.rendering.standings.tables import PLAYED, by_task, suite_table, task_table


def write_standings(
    standings: Sequence[Standing], folder: str | os.PathLike[str], command: str = ""
) -> Path:
    """Write a ranking as score.html, its plot as score.png, and its tables as score.md.

    Args:
        standings: What `score` returns.
        folder: Where the files go.
        command: What the page gives as the way to make it again.

    Returns:
        The path of score.html, which needs no other file and no network.
    """
    tables = [suite_table(standings), *map(task_table, reversed(by_task(standings).values()))]
    with drawing():
        figure = standings_figure(standings)
        figure.savefig(picture := io.BytesIO(), format="png", dpi=120)
        values = {"tables": tables, "plot": as_svg(figure), "played": PLAYED, "command": command}
    write_atomically(Path(folder, "score.png"), picture.getvalue())
    write_atomically(Path(folder, "score.md"), "\n".join(t.as_markdown("suite") for t in tables))
    page = render_page("score.html", **values, versions=versions())
    write_atomically(path := Path(folder, "score.html"), page)
    return path
