"""A setting of all four levers over the coming steps."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from baselines.spare_buses import Pair
from transit_env import Action, FlatCodec, OperatorView
from transit_env.common.arrays import Array


@dataclass(frozen=True)
class Plan:
    """Row k of `gates`, `shares` and `delays` is for step `first_step` + k; the last row holds."""

    first_step: int
    until: int  # from this step on it does nothing
    extra: Array  # [line slots]: vehicles beyond the standing fleet
    detours: Array  # [detours]
    gates: Array  # [steps, station slots]; infinite where open
    shares: Array  # [steps, guided trips, itineraries]
    delays: Array  # [steps, guided trips]
    shuttles: Mapping[int, Pair] = field(default_factory=dict)  # spare bus: its to and fro
    roving: int = 0  # buses that each fetch the load that they can deliver fastest
    queue_delay: float = 0  # the strength of the flat action's delay, which follows the queues
    errands: Mapping[tuple[int, int], Pair] = field(default_factory=dict)  # (step, bus): its stops

    @classmethod
    def idle(cls, view: OperatorView, until: int) -> "Plan":
        """The plan that does nothing."""
        bounds = view.bounds
        return cls(
            first_step=view.step,
            until=until,
            extra=np.zeros(len(bounds.fleets), np.int64),
            detours=np.zeros(bounds.detours, np.int8),
            gates=np.full((1, len(bounds.gates)), np.inf),
            shares=np.zeros((1, bounds.guided_trips, bounds.itineraries), np.float32),
            delays=np.zeros((1, bounds.guided_trips), np.int64),
        )

    def from_step(self, step: int) -> "Plan":
        """The same plan, with its rows counted from a later step."""
        rows = {name: getattr(self, name) for name in ("gates", "shares", "delays")}
        kept = {
            name: own[min(step - self.first_step, len(own) - 1) :] for name, own in rows.items()
        }
        return replace(self, first_step=step, **kept)

    def equals(self, other: "Plan") -> bool:
        """Whether the two are the same in every setting."""
        return all(map(np.array_equal, vars(self).values(), vars(other).values()))

    def is_idle(self, step: int) -> bool:
        """Whether it does nothing from this step on."""
        settings = self.extra, self.detours, np.isfinite(self.gates), self.shares, self.delays
        return step >= self.until or not (
            self.shuttles or self.roving or self.queue_delay or any(map(np.any, settings))
        )

    def action(self, view: OperatorView, codec: FlatCodec) -> Action:
        """The action for the view's step. `codec` supplies the rules that follow the queues."""
        step, bounds = view.step, view.bounds
        if step >= self.until:
            return view.do_nothing()
        action = self._by_rules(view, codec)
        orders = action["reroute"]["bus_stops"]
        errands = {bus: stops for (at, bus), stops in self.errands.items() if at == step}
        for bus, (start, end) in {**self.shuttles, **errands}.items():
            orders[bus, 0::2], orders[bus, 1::2] = start + 1, end + 1
        action["reroute"]["detours"] = self.detours
        fleets = np.maximum(action["reallocate"] + self.extra, 0)
        action["reallocate"] = np.minimum(fleets, bounds.fleets)
        quotas = np.minimum(action["flow_control"], self._row(self.gates, step))
        action["flow_control"] = quotas.astype(np.int64)
        action["guidance"] = {
            "shares": self._row(self.shares, step),
            "delay_steps": np.maximum(
                action["guidance"]["delay_steps"], self._row(self.delays, step)
            ),
        }
        return action

    def _by_rules(self, view: OperatorView, codec: FlatCodec) -> Action:
        if not (self.roving or self.queue_delay):
            return view.do_nothing()
        strengths = np.zeros(codec.action_space.shape)
        strengths[codec.parts["express_buses"]] = self.roving / max(view.bounds.spare_buses, 1)
        strengths[codec.parts["delay"]] = self.queue_delay
        return codec.decode(codec.value_for(strengths), view)

    def _row(self, rows: Array, step: int) -> Array:
        row: Array = rows[min(step - self.first_step, len(rows) - 1)]
        return row
