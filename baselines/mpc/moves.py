"""Small changes to a plan, for the search to try."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import permutations

import numpy as np

from baselines.line_network import UNADVISED
from baselines.lookups import platform_rooms
from baselines.mpc.groups import Members
from baselines.mpc.plan import Plan
from baselines.spare_buses import Pair
from transit_env import OperatorView
from transit_env.common.arrays import Array, Floats
from transit_env.readings import ON_ORDERS, Fleets

Move = Callable[[Plan], Plan | None]  # None where it does not apply

ADVISED_GROUPS = 6  # the busiest
ADJUSTED_LINES = 16  # the first that can run, which are nearest to the incident
FULL_SHARE = 0.4  # of all its places, both ways: a line that carries so many is full somewhere
LENDERS = 2
TRIED_PAIRS = 2  # the MIP's most promising
LINGER_STEPS = 3
FLEETING = "errands", "gates"  # the families whose moves are new at each step


def lever_moves(view: OperatorView, other: Plan) -> list[Move]:
    """Take one part from another plan."""
    parts = ("shares",), ("delays",), ("gates", "platforms"), ("detours",), ("announce",)
    return [
        partial(_adopt, other.from_step(view.step), view.step, names)
        for names in (*parts, ("extra", "shuttles", "roving"))
    ]


def rule_moves(view: OperatorView) -> list[Move]:
    """Delays that follow the queues, in place of planned ones; and metering all full platforms."""
    return _kept(
        view,
        guidance=[partial(_delay_by_queues, strength) for strength in (0, 0.5)],
        flow_control=[partial(_meter, 3.5 * platform_rooms(view))],
    )


def vehicle_moves(view: OperatorView, pairs: Sequence[Pair]) -> list[Move]:
    """All the spare buses, or half, in each way that they can work; and staying on afterwards."""
    spare, bridges = view.bounds.spare_buses, _bridges(view)
    counts = dict.fromkeys((spare, (spare + 1) // 2) if spare else ())
    put = partial(_put_spare_buses, bridges, spare)
    orders = [*[None] * (view.layout.affected > 1), *pairs[:TRIED_PAIRS]]
    moves = _kept(
        view,
        reroute=[partial(put, count, job) for count in counts for job in orders],
        reallocate=[partial(put, count, job) for count in counts for job in bridges],
    )
    return [*moves, _linger]


def small_moves(
    view: OperatorView, members: Sequence[Members], plan: Plan
) -> dict[str, list[Move]]:
    """The small changes, family by family."""
    detours = [partial(_switch_detour, detour) for detour in range(len(view.layout.detours))]
    ends = (0, 1, 2, 4, 8, view.scenario.steps)
    families: dict[str, list[Move]] = {
        "fleets": _kept(view, reallocate=_fleet_moves(view, plan)),
        "transfers": _kept(view, reallocate=_transfer_moves(view, plan)),
        "orders": _kept(view, reroute=_order_moves(view, plan)),
        "errands": _kept(view, reroute=_errand_moves(view)),
        "detours": _kept(view, reroute=detours),
        "advice": _kept(view, guidance=_advice_moves(members)),
        "delays": _kept(view, guidance=_delay_moves(view, members)),
        "gates": _kept(view, flow_control=_gate_moves(view, plan)),
        "ends": [partial(replace, until=view.step + steps) for steps in ends],
    }
    return {name: family for name, family in families.items() if family}


def _kept(view: OperatorView, **by_lever: Iterable[Move]) -> list[Move]:
    """The moves of the levers that the operator has."""
    return [move for lever, own in by_lever.items() if lever in view.levers for move in own]


def _adjusted(view: OperatorView) -> list[int]:
    return np.flatnonzero(view.fleets().limit).tolist()[:ADJUSTED_LINES]


def _bridges(view: OperatorView) -> list[int]:
    return np.flatnonzero(view.fleets().limit[: view.bounds.bridging_lines]).tolist()


def _adopt(other: Plan, step: int, names: tuple[str, ...], plan: Plan) -> Plan | None:
    own = plan.from_step(step)
    changed = replace(own, **{name: getattr(other, name) for name in names})
    return None if changed.equals(own) else changed


def _put_spare_buses(
    bridges: list[int], spare: int, count: int, job: int | Pair | None, plan: Plan
) -> Plan:
    """On a bridging line or a pair, or roving for None. Borrowed buses stay where they are."""
    extra, left = plan.extra.copy(), spare - len(plan.shuttles) - plan.roving
    for slot in bridges:
        taken = min(max(extra[slot], 0), left)
        extra[slot], left = extra[slot] - taken, left - taken
    if isinstance(job, int):
        extra[job] += count
    shuttles = dict.fromkeys(range(count), job) if isinstance(job, tuple) else {}
    return replace(plan, extra=extra, shuttles=shuttles, roving=count * (job is None))


def _linger(plan: Plan) -> Plan | None:
    return replace(plan, linger=plan.linger + LINGER_STEPS) if plan.moves_vehicles else None


def _needy(view: OperatorView, plan: Plan) -> list[int]:
    """The lines that the plan has changed, the first bridging line, and those that are full."""
    fleets = view.fleets()
    needy = (plan.extra != 0) | (fleets.load > FULL_SHARE * fleets.capacity)
    needy[: min(view.bounds.bridging_lines, 1)] = True
    return [slot for slot in _adjusted(view) if needy[slot]]


def _fleet_moves(view: OperatorView, plan: Plan) -> list[Move]:
    """From the depots, or back to them."""
    fleets = view.fleets()
    return [
        partial(_shift, fleets, {slot: change})
        for slot in _needy(view, plan)
        for change in ((1, -1) if plan.extra[slot] > 0 else (1,))
    ]


def _transfer_moves(view: OperatorView, plan: Plan) -> Iterator[Move]:
    """To a needy line: from one that is reinforced, or from the emptiest of its mode."""
    fleets, lines = view.fleets(), view.layout.lines
    by_load = sorted(_adjusted(view), key=lambda n: fleets.load[n] / max(fleets.capacity[n], 1))
    modes = {slot: line.mode for slot, line in enumerate(lines) if line}
    for target in _needy(view, plan):
        others = [n for n in by_load if n != target and modes[n] == modes[target]]
        lenders = [n for n in others if fleets.standing[n] > 1][:LENDERS]
        for source in dict.fromkeys([*(n for n in others if plan.extra[n] > 0), *lenders]):
            yield partial(_shift, fleets, {target: 1, source: -1})


def _shift(fleets: Fleets, changes: dict[int, int], plan: Plan) -> Plan | None:
    extra, slots = plan.extra.copy(), list(changes)
    extra[slots] += list(changes.values())
    fits = all(0 <= fleets.standing[n] + extra[n] <= fleets.limit[n] for n in slots)
    return replace(plan, extra=extra) if fits else None


def _order_moves(view: OperatorView, plan: Plan) -> list[Move]:
    """A bus more or fewer on orders, or on another pair's."""
    spare, pairs = view.bounds.spare_buses, dict.fromkeys(plan.shuttles.values())
    return [
        *(partial(_rove, spare, change) for change in (1, -1) if plan.roving),
        *(partial(_reassign, spare, *jobs) for jobs in permutations([*pairs, None], 2)),
    ]


def _rove(spare: int, change: int, plan: Plan) -> Plan | None:
    roving = plan.roving + change
    return replace(plan, roving=roving) if plan.roving and 0 <= roving <= spare else None


def _reassign(spare: int, source: Pair | None, target: Pair | None, plan: Plan) -> Plan | None:
    bus = next((bus for bus in range(spare) if plan.shuttles.get(bus) == source), None)
    if bus is None or plan.roving:
        return None
    shuttles = {**plan.shuttles, bus: target}
    return replace(plan, shuttles={bus: pair for bus, pair in shuttles.items() if pair})


def _errand_moves(view: OperatorView) -> list[Move]:
    """Another next stop for a bus on orders that comes free in this step."""
    spare, vehicles = view.bounds.spare_buses, view.vehicles()
    stops = view.layout.bridge_stops[: view.layout.affected].tolist()
    is_due = (vehicles.slot == ON_ORDERS) & (vehicles.free_in_min < view.scenario.step_min)
    return [
        partial(_send, (view.step, bus + spare), (there, here))
        for bus in range(-spare, 0)
        if is_due[bus]
        for here, there in permutations(range(len(stops)), 2)
        if stops[here] == vehicles.free_place[bus]
    ]


def _send(when_and_who: tuple[int, int], stops: Pair, plan: Plan) -> Plan:
    return replace(plan, errands={**plan.errands, when_and_who: stops})


def _advice_moves(members: Sequence[Members]) -> Iterator[Move]:
    for trips, columns in members[:ADVISED_GROUPS]:
        yield partial(_advise, trips, 0 * trips, 0)
        yield from (partial(_advise, trips, own, 0.4) for own in columns.T if own[0] != UNADVISED)


def _advise(trips: Array, columns: Array, share: float, plan: Plan) -> Plan:
    """Draw a further share to an itinerary; with none, withdraw the advice."""
    shares = plan.shares.copy()
    shares[:, trips] *= (1 - share) * (share > 0)
    shares[:, trips, columns] += share
    return replace(plan, shares=shares.clip(0, 1))


def _delay_moves(view: OperatorView, members: Sequence[Members]) -> list[Move]:
    """For the next three steps: a delay pays only while the queue is long."""
    return [
        partial(_delay, view, own.trips, by) for own in members[:ADVISED_GROUPS] for by in (2, -2)
    ]


def _delay(view: OperatorView, trips: Array, change: int, plan: Plan) -> Plan:
    plan = plan.from_step(view.step)
    delays = plan.delays[np.minimum(np.arange(max(len(plan.delays), 4)), len(plan.delays) - 1)]
    delays[:3, trips] += change
    return replace(plan, delays=delays.clip(0, view.bounds.delay_steps))


def _delay_by_queues(strength: float, plan: Plan) -> Plan:
    return replace(plan, queue_delay=strength, delays=plan.delays * (strength == 0))


def _switch_detour(detour: int, plan: Plan) -> Plan:
    return replace(plan, detours=plan.detours ^ (np.arange(len(plan.detours)) == detour))


def _meter(tops: Floats, plan: Plan) -> Plan:
    return replace(plan, platforms=np.where(np.isfinite(plan.platforms), plan.platforms, tops))


def _gate_moves(view: OperatorView, plan: Plan) -> list[Move]:
    """The tops of the platforms that are crowded now, and the quotas that the plan sets."""
    crowds, rooms = view.crowds(), platform_rooms(view)
    crowded = np.flatnonzero(crowds.platform + crowds.outside > rooms).tolist()
    gated = np.flatnonzero(np.isfinite(plan.gates).any(axis=0)).tolist()
    return [
        *(partial(_scale_top, n, rooms[n], by) for n in crowded for by in (0.75, 1.4, np.inf)),
        *(partial(_scale_quota, slot, by) for slot in gated for by in (0.9, 1.1, np.inf)),
    ]


def _scale_top(station: int, room: float, factor: float, plan: Plan) -> Plan:
    tops = plan.platforms.copy()
    tops[station] = factor * (tops[station] if np.isfinite(tops[station]) else 3 * room)
    return replace(plan, platforms=tops)


def _scale_quota(slot: int, factor: float, plan: Plan) -> Plan:
    gates = plan.gates.copy()
    gates[:, slot] = np.ceil(gates[:, slot].clip(1) * factor)
    return replace(plan, gates=gates)
