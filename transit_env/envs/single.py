"""The Gymnasium environments. docs/environment.md and docs/graph.md specify them."""

from abc import abstractmethod
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import gymnasium
from gymnasium import spaces
from gymnasium.vector.utils import concatenate, write_to_shared_memory

from transit_env.codecs.codec import Codec
from transit_env.codecs.flat.codec import FlatCodec
from transit_env.codecs.graph.codec import GraphCodec
from transit_env.common.arrays import Array
from transit_env.episode import Episode, OperatorView, StepResult
from transit_env.episode.actions import Action, action_space, check_levers
from transit_env.episode.episode import simulation_of
from transit_env.episode.pins import Pins
from transit_env.episode.simulation import Simulation
from transit_env.errors import InputError, unknown
from transit_env.network.network import network_of
from transit_env.observations import Observation, observation_space, observe
from transit_env.scenario import ScenarioSource, load_scenario

if TYPE_CHECKING:
    from transit_env.envs.frames.screen import Screen

PIN_OPTIONS = ["incident", "incidents"]

Transition = tuple[Any, float, bool, bool, dict[str, Any]]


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


class BaseEnv(gymnasium.Env[Any, Any]):
    """What all the environments have: a scenario, the episode in progress, and its pictures."""

    metadata: dict[str, Any] = {  # noqa: RUF012
        "render_modes": ["rgb_array", "ansi"],
        "render_fps": 4,
    }

    def __init__(
        self, scenario: ScenarioSource, levers: Iterable[str] | None, render_mode: str | None
    ) -> None:
        self.render_mode = render_mode
        self._screen = None if render_mode is None else self._open_screen(render_mode)
        self.scenario = load_scenario(scenario)
        self.levers = check_levers(levers)
        self._network = network_of(self.scenario)
        self._episode: Episode | None = None

    @property
    def view(self) -> OperatorView:
        """What a policy may know about the episode in progress."""
        return self._running().view

    def render(self) -> Any:
        """The network now and the last action, as a picture or as text."""
        return self._screen.show(self._running()) if self._screen else None

    def _seed(self, seed: int | None, options: dict[str, Any] | None) -> None:
        check_options(options, PIN_OPTIONS)
        super().reset(seed=seed)
        if self._screen:
            self._screen.clear()

    def _drawn(self, pins: Pins) -> Episode:
        return Episode(Simulation.draw(self._network, self.np_random, pins), self.levers)

    def _open_screen(self, mode: str) -> "Screen":
        if mode not in self.metadata["render_modes"]:
            raise InputError(unknown("render mode", mode, self.metadata["render_modes"]))
        from transit_env.envs.frames.screen import Screen  # Matplotlib is slow to import

        return Screen(mode)

    def _running(self) -> Episode:
        if self._episode is None:
            raise gymnasium.error.ResetNeeded("call reset() first")
        return self._episode


class _SteppedEnv(BaseEnv):
    """One that takes an action in every step of the day."""

    def __init__(
        self,
        scenario: ScenarioSource = "crosstown",
        levers: Iterable[str] | None = None,
        render_mode: str | None = None,
    ) -> None:
        super().__init__(scenario, levers, render_mode)
        self._set_spaces()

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
        self._seed(seed, options)
        self._draw_day(pins_in(options))
        return self._observe(), {}

    def step(self, action: Any) -> Transition:
        """Play one step. The last one charges all later cost, so it terminates the episode.

        Args:
            action: A member of `action_space`.

        Returns:
            Gymnasium's five results. `info` has the step's `cost`, the vehicles that were `cut`
            from each line's request, and at the end the episode's `metrics`.
        """
        return self._advance(action, 1)[0]

    def _draw_day(self, pins: Pins) -> None:
        self._episode = self._drawn(pins)

    def _advance(self, action: Any, steps: int) -> tuple[Transition, int]:
        episode = self._running()
        if self._screen:
            self._screen.note(episode.view, self._as_dict(action))
        (cost, usual_cost, cut), held = self._play(episode, action, steps)
        info: dict[str, Any] = {"cost": cost, "cut": cut}
        if done := episode.done:
            info["metrics"] = episode.metrics()
        reward = (usual_cost - cost) * simulation_of(episode).network.reward_scale
        return (self._observe(), reward, done, False, info), held

    def _as_dict(self, action: Any) -> Action:
        return self.view.as_action(action)

    @abstractmethod
    def _set_spaces(self) -> None: ...

    @abstractmethod
    def _observe(self) -> Any: ...

    @abstractmethod
    def _play(self, episode: Episode, action: Any, steps: int) -> tuple[StepResult, int]: ...


class _DrawnSpace(spaces.Dict):
    """The observations of one town of a task. Gymnasium's vectors cannot batch those of others."""

    def check_shapes(self, observation: Observation) -> None:
        for key, own in self.items():
            if observation[key].shape != own.shape:
                raise InputError(
                    "this scenario draws a new town for each day, and the shapes of "
                    "TransitDisruption-v0 follow the town, so a vector cannot batch them; "
                    "use TransitDisruptionFlat-v0 or TransitDisruptionGraph-v0"
                )


@concatenate.register
def _concatenate(space: _DrawnSpace, items: Any, out: Any) -> Any:
    for observation in items:
        space.check_shapes(observation)
    return concatenate.dispatch(spaces.Dict)(space, items, out)


@write_to_shared_memory.register
def _write_to_shared_memory(space: _DrawnSpace, index: int, value: Any, memory: Any) -> None:
    space.check_shapes(value)
    write_to_shared_memory.dispatch(spaces.Dict)(space, index, value, memory)


class TransitEnv(_SteppedEnv):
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
        own = observation_space(bounds)
        self.observation_space = _DrawnSpace(own.spaces) if self.scenario.generator else own

    def _observe(self) -> Observation:
        return observe(self.view)

    def _play(self, episode: Episode, action: Action, steps: int) -> tuple[StepResult, int]:
        return episode.step(action), 1


Own = TypeVar("Own", bound=Codec)


class CodedEnv(_SteppedEnv, Generic[Own]):
    """An environment with a Box action, whose `codec` does the translating."""

    codec: Own

    def hold(self, action: Array, steps: int) -> tuple[Transition, int]:
        """Repeat an action so often, or until an incident begins or ends, or the episode does.

        Returns:
            The results of `step`, whose reward and cost add up; and how many steps were played.
        """
        return self._advance(action, steps)

    @abstractmethod
    def _new_codec(self) -> Own: ...

    def _as_dict(self, action: Array) -> Action:
        return self.codec.decode(action, self.view)

    def _set_spaces(self) -> None:
        self.codec = self._new_codec()
        self.action_space = self.codec.action_space
        self.observation_space = self.codec.observation_space

    def _observe(self) -> Any:
        return self.codec.observe(self.view)

    def _play(self, episode: Episode, action: Array, steps: int) -> tuple[StepResult, int]:
        return self.codec.hold(action, episode, steps)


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
