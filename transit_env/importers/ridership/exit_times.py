"""Ridership whose times are those at which trips end."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise

import networkx as nx
import numpy as np
import polars as pl

from transit_env.importers.gtfs.files.window import STEP_MIN, STEP_S
from transit_env.importers.ridership.source import Layout
from transit_env.importers.tabular.clock import DAY_S, HOUR_S
from transit_env.scenario import Line

Walks = Mapping[tuple[str, str], float]  # the minutes from one station to another

LONGEST_WAIT_MIN = 15
EDGE = 0.005  # of a day's trips: its first ones, and its last
NIGHT_S = 3 * HOUR_S  # when a day of service ends


def as_entries(
    table: Layout, stations: Mapping[str, str], lines: Sequence[Line], walks: Walks
) -> Layout:
    """Each row a usual journey earlier, to the nearest step. `stations` are those of the labels."""
    graph, pairs = _journeys(lines, walks), table.rows.select("origin", "destination").unique()
    origins = {stations.get(label) for label in pairs["origin"]} & set(graph)
    minutes = {origin: nx.single_source_dijkstra_path_length(graph, origin) for origin in origins}
    journeys_s = [
        STEP_S * round(minutes.get(stations.get(here), {}).get(stations.get(there), 0) / STEP_MIN)
        for here, there in pairs.rows()
    ]
    pairs = pairs.with_columns(journey_s=pl.Series(journeys_s, dtype=pl.Int64))
    journey_s = table.rows.join(pairs, pairs.columns[:2], maintain_order="left")["journey_s"]
    return table.with_columns(
        start_s=pl.col("start_s") - journey_s, end_s=pl.col("end_s") - journey_s
    )


def look_like_exits(table: Layout, points_km: Mapping[str, complex]) -> bool:
    """Whether the day begins with short trips and ends with long ones, as a count of exits does."""
    rows = table.rows.filter(pl.all_horizontal(pl.col("origin", "destination").is_in([*points_km])))
    hour = (pl.col("start_s") - NIGHT_S) % DAY_S // HOUR_S
    counts = rows.group_by("origin", "destination", hour=hour).agg(pl.col("count").sum())
    counts = counts.drop_nulls().sort("hour")
    if counts["hour"].n_unique() < 12 or counts["count"].sum() < 100 / EDGE:
        return False
    km = np.array([abs(points_km[here] - points_km[there]) for here, there, *_ in counts.rows()])
    trips, hours = counts["count"].to_numpy(), counts["hour"].to_numpy()
    first, last = hours[np.searchsorted(trips.cumsum() / trips.sum(), [EDGE, 1 - EDGE])]
    early, usual, late = (
        np.average(km, weights=trips * within) for within in (hours <= first, True, hours >= last)
    )
    return bool(early < usual and late > 1.15 * usual)


def _journeys(lines: Sequence[Line], walks: Walks) -> "nx.DiGraph[object]":
    """Minutes between stations, and places on board. Boarding takes half a headway."""
    graph: nx.DiGraph[object] = nx.DiGraph()
    graph.add_weighted_edges_from((*ends, minutes) for ends, minutes in walks.items())
    for line in lines:
        departures = [time for trips in line.timetable for time in trips.departures_min]
        hops: Counter[tuple[str, str]] = Counter()
        for trips in line.timetable:
            hops.update(dict.fromkeys(pairwise(trips.stops), len(trips.departures_min)))
        for trips in line.timetable:
            for (here, there), run_min in zip(pairwise(trips.stops), trips.run_min, strict=True):
                wait_min = min(np.ptp(departures) / hops[here, there] / 2, LONGEST_WAIT_MIN)
                hop, before, after = (line.id, here, there), (line.id, here), (line.id, there)
                graph.add_weighted_edges_from(
                    [
                        (here, hop, wait_min),
                        (hop, after, run_min),
                        (before, hop, 0),
                        (after, there, 0),
                    ]
                )
    return graph
