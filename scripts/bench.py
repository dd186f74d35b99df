"""`transit-env bench`."""

import dataclasses
from typing import Annotated

import typer

from .output import AsJson, print_json, print_table, progress


def bench(
    scenarios: Annotated[
        list[str] | None,
        typer.Argument(help="Built-in names or scenario files. [default: crosstown]"),
    ] = None,
    episodes: Annotated[int, typer.Option(min=1, help="Episodes to take the median over.")] = 30,
    as_json: AsJson = False,
) -> None:
    """Measure the environments' speed on one core, through reset and step."""
    from transit_env import load_scenario
    from transit_env.evaluation.speed import WORKLOADS, hardware, measure_speed

    jobs = [
        (load_scenario(source), load) for source in scenarios or ["crosstown"] for load in WORKLOADS
    ]
    speeds = []
    with progress("Measuring") as show:
        for scenario, workload in jobs:
            speeds.append(measure_speed(scenario, workload, episodes))
            show(len(speeds) / len(jobs))
    if as_json:
        print_json(
            {"hardware": hardware(), "speeds": [dataclasses.asdict(speed) for speed in speeds]}
        )
        return
    print_table(
        f"Medians of {episodes} episodes on one core of {hardware()}",
        ["scenario", "workload", "passengers/s", "steps/s"],
        [
            [s.scenario, s.workload, f"{s.passengers_per_s:,.0f}", f"{s.steps_per_s:,.0f}"]
            for s in speeds
        ],
        labels=2,
    )
