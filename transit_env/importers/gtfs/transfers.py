"""Changes within stations and walks between them, from transfers.txt and from distance."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from itertools import product

import numpy as np

from transit_env.importers.gtfs.runs import Hop
from transit_env.importers.gtfs.stops import Stops
from transit_env.importers.gtfs.transfer_rules import Berth, TransferRules
from transit_env.importers.tabular.notes import Notes
from transit_env.scenario import Change, Walk
from transit_env.scenario.geography import LEAST_WALK_MIN, walk_min

Pair = tuple[str, str]  # of stations
Timed = list[tuple[float, int]]  # minutes, each with a weight

HASTE, SLACK_MIN = 3, 5  # a stated walk may be so much quicker than its distance suggests


class Transfers:
    """The rules, as they bear on the platforms that trips use.

    In a station with rules, a change that has none is walked. Where several times stand for one,
    that is their mean over the pairs of trips.
    """

    def __init__(
        self, rules: TransferRules, hops: Mapping[Hop, int], stops: Stops, served: Collection[str]
    ) -> None:
        self._rules, self._stops, self._served = rules, stops, served
        # By station: the trips at each berth, with the station before it, or after it.
        self._arrivals: dict[str, Counter[tuple[Berth, str]]] = defaultdict(Counter)
        self._departures: dict[str, Counter[tuple[Berth, str]]] = defaultdict(Counter)
        for (here, there, route), trips in sorted(hops.items()):
            first, second = stops.station_of[here], stops.station_of[there]
            if first != second and first in served and second in served:
                self._departures[first][(here, route), second] += trips
                self._arrivals[second][(there, route), first] += trips
        self._ruled = sorted(own for own in rules.stations() if all(s in served for s in own))

    def changes(self, notes: Notes) -> tuple[dict[str, float], tuple[Change, ...]]:
        """Each station's `transfer_min`, and the changes that differ from it."""
        usual: dict[str, float] = {}
        changes, barred = [], set[str]()
        for station in (here for here, there in self._ruled if here == there):
            ways: dict[Pair, Timed] = defaultdict(list)
            calls = self._arrivals[station].items(), self._departures[station].items()
            for ((here, before), coming), ((there, after), going) in product(*calls):
                rule, back = self._rules.between(here, there), self._rules.between(there, here)
                if rule and rule.is_barred:
                    barred.add(station)
                elif timed := [own for own in (rule, back) if own and own.is_timed]:
                    ways[before, after].append((timed[0].minutes, coming * going))
                else:
                    km = abs(self._stops.km[here[0]] - self._stops.km[there[0]])
                    ways[before, after].append((walk_min(km), coming * going) if km else (0, 0))
            usual[station] = _mean([own for way in ways.values() for own in way])
            changes += [
                Change(at=station, coming_from=before, going_to=after, minutes=minutes)
                for (before, after), own in sorted(ways.items())
                if (minutes := _mean(own)) != usual[station]
            ]
        notes.warn_of(
            sorted(barred),
            "transfers.txt bars changes within {some}; those rules were left out, and people "
            "change there as usual",
        )
        return usual, tuple(changes)

    def walks(self, within_km: float, notes: Notes) -> tuple[tuple[Walk, ...], tuple[Pair, ...]]:
        """The stated walks and those within reach, and the directions that are barred."""
        stated: dict[Pair, float] = {}
        barred, pairs = set(), self._near_pairs(within_km)
        for here, there in (own for own in self._ruled if own[0] != own[1]):
            berths = product(self._berths(here).items(), self._berths(there).items())
            rules = [(self._rules.between(a, b), m * n) for (a, m), (b, n) in berths]
            if rules and all(rule and rule.is_barred for rule, _ in rules):
                barred.add((here, there))
            elif allowed := [(rule.minutes, n) for rule, n in rules if rule and not rule.is_barred]:
                pairs.add((min(here, there), max(here, there)))
                stated[here, there] = _mean([own for own in allowed if own[0]])
        walks, hasty = [], []
        for pair in sorted(pairs):
            on_foot = walk_min(abs(self._stops.km[pair[0]] - self._stops.km[pair[1]]))
            out, back = (
                max(stated.get(way) or stated.get(way[::-1]) or on_foot, LEAST_WALK_MIN)
                for way in (pair, pair[::-1])
            )
            if on_foot > HASTE * (min(out, back) + SLACK_MIN):
                hasty.append(" to ".join(pair))
            if not barred >= {pair, pair[::-1]}:
                walks.append(
                    Walk(between=pair, minutes=out, back_min=None if back == out else back)
                )
        notes.warn_of(hasty, "nobody could walk {some} in the time that transfers.txt gives")
        return tuple(walks), tuple(sorted(barred))

    def _berths(self, station: str) -> Counter[Berth]:
        berths: Counter[Berth] = Counter()
        for (berth, _), trips in (self._arrivals[station] + self._departures[station]).items():
            berths[berth] += trips
        return berths

    def _near_pairs(self, within_km: float) -> set[Pair]:
        ordered = sorted(self._served)
        points = self._stops.points_km(ordered)
        return {
            (ordered[number], ordered[number + 1 + later])
            for number, point in enumerate(points)
            for later in np.flatnonzero(abs(points[number + 1 :] - point) < within_km)
        }


def _mean(times: Timed) -> float:
    total = sum(weight for _, weight in times)
    return round(sum(minutes * weight for minutes, weight in times) / total, 4) if total else 0
