"""`transit-env bench`."""

from __future__ import annotations

import sys
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from statistics import median
from typing import TYPE_CHECKING, Annotated

import typer

from .common.output import AsJson, note, print_json, print_table, progress

if TYPE_CHECKING:
    from transit_env import Scenario
    from transit_env.benchmarks.speed import Figures

    Job = tuple[str, Callable[[], Figures]]  # the part that it belongs to, and its measurement

PARTS = (
    "speed",
    "vector",
    "towns",
    "commands",
    "peers",
    "signals",
    "training",
    "scale",
    "start-up",
)
ROUNDS = 5  # a machine's speed drifts, so rivals are timed in turn and compared within a round


def bench(
    scenarios: Annotated[
        list[str] | None, typer.Argument(help="Scenarios to time beside crosstown, and in SUMO.")
    ] = None,
    part: Annotated[
        list[str] | None, typer.Option(help=f"Only this part, of {', '.join(PARTS)}. Repeatable.")
    ] = None,
    episodes: Annotated[int, typer.Option(min=1, help="Episodes to time, over all rounds.")] = 30,
    as_json: AsJson = False,
) -> None:
    """Measure speed, memory and start-up; beside SUMO and Grid2Op if they are installed."""
    from transit_env import load_scenario
    from transit_env.benchmarks.speed import hardware
    from transit_env.errors import InputError, unknown

    for name in set(part or ()) - set(PARTS):
        raise InputError(unknown("part", name, PARTS))
    own = [load_scenario(source) for source in scenarios or () if source != "crosstown"]
    if len({scenario.name for scenario in own}) < len(own):
        raise InputError("two scenarios have one name; time them in turn, or change it in one file")
    count = min(ROUNDS, episodes)
    rounds = [_rates(own, episodes // count)] * count + [_limits(episodes)]
    chosen = [[job for job in jobs if job[0] in (part or PARTS)] for jobs in rounds]
    figures = _measure([jobs for jobs in chosen if jobs])
    if as_json:
        print_json({"hardware": hardware(), "figures": figures})
    else:
        rows = [
            [name, f"{value:,.0f}" if value >= 100 else f"{value:.2f}"]
            for name, value in figures.items()
        ]
        print_table(hardware(), ["", "median"], rows)


def _measure(rounds: Sequence[Sequence[Job]]) -> Figures:
    """Each figure's median over the rounds. A job that cannot run is explained once."""
    from transit_env.errors import InputError

    samples, skipped = defaultdict[str, list[float]](list), set[object]()
    with progress("Measuring") as show:
        for done, jobs in enumerate(rounds):
            figures: Figures = {}
            for number, (_, job) in enumerate(jobs, 1):
                try:
                    figures |= {} if job in skipped else job()
                except ModuleNotFoundError as error:
                    note(f"Skipped what needs {error.name}; the extras 'peers' and 'rl' bring it.")
                    skipped.add(job)
                except InputError as error:
                    note(f"Skipped: {error}")
                    skipped.add(job)
                show((done + number / len(jobs)) / len(rounds))
            for name, value in (figures | _over_peers(figures)).items():
                samples[name].append(value)
    return {name: median(values) for name, values in samples.items()}


def _rates(own: Sequence[Scenario], episodes: int) -> list[Job]:
    """One round, with each peer next to what it is compared with."""
    from transit_env import load_scenario
    from transit_env.benchmarks import bare_loop, grid, scale, speed, sumo_peer

    def training() -> Figures:
        from agents.training.speed import training_rates

        return training_rates(steps=400 * episodes)

    crosstown, repeats = load_scenario("crosstown"), -(-episodes // 3)
    jobs: list[Job] = [
        ("speed", partial(speed.single_speeds, crosstown, episodes)),
        ("peers", partial(grid.grid2op_speed, repeats)),
    ]
    for size in speed.VECTOR_SIZES:
        jobs.append(("vector", partial(speed.vector_speeds, crosstown, size, episodes)))
    for scenario in own:
        jobs.append(("peers", partial(sumo_peer.beside_sumo, scenario)))
        jobs.append(("speed", partial(speed.single_speeds, scenario, episodes)))
        if scenario.demand.flows and all(line.timetable for line in scenario.lines):
            jobs.append(("speed", partial(bare_loop.bare_speed, scenario, episodes)))
    return [*jobs, ("training", training), ("scale", partial(scale.growth, repeats))]


def _limits(episodes: int) -> list[Job]:
    from transit_env.benchmarks import commands, new_towns, scale, sumo_signals

    return [
        ("towns", partial(new_towns.sustained_speed, "towns", episodes)),
        ("towns", partial(new_towns.sustained_speed, "towns[pool=32]", episodes)),
        ("commands", partial(commands.command_speed, "towns[pool=32]", episodes, 2)),
        ("signals", sumo_signals.delays_beside_sumo),
        ("scale", partial(scale.footprint, 100_000)),
        ("start-up", partial(scale.start_up, 5, [sys.executable, "-m", __package__, "--help"])),
    ]


def _over_peers(figures: Figures) -> Figures:
    """Crosstown's step rates over Grid2Op's, and passenger rates over the other loops' best."""
    from transit_env.benchmarks.grid import NAME

    ratios = {}
    for name, value in figures.items():
        what, _, unit = name.rpartition(", ")
        scenario = what.rpartition(" (")[0]
        if unit == "steps/s" and scenario == "crosstown" and NAME in figures:
            ratios[f"{what} over Grid2Op"] = value / figures[NAME]
        for peer in ("SUMO", "the bare loop") if unit == "passengers/s" else ():
            rates = [
                rate
                for other, rate in figures.items()
                if other.startswith(f"{scenario} in {peer}") and other.endswith(unit)
            ]
            if rates:
                ratios[f"{what} over {peer}"] = value / max(rates)
    return ratios
