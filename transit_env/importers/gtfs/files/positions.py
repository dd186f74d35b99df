"""Finding the stops whose position cannot be right, and putting them where their trips run."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

import networkx as nx
import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from transit_env.common.arrays import Floats
from transit_env.importers.tabular.clock import HOUR_S
from transit_env.scenario.geography import KM_PER_DEGREE

Places = Mapping[str, complex]  # by stop: longitude + latitude * 1j
Hops = Mapping[tuple[str, str], float]  # the most seconds that a trip takes over each

FASTEST_KMH, SLACK_KM = 400, 10  # no hop is longer than these allow
FEW, FAR_KM = 3, 200  # stops beyond a leap are misplaced if they are so few, or so far away
NULL_ISLAND_KM = 100  # 0,0 is how programs write "unknown", unless the other stops are that near
LONE_STEP = 0.005j  # from a trip's only stop with a position to the next


def sound_places(places: Places, hops: Hops) -> dict[str, complex]:
    """Less those that are joined to the others only by leaps."""
    if not places:
        return {}
    middle = central(places.values())
    if km_between(0, middle) > NULL_ISLAND_KM:
        places = {stop: place for stop, place in places.items() if place}
    possible, wrong = possible_hops(places, hops), set[complex]()
    joined = nx.Graph([(places[a], places[b]) for (a, b), fits in possible.items() if fits])
    side_of = {place: side for side in nx.connected_components(joined) for place in side}
    for ends in ((places[a], places[b]) for (a, b), fits in possible.items() if not fits):
        sides = [side_of.get(end, {end}) for end in ends]
        lesser = min(sides, key=lambda own: (len(own), -km_between(central(own), middle)))
        if sides[0] != sides[1] and (len(lesser) <= FEW or km_between(*ends) > FAR_KM):
            wrong |= lesser
    return {stop: place for stop, place in places.items() if place not in wrong}


def hops_of(calls: pl.DataFrame) -> Hops:
    """One without a time has an hour."""
    before, after = (pl.col("time").fill_null(strategy=way) for way in ("forward", "backward"))
    is_timed = pl.col("time").drop_nulls().n_unique() > 1
    seconds = pl.when(is_timed).then(after.shift(-1) - before).over("trip_id")
    hops = calls.select("stop_id", to=pl.col("stop_id").shift(-1).over("trip_id"), seconds=seconds)
    most_s = pl.when(pl.col("seconds") >= 0).then("seconds").otherwise(HOUR_S).max()
    rows = hops.group_by("stop_id", "to").agg(most_s).iter_rows()
    return {(here, there): seconds for here, there, seconds in rows}


def possible_hops(places: Places, hops: Hops) -> dict[tuple[str, str], bool]:
    """Whether each could be run in its time, or is a leap."""
    return {
        (here, there): bool(
            km_between(places[here], places[there]) <= SLACK_KM + FASTEST_KMH * own_s / HOUR_S
        )
        for (here, there), own_s in hops.items()
        if here in places and there in places
    }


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
