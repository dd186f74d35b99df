"""What mpc means to do over the coming steps."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from transit_env import Action, Decision, OperatorView
from transit_env.commands import (
    Announce,
    Command,
    Divert,
    Express,
    LimitPlatform,
    Send,
    StandDown,
    Withdraw,
)
from transit_env.common.arrays import Array
from transit_env.episode.sites import is_closure, nearest_closure

FOR_VEHICLES = Send, Withdraw, Express, Divert
HARMLESS = LimitPlatform, Announce  # they do nothing until a platform fills or an incident begins
FOREVER = 10**6


class Schedule(NamedTuple):
    """The MIP's settings for passengers. Row k is for step `first_step` + k; the last holds."""

    first_step: int
    gates: Array  # [steps, station slots]: quotas; infinite where open
    shares: Array  # [steps, guided trips, itineraries]
    delays: Array  # [steps, guided trips]


@dataclass(frozen=True, eq=False)
class Plan:
    """Commands, each with the step at which it is cancelled."""

    in_force: tuple[bool, ...]  # that it was made for
    ends: Mapping[Command, int] = field(default_factory=dict)
    linger: int = 0  # steps for which the vehicles stay on, once no incident is in force
    schedule: Schedule | None = None

    def standing(self, step: int) -> tuple[Command, ...]:
        """Its commands at a step."""
        return tuple(command for command, end in self.ends.items() if step < end)

    def from_step(self, step: int) -> "Plan":
        """Without the commands that have ended by then."""
        return self.without(lambda command: self.ends[command] <= step)

    def given(self, *commands: Command, end: int = FOREVER) -> "Plan":
        """With some commands in place of those on their subjects."""
        subjects = {command.subject for command in commands}
        others = self.without(lambda own: own.subject in subjects).ends
        return replace(self, ends={**others, **dict.fromkeys(commands, end)})

    def cancelled(self, *commands: Command) -> "Plan":
        """With all its commands but these."""
        return self.without(lambda own: own in commands)

    def without(self, is_dropped: Callable[[Command], bool]) -> "Plan":
        """With only its other commands."""
        return replace(self, ends={c: end for c, end in self.ends.items() if not is_dropped(c)})

    def equals(self, other: "Plan") -> bool:
        """Whether the two would play alike."""
        lingers = self.moves_vehicles and self.linger != other.linger
        return self.ends == other.ends and self.schedule is other.schedule and not lingers

    @property
    def moves_vehicles(self) -> bool:
        """Whether any is off its standing job."""
        return any(isinstance(command, FOR_VEHICLES) for command in self.ends)

    def is_idle(self, step: int) -> bool:
        """Whether it does nothing from this step on."""
        return self.only_meters(step) and not any(own.lever == "flow_control" for own in self.ends)

    def only_meters(self, step: int) -> bool:
        """Whether it does nothing from this step on, unless a platform fills."""
        return not self._row(step) and all(isinstance(c, HARMLESS) for c in self.standing(step))

    def carried_on(self, view: OperatorView) -> "Plan":
        """What is left of it once incidents have begun or ended.

        The schedule lapses. A command stays while it is possible and its closure lasts. Once all
        incidents are over, the vehicles `linger`.
        """
        in_force, step = view.in_force(), view.step
        if in_force == self.in_force:
            return self
        left = replace(self, in_force=in_force, schedule=None)
        left = left.from_step(step).without(lambda command: bool(view.obstacle(command)))
        if any(in_force):
            return left.without(_is_needless(view)) if left.ends else left
        vehicles = [own for own in left.ends if isinstance(own, FOR_VEHICLES) and self.linger]
        left = left.without(lambda command: not isinstance(command, HARMLESS))
        return left.given(*vehicles, end=step + self.linger)

    def action(self, view: OperatorView) -> Action:
        """For the view's step: the schedule's settings, and any change of commands."""
        action = view.do_nothing()
        if row := self._row(view.step):
            action["flow_control"] = np.minimum(action["flow_control"], row[0]).astype(np.int64)
            action["guidance"] = {"shares": row[1], "delay_steps": row[2]}
        return action | {"commands": changes} if (changes := self._changes(view)) else action

    def decision(self, view: OperatorView) -> Decision:
        """The same, but quicker to play."""
        return self.action(view) if self._row(view.step) else self._changes(view)

    def _changes(self, view: OperatorView) -> list[Command]:
        standing = self.standing(view.step)
        if standing == view.commands():
            return []
        return [StandDown(), *view.legal(standing)]

    def _row(self, step: int) -> tuple[Array, ...]:
        """The schedule's gates, shares and delays; nothing once it sets no more."""
        if self.schedule is None:
            return ()
        first_step, *parts = self.schedule
        gates, shares, delays = (own[min(step - first_step, len(own) - 1) :] for own in parts)
        sets = np.isfinite(gates).any() or shares.any() or delays.any()
        return (gates[0], shares[0], delays[0]) if sets else ()


def _is_needless(view: OperatorView) -> Callable[[Command], bool]:
    """A test of whether the closure that is nearest to a command is over."""
    statuses, numbers = view.incidents(), view.scenario.station_numbers()
    if any(status.active and not is_closure(status) for status in statuses):
        return lambda command: False
    closed = list(filter(is_closure, statuses))
    is_over = np.array([not status.active for status in closed])[nearest_closure(view, closed)]
    starts = {
        own.id: own.directions[0].stops[0]
        for own in view.layout.lines
        if own and not own.normal_fleet
    }

    def is_needless(command: Command) -> bool:
        place = getattr(command, "station", None) or getattr(command, "origin", None)
        place = starts.get(command.line) if isinstance(command, Send) else place
        return bool(place and is_over[numbers[place]] and not isinstance(command, HARMLESS))

    return is_needless
