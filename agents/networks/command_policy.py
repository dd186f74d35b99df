"""A model of the command environment as a policy."""

import inspect
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, Literal

import numpy as np
from gymnasium import spaces

from agents.networks.policy import check_normalizer
from transit_env import CommandCodec, Console, InputError, OperatorView
from transit_env.codecs.commands.codec import LEVELS
from transit_env.commands import Command
from transit_env.common.arrays import Array
from transit_env.evaluation import Policy

ID = "TransitDisruptionCommands-v0"
Padding = Literal["zero", "reset"]


class CommandPolicy(Policy):
    """Plays the likeliest action of a model that was trained on `TransitDisruptionCommands-v0`.

    The model's spaces tell its level, whether it saw the graph, and how many frames were stacked.

    Args:
        model: Anything with Stable-Baselines3's `predict`. It gets the masks if it takes them,
            and a recurrent one keeps its memory through an episode.
        levers: Those that it was trained on; all by default.
        normalizer: Its `VecNormalize`, if that scaled the observations; by default, that of the
            model's own environment.
        events: As the environment had it.
        masked: As the environment had it.
        padding: What stood for the frames before the first. By default zeros, as in
            `VecFrameStack`; or the first frame if they have an axis of their own, as in Gymnasium.
    """

    _memory: Any
    _stack: Any

    def __init__(
        self,
        model: Any,
        levers: Iterable[str] | None = None,
        normalizer: Any = None,
        events: bool = True,
        masked: bool = True,
        padding: Padding | None = None,
    ) -> None:
        if normalizer is None and hasattr(model, "get_vec_normalize_env"):
            normalizer = model.get_vec_normalize_env()
        check_normalizer(model, normalizer)
        self._model, self._normalizer, self._events = model, normalizer, events
        self._takes_masks = masked and "action_masks" in inspect.signature(model.predict).parameters
        codec, self._frames = _fit(model.action_space, model.observation_space)
        self._codec = CommandCodec(codec.level, codec.graph, levers)
        frame, whole = (_small(own.observation_space).shape for own in (codec, model))
        if (scaled := _small((normalizer or model).observation_space).shape) not in (frame, whole):
            raise InputError(
                f"the normalizer scales observations of shape {scaled}, "
                f"and the model's have shape {whole}"
            )
        self._scales_frames, self._has_axis = scaled == frame, len(whole or ()) == 2
        self._repeats = padding == "reset" if padding else self._has_axis
        self._begin()

    def reset(self, rng: np.random.Generator) -> None:
        super().reset(rng)
        self._begin()

    def act(self, view: OperatorView) -> list[Command]:
        if view.step == 0:
            self._begin()
        if not (console := self._console).is_due(view):
            return []
        console.open(view)
        while console.is_open:
            masks = {"action_masks": console.mask} if self._takes_masks else {}
            action, self._memory = self._model.predict(
                self._seen(console.observation), self._memory, deterministic=True, **masks
            )
            console.choose(action)
        return console.commands()

    def _begin(self) -> None:
        self._console = Console(self._codec, self._events)
        self._memory = self._stack = None

    def _seen(self, observation: Any) -> Any:
        """As a batch of one, scaled before or after the stacking, as it was in training."""
        batch = _each([observation], np.stack)
        if self._scales_frames:
            return self._stacked(self._scaled(batch))
        return self._scaled(self._stacked(batch))

    def _scaled(self, batch: Any) -> Any:
        return self._normalizer.normalize_obs(batch) if self._normalizer else batch

    def _stacked(self, frame: Any) -> Any:
        first = frame if self._repeats else _each([frame], lambda own: 0 * own[0])
        self._stack = [*(self._stack or [first] * self._frames)[1:], frame]
        join = partial(np.stack, axis=1) if self._has_axis else partial(np.concatenate, axis=-1)
        return _each(self._stack, join)


def _fit(actions: spaces.Space[Any], observations: spaces.Space[Any]) -> tuple[CommandCodec, int]:
    """The codec that has a model's spaces, and the number of frames."""
    codecs = [CommandCodec(level, isinstance(observations, spaces.Dict)) for level in LEVELS]
    small = _small(observations)
    for codec in codecs:
        frames, rest = divmod(small.low.size, len(codec.features))
        if codec.action_space == actions and not rest:
            if small.low.min() != 0 or small.high.max() != 1:
                raise InputError(
                    f"the agent's observations were from {small.low.min():g} to "
                    f"{small.high.max():g}, and the environment's are from 0 to 1. A wrapper such "
                    "as NormalizeObservation is not saved with a model; scale with VecNormalize"
                )
            return codec, frames
    known = ", ".join(f"{len(own.actions)} and {len(own.features)}" for own in codecs)
    raise InputError(
        f"the agent has the actions {actions} and {small.low.size} features, and the levels of "
        f"{ID} have {known}"
    )


def _small(space: spaces.Space[Any]) -> spaces.Box:
    small = space.get("menu") if isinstance(space, spaces.Dict) else space
    if not isinstance(small, spaces.Box):
        raise InputError(f"the agent has the observations {space!r:.60}; train it on {ID}")
    return small


def _each(frames: list[Any], join: Callable[[list[Array]], Array]) -> Any:
    """One observation from several, key by key if they are dicts."""
    if isinstance(frames[0], dict):
        return {key: join([own[key] for own in frames]) for key in frames[0]}
    return join(frames)
