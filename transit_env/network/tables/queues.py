"""All the queues that a passenger can be in."""

import numpy as np

from transit_env.engine.state import world as w
from transit_env.engine.state.hashing import key_of
from transit_env.engine.state.world import NONE, Array, blank
from transit_env.network.tables.calls import CallTable
from transit_env.network.tables.changes import ChangeTable
from transit_env.scenario import Scenario
from transit_env.scenario.parts.network import LONGEST_STAY_MIN


def queue_table(
    scenario: Scenario,
    rules: Array,
    stations: Array,
    table: CallTable,
    legs: Array,
    vehicles: Array,
) -> tuple[Array, Array]:
    """The world's `queues` and `changes`. Other records are told the numbers of their queues.

    Those with timers come first, and keep their numbers when an incident adds services.
    """
    parts: list[Array] = []

    def add(activity: int | Array, station: Array, hold_s: float | Array = 0) -> Array:
        first = sum(map(len, parts))
        ends = {"head": NONE, "tail": NONE, "leg": NONE}
        parts.append(
            blank(len(station), w.QUEUE, activity=activity, station=station, hold_s=hold_s, **ends)
        )
        return np.arange(first, first + len(station))

    everywhere, calls = np.arange(len(stations)), table.calls
    longest = max(scenario.to_steps(scenario.control.max_delay_min), rules[0].look_steps)
    delays = np.arange(1, longest + 1)
    walks, rides = np.flatnonzero(legs["mode"] == w.WALK), np.flatnonzero(legs["mode"] != w.WALK)
    rides = rides[np.argsort(legs["destination"][rides], kind="stable")]
    add(w.HOME, np.full(len(delays), NONE), delays * rules["step_s"])
    stations["gate_queue"] = add(w.OUTSIDE, everywhere)
    stations["transfer_queue"] = add(w.WALKING, everywhere, stations["transfer_s"])
    between = ChangeTable(scenario)
    changes = between.with_queues(add(w.WALKING, between.stations, between.seconds))
    seams, seam_of = _seams(table, len(stations))
    through = add(w.RIDING, calls["station"][seams], 60 * LONGEST_STAY_MIN + 1)
    calls["through"] = np.append(through, NONE)[seam_of]
    legs["queue"][walks] = add(w.WALKING, legs["destination"][walks], legs["ride_s"][walks])
    rules["timers"] = sum(map(len, parts))
    stations["stranded_queue"] = add(w.BUS_STOP, everywhere)
    where = np.where(legs["mode"][rides] == w.METRO, w.PLATFORM, w.BUS_STOP)
    legs["queue"][rides] = add(where, legs["origin"][rides])
    rules["first_seat"] = sum(map(len, parts))
    seats = calls["seat"].max() + 1
    vehicles["first_seat"] = add(w.RIDING, np.zeros(len(vehicles) * seats))[::seats]
    queues = np.concatenate([part.view(np.uint8) for part in parts]).view(w.QUEUE)
    queues["leg"][legs["queue"][rides]] = rides
    _link_neighbours(queues[: rules["first_seat"][0]])
    return queues, changes


def _seams(table: CallTable, stations: int) -> tuple[Array, Array]:
    """A call for each hop by which riders go on into the next trip; and each call's, or NONE."""
    calls, numbers = table.calls, np.arange(len(table.calls))
    if (calls["reach"] == calls["last"]).all():
        return numbers[:0], np.full(len(calls), NONE)
    regular = numbers[(calls["detour"] == NONE)]
    here, there = regular[:-1], regular[1:]
    here, there = here[there <= calls["reach"][here]], there[there <= calls["reach"][here]]
    ends = calls["station"].astype(np.int64)
    hops = 2 * key_of(ends[here], ends[there], stations) + table.modes[here]
    is_seam = here == calls["last"][here]
    seams, first = np.unique(hops[is_seam], return_index=True)
    seam_of, is_alike = np.full(len(calls), NONE), np.isin(hops, seams)
    seam_of[here[is_alike]] = np.searchsorted(seams, hops[is_alike])
    return here[is_seam][first], seam_of


def _link_neighbours(queues: Array) -> None:
    waiting = np.flatnonzero((queues["activity"] >= w.OUTSIDE) & (queues["activity"] <= w.BUS_STOP))
    waiting = waiting[np.argsort(queues["station"][waiting], kind="stable")]
    together = np.diff(queues["station"][waiting]) == 0
    queues["neighbour"] = NONE
    queues["neighbour"][waiting[:-1][together]] = waiting[1:][together]
