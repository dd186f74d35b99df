"""Random metros with every shape of line, and a router that knows nothing of the engine."""

import cmath
import math
from collections import defaultdict
from itertools import accumulate, pairwise
from typing import NamedTuple

import networkx as nx
import numpy as np

from transit_env.scenario import Behaviour, Demand, Flow, Line, Route, Scenario, Station, Trips
from transit_env.scenario.geography import at_km

SHAPES = ("ring", "one-way ring", "branches", "express", "short working", "one-way pair", "loop")


class Service(NamedTuple):
    """Trains that leave the first stop at `phase`, and every `headway` before and after."""

    stops: list[str]
    runs: list[float]
    dwells: list[float]
    headway: int
    phase: float

    def rides(self):
        """(origin, destination, when it leaves, when it arrives), from the trip's start."""
        laps = 2 if self.stops[0] == self.stops[-1] and self.stops[1] != self.stops[-2] else 1
        stops, dwells = self.stops[:1] + self.stops[1:] * laps, [0, *self.dwells * laps]
        times = list(accumulate(self.runs * laps, initial=0))
        for first, origin in enumerate(self.stops[:-1]):
            ahead = stops[first + 1 : first + len(self.stops)]
            for destination in dict.fromkeys(ahead).keys() - {origin}:
                last = first + 1 + ahead.index(destination)
                yield stops[first : last + 1], times[first], times[last] - dwells[last]

    def route(self):
        return {"stops": self.stops, "run_min": self.runs, "dwell_min": self.dwells}


class Metro:
    """Three lines of the drawn shapes. Each after the first crosses an earlier one."""

    def __init__(self, seed):
        self._rng = np.random.default_rng(seed)
        self.places, self.services, lines = {}, [], []
        for number in range(3):
            shape = SHAPES[(seed + 2 * number + number * (seed // 7)) % len(SHAPES)]
            own = self._services(shape, self._stations(number, 8), self._rng.choice([4, 6]))
            self.services += own
            lines.append(self._line(f"{shape} {number}", own))
        used = {stop for service in self.services for stop in service.stops}
        flows = [
            Flow(origin=o, destination=d, trips=(2,))
            for o in sorted(used)
            for d in sorted(used - {o})
        ]
        self.scenario = Scenario(
            name=f"shapes-{seed}",
            duration_min=60,
            stations=[
                Station(id=name, **at_km(km.real, km.imag), gate_capacity_per_min=1e9)
                for name, km in self.places.items()
                if name in used
            ],
            lines=lines,
            demand=Demand(flows=flows),
            behaviour=Behaviour(walk_km=0),
        )

    def _stations(self, line, count):
        names = [f"{'abc'[line]}{n}" for n in range(count)]
        if line:
            served = sorted({stop for service in self.services for stop in service.stops})
            names[self._rng.integers(1, 4)] = str(self._rng.choice(served))
        for n, name in enumerate(names):
            self.places.setdefault(name, 6 * line + cmath.rect(3, 2 * math.pi * n / count))
        return names

    def _services(self, shape, s, headway):
        rng, minutes = self._rng, {}
        ways = {
            "ring": [[*s, s[0]], [s[0], *s[::-1]]],
            "one-way ring": [[*s, s[0]]],
            "branches": [s[:6], s[5::-1], [*s[:4], *s[6:]], [*s[:5:-1], *s[3::-1]]],
            "express": [s, s[::-1], [s[0], s[3], s[7]], [s[7], s[3], s[0]]],
            "short working": [s, s[::-1], s[2:6], s[5:1:-1]],
            "one-way pair": [s[:6], [s[5], s[6], s[7], s[0]]],
            "loop": [[*s, *s[3::-1]]],
        }[shape]
        services = []
        for stops in ways:
            runs = [
                minutes.setdefault(frozenset(hop), rng.uniform(2, 4)) for hop in pairwise(stops)
            ]
            phase = rng.uniform(0, headway)
            if shape == "express" and len(stops) == 3:
                runs = [2.5 * run for run in runs]
            if "ring" in shape:  # a lap is a whole number of headways
                runs, phase = [run * 24 / sum(runs) for run in runs], 0
            dwells = rng.uniform(0, 0.5, len(runs)).tolist()
            services.append(Service(stops, runs, dwells, int(headway), phase))
        return services

    def _line(self, name, services):
        out, *others = services
        fields = {"back": Route(**others[0].route())} if others else {"one_way": True}
        if "ring" in name and self._rng.random() < 0.5:
            fields["headway_min"] = out.headway
        else:
            fields["timetable"] = [
                Trips(
                    **own.route(),
                    departures_min=np.arange(own.phase - 60, 360, own.headway).tolist(),
                )
                for own in services
            ]
        return Line(id=name, mode="metro", vehicle_capacity=10**6, **out.route(), **fields)


class Router:
    """Dijkstra's search over pairs of stops, each with its attractive services."""

    def __init__(self, services):
        offers = defaultdict(list)
        for service in services:
            for stops, leaves, arrives in service.rides():
                offers[stops[0], stops[-1]].append((arrives - leaves, leaves, stops, service))
        self.graph = nx.DiGraph()
        for ends, own in offers.items():
            taken, cost = [], math.inf
            for offer in sorted(own):  # the quickest first, for as long as one more helps
                if offer[0] <= cost:
                    taken.append(offer)
                    frequency = sum(1 / service.headway for *_, service in taken)
                    cost = (1 + sum(ride / s.headway for ride, *_, s in taken)) / frequency
            self.graph.add_edge(*ends, cost=cost + 5, taken=taken)
        self.best = dict(nx.all_pairs_dijkstra(self.graph, weight="cost"))

    def cost(self, origin, destination):
        return self.best[origin][0][destination] - 5

    def offers(self, origin, destination):
        """For each leg of the best way, its attractive (ride, offset, stops, service)."""
        return [
            self.graph.edges[leg]["taken"] for leg in pairwise(self.best[origin][1][destination])
        ]

    def arrival(self, origin, destination, minute):
        for taken in self.offers(origin, destination):
            wait, ride = min(
                ((s.phase + offset - minute + 1e-4) % s.headway - 1e-4, ride)
                for ride, offset, _, s in taken
            )
            minute += wait + ride
        return minute
