"""Moves that put spare and borrowed vehicles to work."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import permutations, product

import numpy as np

from baselines.mpc.moves.editing import Move, changed
from baselines.mpc.plan import Plan
from transit_env import OperatorView
from transit_env.commands import (
    Command,
    Express,
    Send,
    Withdraw,
)

Ends = tuple[str, str]

ADJUSTED_LINES = 16  # the first that can run, which are nearest to the incident
FULL_SHARE = 0.4  # of all its places, both ways: a line that carries so many is full somewhere
LENDERS = 2
TRIED_PAIRS = 2  # the MIP's most promising


def spare_bus_moves(view: OperatorView, pairs: Sequence[Ends]) -> Iterator[Move]:
    """All the spare buses, half or a quarter, on each bridging line or pair of stops."""
    spare = view.bounds.spare_buses
    bridges = [own.id for own in view.layout.lines[: view.bounds.bridging_lines] if own]
    ends_tried = dict.fromkeys([*pairs[:TRIED_PAIRS], *_crowded_pairs(view)[:1]])
    for count in dict.fromkeys(-(-spare // part) for part in (2, 1, 4) if spare):
        jobs: list[Command] = [Send(line, count) for line in bridges]
        jobs += [Express(*ends, count) for ends in ends_tried]
        yield from (partial(_put_buses, bridges, job) for job in view.legal(jobs))


def _put_buses(bridges: list[str], job: Command, plan: Plan) -> Plan:
    def has_buses(own: Command) -> bool:
        return isinstance(own, Express) or (isinstance(own, Send) and own.line in bridges)

    return plan.without(has_buses).given(job)


def fleet_moves(view: OperatorView, plan: Plan) -> Iterator[Move]:
    """To a needy line from the depots or from another of its mode, and back to the depots."""
    if "reallocate" not in view.levers:
        return
    fleets, lines = view.fleets(), view.layout.lines
    slots = np.flatnonzero(fleets.limit).tolist()[:ADJUSTED_LINES]
    ids = {slot: line.id for slot in slots if (line := lines[slot])}
    modes = {slot: line.mode for slot in slots if (line := lines[slot])}
    bounds = {ids[n]: (-fleets.standing[n], fleets.limit[n] - fleets.standing[n]) for n in slots}
    extra, shift = {n: _extra(plan, ids[n]) for n in slots}, partial(_shift, bounds)
    by_load = sorted(slots, key=lambda n: fleets.load[n] / max(fleets.capacity[n], 1))
    for target in slots:
        is_full = fleets.load[target] > FULL_SHARE * fleets.capacity[target]
        if not (extra[target] or is_full or target == 0):
            continue
        batch = max(view.bounds.spare_buses // 8, 1) if modes[target] == "bus" else 1
        yield partial(shift, {ids[target]: batch})
        yield from [partial(shift, {ids[target]: -batch})] * (extra[target] > 0)
        others = [n for n in by_load if n != target and modes[n] == modes[target]]
        lenders = [n for n in others if fleets.standing[n] + extra[n] > 1]
        for source in dict.fromkeys([*(n for n in others if extra[n] > 0), *lenders[:LENDERS]]):
            count = min(batch, max(extra[source], 1))
            yield partial(shift, {ids[target]: count, ids[source]: -count})


def _extra(plan: Plan, line: str) -> int:
    changes = (own for own in plan.ends if isinstance(own, Send | Withdraw) and own.line == line)
    return sum(own.sign * own.vehicles for own in changes)


def _shift(bounds: dict[str, tuple[int, int]], changes: dict[str, int], plan: Plan) -> Plan | None:
    for line, change in changes.items():
        extra, (least, most) = _extra(plan, line) + change, bounds[line]
        if not least <= extra <= most:
            return None
        command = (Send if extra > 0 else Withdraw)(line, abs(extra) or 1)
        plan = changed(plan, command, extra != 0)
    return plan


def express_moves(view: OperatorView, plan: Plan) -> Iterator[Move]:
    """A bus more or fewer on a pair of stops, or on another."""
    pairs = [(own.origin, own.destination) for own in plan.ends if isinstance(own, Express)]
    reassign = partial(_reassign, view.bounds.spare_buses)
    for source, target in permutations([*pairs, None], 2):
        yield partial(reassign, {source: -1, target: 1})
    for source, target in product(pairs, _crowded_pairs(view) if pairs else ()):
        yield from [partial(reassign, {source: -2, target: 2})] * (source != target)


def _crowded_pairs(view: OperatorView) -> list[Ends]:
    """The bridge stops between which a bus would now carry most people for its time."""
    stops, stations = view.layout.bridge_stops, view.scenario.stations
    road_min, loads = view.road_min()[stops], np.zeros((len(stops), len(stops)))
    np.add.at(loads.T, road_min[:, : len(stations)].argmin(axis=0), view.waiting()[stops].T)
    np.fill_diagonal(loads, 0)
    paces = np.sqrt(loads) / (road_min[:, stops] + view.scenario.roads.stop_min + 1)
    best = np.argsort(-paces.ravel(), kind="stable")[: min(TRIED_PAIRS, np.count_nonzero(paces))]
    ends = zip(*np.unravel_index(best, paces.shape), strict=True)
    return [(stations[stops[start]].id, stations[stops[end]].id) for start, end in ends]


def _reassign(spare: int, changes: dict[Ends | None, int], plan: Plan) -> Plan | None:
    buses = {(c.origin, c.destination): c.buses for c in plan.ends if isinstance(c, Express)}
    for ends in filter(None, changes):
        buses[ends] = count = buses.get(ends, 0) + changes[ends]
        plan = changed(plan, Express(*ends, max(count, 1)), count > 0)
    return plan if min(buses.values()) >= 0 and sum(buses.values()) <= spare else None
