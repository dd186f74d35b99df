"""The fare gates: when they admit someone, and what they record."""

from transit_env.engine.numba_ext.jit import inlined
from transit_env.engine.state.event_queue import now_s, schedule_timer
from transit_env.engine.state.world import (
    METRO,
    NEVER,
    PAID,
    PASS,
    PLATFORM,
    UNLIMITED,
    Record,
    World,
)

CRUSH = 2  # times a platform's capacity: beyond it, staff lead even those who change trains out


@inlined
def is_full(world: World, gate: Record, times: float) -> bool:
    """Whether a station's platform holds so many times what its staff let in."""
    return bool(gate.crowd[METRO] >= times * gate.platform_capacity * world.rules[0].full_platform)


@inlined
def opens_s(world: World, gate: Record) -> float:
    """When a station can admit the next, as things stand."""
    is_shut = gate.gate_quota <= 0 or is_full(world, gate, 1.0)
    return NEVER if is_shut else float(gate.gate_last_s + gate.gate_interval_s)


@inlined
def wake_gate(world: World, gate: Record) -> None:
    """Have a gate with a queue look at its quota and its platform again."""
    if world.queues[gate.gate_queue].length > 0:
        schedule_timer(world, gate.gate_queue, max(now_s(world), opens_s(world, gate)))


@inlined
def set_quota(world: World, gate: Record, quota: int) -> None:
    """Let a station admit so many, evenly over the coming step."""
    gate.gate_quota = min(quota, gate.gate_capacity)
    limited = gate.gate_quota < UNLIMITED
    gate.gate_interval_s = world.rules[0].step_s / max(gate.gate_quota, 1) if limited else 0


@inlined
def pass_gate(world: World, station: int, passenger: Record) -> None:
    """Admit a passenger."""
    gate = world.stations[station]
    gate.gate_quota -= 1
    gate.gate_last_s = now_s(world)
    note_entry(world, passenger, station)


@inlined
def note_entry(world: World, passenger: Record, station: int) -> None:
    """Count a passenger in, unless they are in already."""
    if passenger.gates != PAID:
        passenger.gates = PAID
        world.stations[station].entries += 1


@inlined
def note_exit(world: World, passenger: Record, station: int) -> None:
    """Count a passenger out, if they are in."""
    if passenger.gates == PAID:
        passenger.gates = PASS
        world.stations[station].exits += 1


@inlined
def note_side(world: World, passenger: Record, station: int, queue: int) -> None:
    """Count someone who joins a queue at a station. Only the platforms lie inside the gates."""
    if world.queues[queue].activity == PLATFORM:
        note_entry(world, passenger, station)
    else:
        note_exit(world, passenger, station)
