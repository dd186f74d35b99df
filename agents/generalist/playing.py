"""The agent at play on several copies of a day at once."""

from collections.abc import Collection, Mapping

import numpy as np
import torch

from agents.generalist.choosing import best_plan
from agents.generalist.graph import CODEC, Graph
from agents.generalist.network import PlanValues
from agents.generalist.plans import BUSES, LASTING, LEVELS, MOVING, as_actions
from transit_env import LEVERS, Episode, OperatorView
from transit_env.common.arrays import Array, Floats
from transit_env.scenario import DemandSurge, LineSlowed

FIRST_HOLD_MIN, HOLD_MIN, CALM_HOLD_MIN = 5, 10, 25
SETTLING_MIN, LONGEST_MIN = 30, 90  # plays end so long after the last incident, or their start
STAY_MIN = 35  # for vehicles, in a play with no incident in force
BRIEF_MIN = 35  # that of a plan whose vehicles are the first plan's ends sooner
UNDER_WAY_MIN = 20  # what each who is then on the way is reckoned still to pay


def hold_steps(view: OperatorView, is_news: bool, action: Array | None = None) -> int:
    """For how long a plan holds, unless an incident begins or ends. Early estimates soon change."""
    is_calm = action is not None and not (action.any() or any(view.in_force()))
    return view.scenario.to_steps(
        CALM_HOLD_MIN if is_calm else FIRST_HOLD_MIN if is_news else HOLD_MIN
    )


@torch.inference_mode()
def decide(
    network: PlanValues,
    graph: Graph,
    levers: Collection[str] = LEVERS,
    settings: Collection[str] = LEVELS,
) -> Array:
    """[batch, action size]: the best plans, as actions."""
    if not graph.is_troubled.any():
        return np.zeros((len(graph), *CODEC.action_space.shape), np.float32)
    plans = best_plan(network, graph, network(graph), levers, settings)
    return as_actions(graph, plans)[:, 0].numpy()


@torch.inference_mode()
def extra_costs(network: PlanValues, episode: Episode, actions: Array, is_news: bool) -> Floats:
    """What each action would cost beyond the first, in the network's unit.

    Gates and guidance hold once. Vehicles need time to pay, so they stay until an incident begins
    or a closure ends; with nothing in force, for STAY_MIN. After that the agent places them.
    """
    moves, extras = actions * MOVING, np.zeros(len(actions))
    is_brief = (moves == moves[0]).all(axis=1)
    copies = {
        n: episode.copy() for n, own in enumerate(actions) if not n or (own != actions[0]).any()
    }
    view, costs = copies[0].view, np.zeros(len(actions))  # incidents come and go alike in all
    start, placed, quiet_min, step_min = view.step, view.step, 0.0, view.scenario.step_min
    while True:
        step, before, steps = view.step, view.in_force(), hold_steps(view, is_news)
        closures = _closures(view)
        for number, copy in copies.items():
            costs[number] += CODEC.play(actions[number], copy, steps)
        is_over = len(before) == len(view.scenario.incidents) and not any(before)
        quiet_min += is_over * (view.step - step) * step_min
        played_min = (view.step - start) * step_min
        has_settled = quiet_min >= SETTLING_MIN * (1 + moves[list(copies)].any())
        is_last = copies[0].done or has_settled or played_min >= LONGEST_MIN
        for number in list(copies)[1:]:
            if is_last or (is_brief[number] and played_min >= BRIEF_MIN):
                under_way = _under_way(copies.pop(number)) - _under_way(copies[0])
                extras[number] = costs[number] - costs[0] + UNDER_WAY_MIN * under_way
        if len(copies) == 1:
            return extras / _unit(view)
        is_news = view.in_force() != before
        has_stayed = (view.step - placed) * step_min >= STAY_MIN and not any(view.in_force())
        if _closures(view) != closures or (has_stayed and moves[list(copies)].any()):
            moves, placed = _next_moves(network, copies, moves), view.step
        actions = moves


def _closures(view: OperatorView) -> list[bool]:
    """For each incident that has begun, whether it closes anything. A crowd outlasts the others."""
    return [
        status.active and not isinstance(status.incident, DemandSurge | LineSlowed)
        for status in view.incidents()
    ]


def _next_moves(network: PlanValues, copies: Mapping[int, Episode], moves: Array) -> Array:
    """Copies with the same buses decide alike: each choice that tips the other way is noise."""
    numbers, moved = list(copies), np.zeros_like(moves)
    buses = [own.tobytes() for own in moves[numbers] * BUSES]
    leads, followed = np.unique([buses.index(own) for own in buses], return_inverse=True)
    graph = Graph.of([CODEC.observe(copies[numbers[lead]].view) for lead in leads])
    decided = decide(network, graph, copies[0].view.levers, LASTING)
    moved[numbers] = decided[followed]
    return moved


def _unit(view: OperatorView) -> float:
    vehicles = view.vehicles()
    capacity = vehicles.capacity[vehicles.is_bus].mean() if vehicles.is_bus.any() else 1
    return 60 * float(capacity) * max(view.bounds.spare_buses, 2) / 2


def _under_way(episode: Episode) -> float:
    counts = episode.metrics()
    return (counts["passengers"] - counts["delivered"] - counts["abandoned"]) * (not episode.done)
