"""`transit-env replay`."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

import typer

from .common.output import AsJson, note, print_json, print_table


def replay(
    scenario: Annotated[str, typer.Argument(help="A built-in name or a scenario file.")],
    policy: Annotated[
        list[str],
        typer.Option(
            help="As for evaluate, so a .zip or .py runs code. Give two, or one to see beside "
            "do-nothing."
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="FILE.html", help="The page to write.")],
    seed: Annotated[int | None, typer.Option(min=0, help="The day. [default: 1000000]")] = None,
    as_json: AsJson = False,
) -> None:
    """Write a page that animates one episode under each policy, side by side."""
    from transit_env import InputError, load_scenario
    from transit_env.common.storage import check_writable
    from transit_env.evaluation import FIRST_EVALUATION_SEED
    from transit_env.evaluation.scores.policy import label
    from transit_env.rendering import write_replay

    from .common.policies import resolve

    if out.suffix.lower() not in (".html", ".htm") or out.is_dir():
        raise InputError(f"--out is {out}; name a file that ends in .html")
    loaded, seed = load_scenario(scenario), FIRST_EVALUATION_SEED if seed is None else seed
    with redirect_stdout(sys.stderr):
        policies = {spec: resolve(spec, [loaded]) for spec in policy}
        check_writable(out.parent)
        outcomes = write_replay(loaded, policies, out, seed)
    if as_json:
        print_json(outcomes)
    else:
        rows = [
            [
                label(row["policy"], row["sees_future"]),
                f"{row['cost']:,.0f}",
                "n/a" if row["saved"] is None else f"{row['saved']:.1%}",
            ]
            for row in outcomes
        ]
        print_table(f"{loaded.name}: seed {seed}", ["policy", "cost", "saved"], rows)
    note(f"The replay is {out}")
