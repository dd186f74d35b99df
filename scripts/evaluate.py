"""`transit-env evaluate`."""

from __future__ import annotations

import dataclasses
import sys
from collections.abc import Mapping, Sequence
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .output import AsJson, note, print_json, print_table, progress

if TYPE_CHECKING:
    from transit_env import Scenario
    from transit_env.evaluation import EpisodeResult, Summary


def evaluate(
    scenarios: Annotated[list[str], typer.Argument(help="Built-in names or scenario files.")],
    policy: Annotated[
        list[str],
        typer.Option(help="A name, name[key=value], a run folder or module:attribute. Repeatable."),
    ],
    out: Annotated[Path, typer.Option(help="The folder for episodes.csv.")],
    episodes: Annotated[int, typer.Option(min=1, help="Seeds for each policy.")] = 30,
    seed: Annotated[
        int | None, typer.Option(min=0, help="The first seed. [default: 1000000]")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Run policies on the same seeds, and score them against doing nothing."""
    from transit_env import InputError, load_scenario
    from transit_env.evaluation import FIRST_EVALUATION_SEED

    from .policies import resolve

    loaded = [load_scenario(source) for source in dict.fromkeys(scenarios)]
    names = [scenario.name for scenario in loaded]
    if twins := [name for name in names if names.count(name) > 1]:
        raise InputError(f"two scenarios are named {twins[0]!r}; change the name in one file")
    with redirect_stdout(sys.stderr):
        policies = {spec: resolve(spec, loaded) for spec in policy}
    first_seed = FIRST_EVALUATION_SEED if seed is None else seed
    if first_seed < FIRST_EVALUATION_SEED:
        note(
            f"Seeds below {FIRST_EVALUATION_SEED:,} are for training and tuning, not for reporting."
        )
    compare(loaded, policies, out, episodes, first_seed, as_json)


def compare(
    scenarios: Sequence[Scenario],
    policies: Mapping[str, Any],
    out: Path,
    episodes: int,
    first_seed: int,
    as_json: bool,
) -> None:
    """Evaluate, write episodes.csv and print the scores. A failure keeps what has finished."""
    from transit_env import evaluation
    from transit_env.files import check_writable

    check_writable(out)
    results: list[EpisodeResult] = []
    total = len(scenarios) * episodes * len({"do-nothing", *policies})
    try:
        with progress("Evaluating") as show:

            def record(result: EpisodeResult) -> None:
                results.append(result)
                show(len(results) / total)

            for scenario in scenarios:
                evaluation.evaluate(scenario, policies, episodes, first_seed, record)
    finally:
        if results:
            _save(results, out / "episodes.csv")
    summaries = evaluation.summarise(results)
    if as_json:
        print_json([dataclasses.asdict(summary) for summary in summaries])
        return
    for scenario in scenarios:
        print_table(
            f"{scenario.name}: {episodes} paired episodes from seed {first_seed}",
            ["policy", "cost", "saved", "95% interval", "s/episode", "fallbacks"],
            [_row(summary) for summary in summaries if summary.scenario == scenario.name],
        )


def _save(results: Sequence[EpisodeResult], path: Path) -> None:
    from transit_env.evaluation import write_episodes
    from transit_env.files import unused_path

    if path.exists():
        note(f"The earlier {path.name} is now {path.rename(unused_path(path))}")
    write_episodes(results, path)
    note(f"Wrote {len(results)} episodes to {path}")


def _row(summary: Summary) -> list[str]:
    return [
        summary.policy,
        f"{summary.cost:,.0f}",
        *summary.saved_in_words(),
        f"{summary.decision_s:.2f}",
        str(summary.fallbacks),
    ]
