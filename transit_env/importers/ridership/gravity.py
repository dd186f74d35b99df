"""Synthetic demand, for a city whose ridership is not to be had."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, PositiveFloat

from transit_env.common.arrays import Floats
from transit_env.errors import InputError
from transit_env.importers.gtfs.window import Window
from transit_env.importers.tabular.notes import Notes
from transit_env.scenario import Demand, Flow, Line, Station
from transit_env.scenario.checks import MAX_PASSENGERS
from transit_env.scenario.geography import distances_km
from transit_env.scenario.parts.base import Part

MOST_PAIRS = 20_000


class Gravity(Part):
    """So many trips in the window, between stations in proportion to the places offered at both.

    Distance d weighs (d / `scale_km`) exp(-d / `scale_km`): short ways are walked, long ones rare.
    """

    trips: float = Field(gt=0, le=MAX_PASSENGERS)
    scale_km: PositiveFloat = 4


def gravity_demand(
    gravity: Gravity,
    stations: Sequence[Station],
    lines: Sequence[Line],
    reachable: NDArray[np.bool_],
    window: Window,
    notes: Notes,
) -> Demand:
    """Steady over the window, and the same at every import."""
    leaving, arriving = _places_offered(stations, lines, window)
    far = distances_km([s.lat for s in stations], [s.lon for s in stations]) / gravity.scale_km
    weights = (
        np.outer(leaving, arriving) * reachable * far * np.exp(-far.astype(float).clip(max=500))
    )
    if not weights.any():
        raise InputError(f"no trip can be made between two stations {window}")
    shares = _thinned(weights.ravel() / weights.sum())
    flows = tuple(
        Flow(
            origin=stations[pair // len(stations)].id,
            destination=stations[pair % len(stations)].id,
            trips=(float(f"{shares[pair] * gravity.trips:.9g}"),),
        )
        for pair in np.flatnonzero(shares).tolist()
    )
    notes.assume(
        f"The demand is synthetic, not ridership: a gravity model shares {gravity.trips:,.0f} "
        f"trips among {len(flows):,} pairs, by the places offered at both ends and by distance, "
        f"with a scale of {gravity.scale_km:g} km."
    )
    return Demand(period_min=window.minutes, flows=flows)


def _places_offered(stations: Sequence[Station], lines: Sequence[Line], window: Window) -> Floats:
    """[2, stations]: on the vehicles that leave each in the window, and on those that arrive."""
    numbers = {station.id: number for number, station in enumerate(stations)}
    places = np.zeros((2, len(stations)))
    for line in lines:
        for trips in line.timetable:
            times_min = np.add.outer(np.cumsum((0, *trips.run_min)), trips.departures_min)
            calls = ((times_min >= 0) & (times_min < window.minutes)).sum(axis=1)
            # Whoever boards in the window may alight after it.
            arrivals = np.maximum.accumulate(calls)
            for own, counts, barred in (
                (places[0], calls, [*trips.no_boarding, -1]),
                (places[1], arrivals, [*trips.no_alighting, 0]),
            ):
                counts[barred] = 0
                np.add.at(
                    own, [numbers[stop] for stop in trips.stops], counts * line.vehicle_capacity
                )
    return places


def _thinned(shares: Floats) -> Floats:
    """At most MOST_PAIRS shares. The large ones stay, and the rest are sampled systematically.

    That keeps the sum, and each origin's part of it to within one sample.
    """
    if np.count_nonzero(shares) <= MOST_PAIRS:
        return shares
    large = shares >= 1 / MOST_PAIRS
    running = np.cumsum(np.where(large, 0, shares))
    samples = MOST_PAIRS - large.sum()
    picks = np.searchsorted(running, (np.arange(samples) + 0.5) / samples * running[-1])
    sampled: Floats = np.bincount(picks, minlength=len(shares)) * running[-1] / samples
    return np.where(large, shares, sampled)
