"""A setting of all four levers over the coming steps."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from baselines.incidents import is_closure
from baselines.mpc.horizon import nearest_closure
from baselines.spare_buses import Pair
from transit_env import Action, FlatCodec, Layout, OperatorView
from transit_env.common.arrays import Array, Floats

LEAST_QUOTA = 0.25  # of a metered platform's top
VEHICLES = "extra", "detours", "shuttles", "roving"  # the parts of a plan that move them


@dataclass(frozen=True)
class Plan:
    """Row k of `gates`, `shares` and `delays` is for step `first_step` + k; the last row holds."""

    layout: Layout  # that its slots refer to
    in_force: tuple[bool, ...]  # that it was made for
    first_step: int
    until: int  # from this step on it only meters the `platforms`
    extra: Array  # [line slots]: vehicles beyond the standing fleet
    detours: Array  # [detours]
    platforms: Floats  # [stations]: the gates of a crowded one admit as many as fill it to this top
    gates: Array  # [steps, station slots]: set quotas; infinite where open
    shares: Array  # [steps, guided trips, itineraries]
    delays: Array  # [steps, guided trips]
    shuttles: Mapping[int, Pair] = field(default_factory=dict)  # spare bus: its to and fro
    roving: int = 0  # buses that each fetch the load that they can deliver fastest
    linger: int = 0  # steps for which the vehicles stay on, once no incident is in force
    queue_delay: float = 0  # the strength of the flat action's delay, which follows the queues
    announce: float = 0  # and that of its announcement
    errands: Mapping[tuple[int, int], Pair] = field(default_factory=dict)  # (step, bus): its stops

    @classmethod
    def idle(cls, view: OperatorView) -> "Plan":
        """The plan that does nothing."""
        bounds = view.bounds
        return cls(
            layout=view.layout,
            in_force=view.in_force(),
            first_step=view.step,
            until=view.scenario.steps,
            extra=np.zeros(len(bounds.fleets), np.int64),
            detours=np.zeros(bounds.detours, np.int8),
            platforms=np.full(len(bounds.gates), np.inf),
            gates=np.full((1, len(bounds.gates)), np.inf),
            shares=np.zeros((1, bounds.guided_trips, bounds.itineraries), np.float32),
            delays=np.zeros((1, bounds.guided_trips), np.int64),
        )

    def from_step(self, step: int) -> "Plan":
        """The same plan, with its rows counted from a later step."""
        gates, shares, delays = (
            self._rows(own, step) for own in (self.gates, self.shares, self.delays)
        )
        return replace(self, first_step=step, gates=gates, shares=shares, delays=delays)

    def equals(self, other: "Plan") -> bool:
        """Whether the two are the same in every setting."""
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return all(own is theirs or np.array_equal(own, theirs) for own, theirs in pairs)

    @property
    def moves_vehicles(self) -> bool:
        """Whether any is off its standing job."""
        return bool(self.extra.any() or self.detours.any() or self.shuttles or self.roving)

    def is_idle(self, step: int) -> bool:
        """Whether it does nothing from this step on."""
        return self.only_meters(step) and not np.isfinite(self.platforms).any()

    def only_meters(self, step: int) -> bool:
        """Whether it does nothing from this step on, unless one of the `platforms` fills."""
        settings = np.isfinite(self.gates), self.shares, self.delays
        rules = self.moves_vehicles or self.queue_delay or self._announces(step)
        return step >= self.until or not (rules or any(map(np.any, settings)))

    def carried_on(self, view: OperatorView) -> "Plan":
        """What is left of it once incidents have begun or ended.

        Advice and quotas lapse. Vehicles stay on, unless their closure is over. Once everything
        is, they `linger`.
        """
        in_force = view.in_force()
        if in_force == self.in_force:
            return self
        idle = replace(Plan.idle(view), platforms=self.platforms, announce=self.announce)
        if view.step >= self.until or not (any(in_force) or self.linger):
            return idle
        if not any(in_force):
            vehicles = {name: getattr(self, name) for name in VEHICLES}
            is_same = view.layout is self.layout
            return replace(idle, until=view.step + self.linger, **vehicles) if is_same else idle
        idle = replace(idle, queue_delay=self.queue_delay)
        if not self.moves_vehicles:
            return idle
        old, new, wanted = self.layout, view.layout, _still_troubled(view)
        numbers = view.scenario.station_numbers()
        extra = old.by_line(self.extra)
        for slot, line in enumerate(new.lines):
            if line and (line.normal_fleet or wanted[numbers[line.directions[0].stops[0]]]):
                idle.extra[slot] = extra.get(line.id, 0)
        taken = [detour for detour, on in zip(old.detours, self.detours, strict=False) if on]
        for slot, detour in enumerate(new.detours):
            idle.detours[slot] = detour in taken and wanted[numbers[detour.station]]
        stops = new.bridge_stops.tolist()
        ends = {bus: old.bridge_stops[list(pair)].tolist() for bus, pair in self.shuttles.items()}
        shuttles = {
            bus: (stops.index(start), stops.index(end))
            for bus, (start, end) in ends.items()
            if start in stops and end in stops and wanted[start]
        }
        return replace(idle, shuttles=shuttles, roving=self.roving, linger=self.linger)

    def action(self, view: OperatorView, codec: FlatCodec) -> Action:
        """The action for the view's step. `codec` supplies the rules that follow the queues."""
        step, bounds = view.step, view.bounds
        if step >= self.until:
            return self._metered(view, view.do_nothing())
        action = self._by_rules(view, codec)
        orders = action["reroute"]["bus_stops"]
        errands = {bus: stops for (at, bus), stops in self.errands.items() if at == step}
        for bus, (start, end) in {**self.shuttles, **errands}.items():
            orders[bus, 0::2], orders[bus, 1::2] = start + 1, end + 1
        action["reroute"]["detours"] = self.detours
        action["reallocate"] = (action["reallocate"] + self.extra).clip(0, bounds.fleets)
        quotas = np.minimum(action["flow_control"], self._rows(self.gates, step)[0])
        action["flow_control"], guidance = quotas.astype(np.int64), action["guidance"]
        guidance["delay_steps"] = np.maximum(
            guidance["delay_steps"], self._rows(self.delays, step)[0]
        )
        if not guidance["shares"].any():
            guidance["shares"] = self._rows(self.shares, step)[0]
        return self._metered(view, action)

    def _announces(self, step: int) -> bool:
        """Once passengers know, as a rule within two steps, the announcement does nothing."""
        return bool(self.announce) and any(self.in_force) and step < self.first_step + 2

    def _by_rules(self, view: OperatorView, codec: FlatCodec) -> Action:
        announce = self.announce * self._announces(view.step)
        if not (self.roving or self.queue_delay or announce):
            return view.do_nothing()
        strengths = np.zeros(codec.action_space.shape)
        strengths[codec.parts["express_buses"]] = self.roving / max(view.bounds.spare_buses, 1)
        strengths[codec.parts["delay"]] = self.queue_delay
        strengths[codec.parts["announce"]] = announce
        return codec.decode(codec.value_for(strengths), view)

    def _metered(self, view: OperatorView, action: Action) -> Action:
        if np.isfinite(self.platforms).any():
            crowds, tops = view.crowds(), self.platforms
            quotas = np.maximum(tops - crowds.platform, LEAST_QUOTA * tops)
            quotas[crowds.platform + crowds.outside < tops / 2] = np.inf
            quotas = np.minimum(action["flow_control"], quotas[view.layout.stations])
            action["flow_control"] = quotas.astype(np.int64)
        return action

    def _rows(self, rows: Array, step: int) -> Array:
        """Those from a step on."""
        return rows[min(step - self.first_step, len(rows) - 1) :]


def _still_troubled(view: OperatorView) -> Array:
    """[stations]: whether the nearest closure is in force, or an incident of another kind."""
    statuses = view.incidents()
    if any(status.active and not is_closure(status) for status in statuses):
        return np.ones(len(view.scenario.stations), bool)
    closed = list(filter(is_closure, statuses))
    active: Array = np.array([status.active for status in closed])[nearest_closure(view, closed)]
    return active
