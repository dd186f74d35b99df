"""Synthetic demand, for a city whose ridership is not to be had."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from pydantic import Field, PositiveFloat

from transit_env.common.arrays import Floats
from transit_env.errors import InputError
from transit_env.importers.gtfs.files.window import Window
from transit_env.importers.tabular.notes import Notes
from transit_env.scenario import Demand, Flow, Line, Station
from transit_env.scenario.checks import MAX_PASSENGERS
from transit_env.scenario.geography import flat_map_km
from transit_env.scenario.parts.base import Part
from transit_env.scenario.reach import Reach

MOST_PAIRS = 20_000


class Gravity(Part):
    """Synthetic demand: a pair's share grows with the places on vehicles at both its stations.

    Attributes:
        trips: The total in the window, over which it is steady.
        scale_km: The distance that weighs most. Distance d weighs (d / `scale_km`) exp(-d /
            `scale_km`): short ways are walked, and long ones are rare.
    """

    trips: float = Field(gt=0, le=MAX_PASSENGERS)
    scale_km: PositiveFloat = 4


def gravity_demand(
    gravity: Gravity,
    stations: Sequence[Station],
    lines: Sequence[Line],
    reach: Reach,
    window: Window,
    notes: Notes,
) -> Demand:
    """Steady over the window, and the same at every import."""
    leaving, arriving = _places_offered(stations, lines, window)
    points = flat_map_km([s.lat for s in stations], [s.lon for s in stations]).astype(np.complex64)

    def weights_from(origin: int) -> Floats:
        far = abs(points - points[origin]) / np.float32(gravity.scale_km)
        pull = leaving[origin] * arriving * reach.joins(origin, np.arange(len(points)))
        weights: Floats = pull * far * np.exp(-far.astype(float).clip(max=500))
        return weights

    flows = tuple(
        Flow(
            origin=stations[origin].id,
            destination=stations[destination].id,
            trips=(float(f"{shares[destination] * gravity.trips:.9g}"),),
        )
        for origin, shares in enumerate(_thinned(weights_from, len(stations)))
        for destination in np.flatnonzero(shares).tolist()
    )
    if not flows:
        raise InputError(f"no trip can be made between two stations {window}")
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
            calls[[*trips.no_boarding, -1]] = arrivals[[*trips.no_alighting, 0]] = 0
            stops = [numbers[stop] for stop in trips.stops]
            np.add.at(places.T, stops, np.column_stack([calls, arrivals]) * line.vehicle_capacity)
    return places


def _thinned(weights_from: Callable[[int], Floats], origins: int) -> Iterator[Floats]:
    """Each origin's shares, at most MOST_PAIRS in all. Only one origin's are held at a time.

    The large ones stay, and the rest are sampled systematically. That keeps the sum, and each
    origin's part of it to within one sample.
    """
    total, pairs = np.sum(
        [(w.sum(), np.count_nonzero(w)) for w in map(weights_from, range(origins))], axis=0
    )
    if pairs <= MOST_PAIRS:
        yield from (weights_from(origin) / total for origin in range(origins) if total)
        return
    large = np.concatenate([w[w >= total / MOST_PAIRS] for w in map(weights_from, range(origins))])
    sample = (total - large.sum()) / (MOST_PAIRS - len(large))
    so_far = 0.0
    for weights in map(weights_from, range(origins)):
        is_large = weights >= total / MOST_PAIRS
        running = so_far + np.cumsum(np.append(0, np.where(is_large, 0, weights)))
        picks, so_far = np.diff(np.floor(running / sample + 0.5)), running[-1]
        yield np.where(is_large, weights, picks * sample) / total
