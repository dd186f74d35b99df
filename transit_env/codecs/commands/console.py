"""One day's dialogue between an agent and the menu: when it is asked, and what then stands."""

from copy import copy
from typing import Any

import numpy as np

from transit_env.codecs.commands.codec import CommandCodec
from transit_env.codecs.commands.menu import Choice, Orders
from transit_env.codecs.commands.situation import Situation
from transit_env.commands import Cancel, Command, StandDown
from transit_env.commands.command import standing_after
from transit_env.common.arrays import Array
from transit_env.episode import OperatorView
from transit_env.errors import InputError

COMMANDS_AT_EVENT, COMMANDS_LATER = 6, 3  # at one decision, at most
LONGEST_HOLD_MIN = 20
QUIET_HOLD_MIN = 15  # while orders stand and no incident is in force
NEVER = 10**9


class Console:
    """The command environment's side of a day, for a policy or a search to play on an `Episode`.

    When a decision `is_due`, `open` it, `choose` actions while it `is_open`, and give the episode
    the `commands`. It is told only the view, so nothing in it can depend on the future.

    Args:
        codec: The level and the kind of observation.
        events: Whether decisions come at events. Otherwise there is one in each step.

    Attributes:
        observation: The present one, while the decision is open.
        mask: Whether each action is offered. The first is always True.

    Examples:
        >>> from transit_env import Episode
        >>> episode, console = Episode.start("crosstown", seed=0), Console(CommandCodec())
        >>> while not console.is_due(episode.view):
        ...     _ = episode.step([])
        >>> console.open(episode.view)
        >>> console.choose(console.codec.actions.index("advice.announce"))
        >>> console.commands()
        [StandDown(), Announce(station=None, emergency_min=60)]
    """

    observation: Any
    mask: Array

    def __init__(self, codec: CommandCodec, events: bool = True) -> None:
        self.codec, self._events = codec, events
        self._orders: Orders = {}
        self._in_force, self._event_step, self._asked_step = tuple[bool, ...](), 0, -1
        self._left = 0

    @property
    def is_open(self) -> bool:
        """Whether another action can be chosen before time moves on."""
        return self._left > 0

    def is_due(self, view: OperatorView) -> bool:
        """Whether an incident has begun or ended since the last decision, or its hold is over."""
        return view.in_force() != self._in_force or view.step >= self._due_step(view)

    def open(self, view: OperatorView) -> None:
        """Begin a decision. Orders lapse if they were brief, or their incident is over."""
        if is_event := view.in_force() != self._in_force:
            self._in_force, self._event_step = view.in_force(), view.step
        self._now = Situation(view)
        kept = view.legal(own for own, until in self._orders.items() if until in self._now.troubles)
        self._orders = self._stood = {own: self._orders[own] for own in kept}
        self._asked_step, self._left = view.step, COMMANDS_AT_EVENT if is_event else COMMANDS_LATER
        self._read()

    def choose(self, *actions: Any) -> None:
        """Take an action, or several at once. A masked one is as 0, which closes the decision.

        Of several, one is dropped if those before it have left it no longer on the menu.
        """
        chosen = [choice for action in actions if (choice := self._choices[self.checked(action)])]
        self._left = self._left - 1 if chosen else 0
        for choice in chosen:
            if choice in self._choices:
                until = None if choice.is_brief else self._now.cause_at(choice.station)
                standing = standing_after(tuple(self._orders), choice.commands)
                self._orders = {own: self._orders.get(own, until) for own in standing}
                if self.is_open or len(chosen) > 1:
                    self._read()

    def choices(self) -> dict[int, Choice]:
        """What each action that is not masked would order, but for the first."""
        return {action: own for action, own in enumerate(self._choices) if own}

    def commands(self) -> list[Command]:
        """Those that bring the episode into line with the decision; none if it is already."""
        view = self._now.view
        standing = *self._orders, *view.legal(self._now.lenders.loans(self._orders))
        return [] if standing == view.commands() else [StandDown(), *standing]

    def checked(self, action: Any) -> int:
        """An action as a number, if it is a member of the action space."""
        number = np.asarray(action)
        if number.size != 1 or number.dtype.kind not in "iu" or not 0 <= number < len(self.mask):
            most = len(self.mask) - 1
            raise InputError(f"an action is a whole number from 0 to {most}, not {action!r:.60}")
        return int(number.item())

    def copy(self) -> "Console":
        """One to try other actions on before the episode moves, and then to open on its copies."""
        return copy(self)

    def _due_step(self, view: OperatorView) -> int:
        """The holds double from one step. A day whose incidents never come has its last step."""
        scenario, asked = view.scenario, self._asked_step
        if not self._events:
            return asked + 1
        if asked < 0:
            return scenario.steps - 1 if scenario.incidents else 0
        if any(self._in_force):
            longest = scenario.to_steps(LONGEST_HOLD_MIN)
            return asked + min(max(asked - self._event_step, 1), longest)
        is_quiet = scenario.incidents and not (self._orders or self._now.troubles)
        return NEVER if is_quiet else asked + scenario.to_steps(QUIET_HOLD_MIN)

    def _read(self) -> None:
        self.observation, choices = self.codec.read(self._now, self._orders, self._left)
        self._choices = [choice and self._possible(choice) for choice in choices]
        self.mask = np.array([True, *(own is not None for own in self._choices[1:])])

    def _possible(self, choice: Choice) -> Choice | None:
        """With only its commands that can be given, and change something."""
        new = [own for own in choice.commands if self._is_new(own) and self._now.allows(own)]
        return choice._replace(commands=new) if new else None

    def _is_new(self, command: Command) -> bool:
        """What was ordered at this decision is not cancelled at it."""
        if isinstance(command, Cancel):
            return command.command in self._stood
        return command.lever in self.codec.levers and command not in self._orders
