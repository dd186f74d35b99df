"""Finding stations and routes by what people call them."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from transit_env.errors import InputError, some, unknown
from transit_env.importers.gtfs.patterns import Timetable, calls_by_station, rail_stations
from transit_env.importers.gtfs.stops import Stops
from transit_env.importers.tabular.labels import loose_id, plain, without_platform, words
from transit_env.scenario.geography import flat_map_km

COMPLEX_KM = 0.5  # namesakes this near the busiest of them are one place to a passenger
FILLERS = {"station", "stn", "metro", "estacion", "estacao", "stazione", "bahnhof", "the"}


class _Index:
    """Stations by the labels of their stops, which are compared by a `key`."""

    def __init__(
        self, key: Callable[[str], str], labels: list[tuple[str, str]], stops: Stops
    ) -> None:
        self._key, self._stations = key, defaultdict(set)
        for label, stop in labels:
            self._stations[key(label)].add(stops.station_of[stop])
        self._stations.pop("", None)

    def get(self, label: str) -> set[str]:
        return self._stations.get(self._key(label), set())


class StationFinder:
    """Finds a served station by the id, code or name of any of its stops.

    An exact spelling comes before a loose one, and the metro before a bus stop of the same name.
    """

    def __init__(self, stops: Stops, timetable: Timetable) -> None:
        self._stops, self._calls = stops, calls_by_station(timetable)
        self.on_rails = rail_stations(timetable)
        codes = [(row.code, stop) for stop, row in stops.all.items()]
        names = [(row.name, stop) for stop, row in stops.all.items()]
        self._labels = [
            label
            for stop, row in stops.all.items()
            if stops.station_of[stop] in self._calls
            for label in (stop, row.code, row.name)
            if label
        ]
        self._by_id = [
            _Index(key, own, stops) for key in (str, loose_id) for own in (stops.labels, codes)
        ]
        self._by_name = [_Index(key, names, stops) for key in (plain, _loose_name)]
        parts = [
            (part, stop) for label, stop in stops.labels + codes for part in _joined_codes(label)
        ]
        self._by_part = _Index(str, parts, stops)

    def served(self) -> list[str]:
        """All stations, the busiest first."""
        return self._ranked(set(self._calls))

    def prefer_what_fits(self, labels: Sequence[str]) -> None:
        """Ids and codes may overlap. Try first the kind that more of a table's labels are."""
        self._by_id.sort(key=lambda index: -sum(bool(index.get(label)) for label in labels))

    def knows(self, label: str) -> bool:
        """Whether the label fits any stop, served or not."""
        indexes = *self._by_id, *self._by_name
        return any(index.get(label) for index in indexes) or bool(self._sharing_a_code(label))

    def candidates(self, label: str) -> list[str]:
        """The served stations that a label may mean, the best first."""
        if by_id := next(filter(None, (index.get(label) for index in self._by_id)), None):
            return self._ranked(by_id)
        named = [s for index in self._by_name for s in self._ranked(index.get(label))]
        named = named or self._ranked(self._sharing_a_code(label))
        return sorted(dict.fromkeys(named), key=lambda station: station not in self.on_rails)

    def find(self, label: str) -> str | None:
        """The station, or None if the label fits none. One that fits several places is an error."""
        if not (found := self.candidates(label)):
            return None
        exact = [station for station in found if station in self._by_name[0].get(label)]
        rivals = exact if found[0] in exact else found
        rivals = [s for s in rivals if (s in self.on_rails) == (found[0] in self.on_rails)]
        is_id = any(index.get(label) for index in self._by_id)
        apart_km = abs(self._stops.points_km(rivals) - self._stops.km[found[0]]).max()
        if apart_km > COMPLEX_KM or (is_id and len(found) > 1):
            raise InputError(f"{label!r} could be {self.describe(found)}; use one of these ids")
        return found[0]

    def nearest(self, lat: float, lon: float, within_km: float) -> str | None:
        """The nearest metro station within reach of a point, or else the nearest bus stop."""
        km = self.km_from(lat, lon, list(self._calls))
        near = [(s not in self.on_rails, own, s) for s, own in km.items() if own <= within_km]
        return min(near)[2] if near else None

    def km_from(self, lat: float, lon: float, stations: Sequence[str]) -> dict[str, float]:
        """How far some stations are from a point."""
        places = np.append(complex(lon, lat), self._stops.places(stations))
        here, *there = flat_map_km(places.imag, places.real)
        return {station: abs(own - here) for station, own in zip(stations, there, strict=True)}

    def point(self, station: str) -> complex:
        """Where a station is on the feed's flat map, in kilometres."""
        return complex(self._stops.km[station])

    def name(self, station: str) -> str:
        """What the feed calls a station."""
        return self._stops.all[station].name

    def require(self, label: str) -> str:
        """The station, or an error that suggests what was meant."""
        if (station := self.find(label)) is None:
            raise InputError(self.explain(label))
        return station

    def explain(self, label: str) -> str:
        """Why a label fits no station."""
        if self.knows(label):
            return f"nothing that was imported calls at {label!r}"
        return unknown("station", label, self._labels)

    def describe(self, stations: Iterable[str]) -> str:
        """Stations by id and name."""
        return some(f"{station} ({self._stops.all[station].name})" for station in stations)

    def _sharing_a_code(self, label: str) -> set[str]:
        return {station for code in _joined_codes(label) for station in self._by_part.get(code)}

    def _ranked(self, stations: set[str]) -> list[str]:
        served = (station for station in stations if station in self._calls)
        return sorted(served, key=lambda station: (-self._calls[station], station))


def find_route(label: str, timetable: Timetable) -> str:
    """The id of the route that has this id, or else this name."""
    routes = sorted({pattern.route for pattern in timetable}, key=lambda route: route.id)
    names = {route: (route.id, *route.labels, *route.aliases) for route in routes}
    found = [route for route in routes if route.id == label] or [
        route for route in routes if plain(label) in map(plain, names[route])
    ]
    if not found:
        known = (name for route in routes for name in (route.id, *route.labels[1:]) if name)
        raise InputError(unknown("line", label, known))
    if len(found) > 1:
        options = " or ".join(f"{route.id} ({route.name})" for route in found)
        raise InputError(f"the line {label!r} could be {options}; use the id")
    return found[0].id


def _joined_codes(label: str) -> list[str]:
    """An interchange may have a code for each line: EW24/NS1. A name may follow a colon."""
    parts = re.split(r"\s*[-;/|+,]\s*|\s+", plain(label).partition(": ")[0])
    are_codes = all(re.fullmatch(r"[a-z]{1,3}(\d{1,3}[a-z]?)?", part) for part in parts)
    return [part for part in parts if are_codes and not part.isalpha()]


def _loose_name(label: str) -> str:
    """Feeds tell namesakes apart with endings such as _1_2, which people leave off."""
    name = without_platform(re.sub(r"(_\d+)+$", "", label))
    return "".join(word for word in words(name) if word not in FILLERS)
