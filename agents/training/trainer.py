"""Training: a warm start, learning, validation and checkpoints."""

import os
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from stable_baselines3.common.logger import Logger

from agents.algorithms.cloning import clone
from agents.algorithms.decisions import PairedDecisions
from agents.algorithms.learner import Learner, one_torch_thread
from agents.config import Config
from agents.runs.arrays import Arrays, from_tensors
from agents.runs.run import CURVE, Run, Score
from agents.training.checkpoint import restore, save_checkpoint
from agents.training.curve import draw_curve
from agents.training.events import EventFile
from agents.training.request import requested_run
from agents.training.validation import Validation
from transit_env.common.seeds import training_seeds
from transit_env.common.storage import holding
from transit_env.episode.actions import check_levers
from transit_env.evaluation.sweeps.provenance import policy_fingerprint
from transit_env.scenario import Scenario, ScenarioSource, load_scenario

CHECKPOINT_S = 30
EPISODES_PER_VALIDATED = 16  # so that validation takes a small share of the time
TEACHER_SHARE = 0.3  # of a budget in minutes, at most


def train(
    scenario: ScenarioSource,
    out: str | os.PathLike[str],
    *,
    steps: int | None = None,
    minutes: float | None = None,
    seed: int | None = None,
    levers: Iterable[str] | None = None,
    config: Config | None = None,
    teacher: tuple[str, Any] | None = None,
    baselines: Mapping[str, Any] | None = None,
    resume: bool = False,
    threads: int | None = None,
    command: str | None = None,
    on_progress: Callable[[float], object] = lambda share: None,
) -> Run:
    """Train an agent for one scenario. On Ctrl-C the run is saved unfinished.

    Args:
        scenario: A name, a file or a `Scenario`.
        out: The run's folder.
        steps: A budget, which is rounded up to whole rollouts.
        minutes: Or a budget in time.
        seed: Of the weights and the training days.
        levers: Those to use; all by default.
        config: From `load_config`; PPO's defaults otherwise.
        teacher: A name, and a policy to clone first.
        baselines: Policies to draw beside the learning curve, by name.
        resume: Go on from the checkpoint. A budget, if given, is then the new total.
        threads: The cores to simulate on; all by default.
        command: What the record gives as the way to make it again.
        on_progress: Is called with the share of the budget that is spent.

    Returns:
        The run's record. `load_policy(out)` gives its agent.
    """
    scenario, folder = load_scenario(scenario), Path(out)
    request = partial(
        requested_run,
        folder,
        scenario,
        resume,
        steps,
        minutes,
        command,
        seed=seed,
        levers=None if levers is None else check_levers(levers),
        config=config,
        teacher=teacher and teacher[0],
        teacher_fingerprint=teacher and policy_fingerprint(*teacher),
    )
    request()  # so that a mistake makes no folder
    with holding(folder, "training"):
        return _trained(request(), folder, scenario, teacher, baselines or {}, threads, on_progress)


def _trained(
    run: Run,
    folder: Path,
    scenario: Scenario,
    teacher: tuple[str, Any] | None,
    baselines: Mapping[str, Any],
    threads: int | None,
    on_progress: Callable[[float], object],
) -> Run:
    rng = np.random.default_rng([run.seed, run.steps])
    envs = PairedDecisions(scenario, run.levers, run.config, rng, threads)
    validation = Validation(scenario, run.levers, run.config.validation_episodes, threads)
    logger = Logger(None, [EventFile(folder / "tensorboard")])
    with closing(envs), closing(validation), closing(logger), one_torch_thread():
        trainer = _Trainer(run, folder, envs, rng, validation, logger)
        if not run.curve:
            trainer.begin(teacher and teacher[1])
        with suppress(KeyboardInterrupt):
            trainer.learn(on_progress)
        trainer.end(baselines)
    return trainer.run


class _Trainer:
    def __init__(
        self,
        run: Run,
        folder: Path,
        envs: PairedDecisions,
        rng: np.random.Generator,
        validation: Validation,
        logger: Logger,
    ) -> None:
        self.run, self._folder, self._validation, self._logger = run, folder, validation, logger
        self._envs, self._rng = envs, rng
        self._started = self._saved_at = time.monotonic()
        self._earlier_s = run.seconds
        self._learner = Learner(envs, run.config, self._rng, self._spent)
        self._best: Arrays = restore(folder, self._learner) if run.curve else {}
        envs.steps = run.steps
        self._learner.model.set_logger(logger)

    def begin(self, teacher: Any) -> None:
        """Clone the teacher, if there is one, and make the first checkpoint."""
        if teacher is not None:
            clone(teacher, self._learner.predictor, self._envs.vector, self._teacher_seeds())
        self._validate()

    def learn(self, on_progress: Callable[[float], object]) -> None:
        """Until the budget is spent."""
        every = (
            EPISODES_PER_VALIDATED * self._validation.episodes * self._envs.vector.scenario.steps
        )
        while self._spent() < 1:
            self._learner.learn()
            self._catch_up()
            self._logger.dump(self.run.steps)
            if self.run.steps >= self.run.curve[-1].steps + every:
                self._validate()
            elif time.monotonic() > self._saved_at + CHECKPOINT_S:
                self._save()
            on_progress(self._spent())

    def end(self, baselines: Mapping[str, Any]) -> None:
        """Score the last weights. The baselines are played after the budget, and only then."""
        if self._spent() < 1:  # a finished run that is asked for again stays as it is
            self._catch_up()
        self.run = replace(self.run, finished=self._spent() >= 1)
        if self.run.steps > self.run.curve[-1].steps:
            self._validate()
        for name, policy in baselines.items():
            if self.run.finished and name not in self.run.baselines:
                saved = self._validation.saved(self._validation.cost_of_policy(policy))
                self.run = replace(self.run, baselines=self.run.baselines | {name: saved})
        self._save()
        draw_curve(self.run, self._folder / CURVE)

    def _teacher_seeds(self) -> Iterator[int]:
        for seed in training_seeds(self._rng, self.run.config.teacher_episodes):
            yield seed
            self._catch_up()
            if self._spent() > TEACHER_SHARE:
                return

    def _spent(self) -> float:
        run = self.run
        if run.budget_minutes is not None:
            return min(run.seconds / 60 / run.budget_minutes, 1)
        return min(run.steps / (run.budget_steps or 1), 1)

    def _catch_up(self) -> None:
        seconds = round(self._earlier_s + time.monotonic() - self._started, 2)
        self.run = replace(self.run, steps=self._envs.steps, seconds=seconds)

    def _validate(self) -> None:
        """Keep the weights if they are the best so far."""
        cost = self._validation.cost(self._learner.predictor)
        score = Score(self.run.steps, self.run.seconds, cost, self._validation.saved(cost))
        if not self.run.curve or cost < self.run.best.cost:
            self._best = from_tensors(self._learner.actor.state_dict())
        self.run = replace(self.run, curve=(*self.run.curve, score))
        self._logger.record("validation/cost", cost)
        if score.saved is not None:
            self._logger.record("validation/saved", score.saved)
        self._logger.dump(score.steps)
        self._save()

    def _save(self) -> None:
        save_checkpoint(self._folder, self.run, self._learner, self._best)
        self._saved_at = time.monotonic()
