"""The delay from a stalled train and from a single track, here and under SUMO's rail signals.

SUMO gets a line with real acceleration, and signals at the end of each platform and halfway to the
next. Its run time and its least headway are measured, and ours are set to them.
"""

import tempfile
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np

from transit_env.benchmarks.speed import Figures
from transit_env.benchmarks.sumo_files import run_program, write_xml
from transit_env.common.arrays import Floats
from transit_env.episode import Episode
from transit_env.scenario import (
    Demand,
    Fixed,
    Line,
    Scenario,
    Signalling,
    Station,
    TrackClosed,
    TrainStalled,
    Trips,
)
from transit_env.scenario.geography import at_km

STATIONS, HALF_HOP_M, PLATFORM_M, DWELL_S = 10, 900, 160, 30
TRAIN = 'vClass="rail_urban" length="140" maxSpeed="20" accel="1" decel="1" sigma="0" speedDev="0"'
SITE, STALL_FROM_MIN, SERVICE_MIN = 5, 20, 60
STALLS = ((4, 10), (4, 20), (6, 20))  # the headway, and the stall's minutes
SINGLE_TRACKS = ((6, 1), (10, 1), (10, 2), (15, 3))  # the headway, and the hops that are single
PHASES = 6  # between the two directions' timetables, evenly spread


class Case(NamedTuple):
    """An hour of trains. The stall is at station SITE, and the single track begins there."""

    headway_min: float
    phase_min: float | None = None  # of the trains back, if there are any
    stall_min: int = 0
    single_hops: int = 0

    def departures_min(self) -> list[Floats]:
        """From the first stop of each direction."""
        out = np.arange(1, SERVICE_MIN, self.headway_min, dtype=float)
        return [out] if self.phase_min is None else [out, out + self.phase_min]


def delays_beside_sumo() -> Figures:
    """The minutes by which all trains together reach their last stop late."""
    run_min = float(np.median(np.diff(_in_sumo(Case(SERVICE_MIN))[0])))
    least_min = float(np.median(np.diff(_in_sumo(Case(0.5))[:, -1])))
    figures = {"SUMO's least headway, min": least_min}
    groups = {
        f"a stall of {stall} min, a train every {every}": [Case(every, stall_min=stall)]
        for every, stall in STALLS
    } | {
        f"{hops} single hops, a train every {every} min": [
            Case(every, every * phase / PHASES, single_hops=hops) for phase in range(PHASES)
        ]
        for every, hops in SINGLE_TRACKS
    }
    for name, cases in groups.items():
        theirs = (_in_sumo(case) - _in_sumo(Case(*case[:2])) for case in cases)
        ours = (_delay_min(case, run_min, least_min) for case in cases)
        figures[f"{name}, delay min"] = sum(ours) / len(cases)
        figures[f"{name} in SUMO, delay min"] = sum(own[:, -1].sum() for own in theirs) / len(cases)
    return figures


def _delay_min(case: Case, run_min: float, least_min: float) -> float:
    """The layover is so long that each trip sets out on time, as in SUMO."""
    stops, runs_min = tuple(map(str, range(STATIONS))), (run_min,) * (STATIONS - 1)
    dwells_min = (DWELL_S / 60,) * (STATIONS - 1)
    timetable = tuple(
        Trips(stops=way, run_min=runs_min, dwell_min=dwells_min, departures_min=tuple(minutes))
        for way, minutes in zip((stops, stops[::-1]), case.departures_min(), strict=False)
    )
    line = Line(
        id="line",
        mode="metro",
        stops=stops,
        run_min=runs_min,
        vehicle_capacity=1,
        layover_min=2 * SERVICE_MIN,
        timetable=timetable,
    )
    site = stops[SITE], stops[SITE + max(case.single_hops, 1)]
    incident = (
        TrainStalled(
            sites=(site,), start_min=STALL_FROM_MIN, duration=Fixed(minutes=case.stall_min)
        )
        if case.stall_min
        else TrackClosed(sites=(site,), duration=Fixed(minutes=4 * SERVICE_MIN))
    )
    scenario = Scenario(
        name="beside SUMO",
        duration_min=4 * SERVICE_MIN,
        signalling=Signalling(min_headway_min=least_min),
        stations=tuple(Station(id=stop, **at_km(2 * n, 0)) for n, stop in enumerate(stops)),
        lines=(line,),
        demand=Demand(),
    )
    return _arrivals_min(scenario.replace(incidents=(incident,))) - _arrivals_min(scenario)


def _arrivals_min(scenario: Scenario) -> float:
    episode = Episode.start(scenario, 0)
    episode.record_calls()
    episode.finish()
    calls = episode.calls_made()
    return float(calls.time_min[np.diff(calls.trip, append=-1) != 0].sum())


def _in_sumo(case: Case) -> Floats:
    """[trains, stops]: when each leaves each, in minutes."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        ways = _write_track(folder, case.single_hops)
        run_program(folder, "netconvert", "-n nodes.xml -e edges.xml -o net.xml --no-turnarounds")
        stalled = None
        if case.stall_min:
            usual = _in_sumo(case._replace(stall_min=0))[:, SITE]
            stalled = int(np.searchsorted(usual, STALL_FROM_MIN))
        _write_trains(folder, case, ways, stalled)
        options = "-n net.xml -r trains.xml --stop-output out.xml --time-to-teleport -1"
        run_program(folder, "sumo", options, "--no-step-log", "--end=40000")
        left: dict[str, list[float]] = {}
        for stop in ElementTree.parse(folder / "out.xml").iter("stopinfo"):
            left.setdefault(stop.attrib["id"], []).append(float(stop.attrib["ended"]) / 60)
    return np.array([left[train] for train in sorted(left)])


def _write_track(folder: Path, single_hops: int) -> list[list[str]]:
    """Each direction's edges. Every third, from the first on, is a platform."""
    nodes, edges, ways = {}, {}, []
    places_m = np.cumsum([0, *[PLATFORM_M, HALF_HOP_M, HALF_HOP_M] * STATIONS][:-2])
    single = range(3 * SITE + 1, 3 * (SITE + single_hops) + 1)  # the nodes of the single track
    for side, order in ("out", 1), ("back", -1):
        names = [
            f"{'both' if n in single and single_hops else side}{n}" for n in range(len(places_m))
        ]
        for name, east_m in zip(names, places_m, strict=True):
            north_m = 0 if name.startswith("both") else -10 * order
            nodes[name] = f'<node id="{name}" x="{east_m}" y="{north_m}" type="rail_signal"/>'
        ways.append([f"{start}_{end}" for start, end in pairwise(names[::order])])
        for start, end in pairwise(names[::order]):
            edges[start, end] = (
                f'<edge id="{start}_{end}" from="{start}" to="{end}" speed="20" '
                'allow="rail_urban" spreadType="center"/>'
            )
    write_xml(folder / "nodes.xml", "nodes", list(nodes.values()))
    write_xml(folder / "edges.xml", "edges", list(edges.values()))
    return ways


def _write_trains(folder: Path, case: Case, ways: list[list[str]], stalled: int | None) -> None:
    trains = []
    for way, (edges, minutes) in enumerate(zip(ways, case.departures_min(), strict=False)):
        for number, leaves_s in enumerate(60 * minutes):
            until_s = dict.fromkeys(edges[::3], leaves_s)
            if number == stalled:
                until_s[edges[3 * SITE]] = 60 * (STALL_FROM_MIN + case.stall_min)
            stops = "".join(
                f'<stop edge="{edge}" endPos="-5" duration="{DWELL_S}" until="{time_s}"/>'
                for edge, time_s in until_s.items()
            )
            vehicle = (
                f'<vehicle id="{way}_{number:03}" type="train" depart="{leaves_s - DWELL_S - 5}" '
                f'departPos="stop"><route edges="{" ".join(edges)}"/>{stops}</vehicle>'
            )
            trains.append((leaves_s, vehicle))
    rows = [f'<vType id="train" {TRAIN}/>', *(vehicle for _, vehicle in sorted(trains))]
    write_xml(folder / "trains.xml", "routes", rows)
