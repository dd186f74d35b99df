"""Finding the stops whose position cannot be right, and putting them where their trips run."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from transit_env.common.arrays import Floats
from transit_env.importers.tabular.clock import HOUR_S
from transit_env.scenario.geography import KM_PER_DEGREE

Places = Mapping[str, complex]  # by stop: longitude + latitude * 1j

FASTEST_KMH, SLACK_KM = 1000, 20  # no hop is longer than these allow
NULL_ISLAND_KM = 100  # 0,0 is how programs write "unknown", unless the other stops are that near
LONE_STEP = 0.005j  # from a trip's only stop with a position to the next


def sound_places(places: Places, calls: pl.DataFrame) -> dict[str, complex]:
    """Less those that no hop from elsewhere could reach in its time. An untimed hop has an hour."""
    if not places:
        return {}
    middle = central(places.values())
    if km_between(0, middle) > NULL_ISLAND_KM:
        places = {stop: place for stop, place in places.items() if place}
    before, after = (pl.col("time").fill_null(strategy=way) for way in ("forward", "backward"))
    hops = calls.select(
        "stop_id",
        to=pl.col("stop_id").shift(-1).over("trip_id"),
        seconds=(after.shift(-1) - before).over("trip_id"),
    )
    seconds = pl.when(pl.col("seconds") > 0).then("seconds").otherwise(HOUR_S)
    reached, suspect = set[complex](), set[complex]()
    for here, there, most_s in hops.group_by("stop_id", "to").agg(seconds.max()).iter_rows():
        if here in places and there in places and places[here] != places[there]:
            ends = places[here], places[there]
            if km_between(*ends) <= SLACK_KM + FASTEST_KMH * most_s / HOUR_S:
                reached.update(ends)
            else:
                suspect.add(max(ends, key=lambda end: float(km_between(end, middle))))
    wrong = suspect - reached
    return {stop: place for stop, place in places.items() if place not in wrong}


def placed_along_trips(places: Places, calls: pl.DataFrame) -> dict[str, complex]:
    """The other stops, evenly between the placed ones of their trips, or on past the last two."""
    has_gap = (~pl.col("stop_id").is_in(list(places))).any().over("trip_id")
    ways = calls.filter(has_gap).group_by("trip_id").agg("stop_id")["stop_id"].unique()
    guesses: dict[str, dict[int, list[complex]]] = defaultdict(lambda: defaultdict(list))
    for way in sorted(ways.to_list()):
        known = [(number, places[stop]) for number, stop in enumerate(way) if stop in places]
        if is_lone := len(known) == 1:
            known.append((known[0][0] + 1, known[0][1] + LONE_STEP))
        for number, stop in enumerate(way):
            if known and stop not in places:
                later = min(max(sum(own < number for own, _ in known), 1), len(known) - 1)
                (first, here), (second, there) = known[later - 1 : later + 1]
                share = (number - first) / (second - first)
                doubt = is_lone + (not 0 < share < 1)
                guesses[stop][doubt].append(here + (there - here) * share)
    return {stop: central(own[min(own)]) for stop, own in guesses.items()}


def central(places: Iterable[complex]) -> complex:
    """The median of the longitudes and of the latitudes."""
    points = np.array(list(places))
    return complex(np.median(points.real).round(6), np.median(points.imag).round(6))


def km_between(here: ArrayLike, there: ArrayLike) -> Floats:
    """Exact for near places, and good enough to tell a hop from a leap."""
    step, middle = np.subtract(there, here), np.add(there, here) / 2
    east = ((step.real + 180) % 360 - 180) * np.cos(np.radians(middle.imag))
    km: Floats = KM_PER_DEGREE * np.hypot(east, step.imag)
    return km
