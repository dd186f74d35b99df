"""The command spaces, which fit any scenario. See docs/command-environment.md."""

from collections.abc import Iterable
from itertools import chain, islice
from typing import Any

import numpy as np
from gymnasium import spaces

from transit_env.codecs.commands import buses, passengers, services
from transit_env.codecs.commands.menu import Choice, Feature, Orders, Section
from transit_env.codecs.commands.overview import OVERVIEW
from transit_env.codecs.commands.situation import Situation
from transit_env.codecs.graph.benefits import reading
from transit_env.codecs.graph.codec import GraphCodec
from transit_env.episode.actions import check_levers
from transit_env.errors import InputError, unknown

_BUSES = OVERVIEW, buses.NEW, buses.RUNNING
_VEHICLES = (
    *_BUSES,
    services.DETOURS,
    services.DIVERTED,
    services.TRAIN,
    services.TURNS,
    services.GAP,
)
LEVELS: dict[str, tuple[Section, ...]] = {
    "buses": _BUSES,
    "vehicles": _VEHICLES,
    "all": (*_VEHICLES, passengers.ADVICE, passengers.GATES),
}
CARRY_ON = "carry_on"
COMMANDS_LEFT = Feature("commands_left", "commands", 2, "that can be given before time moves on")


class CommandCodec:
    """The names and spaces of a level. Each level's actions and features begin with the last one's.

    Args:
        level: "buses"; "vehicles", with detours and trains too; or "all", with advice and gates.
        graph: Whether the observation is the graph's Dict, with the small one under `menu`.
        levers: Those of `LEVERS` to keep; all by default. The others' actions are masked.

    Attributes:
        actions: The name of each.
        features: Those of the small observation, each a `Feature` with its name and unit.

    Examples:
        >>> codec = CommandCodec("buses")
        >>> codec.actions[:3]
        ('carry_on', 'job1.send_few', 'job1.send_many')
        >>> codec.features[1].name, codec.features[1].unit
        ('now.closures', 'incidents')
    """

    def __init__(
        self, level: str = "all", graph: bool = False, levers: Iterable[str] | None = None
    ) -> None:
        if level not in LEVELS:
            raise InputError(unknown("level", str(level), LEVELS))
        self.level, self.graph, sections = level, graph, LEVELS[level]
        self.levers = check_levers(levers)
        self.actions = (CARRY_ON, *(name for own in sections for name in own.names(own.actions)))
        self.features = (COMMANDS_LEFT, *chain.from_iterable(map(_features_of, sections)))
        self._halves = np.array([own.half for own in self.features], float)
        self.action_space: spaces.Discrete[np.int64] = spaces.Discrete(len(self.actions))
        small, whole = spaces.Box(0, 1, self._halves.shape), GraphCodec().observation_space
        self.observation_space = spaces.Dict({**whole, "menu": small}) if graph else small

    def readings(self, observation: Any) -> dict[str, float]:
        """The small observation's features by name, each in its unit."""
        shown = np.asarray(observation["menu"] if self.graph else observation)
        values = np.where(self._halves > 0, reading(shown, self._halves), shown)
        return {own.name: value for own, value in zip(self.features, values.tolist(), strict=True)}

    def read(self, now: Situation, orders: Orders, left: int) -> tuple[Any, list[Choice | None]]:
        """The observation, and what each action would order."""
        values, choices = [float(left)], list[Choice | None]([None])
        for section in LEVELS[self.level]:
            rows = list(islice(section.fill(now, orders), section.rows))
            missing = section.rows - len(rows)
            values += [value for row in rows for value in row.readings]
            values += [0] * (missing * len(section.features))
            choices += [choice for row in rows for choice in row.choices]
            choices += [None] * (missing * len(section.actions))
        amounts = np.array(values, float).clip(0)
        small = (amounts / np.where(self._halves > 0, amounts + self._halves, 1)).clip(max=1)
        small = small.astype(np.float32)
        graph = {key: own.copy() for key, own in now.graph.items()} if self.graph else {}
        return {**graph, "menu": small} if self.graph else small, choices


def _features_of(section: Section) -> list[Feature]:
    names = section.names(own.name for own in section.features)
    every = [*section.features] * section.rows
    return [own._replace(name=name) for own, name in zip(every, names, strict=True)]
