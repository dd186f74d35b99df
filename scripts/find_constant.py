"""`transit-env find-constant`."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from .common.output import AsJson, print_json, progress

HOLDS = {
    "incident": "while an incident is in force",
    "onward": "from an incident's start on",
    "day": "all day",
}


def find_constant(
    scenario: Annotated[str, typer.Argument(help="A built-in name or a scenario file.")],
    out: Annotated[Path, typer.Option(metavar="FILE.json", help="The file to write.")],
    episodes: Annotated[
        int | None,
        typer.Option(min=1, help="The budget. [default: 40000, or a billion passengers]"),
    ] = None,
    seed: Annotated[int, typer.Option(help="Of the search; below 1000000.")] = 0,
    jobs: Annotated[int | None, typer.Option(min=1, help="Cores. [default: all]")] = None,
    as_json: AsJson = False,
) -> None:
    """Search for the best single flat action, to play as constant[file=FILE.json]."""
    from baselines import constant
    from baselines.constant.search import default_episodes
    from transit_env import InputError, load_scenario
    from transit_env.common.storage import check_writable

    loaded = load_scenario(scenario)
    asked = loaded.fingerprint(), episodes or default_episodes(loaded), seed

    def found_before() -> Any:
        """What the file holds, if the same search wrote it."""
        with suppress(InputError):
            found = constant.read_constant(out)
            if (found.fingerprint, found.episodes, found.seed) == asked:
                return found
        raise InputError(f"{out} exists already; remove it, or choose another --out")

    if out.exists():
        found = found_before()
    else:
        check_writable(out.parent)
        with progress("Searching") as show:
            found = constant.find_constant(loaded, episodes, seed, jobs, show)
        if out.exists():  # another search has ended meanwhile
            found_before()
        constant.save_constant(found, out)
    if as_json:
        print_json(found.model_dump())
    else:
        print(f"Found an action to hold {HOLDS[found.hold]}. Play it as 'constant[file={out}]'")
