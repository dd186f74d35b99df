"""The folder of a stock algorithm's training, and the plot of its curves."""

import dataclasses
import json
from collections.abc import Mapping, Sequence
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter
from pydantic import ValidationError
from pydantic.dataclasses import dataclass

from agents.stock.settings import StockSettings
from transit_env.common.files import read_versioned
from transit_env.common.storage import write_atomically
from transit_env.errors import InputError, explain
from transit_env.rendering.page import write_figure

FORMAT_VERSION = 1
RECORD, MODEL, NORMALIZER = "stock.json", "model.zip", "vecnormalize.pkl"


@dataclass(frozen=True)
class Point:
    """Of a learning curve. `saved` is of the likeliest actions, on validation days."""

    minutes: float
    steps: int
    saved: float | None


@dataclass(frozen=True)
class StockRun:
    """What was trained, and how far it has come.

    Attributes:
        algorithm: "maskable-ppo", "ppo" or "dqn".
        scenario: Its name.
        fingerprint: The scenario's.
        seed: Of the network and of the days.
        settings: All that differ from the defaults.
        curve: A point for each checkpoint, in minutes of one core and in calls of `step`.
    """

    algorithm: str
    scenario: str
    fingerprint: str
    seed: int
    settings: StockSettings
    curve: tuple[Point, ...] = ()

    @property
    def last(self) -> Point:
        """The point of the saved model."""
        return self.curve[-1] if self.curve else Point(0, 0, None)

    @classmethod
    def read(cls, folder: Path) -> "StockRun":
        """The record in a folder."""
        try:
            return cls(**read_versioned(folder / RECORD, "stock run", FORMAT_VERSION))
        except ValidationError as error:
            raise InputError(f"{folder / RECORD}: {explain(error)}") from None

    def write(self, folder: Path) -> None:
        """Whole, or not at all."""
        record = {"format_version": FORMAT_VERSION, **dataclasses.asdict(self)}
        write_atomically(folder / RECORD, json.dumps(record, indent=2) + "\n")


def draw_curves(runs: Mapping[str, Sequence[StockRun]], file: Path) -> None:
    """A colour for each name, and a line for each of its seeds."""
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    axes.axhline(0, color="k", linewidth=0.8)
    for colour, (name, seeds) in enumerate(runs.items()):
        for number, run in enumerate(seeds):
            points = [(own.minutes, own.saved) for own in run.curve if own.saved is not None]
            minutes, saved = [own[0] for own in points], [own[1] for own in points]
            axes.plot(minutes, saved, ".-", color=f"C{colour}", label="" if number else name)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.set(xlabel="minutes of one core", ylabel="saved, on validation days")
    axes.legend(loc="lower right")
    write_figure(figure, file, dpi=120)
