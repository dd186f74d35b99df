"""Distances on the ground."""

import math
from typing import TypedDict

import numpy as np
from numpy.typing import ArrayLike, NDArray

KM_PER_DEGREE = 6371.0 * math.pi / 180


def flat_map_km(lat: ArrayLike, lon: ArrayLike) -> NDArray[np.complex128]:
    """[points]: east + north * 1j, so that `abs` of a difference is a distance."""
    north = np.asarray(lat, dtype=float)
    east = (np.asarray(lon, dtype=float) - np.ravel(lon)[0] + 180) % 360 - 180
    y = (north - north.mean()) * KM_PER_DEGREE
    x = east * KM_PER_DEGREE * math.cos(math.radians(north.mean()))
    points: NDArray[np.complex128] = x + 1j * y
    return points


def distances_km(lat: ArrayLike, lon: ArrayLike) -> NDArray[np.float32]:
    """[points, points]: straight lines on a flat map, which is exact enough within a city."""
    points = flat_map_km(lat, lon).astype(np.complex64)
    x, y = points.real, points.imag
    distances: NDArray[np.float32] = np.hypot(x[:, None] - x, y[:, None] - y)
    return distances


class Position(TypedDict):
    """The two fields that place a station or a depot."""

    lat: float
    lon: float


def at_km(east: float, north: float) -> Position:
    """`lat` and `lon` for a point of an invented city, which is laid out around (0, 0)."""
    return {"lat": round(north / KM_PER_DEGREE, 6), "lon": round(east / KM_PER_DEGREE, 6)}
