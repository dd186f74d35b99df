"""The Gymnasium environments. docs/environment.md and docs/graph.md specify them."""

from abc import abstractmethod
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Generic, TypeVar, cast

import gymnasium

from transit_env.codecs.flat.codec import FlatCodec
from transit_env.codecs.graph.codec import GraphCodec
from transit_env.common.arrays import Array
from transit_env.episode import Episode, OperatorView, StepResult
from transit_env.episode.actions import Action, action_space, check_levers
from transit_env.episode.pins import Pins
from transit_env.episode.simulation import Simulation
from transit_env.errors import InputError, unknown
from transit_env.network.network import network_of
from transit_env.observations import Observation, observation_space, observe
from transit_env.scenario import ScenarioSource, load_scenario

if TYPE_CHECKING:
    from transit_env.envs.frames.screen import Screen

PIN_OPTIONS = ["incident", "incidents"]


def check_options(options: dict[str, Any] | None, known: list[str]) -> None:
    """Refuse an option of `reset` that would be ignored."""
    for key in options or ():
        if key not in known:
            raise InputError(unknown("reset option", str(key), known))


def pins_in(options: dict[str, Any] | None) -> Pins:
    """The incidents that the options of `reset` pin: the first as `incident`, or `incidents`."""
    options = options or {}
    if "incident" in options and "incidents" in options:
        raise InputError("give the reset option incident or incidents, not both")
    pins = [options["incident"]] if "incident" in options else options.get("incidents", ())
    if not isinstance(pins, list | tuple):
        raise InputError(f"the reset option incidents must be a list, not {pins!r:.60}")
    return pins


class _BaseEnv(gymnasium.Env[Any, Any]):
    metadata: dict[str, Any] = {  # noqa: RUF012
        "render_modes": ["rgb_array", "ansi"],
        "render_fps": 4,
    }

    def __init__(
        self,
        scenario: ScenarioSource = "crosstown",
        levers: Iterable[str] | None = None,
        render_mode: str | None = None,
    ) -> None:
        self._set_render_mode(render_mode)
        self.scenario = load_scenario(scenario)
        self.levers = check_levers(levers)
        self._network = network_of(self.scenario)
        self._episode: Episode | None = None
        self._set_spaces()

    @property
    def view(self) -> OperatorView:
        """What a policy may know about the episode in progress."""
        return self._running().view

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        """Draw a day: its passengers, and its incidents' sites and durations, unless pinned.

        Args:
            seed: The same seed gives the same day, whatever the actions.
            options: `incident`, or a list as `incidents`, pins any of `site`, `start_min` and
                `duration_min`.

        Returns:
            The first observation, and an empty `info`.
        """
        check_options(options, PIN_OPTIONS)
        super().reset(seed=seed)
        self._draw_day(pins_in(options))
        self._clear_screen()
        return self._observe(), {}

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        """Play one step. The last one charges all later cost, so it terminates the episode.

        Args:
            action: A member of `action_space`.

        Returns:
            Gymnasium's five results. `info` has the step's `cost`, the vehicles that were `cut`
            from each line's request, and at the end the episode's `metrics`.
        """
        episode = self._running()
        self._show_action(action)
        result = self._play(episode, action)
        info: dict[str, Any] = {"cost": result.cost, "cut": result.cut}
        if episode.done:
            info["metrics"] = episode.metrics()
        reward = episode._simulation.network.reward(result.usual_cost, result.cost)
        return self._observe(), reward, episode.done, False, info

    def render(self) -> Any:
        """The network now and the last action, as a picture or as text."""
        return self._screen.show(self._running()) if self._screen else None

    def _draw_day(self, pins: Pins) -> None:
        self._episode = Episode(Simulation.draw(self._network, self.np_random, pins), self.levers)

    def _set_render_mode(self, mode: str | None) -> None:
        self.render_mode = mode
        self._screen = None if mode is None else self._open_screen(mode)

    def _clear_screen(self) -> None:
        if self._screen:
            self._screen.clear()

    def _show_action(self, action: Any) -> None:
        if self._screen:
            self._screen.note(self._running().view, self._as_dict(action))

    def _open_screen(self, mode: str) -> "Screen":
        if mode not in self.metadata["render_modes"]:
            raise InputError(unknown("render mode", mode, self.metadata["render_modes"]))
        from transit_env.envs.frames.screen import Screen  # Matplotlib is slow to import

        return Screen(mode)

    def _as_dict(self, action: Any) -> Action:
        return cast(Action, action)

    def _running(self) -> Episode:
        if self._episode is None:
            raise gymnasium.error.ResetNeeded("call reset() first")
        return self._episode

    @abstractmethod
    def _set_spaces(self) -> None: ...

    @abstractmethod
    def _observe(self) -> Any: ...

    @abstractmethod
    def _play(self, episode: Episode, action: Any) -> StepResult: ...


class TransitEnv(_BaseEnv):
    """`TransitDisruption-v0`: a Dict action with a key for each lever, and a Dict observation.

    On a task that draws its network, the spaces are those of the latest `reset`.

    The reward is minus the step's cost beyond the usual, for each expected passenger. The last
    step also charges all cost after the last decision, and terminates the episode.

    Args:
        scenario: The name of a scenario, task or city, a file, or a `Scenario`.
        levers: Those of `LEVERS` to keep; all by default.
        render_mode: "rgb_array" or "ansi".

    Examples:
        >>> env = TransitEnv("crosstown")
        >>> observation, _ = env.reset(seed=0)
        >>> observation, reward, done, _, info = env.step(env.view.do_nothing())
        >>> sorted(observation), done
        (['lines', 'situation', 'stations'], False)
    """

    def _draw_day(self, pins: Pins) -> None:
        super()._draw_day(pins)
        if self.scenario.generator:
            self._set_spaces()

    def _set_spaces(self) -> None:
        bounds = self.view.bounds if self._episode else self._network.bounds
        self.action_space = action_space(bounds, self.levers)
        self.observation_space = observation_space(bounds)

    def _observe(self) -> Observation:
        return observe(self.view)

    def _play(self, episode: Episode, action: Action) -> StepResult:
        return episode.step(action)


Codec = TypeVar("Codec", bound=FlatCodec | GraphCodec)


class CodedEnv(_BaseEnv, Generic[Codec]):
    """An environment with a Box action, whose `codec` does the translating."""

    codec: Codec

    @abstractmethod
    def _new_codec(self) -> Codec: ...

    def _as_dict(self, action: Array) -> Action:
        return self.codec.decode(action, self.view)

    def _set_spaces(self) -> None:
        self.codec = self._new_codec()
        self.action_space = self.codec.action_space
        self.observation_space = self.codec.observation_space

    def _observe(self) -> Any:
        return self.codec._unpack(self.codec._observe(self._running()._simulation))

    def _play(self, episode: Episode, action: Array) -> StepResult:
        levers = self.codec._levers(action, episode._simulation, episode._standing_levers())
        return episode._play(levers)


class FlatTransitEnv(CodedEnv[FlatCodec]):
    """`TransitDisruptionFlat-v0`: the same episodes through `FlatCodec`, Box in and Box out.

    Its shapes depend on the scenario. Zeros do nothing.

    Args:
        scenario: The name of a scenario, task or city, a file, or a `Scenario`.
        levers: Those of `LEVERS` to keep; all by default.
        render_mode: "rgb_array" or "ansi".

    Examples:
        >>> FlatTransitEnv("crosstown").action_space.shape
        (38,)
    """

    def _new_codec(self) -> FlatCodec:
        return FlatCodec(self._network.bounds, self.levers)


class GraphTransitEnv(CodedEnv[GraphCodec]):
    """`TransitDisruptionGraph-v0`: the same episodes through `GraphCodec`, alike on any network.

    Its observation is a Dict of rows and links, and its action a Box. Zeros do nothing.

    Args:
        scenario: The name of a scenario, task or city, a file, or a `Scenario`.
        levers: Those of `LEVERS` to keep; all by default.
        render_mode: "rgb_array" or "ansi".

    Examples:
        >>> GraphTransitEnv("crosstown").action_space == GraphTransitEnv("two-metro").action_space
        True
    """

    def _new_codec(self) -> GraphCodec:
        return GraphCodec(self.levers)
