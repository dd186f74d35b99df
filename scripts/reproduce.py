"""`transit-env reproduce`."""

from pathlib import Path
from typing import Annotated

import typer

from .common.output import AsJson, note, print_json, print_table, progress


def reproduce(
    paper: Annotated[str, typer.Argument(help="See `transit-env list`.")],
    settings: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a setting.")
    ] = None,
    out: Annotated[Path | None, typer.Option(help="A folder for the plots.")] = None,
    as_json: AsJson = False,
) -> None:
    """Run a paper's own experiment."""
    from matplotlib.figure import Figure

    from baselines import CASES
    from transit_env.common.options import build
    from transit_env.common.storage import check_writable
    from transit_env.errors import InputError, unknown
    from transit_env.rendering.page import write_figure

    if paper not in CASES:
        raise InputError(unknown("reproduction", paper, CASES))
    case = build(CASES[paper], settings or (), f"reproduce {paper}")
    if out:
        check_writable(out)
    with progress("Solving") as show:
        reproduction = case.run(show)
    if out:
        for name, draw in reproduction.plots.items():
            figure = Figure(figsize=(10, 4), layout="constrained")
            draw(figure)
            note(f"Wrote {write_figure(figure, out / f'{paper}-{name}.png')}")
    if as_json:
        print_json(reproduction.figures)
    else:
        for table in reproduction.tables:
            print_table(*table)
