"""The same timetable and passengers in SUMO: its speed, and a check on our journey times.

A station is one stop on a short edge, and each hop an edge that takes its run time. Passengers get
our legs, and take any vehicle that makes them. SUMO does the waiting, boarding and moving.
"""

import tempfile
import time
from functools import cache
from itertools import accumulate, pairwise
from pathlib import Path
from statistics import fmean
from xml.etree import ElementTree

from transit_env import Episode, InputError, Scenario
from transit_env.benchmarks.speed import Figures
from transit_env.benchmarks.sumo_files import run_program, write_xml
from transit_env.readings import Journeys, RouteChoice

SPEED, PLATFORM_M = 30, 60  # metres a second; metres
EARLY_S = 6  # a vehicle comes this long before it leaves, or SUMO would break timed transfers
MODES = {"microscopic": [], "mesoscopic": ["--mesosim"]}


def beside_sumo(scenario: Scenario) -> Figures:
    """One ordinary day, in each of SUMO's modes. Its time includes reading its input."""
    if scenario.walks or not all(line.timetable for line in scenario.lines):
        raise InputError("the SUMO comparison takes timetabled lines and no walks")
    scenario = scenario.replace(incidents=())
    episode = Episode.start(scenario, 0)
    choice = episode.view.route_choice()
    episode.finish()
    ours, figures = episode.metrics(), {}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shift_s = (
            -60
            * min(0, *(min(t.departures_min) for line in scenario.lines for t in line.timetable))
            + 60
        )
        _write_network(folder, scenario, _write_vehicles(folder, scenario, shift_s))
        _write_people(folder, scenario, episode.view.journeys(), choice, shift_s)
        run_program(
            folder,
            "netconvert",
            "-n nodes.xml -e edges.xml -x links.xml -o net.xml --no-internal-links",
        )
        for mode, options in MODES.items():
            started = time.perf_counter()
            run_program(
                folder,
                "sumo",
                "-n net.xml -a stops.xml -r vehicles.xml,people.xml "
                "--tripinfo-output out.xml --no-step-log --time-to-teleport -1",
                f"--end={shift_s + 60 * (scenario.duration_min + scenario.run_out_min)}",
                *options,
            )
            figures[f"{scenario.name} in SUMO ({mode}), passengers/s"] = ours["passengers"] / (
                time.perf_counter() - started
            )
            journeys_s = [
                float(person.attrib["duration"])
                for person in ElementTree.parse(folder / "out.xml").iter("personinfo")
            ]
            delivered_s = [seconds for seconds in journeys_s if seconds >= 0]
            figures[f"{scenario.name} in SUMO ({mode}), share delivered"] = (
                len(delivered_s) / ours["passengers"]
            )
            figures[f"{scenario.name} in SUMO ({mode}), mean journey min"] = fmean(delivered_s) / 60
    return figures | {f"{scenario.name}, mean journey min": ours["mean_journey_min"]}


def _write_vehicles(folder: Path, scenario: Scenario, shift_s: float) -> set[tuple[int, int, int]]:
    """A vehicle for each trip. Returns the hops, as two stations and the seconds between."""
    numbers, hops, trips = scenario.station_numbers(), set(), []
    for kind, line in enumerate(scenario.lines):
        for route in line.timetable:
            stops = [numbers[stop] for stop in route.stops]
            own = [
                (*hop, round(60 * m)) for hop, m in zip(pairwise(stops), route.run_min, strict=True)
            ]
            hops.update(own)
            edges = f"s{stops[0]} " + " ".join(f"h{a}_{b}_{seconds} s{b}" for a, b, seconds in own)
            for start_s in (shift_s + 60 * minutes for minutes in route.departures_min):
                times_s = accumulate((seconds for *_, seconds in own), initial=start_s)
                calls = (
                    f'<stop busStop="p{s}" until="{t}" parking="true"/>'
                    for s, t in zip(stops, times_s, strict=True)
                )
                trips.append(
                    (start_s - EARLY_S, kind, f'<route edges="{edges}"/>' + "".join(calls))
                )
    kinds = [
        f'<vType id="k{kind}" personCapacity="{line.vehicle_capacity}" boardingDuration="0" '
        'length="1" minGap="0" accel="30" decel="30" emergencyDecel="30" sigma="0" speedDev="0"/>'
        for kind, line in enumerate(scenario.lines)
    ]
    vehicles = [
        f'<vehicle id="v{n}" type="k{kind}" line="k{kind}" depart="{start_s}">{body}</vehicle>'
        for n, (start_s, kind, body) in enumerate(sorted(trips))
    ]
    write_xml(folder / "vehicles.xml", "routes", kinds + vehicles)
    return hops


def _write_network(folder: Path, scenario: Scenario, hops: set[tuple[int, int, int]]) -> None:
    nodes, edges, stops = [], [], []
    for n in range(len(scenario.stations)):
        nodes += [
            f'<node id="{end}{n}" x="{1000 * n + x}" y="{37 * n * n}" type="unregulated"/>'
            for end, x in (("i", 0), ("o", 100))
        ]
        edges.append(
            f'<edge id="s{n}" from="i{n}" to="o{n}" speed="{SPEED}" length="{PLATFORM_M}"/>'
        )
        stops.append(f'<busStop id="p{n}" lane="s{n}_0" startPos="0" personCapacity="100000"/>')
    for a, b, seconds in sorted(hops):
        length = max(SPEED * (seconds - EARLY_S) - PLATFORM_M, 1)
        edges.append(
            f'<edge id="h{a}_{b}_{seconds}" from="o{a}" to="i{b}" '
            f'speed="{SPEED}" length="{length}"/>'
        )
    connections = [
        f'<connection from="{start}" to="{end}" fromLane="0" toLane="0"/>'
        for a, b, seconds in sorted(hops)
        for start, end in pairwise((f"s{a}", f"h{a}_{b}_{seconds}", f"s{b}"))
    ]
    for name, root, rows in (
        ("nodes", "nodes", nodes),
        ("edges", "edges", edges),
        ("links", "connections", connections),
        ("stops", "additional", stops),
    ):
        write_xml(folder / f"{name}.xml", root, rows)


def _write_people(
    folder: Path, scenario: Scenario, journeys: Journeys, choice: RouteChoice, shift_s: float
) -> None:
    @cache
    def plan(origin: int, destination: int) -> str:
        stages: list[str] = []
        for leg in choice.legs(origin, destination):
            change_s = 60 * scenario.stations[leg.origin].transfer_min * bool(stages)
            if change_s or not stages:
                stages.append(f'<stop busStop="p{leg.origin}" duration="{change_s}"/>')
            stages.append(f'<ride busStop="p{leg.destination}" lines="ANY"/>')
        return "".join(stages)

    rows = zip(
        journeys.origin.tolist(),
        journeys.destination.tolist(),
        journeys.appear_min.tolist(),
        strict=True,
    )
    people = [
        f'<person id="{n}" depart="{round(shift_s + 60 * minutes)}">'
        f"{plan(origin, destination)}</person>"
        for n, (origin, destination, minutes) in enumerate(rows)
    ]
    write_xml(folder / "people.xml", "routes", people)
