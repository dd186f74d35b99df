"""The directed tracks, each of which lets at least its timetable through."""

import numpy as np

from transit_env.engine.state.operations import LINK, TRACK
from transit_env.engine.state.world import NEVER, NONE, Array, blank
from transit_env.network.services.catalogue import Catalogue

SIDE_BY_SIDE_S = 60.0  # trains that are timetabled closer than this are on parallel tracks
PASSABLE = 0.1  # the share of such trains from which on the tracks are taken to be in daily use
TIE_S = 1e-3


def track_table(catalogue: Catalogue, calls: Array, workings: Array, trips: Array) -> Array:
    """The world's `tracks`."""
    count = len(catalogue.infrastructure.track.hop_numbers)
    headway_s = 60 * catalogue.scenario.signalling.min_headway_min
    track, enters_s, arrives_s, leaves_s = _passages(calls, workings, trips)
    gaps_s, runs_s, stays_s = np.full(count, NEVER), np.zeros(count), np.zeros(count)
    np.minimum.at(gaps_s, track[1:], np.where(np.diff(track) == 0, np.diff(enters_s), NEVER))
    np.maximum.at(stays_s, track, leaves_s - enters_s)
    has_track = np.flatnonzero(workings["track"] != NONE)
    np.maximum.at(runs_s, workings["track"][has_track], np.diff(calls["offset_s"])[has_track])
    beside, ahead, at_platform = np.zeros((3, len(track)), int)
    for lag in range(1, len(track)):
        apart_s = np.where(track[lag:] == track[:-lag], enters_s[lag:] - enters_s[:-lag], NEVER)
        if not (apart_s <= np.maximum(stays_s, SIDE_BY_SIDE_S)[track[lag:]] + TIE_S).any():
            break
        gone_s = np.where(apart_s < NEVER, leaves_s[:-lag] + TIE_S, -NEVER)
        beside[lag:] += apart_s < SIDE_BY_SIDE_S - TIE_S
        ahead[lag:] += gone_s >= enters_s[lag:]
        at_platform[lag:] += gone_s >= arrives_s[lag:]
    pairs, passages = (np.bincount(track, own, count) for own in (beside > 0, None))
    beside, ahead, at_platform = (_most(track, own, count) for own in (beside, ahead, at_platform))
    headways_s = np.minimum(np.maximum(gaps_s, SIDE_BY_SIDE_S + TIE_S), headway_s)
    in_a_row = np.ceil(runs_s / headways_s - TIE_S).clip(1, 1000)
    return blank(
        count,
        TRACK,
        headway_s=headways_s,
        room=np.maximum(1 + ahead + beside, in_a_row * (1 + beside)),
        berths=1 + beside + at_platform,
        parallel=beside > 0,
        passable=(pairs > PASSABLE * passages) & ~_has_headway_line(workings, trips, calls, count),
        entered_s=-NEVER,
        due_s=NEVER,
        stalled=NONE,
        behind=NONE,
        stretch=NONE,
    )


def link_table(catalogue: Catalogue) -> Array:
    """The world's `links`."""
    track, places = catalogue.infrastructure.track, catalogue.infrastructure.roads.numbers
    ends, neighbours = [sorted(link) for link in track.link_numbers], dict(track.graph.adjacency())
    return blank(
        len(ends),
        LINK,
        ends=np.reshape([[track.numbers[end] for end in link] for link in ends], (-1, 2)),
        stations=np.reshape([[places[end] for end in link] for link in ends], (-1, 2)),
        minutes=[neighbours[here][there]["minutes"] for here, there in ends],
    )


def _passages(calls: Array, workings: Array, trips: Array) -> tuple[Array, Array, Array, Array]:
    """Each timetabled hop's track, and when it enters, draws up and leaves; by track and time."""
    trips = trips[workings["track"][trips["first_call"]] != NONE]
    hops = calls["last"][trips["first_call"]] - trips["first_call"]
    call = np.arange(hops.sum()) + (trips["first_call"] + hops - hops.cumsum()).repeat(hops)
    start_s, track = trips["departure_s"].repeat(hops), workings["track"][call]
    enters_s, leaves_s = (start_s + calls["offset_s"][own] for own in (call, call + 1))
    arrives_s = leaves_s - calls["dwell_s"][call + 1]
    leaves_s = np.where(call + 1 == calls["last"][call], arrives_s, leaves_s)
    order = np.lexsort((enters_s, track))
    return track[order], enters_s[order], arrives_s[order], leaves_s[order]


def _has_headway_line(workings: Array, trips: Array, calls: Array, tracks: int) -> Array:
    """By track. The trains of such a line run beside others only by chance."""
    lines = calls["line"][trips["first_call"][trips["spread_s"] > 0]]
    return np.isin(np.arange(tracks), workings["track"][np.isin(calls["line"], lines)])


def _most(track: Array, counts: Array, tracks: int) -> Array:
    most = np.zeros(tracks, int)
    np.maximum.at(most, track, counts)
    return most
