"""`transit-env bench`."""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from .output import AsJson, note, print_json, print_table, progress

if TYPE_CHECKING:
    from transit_env import Scenario
    from transit_env.benchmarks.speed import Figures

PARTS = ("speed", "vector", "peers", "training", "scale", "start-up")


def bench(
    scenarios: Annotated[
        list[str] | None, typer.Argument(help="Scenarios to time beside crosstown, and in SUMO.")
    ] = None,
    part: Annotated[
        list[str] | None, typer.Option(help=f"Only this part, of {', '.join(PARTS)}. Repeatable.")
    ] = None,
    episodes: Annotated[int, typer.Option(min=1, help="Episodes to take a median over.")] = 30,
    as_json: AsJson = False,
) -> None:
    """Measure speed, memory and start-up; beside SUMO and Grid2Op if they are installed."""
    from transit_env import load_scenario
    from transit_env.benchmarks.speed import hardware
    from transit_env.errors import InputError, unknown

    for name in set(part or ()) - set(PARTS):
        raise InputError(unknown("part", name, PARTS))
    own = [load_scenario(source) for source in scenarios or () if source != "crosstown"]
    jobs = [job for name, job in _jobs(own, episodes) if name in (part or PARTS)]
    figures: Figures = {}
    with progress("Measuring") as show:
        for done, job in enumerate(jobs, 1):
            try:
                figures |= job()
            except ModuleNotFoundError as error:
                note(f"Skipped what needs {error.name}; the extras 'peers' and 'rl' bring it.")
            except InputError as error:
                note(f"Skipped: {error}")
            show(done / len(jobs))
    figures |= _over_peers(figures)
    if as_json:
        print_json({"hardware": hardware(), "figures": figures})
    else:
        rows = [
            [name, f"{value:,.0f}" if value >= 100 else f"{value:.2f}"]
            for name, value in figures.items()
        ]
        print_table(hardware(), ["", "median"], rows)


def _jobs(own: Sequence[Scenario], episodes: int) -> list[tuple[str, Callable[[], Figures]]]:
    from transit_env import load_scenario
    from transit_env.benchmarks import grid, scale, speed, sumo_peer

    def training() -> Figures:
        from agents.speed import training_rates

        return training_rates(steps=400 * episodes)

    crosstown, repeats = load_scenario("crosstown"), -(-episodes // 6)
    return [
        *(
            ("speed", partial(speed.single_speeds, scenario, episodes))
            for scenario in (crosstown, *own)
        ),
        ("vector", partial(speed.vector_speeds, crosstown, repeats)),
        ("peers", partial(grid.grid2op_speed, repeats)),
        *(("peers", partial(sumo_peer.beside_sumo, scenario)) for scenario in own),
        ("training", training),
        ("scale", partial(scale.growth, repeats)),
        ("scale", partial(scale.footprint, 100_000)),
        (
            "start-up",
            partial(scale.start_up, repeats, [sys.executable, "-m", __package__, "--help"]),
        ),
    ]


def _over_peers(figures: Figures) -> Figures:
    """Crosstown's step rates over Grid2Op's, and a scenario's passenger rates over SUMO's best."""
    from transit_env.benchmarks.grid import NAME

    ratios = {}
    for name, value in figures.items():
        what, _, unit = name.rpartition(", ")
        scenario = what.rpartition(" (")[0]
        in_sumo = [
            rate
            for other, rate in figures.items()
            if other.startswith(f"{scenario} in SUMO") and other.endswith(unit)
        ]
        if unit == "steps/s" and scenario == "crosstown" and NAME in figures:
            ratios[f"{what} over Grid2Op"] = value / figures[NAME]
        elif unit == "passengers/s" and in_sumo:
            ratios[f"{what} over SUMO"] = value / max(in_sumo)
    return ratios
