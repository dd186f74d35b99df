"""Stock classes on the command environment, with checkpoints and a learning curve."""

import dataclasses
import io
import os
import pickle
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.vec_env import VecNormalize

from agents.networks.command_policy import CommandPolicy
from agents.networks.saved_model import load_model
from agents.stock.run import MODEL, NORMALIZER, RECORD, Point, StockRun
from agents.stock.settings import ALGORITHMS, StockSettings, load_settings
from agents.stock.validation import SizedDays
from agents.training.loop import one_torch_thread
from transit_env import CommandEnv, InputError, Scenario, load_scenario
from transit_env.common.seeds import training_seeds
from transit_env.common.storage import holding, write_atomically
from transit_env.evaluation import Policy
from transit_env.scenario import ScenarioSource

CHECKPOINTS = 10  # in a budget
STEPS_A_MINUTE = 25_000  # a first guess, for the algorithm's schedules


def train_stock(
    algorithm: str,
    scenario: ScenarioSource,
    out: str | os.PathLike[str],
    minutes: float | None = None,
    steps: int | None = None,
    seed: int = 0,
    settings: StockSettings | None = None,
    on_progress: Callable[[float], object] = lambda share: None,
) -> StockRun:
    """Train into a folder, or go on with the training that it holds. The last weights are kept.

    Args:
        algorithm: "maskable-ppo", "ppo" or "dqn".
        scenario: A name, a file or a `Scenario`.
        out: The folder. It is then a policy for `load_stock` and for `--policy`.
        minutes: The whole budget, in the processor's time. Validation does not count.
        steps: Or in calls of the environment's `step`. Only such a budget repeats exactly.
        seed: Of the network and of the days.
        settings: By default, the package's for the algorithm.
        on_progress: Is called with the share of the budget that is spent.

    Returns:
        The folder's record.
    """
    if (minutes is None) == (steps is None) or not 0 < (minutes or steps or 0) < np.inf or seed < 0:
        raise InputError("give a budget above 0, in minutes or in steps, and a seed from 0 up")
    ours = load_settings(algorithm, None, True, {})
    scenario, folder, settings = load_scenario(scenario), Path(out), settings or ours

    def spent(point: Point) -> float:
        return point.minutes / minutes if minutes else point.steps / (steps or 1)

    with holding(folder, "training"), one_torch_thread():
        run = _begun(
            StockRun(algorithm, scenario.name, scenario.fingerprint(), seed, settings), folder
        )
        if spent(run.last) >= 1:
            return run
        model, days = _model(run, scenario, folder), SizedDays(scenario, settings.validation_days)
        while spent(last := run.last) < 1:
            pace = last.steps / last.minutes if last.minutes else STEPS_A_MINUTE
            left = steps - last.steps if steps else pace * ((minutes or 0) - last.minutes)
            clock = _Clock(last, spent, on_progress)
            with suppress(_CheckpointDue):
                model.learn(max(round(left), 1), clock, reset_num_timesteps=False)
            point = clock.now()
            saved = days.saved(CommandPolicy(model, **_as_trained(settings)))
            run = dataclasses.replace(
                run, curve=(*run.curve, dataclasses.replace(point, saved=saved))
            )
            _save(model, run, folder)
    return run


def load_stock(folder: str | os.PathLike[str]) -> Policy:
    """The policy in a folder of `train_stock`. Its files run code: load only trusted ones."""
    folder = Path(folder)
    options = _as_trained(StockRun.read(folder).settings)
    return load_model(folder / MODEL, normalizer=folder / NORMALIZER, **options)


class _CheckpointDue(Exception):
    """Ends `learn` between two rollouts. A callback's False would end it within one."""


class _Clock(BaseCallback):
    def __init__(
        self, start: Point, spent: Callable[[Point], float], on_progress: Callable[[float], object]
    ) -> None:
        super().__init__()
        self._start, self._spent, self._show = start, spent, on_progress
        self._started_s = time.process_time()
        self._due = min((int(spent(start) * CHECKPOINTS) + 1) / CHECKPOINTS, 1)

    def now(self) -> Point:
        minutes = self._start.minutes + (time.process_time() - self._started_s) / 60
        return Point(minutes, self.model.num_timesteps, None)

    def _on_rollout_start(self) -> None:
        self._show(min(share := self._spent(self.now()), 1))
        if share >= self._due and self.model.num_timesteps > self._start.steps:
            raise _CheckpointDue

    def _on_step(self) -> bool:
        return True


def _begun(new: StockRun, folder: Path) -> StockRun:
    """The folder's run, if it is the same training; a folder with another one is refused."""
    if not (folder / RECORD).exists():
        for taken in folder.glob("[!.]*"):
            raise InputError(f"{folder} holds {taken.name}, of no such training; choose another")
        return new
    run = StockRun.read(folder)
    for name in "algorithm", "fingerprint", "seed", "settings":
        if run.curve and getattr(run, name) != getattr(new, name):
            what = "scenario" if name == "fingerprint" else name
            raise InputError(
                f"{folder} holds a training that differs in its {what}; choose another"
            )
    return run if run.curve else new


def _model(run: StockRun, scenario: Scenario, folder: Path) -> Any:
    """One that goes on from a checkpoint meets other days than an unbroken training would."""
    kind, settings, rng = ALGORITHMS[run.algorithm], run.settings, [run.seed, run.last.steps]
    network_seed, days_seed = training_seeds(np.random.default_rng(rng), 2)
    try:
        envs = make_vec_env(partial(CommandEnv, scenario, **settings.env), settings.n_envs)
        if run.curve:
            model = kind.load(folder / MODEL, VecNormalize.load(str(folder / NORMALIZER), envs))
            if hasattr(model, "learning_starts"):  # its replay buffer is empty again
                model.learning_starts = model.num_timesteps + settings.model.get(
                    "learning_starts", 100
                )
        else:
            gamma = settings.model.get("gamma", 0.99)
            scaled = VecNormalize(envs, norm_reward=settings.norm_reward, gamma=gamma)
            network = "MultiInputPolicy" if settings.env.get("graph") else "MlpPolicy"
            model = kind(network, scaled, seed=network_seed, device="cpu", **settings.arguments())
    except (TypeError, ValueError, AssertionError, OSError, EOFError, pickle.PickleError) as error:
        raise InputError(f"cannot set up {run.algorithm} in {folder}: {error}") from None
    envs.seed(max(days_seed - settings.n_envs, 0))
    run.write(folder)
    return model


def _as_trained(settings: StockSettings) -> dict[str, Any]:
    return {
        name: own for name, own in settings.env.items() if name in ("levers", "events", "masked")
    }


def _save(model: Any, run: StockRun, folder: Path) -> None:
    model.save(content := io.BytesIO())
    write_atomically(folder / NORMALIZER, pickle.dumps(model.get_vec_normalize_env()))
    write_atomically(folder / MODEL, content.getvalue())
    run.write(folder)
