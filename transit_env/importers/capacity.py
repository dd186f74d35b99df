"""Holding the passengers against the places that the timetable offers."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import cast

import networkx as nx
import numpy as np

from transit_env.importers.tabular.notes import Notes
from transit_env.scenario import Scenario
from transit_env.scenario.formatting import station_names

LEAST_SHORT = 10  # passengers; fewer are not worth a warning


def warn_of_capacity(scenario: Scenario, notes: Notes) -> None:
    """Where more must pass in the window than there are places, whichever way they choose."""
    numbers, places = scenario.station_numbers(), _places_by_hop(scenario)
    names = station_names(scenario)
    flows, periods = scenario.demand.flows, scenario.duration_min / scenario.demand.period_min
    ends = np.array([(numbers[f.origin], numbers[f.destination]) for f in flows], int).reshape(
        -1, 2
    )
    trips = np.array([f.trips @ np.clip(periods - np.arange(len(f.trips)), 0, 1) for f in flows])
    hops, offered = np.array([*places]).reshape(-1, 2), np.array([*places.values()])
    walks = [(numbers[walk.between[0]], numbers[walk.between[1]]) for walk in scenario.walks]
    short: dict[str, tuple[float, float]] = {}

    on_foot = {end for walk in walks for end in walk}
    for side, word in enumerate(("from", "to")):
        wanted = np.bincount(ends[:, side], trips, len(names))
        room = np.bincount(hops[:, side], offered, len(names))
        for station in set(np.flatnonzero(wanted > room).tolist()) - on_foot:
            short[f"{word} {names[station]}"] = wanted[station], room[station]

    graph: nx.Graph[int] = nx.Graph([*places, *walks])
    on_rails = {
        numbers[stop] for own in scenario.lines if own.mode == "metro" for stop in own.stops
    }
    bridges = cast(Iterator[tuple[int, int]], nx.bridges(graph))
    for link in [link for link in bridges if set(link) <= on_rails]:
        if link in walks or link[::-1] in walks:
            continue
        beyond = nx.node_connected_component(nx.restricted_view(graph, [], [link]), link[1])
        crossing = np.diff(np.isin(ends, list(beyond)).astype(int))[:, 0]
        for (here, there), way in (link, 1), (link[::-1], -1):
            label = f"from {names[here]} to {names[there]}"
            short[label] = trips[crossing == way].sum(), places[here, there]

    worst = sorted(short.items(), key=lambda item: (item[1][1] - item[1][0], item[0]))
    found = [
        f"{label} ({wanted:,.0f} for {room:,.0f} places)"
        for label, (wanted, room) in worst
        if wanted >= room + LEAST_SHORT
    ]
    notes.warn_of(
        found,
        "the passengers cannot fit {some}. Check the capacities, and that the counts are of one "
        "day and these hours (--days, --covers)",
    )


def _places_by_hop(scenario: Scenario) -> Counter[tuple[int, int]]:
    """Those of all vehicles that set out before the window ends, and have yet to pass."""
    numbers, places = scenario.station_numbers(), Counter[tuple[int, int]]()
    for line in scenario.lines:
        for trips in line.timetable:
            times = np.add.outer(np.cumsum([0, *trips.run_min[:-1]]), trips.departures_min)
            set_out = np.array(trips.departures_min) < scenario.duration_min
            for (here, there), runs in zip(
                pairwise(trips.stops), ((times >= 0) & set_out).sum(axis=1).tolist(), strict=True
            ):
                places[numbers[here], numbers[there]] += runs * line.vehicle_capacity
    return places
