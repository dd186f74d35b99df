"""`transit-env record`."""

from typing import Annotated

import typer

from .common.output import AsJson, print_json, progress


def record(
    scenario: Annotated[str, typer.Argument(help="The name of a scenario or task, or a file.")],
    policy: Annotated[str, typer.Option(help="The teacher, named as for evaluate.")],
    dataset: Annotated[str, typer.Option(help="Its Minari id, such as transit/towns/mpc-v0.")],
    episodes: Annotated[int, typer.Option(min=1, help="So many days.")] = 100,
    seed: Annotated[int, typer.Option(min=0, help="The first day's.")] = 0,
    as_json: AsJson = False,
) -> None:
    """Store a policy's episodes in the graph environment as a Minari dataset."""
    from transit_env import load_scenario
    from transit_env.evaluation.datasets import record_dataset

    from .common.policies import resolve

    teacher = resolve(policy, [load_scenario(scenario)])
    with progress("Recording") as show:
        made = record_dataset(
            scenario, policy, teacher, dataset, range(seed, seed + episodes), show
        )
    if as_json:
        print_json({"dataset": dataset, "episodes": made.total_episodes, "steps": made.total_steps})
    else:
        print(f"Stored {made.total_steps:,} steps. Open them with minari.load_dataset({dataset!r})")
