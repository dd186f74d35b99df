"""What the agent chooses between, and the graph action that a choice stands for.

A plan gives buses to a few jobs, and each row of each setting one of a few levels. Level 0 does
nothing.
"""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from agents.generalist.graph import CODEC, LINES, PAIRS, Graph, at_jobs, inverse_softsign
from transit_env.codecs.flat.decoding import borrow_buses

TOPS = torch.tensor([torch.inf, 3, 4.5])  # times its room: the gates fill a platform so far
LEAST_QUOTA = 0.25  # of the top
DELAYS = torch.tensor([[0, 0], [1 / 3, 0], [2 / 3, 0], [2 / 3, 0.5]])  # delay, exempt
NEWS = torch.tensor(  # metro, bus, emergency, wait: advice for those yet to hear of an incident
    [[0, 0, 0, 0], [1, 1, 1, 0], [1, 1, 0, 0], [0, 0, 1, 0]]
)
LEVELS = {
    "trains": 2,
    "detours": 2,
    "gates": len(TOPS),
    "delays": len(DELAYS),
    "news": len(NEWS),
}
ROWS_OF = {
    "trains": "lines",
    "detours": "detours",
    "gates": "stations",
    "delays": "pairs",
    "news": "pairs",
}
LEVER_OF = {
    "trains": "reallocate",
    "detours": "reroute",
    "gates": "flow_control",
    "delays": "guidance",
    "news": "guidance",
}
CROWDED = 1.5  # times its room, with those outside: no emptier platform is worth metering
BUSY = 0.4  # of its places, both ways: no emptier line is worth a train, unless it is slowed
FEW_TRIPS = 0.01  # of a pair's `trips`
QUEUEING = 0.06  # of its `queueing`: two minutes. No shorter queue is worth a delay
FULL_LINE_PRICE = 5 / 3  # what a line asks for a bus whose loan would leave it just full
LASTING = "trains", "detours"  # these settings move vehicles

BUSES = np.zeros(CODEC.action_space.shape, bool)  # the numbers of an action that place vehicles
BUSES[CODEC.parts["lines"]] = True
BUSES[CODEC.parts["pairs"]].reshape(PAIRS, -1)[:, CODEC.pair_action.index("buses")] = True
MOVING = BUSES.copy()  # and those that turn them aside too
MOVING[CODEC.parts["detours"]] = True


class Plans(NamedTuple):
    """Some plans for each observation of a batch."""

    jobs: Tensor  # [batch, shortlist]
    buses: Tensor  # [batch, plans, shortlist]: each job's level, in BUS_SHARES
    settings: dict[str, Tensor]  # [batch, plans, rows]: each row's level

    def pick(self, numbers: Tensor) -> "Plans":
        """Those with these numbers [plans], for each observation."""
        settings = {name: levels[:, numbers] for name, levels in self.settings.items()}
        return Plans(self.jobs, self.buses[:, numbers], settings)


def open_rows(graph: Graph) -> dict[str, Tensor]:
    """[batch, rows] for each setting: whether any level but 0 may be chosen."""
    is_crowded, is_news = sum(graph.platform_crowds) > CROWDED, graph["situation.uninformed"] > 0
    is_pressed = (graph["lines.occupancy"] > BUSY) | (graph["lines.slowed"] > 0)
    rows = {
        "trains": (graph["lines.bus"] == 0) & (graph.room > 0) & is_pressed,
        "detours": graph["detour_mask"] > 0,
        "gates": is_crowded & (graph["stations.metro"] > 0),
        "delays": (graph["pairs.trips"] > FEW_TRIPS) & (graph["pairs.queueing"] > QUEUEING),
        "news": (graph["pairs.trips"] > 0) & is_news[:, None],
    }
    return {name: own & graph.is_troubled[:, None] for name, own in rows.items()}


def as_actions(graph: Graph, plans: Plans) -> Tensor:
    """[batch, plans, action size]: vectors of the graph action."""
    settings, (batch, count, _) = plans.settings, plans.buses.shape
    by_level = at_jobs(graph.bus_counts, plans.jobs)
    buses = torch.zeros(batch, count, LINES + PAIRS).scatter_add(
        2, plans.jobs[:, None].expand(-1, count, -1), at_levels(by_level, plans.buses)
    )
    more = buses[..., :LINES] + settings["trains"]
    lent = _lent(graph, buses.sum(dim=2) - graph.spare[:, None], more == 0)
    lines = more / graph.room[:, None].clamp(min=1) - lent / graph.standing[:, None].clamp(min=1)
    on_orders = buses[..., LINES:, None] / graph.whole[..., None]
    pairs = torch.cat([on_orders, NEWS[settings["news"]], DELAYS[settings["delays"]]], dim=3)
    parts = {
        "stations": 1 - _gate_shares(graph, TOPS[settings["gates"]]) ** (1 / 3),
        "lines": lines,
        "detours": settings["detours"] / 2,
        "pairs": pairs.flatten(2),
    }
    strengths = torch.cat([parts[name] for name in CODEC.parts], dim=2).clamp(-1, 1)
    return torch.from_numpy(CODEC.value_for(strengths.numpy())).float()


def at_levels(table: Tensor, levels: Tensor) -> Tensor:
    """[batch, plans, rows] from a table [batch, rows, levels], and each plan's levels."""
    return table.gather(2, levels.transpose(1, 2)).transpose(1, 2)


def _gate_shares(graph: Graph, tops: Tensor) -> Tensor:
    """[batch, plans, stations]: of the gates' capacity."""
    quotas = torch.maximum(tops - graph.platform_crowds[0][:, None], LEAST_QUOTA * tops)
    return (quotas * inverse_softsign(graph["stations.room"]).clamp(min=1e-6)[:, None]).clamp(max=1)


def _lent(graph: Graph, missing: Tensor, may_lend: Tensor) -> Tensor:
    """[batch, plans, lines]. Each missing bus comes from the line that it leaves least full."""
    lent, away = np.zeros(may_lend.shape, np.float32), -graph.extra
    loans = torch.arange(max(int(missing.max()), 0))
    pressure = graph["lines.occupancy"] + graph["lines.load"] + 0.05
    riders = pressure * (graph.standing - away)
    fullness = riders[..., None] / (graph.standing[..., None] - loans - 1).clamp(min=1)
    prices = FULL_LINE_PRICE * fullness.double().where(loans < graph.lendable[..., None], torch.inf)
    for day, plan in (missing > 0).nonzero().tolist():
        asked = prices[day].where(may_lend[day, plan, :, None], torch.inf).numpy()
        lent[day, plan] = borrow_buses(asked, away[day].long().numpy(), int(missing[day, plan]))
    return torch.from_numpy(lent)
