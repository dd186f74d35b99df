"""The training of an agent for one scenario: it clones a teacher, and learns by PPO or SAC."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from stable_baselines3.common.logger import Logger

from agents.algorithms.cloning import clone
from agents.algorithms.decisions import PairedDecisions
from agents.algorithms.learner import Learner
from agents.config import RECIPE, Config, load_config
from agents.networks.actor import Shape
from agents.runs.arrays import Arrays
from agents.runs.run import ENVIRONMENT, Run, Score
from agents.training.curve import draw_curve
from agents.training.events import EventFile
from agents.training.loop import Trainer, one_torch_thread
from agents.training.request import Request, library_versions
from agents.training.validation import Validation
from transit_env import Episode, FlatCodec, InputError, Scenario
from transit_env.common.seeds import training_seeds
from transit_env.common.storage import holding
from transit_env.evaluation import as_policy
from transit_env.evaluation.sweeps.provenance import policy_fingerprint
from transit_env.scenario.loading import ScenarioSource, is_successor, load_scenario

DEFAULT_STEPS = 100_000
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
    codec = FlatCodec(Episode.start(scenario, 0).view.bounds, levers)
    settings: Any = config or load_config()
    new = Run(
        environment=ENVIRONMENT,
        scenario=scenario.name,
        fingerprint=scenario.fingerprint(),
        levers=codec.levers,
        shape=Shape.of(codec),
        algorithm=settings.algorithm,
        config=settings,
        seed=seed or 0,
        teacher=teacher and teacher[0],
        teacher_fingerprint=teacher and policy_fingerprint(*teacher),
        budget_steps=DEFAULT_STEPS,
        budget_minutes=None,
        versions=library_versions(),
        command=command,
    )
    request = Request(new, steps, minutes, seed=seed, levers=levers, config=config, teacher=teacher)
    with holding(folder, "training"), one_torch_thread():
        run = request.run_in(folder, resume, "fingerprint", "teacher_fingerprint")
        if run.fingerprint != new.fingerprint and not is_successor(scenario, run.scenario):
            what = "an earlier state of it" if run.scenario == new.scenario else repr(run.scenario)
            raise InputError(
                f"cannot resume {folder} on {new.scenario!r}: it was trained on {what}"
            )
        trainer = _Trainer(run, folder, scenario, teacher and teacher[1], baselines or {}, threads)
        with closing(trainer):
            run = trainer.train(on_progress)
        curves = {RECIPE + run.algorithm: [score.saved for score in run.curve]}
        draw_curve(folder, run, run.scenario, curves, {"do-nothing": 0, **run.baselines})
    return run


class _Trainer(Trainer[Run]):
    def __init__(
        self,
        run: Run,
        folder: Path,
        scenario: Scenario,
        teacher: Any,
        baselines: Mapping[str, Any],
        threads: int | None,
    ) -> None:
        self._teacher, self._baselines = teacher, baselines
        self._rng = np.random.default_rng([run.seed, run.steps])
        self._envs = PairedDecisions(scenario, run.levers, run.config, self._rng, threads)
        self._validation = Validation(scenario, run.levers, run.config.validation_episodes, threads)
        self._learner = learner = Learner(self._envs, run.config, self._rng)
        self._envs.steps = run.steps  # those that the learner took to calibrate do not count
        self._logger = Logger(None, [EventFile(folder / "tensorboard")])
        learner.model.set_logger(self._logger)
        optimizers = {f"optimizer/{number}/": own for number, own in enumerate(learner.optimizers)}
        parts = {"networks/": learner.model.policy, **optimizers}
        every = EPISODES_PER_VALIDATED * len(self._validation.seeds) * scenario.steps
        super().__init__(run, folder, learner.actor, parts, every)

    def close(self) -> None:
        """End the threads, and close the log."""
        for part in self._envs, self._validation, self._logger:
            part.close()

    def _begin(self) -> None:
        if self._teacher is not None:
            clone(self._teacher, self._learner.actor, self._envs.vector, self._teacher_seeds())
        super()._begin()

    def _teacher_seeds(self) -> Iterator[int]:
        for seed in training_seeds(self._rng, self.run.config.teacher_episodes):
            yield seed
            self._advance()
            if self.run.spent > TEACHER_SHARE:
                return

    def _learn(self, until: int) -> Iterator[None]:
        while self.run.spent < 1 and self.run.steps < until:
            self._learner.learn(self.run.spent)
            self._advance(steps=self._envs.steps)
            self._logger.dump(self.run.steps)
            yield

    def _score(self) -> Score:
        cost = self._validation.cost(self._learner.actor)
        score = Score(self.run.steps, self.run.seconds, cost, self._validation.saved(cost))
        self._logger.record("validation/cost", cost)
        self._logger.record("validation/saved", score.saved)
        self._logger.dump(score.steps)
        return score

    def _end(self) -> None:
        """Score the weights that Ctrl-C left. The baselines are played only after the budget."""
        if self.run.spent < 1:
            self._advance(steps=self._envs.steps)
        if self.run.steps > self._validated():
            self._validate()
        for name, policy in self._baselines.items():
            if self.run.spent >= 1 and name not in self.run.baselines:
                saved = self._validation.saved(self._validation.cost_of_policy(as_policy(policy)))
                self.run = replace(self.run, baselines=self.run.baselines | {name: saved})
        super()._end()

    def _state(self) -> Arrays:
        rewards = self._learner.envs.ret_rms
        return super()._state() | {"rewards": np.array([rewards.mean, rewards.var, rewards.count])}

    def _restore(self, arrays: Arrays) -> None:
        super()._restore(arrays)
        rewards = self._learner.envs.ret_rms
        rewards.mean, rewards.var, rewards.count = arrays["rewards"]
