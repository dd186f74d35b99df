"""One policy's episode, as the data that the replay page animates."""

from typing import Any

import numpy as np

from transit_env.common.arrays import Array
from transit_env.common.seeds import policy_rng
from transit_env.envs.frames.map_geometry import MapGeometry
from transit_env.envs.frames.settings import Settings
from transit_env.envs.frames.snapshot import Hops, Snapshot, calls_logged, vehicle_colours
from transit_env.episode import Episode
from transit_env.episode.actions import Action
from transit_env.evaluation import Policy, play


def record(episode: Episode, policy: Policy, seed: int, geometry: MapGeometry) -> dict[str, Any]:
    """Play a new episode. Returns its `frames`, one a step, and its `vehicles`."""
    episode.record_calls()
    frames: list[dict[str, Any]] = []
    seen: list[Array] = []

    def take_frame(action: Action) -> None:
        now, settings = Snapshot.of(episode), Settings.of(episode.view, action)
        seen.append(_waypoints(now.hops, is_first=not frames))
        frames.append(_frame(now, settings) | {"colours": vehicle_colours(episode, geometry)})

    play(episode, policy, policy_rng(seed), take_frame)
    end_s = 60 * len(frames) * episode.view.scenario.step_min
    waypoints, vehicles = np.vstack([*seen, calls_logged(episode)]), episode.view.vehicles()
    waypoints = waypoints[np.lexsort((waypoints[:, 1], waypoints[:, 0]))]
    starts = np.searchsorted(waypoints[:, 0], np.arange(len(vehicles.is_bus) + 1))
    return {
        "frames": frames,
        "vehicles": [
            {"isBus": is_bus, **_path(waypoints[starts[number] : starts[number + 1]], end_s)}
            for number, is_bus in enumerate(vehicles.is_bus.tolist())
        ],
    }


def _frame(now: Snapshot, settings: Settings) -> dict[str, Any]:
    return {
        "outside": now.crowds.outside.tolist(),
        "waiting": now.crowds.waiting.tolist(),
        "figures": now.figures(),
        "incidents": now.incidents,
        "closed": now.closed_links,
        "hit": now.hit_stations,
        "emergency": now.emergency_hops,
        "gated": settings.gated,
        "levers": settings.by_lever,
    }


def _waypoints(hops: Hops, is_first: bool) -> Array:
    """Rows like those of `calls_logged`, for what the log lacks: standing, and running empty."""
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
