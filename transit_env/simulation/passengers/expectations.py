"""What passengers expect of a closure. They know as much of its end as the control room does."""

from transit_env.simulation.numba_ext.jit import compiled, inlined
from transit_env.simulation.state.event_queue import now_s
from transit_env.simulation.state.world import NEVER, NONE, World
from transit_env.simulation.stochastic.incidents import in_force, unheard

RESTART_S = 300.0  # from the reopening to the first train


@compiled
def announce(world: World) -> None:
    """Bring the outlook of each incident in force up to date."""
    totals = world.totals[0]
    totals.unheard, totals.announced_s = unheard(world), totals.now_s
    for number, incident in enumerate(world.incidents):
        if in_force(incident, totals.step):
            survival, elapsed = world.survival[number], totals.step - incident.start
            for ahead, outlook in enumerate(world.outlooks[number]):
                later = min(elapsed + ahead, len(survival) - 1)
                outlook.chance = survival[later] / survival[elapsed]
                outlook.wait_s = world.rules[0].step_s * _likely_steps(world, number, later)


@inlined
def _likely_steps(world: World, incident: int, elapsed: int) -> float:
    """The steps that it takes to see the end, for someone who stops waiting at the best time.

    That is the least expected wait for each chance of success, as in Gittins's index. The mean
    would not do: a few very long closures make it long, but nobody sits those out.
    """
    survival, waited, least = world.survival[incident], 0.0, NEVER
    for step in range(elapsed, len(survival) - 1):
        waited += survival[step]
        if waited >= least * survival[elapsed] or survival[step] == 0:
            break
        if survival[step + 1] < survival[elapsed]:
            least = min(least, waited / (survival[elapsed] - survival[step + 1]))
    return float(least) if least < NEVER else 0.0


@inlined
def last_to_end(world: World, incidents: int) -> int:
    """Of some that are in force, as bits, the one with the longest wait; or NONE."""
    last = NONE
    for number in range(len(world.incidents) if incidents else 0):
        is_later = last == NONE or world.outlooks[number, 0].wait_s > world.outlooks[last, 0].wait_s
        last = number if incidents >> number & 1 and is_later else last
    return last


@inlined
def outlook(world: World, closure: int, lead_s: float) -> tuple[float, float]:
    """The chance that a closure still lasts in `lead_s`, and the wait for its end if so."""
    step_s, since_s = world.rules[0].step_s, now_s(world) + lead_s - world.totals[0].announced_s
    ahead = min(int(since_s / step_s), world.outlooks.shape[1] - 1)
    then = world.outlooks[closure, ahead]
    wait_s = then.wait_s - (since_s - ahead * step_s)
    return float(then.chance) * (wait_s > 0), float(max(wait_s, 0.0))


@inlined
def awaiting_s(
    world: World, closure: int, lead_s: float, patience_s: float, else_s: float
) -> float:
    """What a closure costs someone who gets there in `lead_s`, and can get away for `else_s`.

    While nothing is known of its end, it looks as bad as giving up.
    """
    rules = world.rules[0]
    if closure == NONE:
        return float(rules.give_up_s)
    chance, wait_s = outlook(world, closure, lead_s)
    gives_up = wait_s + RESTART_S > patience_s
    cost_s = rules.wait_weight * min(wait_s + RESTART_S, patience_s) + gives_up * rules.give_up_s
    return float(chance * min(cost_s, else_s) + (1 - chance) * rules.wait_weight * RESTART_S)
