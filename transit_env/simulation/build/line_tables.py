"""A catalogue's lines as the engine's records: patterns, timetabled trips and vehicles."""

import numpy as np

from transit_env.scenario.parts.network import layover_after
from transit_env.services.detours import extra_minutes
from transit_env.simulation.build.call_table import MODES, CallTable
from transit_env.simulation.build.catalogue import Catalogue, Entry, busy_min
from transit_env.simulation.state import world as w
from transit_env.simulation.state.world import NEVER, NONE, Array, blank


class LineTables:
    """The world's `lines`, `patterns`, `trips`, `detours` and `vehicles`."""

    def __init__(self, catalogue: Catalogue, table: CallTable) -> None:
        self._catalogue, self._table = catalogue, table
        self._pattern_of: list[dict[int, int]] = []  # by line, and by the route that stands for it
        self.lines = self._lines()
        self.patterns = self._patterns()
        self.trips = self._trips()
        self.detours = self._detours()
        self.vehicles = self._vehicles()

    def _lines(self) -> Array:
        entries = self._catalogue.entries
        services = [entry.service for entry in entries]
        fleets = [service.normal_fleet for service in services]
        patterns = np.cumsum([0, *(sum(map(len, entry.circuits)) for entry in entries)])
        trips = np.cumsum([0, *(len(entry.trips) for entry in entries)])
        cycles_min = [
            entry.service.round_trip_min if entry.service.parent else entry.patterns.round_trip_min
            for entry in entries
        ]
        return blank(
            len(services),
            w.LINE,
            mode=[MODES[service.mode] for service in services],
            parent=[entry.parent for entry in entries],
            bridging=[service.mode == "bus" and service.kind != "regular" for service in services],
            first_pattern=patterns[:-1],
            end_pattern=patterns[1:],
            directions=[len(service.directions) for service in services],
            branches=[len(entry.circuits) > 1 or _are_rings(entry) for entry in entries],
            first_trip=trips[:-1],
            end_trip=trips[1:],
            normal_fleet=fleets,
            round_trip_s=[service.round_trip_min * 60 for service in services],
            cycle_s=60 * np.array(cycles_min),
            track_limit=[min(service.fleet_limit, w.UNLIMITED) for service in services],
            available=[service.kind != "short_turn" for service in services],
            slowdown=1,
            standing_fleet=fleets,
            fleet=fleets,
        )

    def _patterns(self) -> Array:
        rows: list[tuple[float, ...]] = []
        for entry in self._catalogue.entries:
            self._pattern_of.append({})
            for circuit in entry.circuits:
                first, line = len(rows), entry.patterns.line
                for turn, stretch in enumerate(circuit):
                    route = stretch.of(entry.patterns)
                    self._pattern_of[-1].setdefault(stretch.route, len(rows))
                    back = first + (turn if route.is_ring else (turn + 1) % len(circuit))
                    source = self._pattern_of[entry.parent][stretch.route]
                    layover_s = 60 * layover_after(route, line)
                    busy_s = 60 * busy_min(route, line, len(circuit) > 1)
                    ends = self._table.ends_of(entry, stretch)
                    rows.append((*ends, back, source, 1, layover_s, busy_s, 1, -NEVER))
        return np.array(rows, w.PATTERN)

    def _trips(self) -> Array:
        rows: list[tuple[float, ...]] = []
        following: list[int] = []
        for line, entry in enumerate(self._catalogue.entries):
            latest: dict[int, int] = {}  # by block
            for trip in entry.trips:
                route = len(entry.service.directions) + trip.route
                pattern = self._pattern_of[line][entry.patterns.pattern_of[route]]
                first_call = self._table.first_call[line][route]
                if trip.block in latest:
                    following[latest[trip.block]] = len(rows)
                latest[trip.block] = len(rows)
                rows.append((round(trip.departure_min * 60, 3), 0, first_call, pattern, NONE))
                following.append(NONE)
        trips, calls = np.array(rows, w.TRIP), self._table.calls
        trips["next"] = following
        trips["arrival_s"] = (
            trips["departure_s"] + calls["offset_s"][calls["last"][trips["first_call"]]]
        )
        return trips

    def _detours(self) -> Array:
        catalogue, roads = self._catalogue, self._catalogue.infrastructure.roads
        lines = [catalogue.numbers[detour.line] for detour in catalogue.detours]
        extra_s = [
            60 * sum(extra_minutes(catalogue.entries[line].patterns, detour.station, roads))
            for line, detour in zip(lines, catalogue.detours, strict=True)
        ]
        return blank(len(lines), w.DETOUR, line=lines, extra_s=extra_s)

    def _vehicles(self) -> Array:
        """Each line's vehicles at their first departure, then the spare trains and buses."""
        scenario, stations = self._catalogue.scenario, self._table.calls["station"]
        depots = list(enumerate(scenario.depots, len(scenario.stations)))
        own = self.lines[: len(scenario.lines)]
        pools = [  # size, mode, capacity, line and place
            *(
                (line["fleet"], line["mode"], given.vehicle_capacity, number, NONE)
                for number, (given, line) in enumerate(zip(scenario.lines, own, strict=True))
            ),
            *((d.trains, w.METRO, d.train_capacity, w.DEPOT, place) for place, d in depots),
            *((d.buses, w.BUS, d.bus_capacity, w.DEPOT, place) for place, d in depots),
        ]
        table = np.array(pools, float).clip(max=w.UNLIMITED).astype(int)
        _, mode, capacity, home, place = table.repeat(table[:, 0], axis=0).T
        unset = dict.fromkeys(("call", "pattern", "came_from", "trip"), NONE)
        vehicles = blank(
            len(mode),
            w.VEHICLE,
            mode=mode,
            capacity=capacity,
            home=home,
            line=home,
            place=place,
            **unset,
        )
        fleets = np.split(vehicles, np.cumsum(own["fleet"]))
        for entry, line, fleet in zip(self._catalogue.entries, own, fleets, strict=False):
            if entry.trips:
                blocks = [trip.block for trip in entry.trips]
                fleet["trip"] = line["first_trip"] + np.unique(blocks, return_index=True)[1]
                fleet["place"] = stations[self.trips["first_call"][fleet["trip"]]]
                fleet["free_s"] = np.minimum(self.trips["departure_s"][fleet["trip"]], 0)
            else:
                first, round_trip_s = self.patterns[line["first_pattern"]], line["round_trip_s"]
                phase_s = entry.patterns.line.first_departure_min * 60 % round_trip_s
                fleet["place"] = stations[first["first_call"]]
                fleet["pattern"] = NONE if line["branches"] else line["first_pattern"]
                fleet["free_s"] = phase_s - 3 * round_trip_s - first["layover_s"]
        return vehicles


def _are_rings(entry: Entry) -> bool:
    """Whether the main route goes both ways round a ring, so that neither leads to the other."""
    directions = entry.service.directions
    return len(directions) > 1 and any(way.is_ring for way in directions)
