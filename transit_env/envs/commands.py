"""The environment for learners. docs/command-environment.md specifies it."""

from collections.abc import Iterable
from copy import deepcopy
from typing import Any

from transit_env.codecs.commands.codec import CommandCodec
from transit_env.codecs.commands.console import Console
from transit_env.common.arrays import Array
from transit_env.envs.days import Day, Rota
from transit_env.envs.single import BaseEnv, Transition, pins_in
from transit_env.episode import Episode
from transit_env.episode.pins import Pins
from transit_env.errors import InputError
from transit_env.scenario import ScenarioSource

MOST_REPLAYS = 1000


class CommandEnv(BaseEnv):
    """`TransitDisruptionCommands-v0`: a Discrete action with a mask, alike on every scenario.

    Each action but 0 gives a command, and time moves on after 0 or after a few of them. The
    observation is a small Box within [0, 1]. With the defaults, the mean return estimates `saved`.

    Args:
        scenario: The name of a scenario, task or city, a file, or a `Scenario`.
        level: "buses"; "vehicles", with detours and trains too; or "all", with advice and gates.
        graph: Whether the observation is the graph's Dict, with the small one under `menu`.
        events: Whether the calm is skipped, and decisions come at events and after growing holds.
            Otherwise there is one in each step.
        masked: Whether the mask rules out the actions that are not offered.
        paired: Whether the reward is what the steps cost less than with nothing done on the same
            day. Otherwise it is what they cost less than usual.
        by_size: Whether a day is played in proportion to what doing nothing costs on it, with its
            rewards divided by the same. Otherwise all days' rewards have one scale.
        replays: How often a day is played, on the mean. Drawing one takes longer than playing it.
        levers: Those of `LEVERS` to keep; all by default. The others' actions are masked.
        render_mode: "rgb_array" or "ansi".

    Examples:
        >>> env = CommandEnv("crosstown")
        >>> observation, info = env.reset(seed=0)
        >>> env.sentences()[env.codec.actions.index("advice.announce")]
        'Announce the ways round to affected passengers.'
        >>> env.step(0)[1]
        0.0
    """

    def __init__(
        self,
        scenario: ScenarioSource = "towns",
        level: str = "all",
        graph: bool = False,
        events: bool = True,
        masked: bool = True,
        paired: bool = True,
        by_size: bool = True,
        replays: float = 8,
        levers: Iterable[str] | None = None,
        render_mode: str | None = None,
    ) -> None:
        if not 1 <= replays <= MOST_REPLAYS:
            raise InputError(f"replays is {replays}; it must be from 1 to {MOST_REPLAYS}")
        switches = {"graph": graph, "events": events, "masked": masked, "paired": paired}
        for name, value in (switches | {"by_size": by_size}).items():
            if value not in (True, False):
                raise InputError(f"{name} is {value!r}; it must be true or false")
        super().__init__(scenario, levers, render_mode)
        self.codec = CommandCodec(level, graph, self.levers)
        self.action_space = self.codec.action_space
        self.observation_space = self.codec.observation_space
        self.events, self.masked, self.paired = events, masked, paired
        self.by_size, self.replays = by_size, replays
        self._rota = Rota(replays, by_size)
        self._pins: Pins = ()

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        """Go to the first decision of a day.

        Args:
            seed: Gives that seed's day, as in the other environments, and forgets all earlier ones.
            options: `incident`, or a list as `incidents`, pins any of `site`, `start_min` and
                `duration_min`. Other pins than the last ones make it forget the earlier days too.

        Returns:
            The observation, and the `action_mask` in `info`.
        """
        self._seed(seed, options)
        if (pins := pins_in(options)) != self._pins or seed is not None:
            self._rota, self._pins = Rota(self.replays, self.by_size), deepcopy(pins)
        self._day = self._rota.next(self._first_decision, self.np_random)
        self._episode, self.console = self._day.start.copy(), self._day.console.copy()
        return deepcopy(self.console.observation), {"action_mask": self.action_masks()}

    def step(self, action: Any) -> Transition:
        """Give a command; or with 0, or a masked action, go on to the next decision.

        Args:
            action: A member of `action_space`.

        Returns:
            Gymnasium's five results. `info` has the next `action_mask`, the `cost` of the time
            that has passed, and at the end the episode's `metrics`.
        """
        return self.step_together([action])

    def step_together(self, actions: Iterable[Any]) -> Transition:
        """Like `step`, with several actions at once. Time moves on if none is a command."""
        episode, console, cost, reward = self._running(), self.console, 0.0, 0.0
        if episode.done:
            raise RuntimeError("the episode is over; reset the environment")
        console.choose(*actions)
        if not console.is_open:
            cost, reward = self._move_on(episode)
            console.open(episode.view)
        info = {"action_mask": self.action_masks(), "cost": cost}
        if episode.done:
            info["metrics"] = episode.metrics()
        return console.observation, reward, episode.done, False, info

    def action_masks(self) -> Array:
        """For each action, whether it can be taken now. It has the name that sb3-contrib wants."""
        self._running()
        return self.console.mask | (not self.masked)

    def sentences(self) -> dict[int, str]:
        """What each action that gives a command would order now, in words."""
        view, choices = self.view, self.console.choices()
        return {n: " ".join(map(view.sentence, own.commands)) for n, own in choices.items()}

    def _first_decision(self) -> Day:
        episode, console = self._drawn(self._pins), Console(self.codec, self.events)
        while not console.is_due(episode.view):
            episode.step([])
        console.open(episode.view)
        return Day(episode, console)

    def _move_on(self, episode: Episode) -> tuple[float, float]:
        """To the next decision. Returns the cost of that, and the reward."""
        view, commands = episode.view, self.console.commands()
        if self._screen:
            self._screen.note(view, view.as_action(commands))
        first_step, steps = view.step, [episode.step(commands)]
        while not (episode.done or self.console.is_due(view)):
            steps.append(episode.step([]))
        cost, usual_cost = sum(own.cost for own in steps), sum(own.usual_cost for own in steps)
        saving = (self._day.idle_cost(first_step, view.step) if self.paired else usual_cost) - cost
        return (
            cost,
            saving / self._day.size if self.by_size else saving * self._network.reward_scale,
        )
