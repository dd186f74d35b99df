"""Distances on the ground."""

import math
from collections.abc import Sequence
from typing import TypedDict

import numpy as np
from numpy.typing import ArrayLike, NDArray

KM_PER_DEGREE = 6371.0 * math.pi / 180
WALK_KMH = 4.8
WALK_CIRCUITY = 1.3
LEAST_WALK_MIN = 0.5


def flat_map_km(lat: ArrayLike, lon: ArrayLike) -> NDArray[np.complex128]:
    """[points]: east + north * 1j, so that `abs` of a difference is a distance."""
    north = np.asarray(lat, dtype=float)
    east = (np.asarray(lon, dtype=float) - np.ravel(lon)[0] + 180) % 360 - 180
    y = (north - north.mean()) * KM_PER_DEGREE
    x = east * KM_PER_DEGREE * math.cos(math.radians(north.mean()))
    points: NDArray[np.complex128] = x + 1j * y
    return points


def walk_min(km: float) -> float:
    """The time on foot between two points that are so far apart in a straight line."""
    return max(round(km * WALK_CIRCUITY / WALK_KMH * 60, 2), LEAST_WALK_MIN)


def km_from_path(points: Sequence[complex], path: Sequence[complex]) -> NDArray[np.float64]:
    """[points]: how far each is from the straight lines between the points of `path`."""
    starts, steps = np.array(path[:-1]), np.diff(path)
    offsets = np.array(points)[:, None] - starts
    along = (offsets * steps.conj()).real / np.maximum(abs(steps) ** 2, 1e-12)
    nearest: NDArray[np.float64] = abs(offsets - along.clip(0, 1) * steps).min(axis=1)
    return nearest


class Position(TypedDict):
    """The two fields that place a station or a depot."""

    lat: float
    lon: float


def at_km(east: float, north: float) -> Position:
    """`lat` and `lon` for a point of an invented city, which is laid out around (0, 0)."""
    return {"lat": round(north / KM_PER_DEGREE, 6), "lon": round(east / KM_PER_DEGREE, 6)}
