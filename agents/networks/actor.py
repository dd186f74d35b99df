"""The actor: from a flat observation to the mean of a flat action."""

from dataclasses import dataclass

import torch
from torch import Tensor, nn

from agents.config import Config, SACConfig
from transit_env import FlatCodec
from transit_env.common.arrays import Array
from transit_env.observations import LINE, SITUATION, STATION

LEAST_SPREAD = 0.03


@dataclass(frozen=True)
class Shape:
    """The rows of a scenario's flat observation, and the sizes of its flat action's parts."""

    stations: int
    lines: int
    parts: dict[str, int]

    @classmethod
    def of(cls, codec: FlatCodec) -> "Shape":
        """The shape of a codec's vectors."""
        sizes = {part: span.stop - span.start for part, span in codec.parts.items()}
        return cls(codec.stations, codec.lines, sizes)

    @property
    def observed(self) -> list[int]:
        """The lengths of the observation's situation, stations and lines."""
        return [len(SITUATION), self.stations * len(STATION), self.lines * len(LINE)]


class _Rows(nn.Module):
    """One small network for all rows of a kind. A learned mark tells the slots apart."""

    def __init__(self, rows: int, features: int, width: int) -> None:
        super().__init__()
        self.from_row = nn.Linear(features, width // 2)
        self.from_context = nn.Linear(width, width // 2)
        self.marks = nn.Parameter(0.5 * torch.randn(rows, width // 2))
        self.head = _quiet(nn.Linear(width // 2, 1))

    def forward(self, flat: Tensor, context: Tensor) -> Tensor:
        rows = self.from_row(4 * flat.reshape(len(flat), len(self.marks), -1) - 1)
        values: Tensor = self.head(
            torch.relu(rows + self.marks + self.from_context(context)[:, None])
        )
        return values[..., 0]


class Actor(nn.Module):
    """Stations share their weights, and so do lines.

    The whole observation, normalised, gives a context. Each gate and each fleet is set from that
    and from its own row. The other parts come from the context alone.
    """

    mean: Tensor
    spread: Tensor

    def __init__(self, shape: Shape, config: Config) -> None:
        super().__init__()
        self.shape, self.config = shape, config
        features, width = sum(shape.observed), config.width
        self.register_buffer("mean", torch.zeros(features))
        self.register_buffer("spread", torch.ones(features))
        self.context = mlp(features, width)
        self.stations = _Rows(shape.parts.get("gates", 0), len(STATION), width)
        self.lines = _Rows(shape.lines, len(LINE), width)
        self.others = nn.ModuleDict(
            {
                part: _quiet(nn.Linear(width, size))
                for part, size in shape.parts.items()
                if not (config.shared and part in ("fleets", "gates"))
            }
        )

    def calibrate(self, observations: Tensor) -> None:
        """Fix the normalisation from a sample."""
        self.mean, self.spread = observations.mean(0), observations.std(0) + LEAST_SPREAD

    def normalised(self, observations: Tensor) -> Tensor:
        """Each feature as a deviation, which brings out what tells one incident from another."""
        return (observations - self.mean) / self.spread

    def forward(self, observations: Tensor) -> Tensor:
        context = self.context(self.normalised(observations))
        _, stations, lines = torch.split(observations, self.shape.observed, dim=1)
        parts = []
        for part, size in self.shape.parts.items():
            if part in self.others:
                parts.append(self.others[part](context))
            elif part == "fleets":
                parts.append(self.lines(lines, context))
            else:
                parts.append(self.stations(stations[:, : size * len(STATION)], context))
        return torch.cat(parts, dim=1)

    def actions(self, observations: Tensor) -> Tensor:
        """The mean actions for a batch. SAC's pass through tanh."""
        means: Tensor = self(observations)
        return means.tanh() if isinstance(self.config, SACConfig) else means

    @torch.inference_mode()
    def predict(self, observations: Array) -> Array:
        """The same, from and to NumPy."""
        return self.actions(torch.from_numpy(observations)).numpy()


def mlp(inputs: int, width: int) -> nn.Sequential:
    """Two hidden layers."""
    return nn.Sequential(nn.Linear(inputs, width), nn.ReLU(), nn.Linear(width, width), nn.ReLU())


def _quiet(layer: nn.Linear) -> nn.Linear:
    """A new agent does nothing."""
    with torch.no_grad():
        layer.weight *= 0.01
        layer.bias.zero_()
    return layer
