"""Small changes to a plan, for the search to try."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import permutations

import numpy as np

from baselines.mpc.groups import Members
from baselines.mpc.plan import Plan
from baselines.paths import Name
from baselines.spare_buses import Pair
from transit_env import OperatorView
from transit_env.readings import ON_ORDERS

Move = Callable[[Plan], Plan | None]  # None where it does not apply

ADVISED_KINS = 4  # the busiest
ADJUSTED_LINES = 16  # the first slots, which are nearest to the incident


def lever_moves(view: OperatorView, other: Plan) -> list[Move]:
    """Take one lever's setting from another plan."""
    levers = ("gates",), ("delays",), ("shares",), ("detours",), ("extra", "shuttles", "roving")
    return [partial(_adopt, other.from_step(view.step), view.step, names) for names in levers]


def rule_moves() -> list[Move]:
    """Delays that follow the queues, in place of planned ones."""
    return [partial(_delay_by_queues, strength) for strength in (0, 0.3, 0.8)]


def vehicle_moves(view: OperatorView) -> list[Move]:
    """All the spare buses in each way that they can work."""
    spare, bridges = view.bounds.spare_buses, _bridges(view)
    jobs = [*bridges, None] if view.layout.affected > 1 else bridges
    return [partial(_put_spare_buses, bridges, spare, job) for job in jobs if spare]


def small_moves(view: OperatorView, members: Sequence[Members], plan: Plan) -> list[list[Move]]:
    """The small changes, family by family."""
    detours = range(len(view.layout.detours))
    families: list[list[Move]] = [
        list(_fleet_moves(view)),
        list(_transfer_moves(view, plan)),
        list(_order_moves(view, plan)),
        list(_errand_moves(view, plan)),
        list(_advice_moves(view, members)),
        list(_delay_moves(view, members)),
        [partial(_switch_detour, detour) for detour in detours],
        list(_gate_moves(plan)),
        [partial(_end_at, view.step + steps) for steps in (0, 1, 2, 4, 8, view.scenario.steps)],
    ]
    return [family for family in families if family]


def _bridges(view: OperatorView) -> list[int]:
    return np.flatnonzero(view.fleets().limit[: view.bounds.bridging_lines]).tolist()


def _adopt(other: Plan, step: int, names: tuple[str, ...], plan: Plan) -> Plan:
    return replace(plan.from_step(step), **{name: getattr(other, name) for name in names})


def _put_spare_buses(bridges: list[int], spare: int, job: int | None, plan: Plan) -> Plan:
    """On a bridging line, or roving for None. Buses that were borrowed stay where they are."""
    extra, left = plan.extra.copy(), spare - len(plan.shuttles) - plan.roving
    for slot in bridges:
        taken = min(max(extra[slot], 0), left)
        extra[slot], left = extra[slot] - taken, left - taken
    if job is not None:
        extra[job] += spare
    return replace(plan, extra=extra, shuttles={}, roving=spare * (job is None))


def _fleet_moves(view: OperatorView) -> Iterator[Move]:
    """To or from the depots."""
    for slot in np.flatnonzero(view.fleets().limit[:ADJUSTED_LINES]).tolist():
        yield from (partial(_shift, view, {slot: change}) for change in (1, -1))


def _transfer_moves(view: OperatorView, plan: Plan) -> Iterator[Move]:
    """Between a line that is reinforced or full, and any other of its mode."""
    fleets, lines = view.fleets(), view.layout.lines
    running = np.flatnonzero(fleets.limit[:ADJUSTED_LINES]).tolist()
    needy = (plan.extra > 0) | (fleets.load > 0.4 * fleets.capacity)
    needy[: min(view.bounds.bridging_lines, 1)] = True
    for target, source in permutations(running, 2):
        alike = len({line.mode for line in (lines[target], lines[source]) if line}) == 1
        if alike and (needy[target] or plan.extra[target] < 0):
            yield partial(_shift, view, {target: 1, source: -1})


def _shift(view: OperatorView, changes: dict[int, int], plan: Plan) -> Plan | None:
    fleets, extra = view.fleets(), plan.extra.copy()
    for slot, change in changes.items():
        extra[slot] += change
        if not 0 <= fleets.standing[slot] + extra[slot] <= fleets.limit[slot]:
            return None
    return replace(plan, extra=extra)


def _order_moves(view: OperatorView, plan: Plan) -> Iterator[Move]:
    """A bus more or fewer on orders, or on another pair's."""
    spare = view.bounds.spare_buses
    if plan.roving:
        yield from (partial(_rove, spare, change) for change in (1, -1))
    pairs = list(dict.fromkeys(plan.shuttles.values()))
    for source, target in permutations([*pairs, None], 2):
        yield partial(_reassign, spare, source, target)


def _rove(spare: int, change: int, plan: Plan) -> Plan | None:
    roving = plan.roving + change
    return replace(plan, roving=roving) if plan.roving and 0 <= roving <= spare else None


def _reassign(spare: int, source: Pair | None, target: Pair | None, plan: Plan) -> Plan | None:
    bus = next((bus for bus in range(spare) if plan.shuttles.get(bus) == source), None)
    if bus is None or plan.roving:
        return None
    shuttles = {**plan.shuttles, bus: target}
    return replace(plan, shuttles={bus: pair for bus, pair in shuttles.items() if pair})


def _errand_moves(view: OperatorView, plan: Plan) -> Iterator[Move]:
    """Another next stop for a bus on orders that comes free in this step."""
    spare, vehicles = view.bounds.spare_buses, view.vehicles()
    stops = view.layout.bridge_stops[: view.layout.affected].tolist()
    for bus in range(-spare, 0):
        due = vehicles.slot[bus] == ON_ORDERS and vehicles.free_in_min[bus] < view.scenario.step_min
        if due and vehicles.free_place[bus] in stops:
            here = stops.index(vehicles.free_place[bus])
            for there in set(range(len(stops))) - {here}:
                yield partial(_send, (view.step, bus + spare), (there, here))


def _send(when_and_who: tuple[int, int], stops: Pair, plan: Plan) -> Plan:
    return replace(plan, errands={**plan.errands, when_and_who: stops})


def _kins(members: Sequence[Members]) -> list[list[int]]:
    trips: dict[Name, list[int]] = defaultdict(list)
    for own in members:
        trips[own.kin] += own.trips
    return list(trips.values())[:ADVISED_KINS]


def _advice_moves(view: OperatorView, members: Sequence[Members]) -> Iterator[Move]:
    for trips in _kins(members):
        yield partial(_advise, trips, 0, 0)
        for column in np.flatnonzero(view.layout.guidance.kinds[trips[0]] >= 0).tolist():
            yield partial(_advise, trips, column, 0.3)


def _advise(trips: list[int], column: int, share: float, plan: Plan) -> Plan:
    """Draw a further share to an itinerary; with none, withdraw the advice."""
    shares = plan.shares.copy()
    shares[:, trips] *= (1 - share) * (share > 0)
    shares[:, trips, column] += share
    return replace(plan, shares=shares.clip(0, 1))


def _delay_moves(view: OperatorView, members: Sequence[Members]) -> Iterator[Move]:
    """For the next three steps: a delay pays only while the queue is long."""
    for trips in _kins(members):
        yield from (partial(_delay, view, trips, change) for change in (1, -1))


def _delay(view: OperatorView, trips: list[int], change: int, plan: Plan) -> Plan:
    plan = plan.from_step(view.step)
    delays = plan.delays[np.minimum(np.arange(max(len(plan.delays), 4)), len(plan.delays) - 1)]
    delays[:3, trips] += change
    return replace(plan, delays=delays.clip(0, view.bounds.delay_steps))


def _delay_by_queues(strength: float, plan: Plan) -> Plan:
    return replace(plan, queue_delay=strength, delays=plan.delays * (strength == 0))


def _switch_detour(detour: int, plan: Plan) -> Plan:
    return replace(plan, detours=plan.detours ^ (np.arange(len(plan.detours)) == detour))


def _gate_moves(plan: Plan) -> Iterator[Move]:
    for station in np.flatnonzero(np.isfinite(plan.gates).any(axis=0)).tolist():
        yield from (partial(_scale_gate, station, factor) for factor in (0.9, 1.1, np.inf))


def _scale_gate(station: int, factor: float, plan: Plan) -> Plan:
    gates = plan.gates.copy()
    gates[:, station] = np.ceil(gates[:, station].clip(1) * factor)
    return replace(plan, gates=gates)


def _end_at(step: int, plan: Plan) -> Plan:
    return replace(plan, until=step)
