"""Plans that might beat the agent's own. Each differs from it in its buses, or in one setting."""

from collections.abc import Collection

import numpy as np
import torch
from torch import Tensor

from agents.generalist.choosing import SHORTLIST, can_staff, promise
from agents.generalist.graph import BUS_SHARES, Graph
from agents.generalist.network import PlanValues, Rows
from agents.generalist.plans import LASTING, LEVELS, LEVER_OF, ROWS_OF, Plans, open_rows
from transit_env import LEVERS
from transit_env.common.arrays import Array, Floats

NEW_JOBS = 3  # beside the shortlist
CANDIDATES = 6, 3, 2  # with other buses, another lasting setting, and another brief one
PLANS = 1 + sum(CANDIDATES)
GROUPS = np.split(np.arange(1, 24), [12, 17])  # of variations, from which those are drawn
LEAST_SCORE = -1.5  # a candidate's value less the plan's, over its noise, plus a Gumbel draw
SETTING_ODDS = {"trains": 1, "detours": 6, "gates": 2, "delays": 3, "news": 6}
TRIES = 20


def with_candidates(
    network: PlanValues,
    graph: Graph,
    rows: Rows,
    best: Plans,
    rng: np.random.Generator,
) -> Plans:
    """A plan for one observation, and candidates that the network thinks may be better.

    A candidate that is surely worse would teach little, so the plan itself takes its place.
    """
    plans = variations(graph, best, rng, LEVERS)
    values, noise = network.of_plans(graph, rows, plans)[0], network.noise(rows, plans)[0]
    scores = ((values - values[0]).clamp(max=0) / noise).nan_to_num(-np.inf).numpy()
    scores, kept = scores + rng.gumbel(size=len(scores)), [0]
    for group, count in zip(GROUPS, CANDIDATES, strict=True):
        likely = group[np.argsort(-scores[group])[:count]]
        kept += (likely * (scores[likely] > LEAST_SCORE)).tolist()
    return plans.pick(torch.tensor(kept))


def variations(
    graph: Graph, best: Plans, rng: np.random.Generator, levers: Collection[str]
) -> Plans:
    """The plan, and GROUPS of others that differ from it in their buses or in one setting."""
    benefits = promise(graph, levers)[0].double().numpy()
    jobs = torch.cat([best.jobs, _new_jobs(benefits, best.jobs[0], rng)[None]], dim=1)
    plans = best.pick(torch.zeros(1 + sum(map(len, GROUPS)), dtype=torch.int64))
    buses = torch.nn.functional.pad(plans.buses, (0, NEW_JOBS))
    odds = benefits[jobs[0]] ** 0.5 * np.where(np.arange(jobs.shape[1]) < SHORTLIST, 1, 0.7)
    if odds.any():
        tries = (tuple(_other_buses(buses[0, 0].numpy(), odds, rng)) for _ in range(TRIES))
        levels = torch.from_numpy(np.array(list(dict.fromkeys(tries))))
        is_staffed = can_staff(graph, jobs, torch.from_numpy(odds > 0)[None], levels[None])[0]
        fit = levels[is_staffed][: len(GROUPS[0])]
        buses[0, 1 : 1 + len(fit)] = fit
    rows = {name: own[0].numpy() for name, own in open_rows(graph).items() if own.any()}
    for group, is_lasting in zip(GROUPS[1:], (True, False), strict=True):
        names = [n for n in rows if (n in LASTING) == is_lasting and LEVER_OF[n] in levers]
        for number in group if names else ():
            name = names[_draw(np.array([SETTING_ODDS[name] for name in names]), rng)]
            _change_setting(graph, name, rows[name], plans.settings[name][0, number].numpy(), rng)
    return Plans(jobs, buses, plans.settings)


def _new_jobs(benefits: Floats, known: Tensor, rng: np.random.Generator) -> Tensor:
    odds = benefits + 1e-12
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
    if ROWS_OF[name] == "pairs":
        changed = is_open & (rng.random(len(levels)) < rng.choice([0.4, 1]))
        changed[_draw(graph["pairs.trips"][0].double().numpy() * is_open, rng)] = True
        levels[changed] = rng.integers(0 if levels[changed].any() else 1, LEVELS[name])
        return
    benefit = graph["detours.riders_if_full"][0].numpy() + 0.05 if name == "detours" else 1.0
    row = _draw(is_open * benefit * (1 + 2 * (levels > 0)), rng)
    level = (levels[row] + rng.integers(1, LEVELS[name])) % LEVELS[name]
    if name == "trains":
        levels[:] = 0
    levels[row] = level


def _draw(odds: Floats, rng: np.random.Generator) -> int:
    return int(np.searchsorted(sums := odds.cumsum(), rng.random() * sums[-1], "right"))
