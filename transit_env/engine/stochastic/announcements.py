"""What passengers are told of an incident's end. It is as much as the control room knows."""

from transit_env.engine.numba_ext.jit import compiled, inlined
from transit_env.engine.state.perception import last_to_end
from transit_env.engine.state.world import NEVER, NONE, World
from transit_env.engine.stochastic.incidents import in_force, unheard


@compiled
def update_outlooks(world: World) -> None:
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
    for track in world.tracks[: len(world.tracks) if totals.situation else 0]:
        if track.behind != NONE:
            track.stall_s = world.outlooks[last_to_end(world, track.delayed_by), 0].wait_s
            totals.rebuilt = True


@inlined
def _likely_steps(world: World, incident: int, elapsed: int) -> float:
    """The steps that it takes to see the end, for someone who stops waiting at the best time.

    That is the least expected wait for each chance of success, as in Gittins's index. The mean
    would not do: a few very long closures make it long, but nobody sits those out.
    """
    survival, waited, least = world.survival[incident], 0.0, NEVER
    for step in range(elapsed, len(survival) - 1):
        waited += survival[step]
        if survival[step] == 0 or waited >= least * survival[elapsed]:
            break
        if survival[step + 1] < survival[elapsed]:
            least = min(least, waited / (survival[elapsed] - survival[step + 1]))
    return float(least) if least < NEVER else 0.0
