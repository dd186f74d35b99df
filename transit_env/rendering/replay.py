"""A page that plays one seed under several policies, side by side."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from transit_env import Action, Episode, InputError
from transit_env.common.arrays import Array
from transit_env.common.seeds import policy_rng
from transit_env.envs.frames.map_geometry import COLOURS, MapGeometry
from transit_env.envs.frames.settings import Settings
from transit_env.envs.frames.snapshot import Hops, Snapshot, call_log, vehicle_colours
from transit_env.evaluation import (
    FIRST_EVALUATION_SEED,
    DoNothing,
    Policy,
    as_policy,
    play,
    saved_interval,
)
from transit_env.evaluation.scores.policy import label
from transit_env.evaluation.scores.results import BASELINE
from transit_env.evaluation.scores.runner import Day
from transit_env.rendering.distance_axis import DistanceAxis
from transit_env.rendering.page import policy_colours, write_page
from transit_env.scenario import Line, Scenario, ScenarioSource, load_scenario
from transit_env.scenario.formatting import start_min

LONG_STOP_S = 10.0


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
    write_page(Path(path), "replay.html", scenario=scenario, seed=seed, data=data)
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


def record(episode: Episode, policy: Policy, seed: int, geometry: MapGeometry) -> dict[str, Any]:
    """Play a new episode. Returns its `frames`, one a step, and its `vehicles`."""
    episode.record_calls()
    frames: list[dict[str, Any]] = []
    seen: list[Array] = []

    def take_frame(action: Action) -> None:
        now, settings = Snapshot.of(episode), Settings.of(episode.view, action)
        seen.append(_waypoints(now.hops, is_first=not frames))
        frames.append(
            {
                "outside": now.crowds.outside.tolist(),
                "waiting": now.crowds.waiting.tolist(),
                "figures": now.figures,
                "incidents": now.incidents,
                "closed": now.closed_links,
                "hit": now.hit_stations,
                "emergency": now.emergency_hops,
                "gated": settings.gated,
                "levers": settings.by_lever,
                "colours": vehicle_colours(episode, geometry),
            }
        )

    play(episode, policy, policy_rng(seed), take_frame)
    end_s = 60 * len(frames) * episode.view.scenario.step_min
    waypoints, vehicles = np.vstack([*seen, _calls(call_log(episode))]), episode.view.vehicles()
    waypoints = waypoints[np.lexsort((waypoints[:, 1], waypoints[:, 0]))]
    starts = np.searchsorted(waypoints[:, 0], np.arange(len(vehicles.is_bus) + 1))
    return {
        "frames": frames,
        "vehicles": [
            {"isBus": is_bus, **_path(waypoints[starts[number] : starts[number + 1]], end_s)}
            for number, is_bus in enumerate(vehicles.is_bus.tolist())
        ],
    }


def _calls(log: Array) -> Array:
    """The vehicle, time, station and load at each departure, and at each arrival before a wait."""
    waits = log[log["time_s"] - log["arrived_s"] > LONG_STOP_S]
    return np.vstack(
        [
            np.column_stack([calls[name] for name in ("vehicle", time, "station", "load")])
            for calls, time in ((waits, "arrived_s"), (log, "time_s"))
        ]
    )


def _waypoints(hops: Hops, is_first: bool) -> Array:
    """Rows like those of `_calls`, for what the log lacks: standing, and running empty."""
    numbers = np.arange(len(hops.load))
    starts = np.column_stack([numbers, hops.start_s, hops.start, hops.load])
    ends = np.column_stack([numbers, hops.end_s, hops.end, hops.load])
    return np.vstack([starts[~hops.in_service | is_first], ends[~hops.in_service]])


def _path(waypoints: Array, end_s: float) -> dict[str, list[int]]:
    """A vehicle's waypoints up to the first after the end, less those where nothing changes."""
    waypoints = waypoints[: np.searchsorted(waypoints[:, 1], end_s) + 1]
    changes = np.diff(waypoints[:, 2:], axis=0).any(axis=1)
    kept = waypoints[np.append(True, changes) | np.append(changes, True)]
    times, places, loads = kept[:, 1:].round().astype(int).T.tolist()
    return {"times": times, "places": places, "loads": loads}
