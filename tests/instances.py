"""Tiny named scenarios, random ones, and ways to run them."""

from collections import defaultdict
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

from transit_env import Episode
from transit_env.envs.frames.snapshot import call_log
from transit_env.episode.episode import simulation_of
from transit_env.scenario import (
    Behaviour,
    BusStopsClosed,
    Control,
    Demand,
    DemandSurge,
    Depot,
    Dwell,
    Fixed,
    Flow,
    Group,
    Line,
    LineSlowed,
    OtherWays,
    Queues,
    Roads,
    Scenario,
    SectionClosed,
    Station,
    StationClosed,
    TrackClosed,
    TrainStalled,
    Trips,
    Uniform,
    Walk,
)
from transit_env.scenario.geography import at_km
from transit_env.scenario.parts.parameters import REACTING

SHARED_DATA = Path(__file__).parents[2] / "shared" / "data"
needs_shared_data = pytest.mark.skipif(
    not SHARED_DATA.is_dir(), reason="the real feeds are not in ../shared/data"
)


def stations_in_a_row(names, **fields):
    """A kilometre apart, with gates so wide that they delay nobody."""
    fields = {"gate_capacity_per_min": 1e9} | fields
    return tuple(Station(id=name, **at_km(n, 0), **fields) for n, name in enumerate(names))


def line(name, stops, mode="metro", hop_min=2, **fields):
    fields = {"vehicle_capacity": 1000} | fields
    return Line(
        id=name, mode=mode, stops=tuple(stops), run_min=(hop_min,) * (len(stops) - 1), **fields
    )


def groups(*rows):
    """Demand from (origin, destination, count, minute) rows."""
    return Demand(groups=[Group(origin=o, destination=d, count=n, at_min=t) for o, d, n, t in rows])


def steady(origin, destination, per_min, minutes):
    flow = Flow(origin=origin, destination=destination, trips=(per_min * minutes,))
    return Demand(period_min=minutes, day_sd=0, drift_sd=0, flows=(flow,))


def closure(*site, start=0, minutes=30):
    return SectionClosed(sites=(site,), start_min=start, duration=Fixed(minutes=minutes))


def stall(*site, start=0, minutes=30):
    return TrainStalled(sites=(site,), start_min=start, duration=Fixed(minutes=minutes))


def single_track(*site, start=0, minutes=30):
    return TrackClosed(sites=(site,), start_min=start, duration=Fixed(minutes=minutes))


def corridor(**changes):
    """A to E, two minutes a hop. Trains leave A at 0, 10, 20... and E at 8, 18, 28...

    A bus takes two minutes a kilometre and one to stop; the depot is a kilometre from B, and
    its buses leave at once. Nobody walks, unless a test lets them.
    """
    fields = {
        "name": "corridor",
        "duration_min": 60,
        "stations": stations_in_a_row("ABCDE"),
        "lines": (line("M", "ABCDE", headway_min=10),),
        "roads": Roads(speed_kmh=30, circuity=1),
        "depots": (Depot(id="depot", **at_km(1, 1), buses=3, bus_capacity=50, crew_min=0),),
        "behaviour": Behaviour(information_lag_min=0, compliance=1, walk_km=0),
        "demand": groups(("A", "E", 1, 0)),
    }
    return Scenario(**fields | changes)


def run(scenario, act=lambda view: view.do_nothing(), seed=0):
    episode = Episode.start(scenario, seed)
    while not episode.done:
        episode.step(act(episode.view))
    return episode


def passages(scenario, act=lambda view: view.do_nothing()):
    """By hop: the minutes at which each train in service left, and reached the next stop."""
    episode = Episode.start(scenario, 0)
    episode.record_calls()
    while not episode.done:
        episode.step(act(episode.view))
    log, names = call_log(episode), [station.id for station in scenario.stations]
    log = log[~episode.view.vehicles().is_bus[log["vehicle"]]]
    fields = ["vehicle", "station", "arrived_s", "time_s", "ends_trip"]
    calls, hops = log[np.argsort(log["vehicle"], kind="stable")][fields].tolist(), defaultdict(list)
    for (train, here, _, left_s, ends), (same, there, reached_s, *_) in pairwise(calls):
        if train == same and not ends:
            hops[names[here], names[there]].append((left_s / 60, reached_s / 60))
    return defaultdict(list, {hop: sorted(own) for hop, own in hops.items()})


class world_of:
    """An episode's world as it is at each reading, since an incident replaces its arrays."""

    def __init__(self, episode):
        self._episode = episode

    def __getattr__(self, name):
        return getattr(simulation_of(self._episode).world, name)


def arrivals_min(episode):
    """When each journey ended, in order of appearance."""
    return (world_of(episode).passengers["since_s"] / 60).round(2).tolist()


def slot_of(view, line_id):
    return [line and line.id for line in view.layout.lines].index(line_id)


def restless(seed):
    """A policy that holds each lever at a random or its standing setting for a few steps."""
    rng, held = np.random.default_rng(seed), {}

    def act(view):
        space = view.action_space()
        space.seed(int(rng.integers(2**31)))
        for lever, setting in space.sample().items():
            if rng.random() < 0.4:
                held[lever] = setting
            elif rng.random() < 0.3:
                held.pop(lever, None)
        return view.do_nothing() | held

    return act


def reacting(scenario, **changes):
    """The same, with passengers who see queues and have other ways, and stops that take time."""
    fields = {"queues": Queues(), "other_ways": OtherWays()} | changes
    dwell = fields.pop("dwell", Dwell())
    return scenario.replace(behaviour=scenario.behaviour.replace(**fields), dwell=dwell)


def held_up_scenario(seed):
    """A random scenario whose first incident is a stalled train or a single track."""
    scenario = random_scenario(seed)
    incident = (stall, single_track)[seed % 2](*scenario.lines[0].stops[1:3], start=5)
    return scenario.replace(incidents=[incident, *scenario.incidents[1:]])


def random_scenario(seed):
    """A cramped little town with rings, one-way lines, timetables, walks and any incidents.

    In three of four, passengers react as those of the tasks do.
    """
    rng = np.random.default_rng(seed)
    names = [f"s{n}" for n in range(rng.integers(6, 10))]

    def some(options, count):
        return tuple(rng.choice(options, count, replace=False).tolist())

    def random_line(name, mode):
        stops = some(names, rng.integers(3, 6))
        stops += stops[:1] * (rng.random() < 0.2)
        run_min = tuple(rng.integers(1, 5, len(stops) - 1).tolist())
        fields = {"headway_min": int(rng.integers(4, 12)), "one_way": rng.random() < 0.15}
        if rng.random() < 0.4:
            times = tuple(range(-30, 120, fields["headway_min"]))
            fields = {
                "timetable": (
                    Trips(stops=stops, run_min=run_min, departures_min=times),
                    Trips(stops=stops[::-1], run_min=run_min[::-1], departures_min=times),
                    Trips(stops=stops[1:], run_min=run_min[1:], departures_min=(7, 31)),
                )
            }
        capacity, layover_min = int(rng.integers(3, 15)), int(rng.integers(3))
        return Line(
            id=name,
            mode=mode,
            stops=stops,
            run_min=run_min,
            vehicle_capacity=capacity,
            layover_min=layover_min,
            **fields,
        )

    lines = [random_line(f"m{n}", "metro") for n in range(2)]
    lines += [random_line(f"b{n}", "bus") for n in range(2)]
    hops = [line.stops[n : n + 2] for line in lines[:2] for n in range(len(line.stops) - 1)]
    on_track = sorted({stop for hop in hops for stop in hop})

    def random_incident(kind):
        common = {
            "start_min": 5 * int(rng.integers(5)),
            "duration": Uniform(low_min=5, high_min=50),
        }
        sites = tuple((station,) for station in some(on_track, 2))
        return [
            SectionClosed(sites=tuple(hops[n] for n in some(len(hops), 2)), **common),
            StationClosed(sites=sites, trains_pass=rng.random() < 0.5, **common),
            LineSlowed(sites=(("m0",), ("m1", "b0")), factor=1.7, **common),
            BusStopsClosed(sites=sites, **common),
            DemandSurge(sites=sites, factor=3, **common),
        ][kind]

    return Scenario(
        name=f"random-{seed}",
        duration_min=50,
        run_out_min=40,
        stations=[
            Station(
                id=name,
                **at_km(*rng.uniform(0, 2, 2)),
                gate_capacity_per_min=2,
                platform_capacity=5,
                transfer_min=int(rng.integers(2)),
            )
            for name in names
        ],
        walks=[Walk(between=some(names, 2), minutes=6)],
        lines=lines,
        crossovers=some(on_track, 2) if rng.random() < 0.6 else None,
        depots=[
            Depot(
                id="depot",
                **at_km(1, 1),
                buses=3,
                bus_capacity=6,
                trains=1,
                train_capacity=9,
                station=on_track[0],
                crew_min=5 * (seed % 3),
            )
        ],
        demand=Demand(
            period_min=25,
            flows=[
                Flow(origin=o, destination=d, trips=rng.uniform(0, 12, 2).tolist())
                for o, d in {some(names, 2): 0 for _ in range(20)}
            ],
            groups=[Group(origin=on_track[0], destination=on_track[1], count=12, at_min=12)],
        ),
        incidents=[random_incident(kind) for kind in (seed % 5, 0)[: 1 + (seed % 3 > 0)]],
        behaviour=(Behaviour() if seed % 4 == 3 else REACTING).replace(
            patience_min=25, information_lag_min=5 * int(rng.integers(3)), walk_km=0.4
        ),
        dwell=None if seed % 2 else Dwell(),
        control=Control(bridge_stops=4, max_delay_min=15),
    )


def other_future(episode, scenario, seed, steps):
    """An episode's day at its start, with all that is still hidden after some steps rewritten."""
    twin, rng = Episode.start(scenario, seed), np.random.default_rng(99)
    world = world_of(twin)
    for incident in world.incidents:
        if incident.start > steps:
            incident.site = (incident.site + 1) % incident.sites
        if incident.end > steps:
            incident.end = (
                max(steps, incident.start) + 1 + (incident.end == max(steps, incident.start) + 1)
            )
    past = int(world_of(episode).totals[0].appeared)
    future = world.passengers[past::2].copy()
    future["origin"], future["destination"] = future["destination"], future["origin"].copy()
    future["draw"] = rng.random(len(future))
    passengers = np.concatenate([world.passengers[:past], future], dtype=future.dtype)
    twin._simulation.world = world.with_passengers(passengers)
    return twin
