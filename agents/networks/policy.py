"""A trained network as a policy."""

from collections.abc import Iterable
from typing import Any, cast

import numpy as np
from gymnasium.spaces import Box, Dict, flatten_space

from agents.networks.actor import Shape
from agents.networks.holding import hold_steps
from transit_env import Action, FlatCodec, GraphCodec, InputError, OperatorView
from transit_env.evaluation import Policy

DETOURS = "numbers for detours"


class AgentPolicy(Policy):
    """Plays the mean action of a model that was trained on the flat or the graph environment.

    Args:
        model: Anything with Stable-Baselines3's `predict`. A recurrent one keeps its memory
            through an episode.
        levers: Those that it was trained on; all by default.
        normalizer: Its `VecNormalize`, if that scaled the observations; by default, that of the
            model's own environment.
    """

    def __init__(
        self, model: Any, levers: Iterable[str] | None = None, normalizer: Any = None
    ) -> None:
        if normalizer is None and hasattr(model, "get_vec_normalize_env"):
            normalizer = model.get_vec_normalize_env()
        self._model, self._normalizer = model, normalizer
        self._levers = None if levers is None else tuple(levers)
        self._bounds: object = None
        self._situation, self._due_step = tuple[bool, ...](), 0
        self._memory: Any = None

    def reset(self, rng: np.random.Generator) -> None:
        super().reset(rng)
        self._memory, self._due_step = None, 0

    def act(self, view: OperatorView) -> Action:
        if view.bounds is not self._bounds:
            self.check_fit(view)
            self._codec, self._bounds = self._codec_for(view), view.bounds
            self._due_step = 0
        if not 0 < view.step < self._due_step or view.in_force() != self._situation:
            self._situation = view.in_force()
            self._decide(view)
        action: Action = self._codec.decode(self._vector, view)
        return action

    def _codec_for(self, view: OperatorView) -> Any:
        graph = GraphCodec(self._levers)
        space = getattr(self._model, "observation_space", None)
        is_graph = isinstance(space, Dict) and _shapes(space) == _shapes(graph.observation_space)
        return graph if is_graph else FlatCodec(view.bounds, self._levers)

    def _decide(self, view: OperatorView) -> None:
        observation = self._codec.observe(view)
        if self._normalizer is not None:
            observation = self._normalizer.normalize_obs(observation)
        memory = {} if self._memory is None or view.step == 0 else {"state": self._memory}
        self._vector, self._memory = self._model.predict(observation, deterministic=True, **memory)

    def check_fit(self, view: OperatorView) -> None:
        """Refuse a scenario whose vectors are not the model's."""
        codec = self._codec_for(view)
        if isinstance(codec, FlatCodec):
            hint = ", or name the levers that it has"
            _check_sizes(_lengths(self._model), _lengths(codec), view, hint)
        _check_scales(self._model, codec, self._normalizer)


class ActorPolicy(AgentPolicy):
    """Our own `Actor`. It holds each action for a while, and can do with fewer detours."""

    def _decide(self, view: OperatorView) -> None:
        actor, observation = self._model, self._codec.observe(view)
        unused = np.s_[view.bounds.detours : actor.shape.parts.get("detours", 0)]  # they come first
        self._vector = np.delete(actor.predict(observation[None])[0], unused)
        self._due_step = view.step + int(hold_steps(actor.config, observation, view.scenario))

    def check_fit(self, view: OperatorView) -> None:
        trained, needed = _sizes(self._model.shape), _sizes(Shape.of(self._codec_for(view)))
        if needed.get(DETOURS, 0) < trained.get(DETOURS, 0):
            trained[DETOURS] = needed[DETOURS]
        _check_sizes(trained, needed, view)


def saw_scaled(last_observations: Any) -> bool | None:
    """Whether a model did, if it has kept its last ones: the environment's lie within [0, 1]."""
    if isinstance(last_observations, dict):
        last_observations = np.concatenate(list(last_observations.values()), axis=None)
    if not isinstance(last_observations, np.ndarray):
        return None
    return bool(last_observations.min() < 0 or last_observations.max() > 1)


def _check_sizes(
    trained: dict[str, int], needed: dict[str, int], view: OperatorView, hint: str = ""
) -> None:
    for what in trained | needed:
        if trained.get(what) != needed.get(what):
            raise InputError(
                f"the agent has {trained.get(what, 0)} {what}, and {view.scenario.name!r} "
                f"needs {needed.get(what, 0)}; train an agent on that scenario{hint}"
            )


def _check_scales(model: Any, codec: Any, normalizer: Any) -> None:
    """A wrapper that rescales what a model sees or does leaves its mark on the model's spaces."""
    for what in "observation", "action":
        trained, needed = (getattr(side, f"{what}_space") for side in (model, codec))
        if not (isinstance(trained, Box | Dict) and _same_bounds(trained, needed)):
            raise InputError(
                f"the agent's {what}s were {_described(trained)}, and the environment's are "
                f"{_described(needed)}. A wrapper such as RescaleAction or NormalizeObservation "
                "is not saved with a model; train without it, or scale with VecNormalize"
            )
    check_normalizer(model, normalizer)


def check_normalizer(model: Any, normalizer: Any) -> None:
    """Refuse a model that saw scaled observations, if nothing would scale them."""
    if saw_scaled(getattr(model, "_last_obs", None)) and not getattr(normalizer, "norm_obs", False):
        raise InputError(
            "the agent saw scaled observations; give the VecNormalize that scaled them as its "
            "`normalizer`"
        )


def _same_bounds(space: Any, other: Any) -> bool:
    first, second = (cast(Box, flatten_space(own)) for own in (space, other))
    return np.array_equal([first.low, first.high], [second.low, second.high])


def _shapes(space: Dict) -> dict[str, object]:
    return {key: own.shape for key, own in space.items()}


def _described(space: Any) -> str:
    if not isinstance(space, Box | Dict):
        return repr(space)[:60]
    flat: Any = flatten_space(space)
    return f"{flat.shape[0]} numbers from {flat.low.min():g} to {flat.high.max():g}"


def _sizes(shape: Shape) -> dict[str, int]:
    parts = {f"numbers for {part}": size for part, size in shape.parts.items()}
    return {"station slots": shape.stations, "line slots": shape.lines, **parts}


def _lengths(side: Any) -> dict[str, int]:
    for space in side.observation_space, side.action_space:
        if not (isinstance(space, Box) and len(space.shape) == 1):
            raise InputError(
                f"the agent has the space {space!r:.60}; "
                "train it on TransitDisruptionFlat-v0, or on TransitDisruptionGraph-v0"
            )
    return {
        "numbers in its observation": side.observation_space.shape[0],
        "numbers in its action": side.action_space.shape[0],
    }
