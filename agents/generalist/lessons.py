"""The teacher: at a decision, some rivals of the agent's plan are played on copies of the day."""

from collections.abc import Iterator

import numpy as np
import torch
from torch import Tensor

from agents.generalist.choosing import SHORTLIST, best_plan, can_staff, promise
from agents.generalist.graph import CODEC, ROW_COUNTS, Graph
from agents.generalist.network import PlanValues
from agents.generalist.plans import BUS_SHARES, LEVELS, ROWS_OF, Plans, as_actions, open_rows
from agents.generalist.playing import costs_after, hold_steps
from transit_env import LEVERS, Episode
from transit_env.common.arrays import Array, Floats

NEW_JOBS = 3  # beside the shortlist
BUS_RIVALS, PLANS = 5, 9
SETTING_ODDS = {"trains": 1, "detours": 2, "gates": 4, "delays": 3, "advice": 4}
STRAYING = 0.25  # of the decisions, where the day goes on with a rival
TAUGHT_IN_FORCE, TAUGHT_AFTERWARDS = 0.7, 0.2  # the share of the decisions that are lessons
TRIES = 8


LESSON = np.dtype(
    [
        *((key, "f2", space.shape) for key, space in CODEC.observation_space.items()),
        ("jobs", "i1", SHORTLIST + NEW_JOBS),
        ("buses", "i1", (PLANS, SHORTLIST + NEW_JOBS)),
        *((f"level of {name}", "i1", (PLANS, ROW_COUNTS[ROWS_OF[name]])) for name in LEVELS),
        ("costs", "f4", PLANS),  # beyond the first's, in the network's unit
    ]
)
"""Plan 0 is the agent's. Then come those with other buses, and those with other settings."""


def lessons_of(network: PlanValues, episode: Episode, rng: np.random.Generator) -> Iterator[Array]:
    """Play a day with the agent, and try rivals at some of its decisions."""
    view, before = episode.view, tuple[bool, ...]()
    idle = np.zeros(CODEC.action_space.shape)
    while not episode.done:
        is_news, before = view.in_force() != before, view.in_force()
        graph = Graph.of([observation := CODEC.observe(view)])
        if not graph.is_troubled.item():
            if len(before) == len(view.scenario.incidents):
                return
            CODEC.play(idle, episode, view.scenario.steps)
            continue
        is_taught = rng.random() < (TAUGHT_IN_FORCE if any(before) else TAUGHT_AFTERWARDS)
        taken = rng.integers(1, PLANS) if rng.random() < STRAYING else 0
        with torch.inference_mode():
            plans = best_plan(network, graph, network(graph))
            plans = with_rivals(graph, plans, rng) if is_taught or taken else plans
            actions = as_actions(graph, plans)[0].numpy()
        if is_taught:
            costs = costs_after(network, episode, plans, is_news)
            levels = (own[0].numpy() for own in (plans.jobs, plans.buses, *plans.settings.values()))
            arrays = map(observation.get, CODEC.observation_space)
            yield np.array((*arrays, *levels, costs - costs[0]), LESSON)
        CODEC.play(actions[taken], episode, hold_steps(view, is_news))


def with_rivals(graph: Graph, best: Plans, rng: np.random.Generator) -> Plans:
    """A plan for one observation, and others that differ from it in their buses or one setting."""
    hopes = promise(graph)[0].double().numpy()
    jobs = torch.cat([best.jobs, _new_jobs(hopes, best.jobs[0], rng)[None]], dim=1)
    plans = best.pick(torch.zeros(PLANS, dtype=torch.int64))
    buses = torch.nn.functional.pad(plans.buses, (0, NEW_JOBS))
    odds = hopes[jobs[0]] ** 0.5 * np.where(np.arange(jobs.shape[1]) < SHORTLIST, 1, 0.7)
    for number in range(1, 1 + BUS_RIVALS if odds.any() else 0):
        tries = np.array([_other_buses(buses[0, 0].numpy(), odds, rng) for _ in range(TRIES)])
        levels = torch.from_numpy(tries)
        is_new = (levels[:, None] != buses[0, :number]).any(dim=2).all(dim=1)
        if len(fit := levels[can_staff(graph, jobs, levels[None], LEVERS)[0] & is_new]):
            buses[0, number] = fit[0]
    rows = {name: own[0].numpy() for name, own in open_rows(graph).items() if own.any()}
    for number in range(1 + BUS_RIVALS, PLANS if rows else 0):
        name = list(rows)[_draw(np.array([SETTING_ODDS[name] for name in rows]), rng)]
        _change_setting(graph, name, rows[name], plans.settings[name][0, number].numpy(), rng)
    return Plans(jobs, buses, plans.settings)


def _new_jobs(hopes: Floats, known: Tensor, rng: np.random.Generator) -> Tensor:
    odds = hopes + 1e-12
    odds[known] = 0
    return torch.from_numpy(rng.choice(len(odds), NEW_JOBS, replace=False, p=odds / odds.sum()))


def _other_buses(levels: Array, odds: Floats, rng: np.random.Generator) -> Array:
    """None; a job in place of all, or of one; a job more; or another level for one."""
    levels, staffed, job = levels.copy(), np.flatnonzero(levels), _draw(odds, rng)
    kind = _draw(np.array([2, 2, 2, 3, 4]), rng) if len(staffed) else 1
    own = rng.choice(staffed) if len(staffed) else job
    if kind <= 1:
        levels[:] = 0
    if kind in (1, 3):
        levels[job] = rng.integers(1, len(BUS_SHARES))
    elif kind == 2:
        levels[own], levels[job] = 0, levels[own]
    elif kind == 4:
        levels[own] = np.clip(levels[own] + rng.choice([-2, -1, 1, 2]), 0, len(BUS_SHARES) - 1)
    return levels


def _change_setting(
    graph: Graph, name: str, is_open: Array, levels: Array, rng: np.random.Generator
) -> None:
    """Guidance changes for many pairs at once, since one alone would drown in the noise."""
    if name in ("delays", "advice"):
        changed = is_open & (rng.random(len(levels)) < rng.choice([0.3, 0.6, 1]))
        changed[_draw(graph["pairs.trips"][0].double().numpy() * is_open, rng)] = True
        levels[changed] = rng.integers(0 if levels[changed].any() else 1, LEVELS[name])
        return
    hope = graph["detours.riders"][0].numpy() + 0.05 if name == "detours" else 1.0
    row = _draw(is_open * hope * (1 + 2 * (levels > 0)), rng)
    level = (levels[row] + rng.integers(1, LEVELS[name])) % LEVELS[name]
    if name == "trains":
        levels[:] = 0
    levels[row] = level


def _draw(odds: Floats, rng: np.random.Generator) -> int:
    return int(np.searchsorted(sums := odds.cumsum(), rng.random() * sums[-1], "right"))
