"""A catalogue's lines as the engine's records: patterns, trips, workings and vehicles."""

import numpy as np

from transit_env.engine.state import operations as ops
from transit_env.engine.state import world as w
from transit_env.engine.state.world import NEVER, NONE, Array, blank
from transit_env.network.services.catalogue import Catalogue, Entry, busy_min
from transit_env.network.services.detours import extra_minutes
from transit_env.network.tables.calls import MODES, CallTable
from transit_env.network.tables.track import track_numbers
from transit_env.scenario.parts.network import layover_after

LONGEST_GAP_S = 3600.0  # a trip is never run later than this, nor spaced from an earlier one
LEAST_USEFUL_S = 120.0  # a trip is run so late even if the next is timetabled on its heels
LONE_TRIP_S = 1800.0  # the last trip of a pattern is of use for so long


class LineTables:
    """The world's `lines`, `patterns`, `workings`, `trips`, `detours` and `vehicles`."""

    def __init__(self, catalogue: Catalogue, table: CallTable) -> None:
        self._catalogue, self._table = catalogue, table
        self._pattern_of: list[dict[int, int]] = []  # by line, and by the route that stands for it
        self.lines = self._lines()
        self.patterns = self._patterns()
        self.workings = self._workings()
        self.trips = self._trips()
        self.detours = self._detours()
        self.vehicles = self._vehicles()

    def _lines(self) -> Array:
        entries = self._catalogue.entries
        services, parents = [entry.service for entry in entries], [e.parent for e in entries]
        fleets = [service.normal_fleet for service in services]
        patterns = np.cumsum([0, *(sum(map(len, entry.circuits)) for entry in entries)])
        trips = np.cumsum([0, *(len(entry.blocks.routes) for entry in entries)])
        cycles_min = [
            entry.service.round_trip_min if entry.service.parent else entry.patterns.round_trip_min
            for entry in entries
        ]
        backwards = [entry.circuits[0][-1].backwards for entry in entries]
        ways = [
            own.directions[: 1 if back else 2]
            for own, back in zip(services, backwards, strict=True)
        ]
        return blank(
            len(services),
            ops.LINE,
            mode=[MODES[service.mode] for service in services],
            parent=parents,
            bridging=[service.mode == "bus" and service.kind != "regular" for service in services],
            first_pattern=patterns[:-1],
            end_pattern=patterns[1:],
            directions=[len(service.directions) for service in services],
            branches=[len(entry.circuits) > 1 for entry in entries],
            returns_empty=[len(own) == 1 and own[0].stops[0] != own[0].stops[-1] for own in ways],
            runs_backwards=backwards,
            first_trip=trips[:-1][parents],
            end_trip=trips[1:][parents],
            normal_fleet=fleets,
            round_trip_s=[service.round_trip_min * 60 for service in services],
            cycle_s=60 * np.array(cycles_min),
            running_s=[60 * sum(way.minutes for way in own) for own in ways],
            track_limit=[min(service.fleet_limit, w.UNLIMITED) for service in services],
            available=[service.kind != "short_turn" for service in services],
            slowdown=1,
            standing_fleet=fleets,
            fleet=fleets,
            first_vehicle=NONE,
            dealt_s=-NEVER,
        )

    def _patterns(self) -> Array:
        rows: list[tuple[float, ...]] = []
        for entry in self._catalogue.entries:
            self._pattern_of.append({})
            for circuit in entry.circuits:
                first = len(rows)
                for turn, stretch in enumerate(circuit):
                    route = stretch.of(entry.patterns)
                    self._pattern_of[-1].setdefault(stretch.route, len(rows))
                    back = first + (turn if route.is_ring else (turn + 1) % len(circuit))
                    source = self._pattern_of[entry.parent][stretch.route]
                    lead_s = 60 * sum(entry.patterns.routes[stretch.route].run_min[: stretch.first])
                    layover_s = 60 * layover_after(route, entry.patterns.line)
                    busy_s = 60 * busy_min(route, entry.patterns.line, len(circuit) > 1)
                    ends = self._table.ends_of(entry, stretch)
                    rows.append((*ends, back, source, 1, lead_s, layover_s, busy_s, 1))
        return np.array(rows, ops.PATTERN)

    def _workings(self) -> Array:
        """As on a normal day."""
        calls, turn_min = self._table.calls, self._catalogue.scenario.signalling.turn_min
        numbers = np.arange(len(calls))
        workings = blank(
            len(calls),
            ops.WORKING,
            line=calls["line"],
            ends=np.maximum(calls["last"], numbers),
            track=track_numbers(self._catalogue, self._table),
            twin=numbers,
            starts=calls["position"] == 0,
            next_start=NONE,
            left_s=-NEVER,
            served_s=-NEVER,
        )
        twins, rests_s, lasts = workings["twin"], workings["rest_s"], calls["last"]
        for entry, firsts in zip(self._catalogue.entries, self._table.first_call, strict=True):
            patterns = entry.patterns
            for first, route, standing in zip(
                firsts, patterns.routes, patterns.pattern_of, strict=False
            ):
                rests_s[lasts[first]] = 60 * min(layover_after(route, patterns.line), turn_min)
                hops = len(route.run_min) if patterns.line.mode == "metro" else 1
                twins[first : first + hops] += firsts[standing] - first
        return workings

    def _trips(self) -> Array:
        entries, calls = self._catalogue.entries, self._table.calls
        firsts, patterns, blocks = [], [], []
        for line, entry in enumerate(entries[: len(self._catalogue.scenario.lines)]):
            by_route = [self._pattern_of[line][route] for route in entry.patterns.pattern_of]
            firsts.append(np.take(self._table.first_call[line], entry.blocks.routes))
            patterns.append(np.take(by_route, entry.blocks.routes))
            blocks.append(entry.blocks.blocks + (line << 32))
        trips = blank(
            sum(map(len, firsts)),
            ops.TRIP,
            departure_s=(60 * np.concatenate([e.blocks.departures_min for e in entries])).round(3),
            spread_s=60 * np.concatenate([entry.blocks.spreads_min for entry in entries]),
            first_call=np.concatenate(firsts),
            pattern=np.concatenate(patterns),
            useful_s=LONE_TRIP_S,
            next=NONE,
        )
        times_s = trips["departure_s"]
        trips["arrival_s"] = times_s + calls["offset_s"][calls["last"][trips["first_call"]]]
        before, after = _successive(np.concatenate(blocks))
        trips["next"][before] = after
        before, after = _successive(trips["pattern"])
        gaps_s = times_s[after] - times_s[before]
        trips["gap_s"][after] = gaps_s * (gaps_s <= LONGEST_GAP_S)
        trips["useful_s"][before] = gaps_s.clip(LEAST_USEFUL_S, LONGEST_GAP_S)
        return trips

    def _detours(self) -> Array:
        catalogue, roads = self._catalogue, self._catalogue.infrastructure.roads
        lines = [catalogue.numbers[detour.line] for detour in catalogue.detours]
        extra_s = [
            60 * sum(extra_minutes(catalogue.entries[line].patterns, detour.station, roads))
            for line, detour in zip(lines, catalogue.detours, strict=True)
        ]
        return blank(len(lines), ops.DETOUR, line=lines, extra_s=extra_s)

    def _vehicles(self) -> Array:
        """The trains, then the buses: each line's at their first departure, then the spare ones.

        Lines come by where they run, so that no tie depends on how they are listed or named.
        """
        scenario, stations = self._catalogue.scenario, self._table.calls["station"]
        depots = list(enumerate(scenario.depots, len(scenario.stations)))
        own = sorted(enumerate(scenario.lines), key=lambda pair: pair[1].course)
        fleets = self.lines["fleet"]
        pools = [  # size, mode, capacity, line and place
            *((fleets[n], MODES[line.mode], line.vehicle_capacity, n, NONE) for n, line in own),
            *((d.trains, w.METRO, d.train_capacity, w.DEPOT, place) for place, d in depots),
            *((d.buses, w.BUS, d.bus_capacity, w.DEPOT, place) for place, d in depots),
        ]
        pools.sort(key=lambda pool: pool[1])
        table = np.array(pools, float).clip(max=w.UNLIMITED).astype(int)
        _, mode, capacity, home, place = table.repeat(table[:, 0], axis=0).T
        unset = "call", "trip", "owns", "job", "mate", "pattern", "track", "wants", "waits_for"
        vehicles = blank(
            len(mode),
            ops.VEHICLE,
            mode=mode,
            capacity=capacity,
            home=home,
            line=home,
            place=place,
            joins_s=-NEVER,
            ready_s=-NEVER,
            crew_s=np.array([0, *(60 * own.crew_min for own in scenario.depots)])[
                (place + 1 - len(scenario.stations)).clip(0)
            ],
            held_s=-NEVER,
            **dict.fromkeys(unset, NONE),
        )
        for number, entry in enumerate(self._catalogue.entries):
            if entry.blocks.fleet:
                self._enlist(vehicles, number, entry)
        on_line = np.flatnonzero(home >= 0)
        firsts = self.trips[vehicles["owns"][on_line]]
        vehicles["place"][on_line] = stations[firsts["first_call"]]
        vehicles["free_s"][on_line] = np.minimum(firsts["departure_s"], 0)
        return vehicles

    def _enlist(self, vehicles: Array, line: int, entry: Entry) -> None:
        fleet = np.flatnonzero(vehicles["line"] == line)
        firsts = np.unique(entry.blocks.blocks, return_index=True)[1]
        vehicles["owns"][fleet] = self.lines["first_trip"][line] + firsts
        self.lines["first_vehicle"][line], vehicles["mate"][fleet[:-1]] = fleet[0], fleet[1:]


def _successive(keys: Array) -> tuple[Array, Array]:
    """The places of each two that follow each other among those with the same key."""
    order = np.argsort(keys, kind="stable")
    same = np.diff(keys[order]) == 0
    return order[:-1][same], order[1:][same]
