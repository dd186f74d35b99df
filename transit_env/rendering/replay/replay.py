"""A page that plays one seed under several policies, side by side."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from transit_env.common.storage import write_atomically
from transit_env.envs.frames.map_geometry import COLOURS, MapGeometry
from transit_env.episode import Episode
from transit_env.errors import InputError
from transit_env.evaluation import FIRST_EVALUATION_SEED, DoNothing, as_policy, saved_interval
from transit_env.evaluation.scores.policy import label
from transit_env.evaluation.scores.results import BASELINE
from transit_env.evaluation.scores.runner import Day
from transit_env.rendering.colours import policy_colours
from transit_env.rendering.distance_axis import DistanceAxis
from transit_env.rendering.page import render_page
from transit_env.rendering.replay.recording import record
from transit_env.scenario import Line, Scenario, ScenarioSource, load_scenario
from transit_env.scenario.formatting import start_min


def write_replay(
    scenario: ScenarioSource,
    policies: Mapping[str, Any],
    path: str | os.PathLike[str],
    seed: int = FIRST_EVALUATION_SEED,
) -> list[dict[str, Any]]:
    """Write a page that animates one day under each policy, side by side.

    Args:
        scenario: A name, a file or a `Scenario`.
        policies: One or two, by name. A lone policy stands beside do-nothing.
        path: The HTML file.
        seed: The day.

    Returns:
        Each policy's name, `cost` and share `saved`.
    """
    if seed < 0:
        raise InputError(f"the seed is {seed}; it must be 0 or more")
    scenario = load_scenario(scenario)
    if len(policies) < 2:
        policies = {BASELINE: DoNothing(), **policies}
    day, town = Day.of(scenario, seed), Episode.start(scenario, seed).view.scenario
    geometry = MapGeometry.of(town)
    baseline = day.score(BASELINE, DoNothing()).metrics["excess_cost"]
    outcomes, runs = [], []
    for name, source in policies.items():
        episode, policy = Episode.start(scenario, seed), as_policy(source)
        try:
            recorded = record(episode, policy, seed, geometry)
        except InputError as error:
            raise InputError(f"policy {name!r}, seed {seed}: {error}") from error
        cost = episode.metrics()["cost"]
        saved = saved_interval([cost - day.unhindered_cost], [baseline])[0]
        outcome = {"seed": seed, "cost": cost, "saved": saved, "sees_future": policy.sees_future}
        outcomes.append({"scenario": scenario.name, "policy": name, **outcome})
        runs.append({"name": label(name, policy.sees_future), **outcome, **recorded})
    colours = policy_colours(run["name"] for run in runs)
    points = geometry.points / (geometry.points.max() or 1)  # the page wants them from 0 to 1
    data = {
        "startMin": start_min(scenario),
        "stepMin": scenario.step_min,
        "colours": COLOURS,
        "geometry": geometry._asdict() | {"points": points.round(5).tolist()},
        "lines": [_diagram_of(town, line) for line in town.lines],
        "runs": [run | {"colour": colours[run["name"]]} for run in runs],
    }
    write_atomically(
        Path(path), render_page("replay.html", scenario=scenario, seed=seed, data=data)
    )
    return outcomes


def _diagram_of(scenario: Scenario, line: Line) -> dict[str, Any]:
    """What the page needs for a line's time-distance diagram. Distances are from 0 to 1."""
    axis = DistanceAxis.of(scenario, line)
    length_km = axis.marks[-1][1]
    return {
        "name": line.name or line.id,
        "isBus": line.mode == "bus",
        "marks": [(station, round(km / length_km, 4)) for station, km in axis.marks],
        "hops": {
            f"{here} {there}": [round(km / length_km, 4) for km in ends_km]
            for (here, there), ends_km in axis.hops.items()
        },
    }
