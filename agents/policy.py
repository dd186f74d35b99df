"""A trained network as a policy."""

from collections.abc import Iterable

from stable_baselines3.common.type_aliases import PolicyPredictor

from transit_env import Action, FlatCodec, InputError, OperatorView
from transit_env.evaluation import Policy


class AgentPolicy(Policy):
    """Plays the mean action of a model that was trained on `TransitDisruptionFlat-v0`."""

    def __init__(self, model: PolicyPredictor, levers: Iterable[str] | None = None) -> None:
        self._model = model
        self._levers = None if levers is None else tuple(levers)
        self._codec: FlatCodec | None = None
        self._bounds: object = None

    def act(self, view: OperatorView) -> Action:
        if self._codec is None or view.bounds is not self._bounds:
            self._codec, self._bounds = FlatCodec(view.bounds, self._levers), view.bounds
            self.check_fit(self._codec, view.scenario.name)
        vector, _ = self._model.predict(self._codec.observe(view), deterministic=True)
        return self._codec.decode(vector, view)

    def check_fit(self, codec: FlatCodec, scenario: str) -> None:
        """Refuse a scenario whose vectors are not the model's size."""
        for what in "observation", "action":
            trained, needed = (
                getattr(side, f"{what}_space").shape[0] for side in (self._model, codec)
            )
            if trained != needed:
                raise InputError(
                    f"the agent's {what} has {trained} numbers, and {scenario!r} needs {needed}; "
                    "train an agent on that scenario"
                )
