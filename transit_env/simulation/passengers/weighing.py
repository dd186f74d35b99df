"""How a passenger who reacts chooses between a shortlist's ways, and leaving."""

from transit_env.simulation.numba_ext.jit import compiled, inlined
from transit_env.simulation.passengers.other_ways import awaiting_s, leaving_s, putting_off_s
from transit_env.simulation.passengers.shortlists import BEST, kinds_needed
from transit_env.simulation.passengers.sight import delay_s, look_round
from transit_env.simulation.passengers.traits import (
    has_car,
    mean_queue_weight,
    queue_weight,
    reluctance_s,
)
from transit_env.simulation.passengers.ways import (
    best_cost_s,
    expect_way,
    first_leg,
    shortlist_of,
    usual_cost_s,
)
from transit_env.simulation.state.world import (
    METRO,
    NEVER,
    NONE,
    SHUNS_QUEUE,
    UNPAID,
    WALK,
    Array,
    Record,
    World,
)

LEAVE, DRIVE, PUT_OFF = -2, -3, -4  # choices that are no leg


@inlined
def react(world: World, number: int, station: int, at_home: bool) -> int:
    """The choice of someone who comes to a station, or is about to set out for it."""
    destination = world.passengers[number].destination
    if look_round(world, station) or has_doubts(world, station, destination, at_home):
        return weigh(world, number, station, at_home, NONE, 1.0)
    return first_leg(world, station, destination)


@inlined
def has_doubts(world: World, station: int, destination: int, at_home: bool) -> bool:
    """Whether there is a queue at the gates, or the best way looks much worse than usual."""
    rules = world.rules[0]
    if world.queues[world.stations[station].gate_queue].length > 0:
        return True
    if at_home or rules.tabulated:  # elsewhere the usual cost may take a search
        borne_s = usual_cost_s(world, station, destination) + rules.least_extra_s
        return bool(best_cost_s(world, station, destination) > borne_s + at_home * rules.transfer_s)
    leg = first_leg(world, station, destination)
    if leg == NONE or world.totals[0].troubled:
        return True
    return bool(0 < world.legs[leg].frequency < rules.wait_weight / 2 / rules.least_extra_s)


@compiled
def weigh(world: World, number: int, station: int, at_home: bool, queue: int, place: float) -> int:
    """The choice of someone who may stand in a `queue` already, at a `place` from 0 to 1.

    A queue at the gates may send people to a bus or to another station, or keep them at home. It
    sends them out of the network only as far as it would if it stood on the platform, and only
    while trains leave people behind. Otherwise an operator could drive off the cheapest to lose.
    """
    rules, passenger = world.rules[0], world.passengers[number]
    kinds = kinds_needed(world, station)
    shortlist = world.shortlists[shortlist_of(world, station, passenger.destination, kinds)][:kinds]
    own = NONE if queue == NONE else world.queues[queue].leg
    at_gate = queue == world.stations[station].gate_queue
    behind = place if at_gate else 1.0  # this share of the queue at the gates
    gate_s, inside_s = _gate_s(world, passenger, station) * behind, 0.0
    if gate_s > 0 and rules.sees_queues:
        ahead = behind * world.queues[world.stations[station].gate_queue].length
        inside_s = queue_weight(world, number) * ahead * _boarding_gap_s(world, station)
    choice, choice_s, staying_s = NONE, NEVER, NEVER
    if own != NONE and world.legs[own].cost_s < NEVER:
        choice_s = staying_s = _keeping_s(world, number, own, place, shortlist)
        choice = own if choice_s < NEVER else NONE
    for kind, candidate in enumerate(shortlist):
        if candidate.leg == NONE or (candidate.leg == own and choice == own):
            continue
        mode = world.legs[candidate.leg].mode
        if mode == WALK and kind != BEST and passenger.shuns == SHUNS_QUEUE:
            continue
        seen_s = world.sights[candidate.leg].delay_s
        cost_s = _first_s(world, number, candidate.leg, seen_s) + _on_s(world, number, candidate)
        staying_s = min(staying_s, cost_s + (inside_s if mode == METRO else 0.0))
        cost_s += max(gate_s, inside_s) if mode == METRO else 0.0
        if cost_s < choice_s:
            choice, choice_s = candidate.leg, cost_s
    if rules.has_other_ways:
        first_s, lead_s = rules.transfer_s if passenger.rides == 0 else 0.0, shortlist[BEST].lead_s
        other = _other_way(
            world, number, station, at_home, staying_s - first_s, choice_s - first_s, lead_s
        )
        if other != NONE:
            return other
    if choice != NONE and choice != shortlist[BEST].leg:
        expect_way(world, world.legs[choice].destination, passenger.destination)
        if world.legs[choice].mode == WALK:
            passenger.shuns = SHUNS_QUEUE  # or two queues could send them to and fro
    return int(choice)


@inlined
def _other_way(
    world: World,
    number: int,
    station: int,
    at_home: bool,
    staying_s: float,
    with_gate_s: float,
    lead_s: float,
) -> int:
    destination, by_car = world.passengers[number].destination, at_home and has_car(world, number)
    later_s = putting_off_s(world, station, destination, lead_s) if at_home else NEVER
    if leaving_s(world, station, destination, by_car, min(staying_s, later_s)) < NEVER:
        return DRIVE if by_car else LEAVE
    return PUT_OFF if later_s < with_gate_s else NONE


@inlined
def _keeping_s(world: World, number: int, leg: int, place: float, shortlist: Array) -> float:
    """What it seems to cost to stay in the queue for a leg."""
    seen_s = min(world.sights[leg].delay_s, delay_s(world, leg, place))
    first_s = _first_s(world, number, leg, seen_s) - reluctance_s(number)
    for candidate in shortlist:
        if candidate.leg == leg:
            return first_s + _on_s(world, number, candidate)
    destination = world.passengers[number].destination
    return first_s + best_cost_s(world, world.legs[leg].destination, destination)


@inlined
def _first_s(world: World, number: int, leg: int, seen_s: float) -> float:
    """A leg's cost with the delay that is seen, in place of the one that is heard of."""
    heard_s = mean_queue_weight(world) * world.sights[leg].heard_s
    return float(world.legs[leg].cost_s - heard_s + queue_weight(world, number) * seen_s)


@inlined
def _on_s(world: World, number: int, candidate: Record) -> float:
    """The way on, to this passenger, who may plan to leave it where it stalls."""
    if candidate.stall == NONE:
        return float(candidate.onward_s)
    dislike = queue_weight(world, number) - mean_queue_weight(world)
    on_s: float = candidate.onward_s + dislike * candidate.heard_s
    if world.rules[0].has_other_ways:
        on_s -= awaiting_s(world, 0.0) - awaiting_s(world, candidate.lead_s)
        destination, rest_s = world.passengers[number].destination, on_s - candidate.to_stall_s
        rest_s = min(rest_s, leaving_s(world, candidate.stall, destination, False, rest_s))
        on_s = candidate.to_stall_s + rest_s
    return on_s


@compiled
def _boarding_gap_s(world: World, station: int) -> float:
    """The time between two boardings of the metro, if some train last left full; otherwise 0."""
    places, is_full, call = 0.0, False, world.stands[station].first_call
    while call != NONE:
        own, room = world.calls[call], world.rooms[call]
        if own.line != NONE and world.lines[own.line].mode == METRO and not own.closed:
            places += room.places * own.frequency
            is_full |= own.frequency > 0 and room.full_s < NEVER
        call = room.next
    return 1 / places if is_full and places > 0 else 0.0


@inlined
def _gate_s(world: World, passenger: Record, station: int) -> float:
    rules, gate = world.rules[0], world.stations[station]
    wait_s = min(world.queues[gate.gate_queue].length * gate.gate_interval_s, rules.patience_s)
    return float(rules.outside_weight * wait_s) if passenger.gates == UNPAID else 0.0
