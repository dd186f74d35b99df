"""The generalist's training: workers make lessons with the latest network, which learns them."""

import os
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import torch

from agents.algorithms.learner import one_torch_thread
from agents.generalist import checkpoint
from agents.generalist.curve import draw_curve
from agents.generalist.fitting import Learner
from agents.generalist.network import PlanValues
from agents.generalist.request import requested_run, starting_folder
from agents.generalist.run import Checked, GeneralistRun, read_network
from agents.generalist.work import Made, make_lessons, validate, validation_seeds
from agents.runs.arrays import Arrays, from_tensors
from agents.runs.run import CURVE
from transit_env import InputError, Scenario
from transit_env.common.storage import holding
from transit_env.evaluation import Failure, run_calls
from transit_env.scenario import ScenarioSource, load_scenario

TASKS = "towns", "cascade", "event"
LEARNING_RATE, FINE_TUNING_RATE = 4e-3, 1e-3
CHECKPOINT_S = 60
LESSONS_A_VALIDATED_DAY = 8  # so that validation takes about a tenth of the time
VALIDATED_AT_ONCE = 16


def train_generalist(
    out: str | os.PathLike[str],
    scenarios: Sequence[ScenarioSource] = TASKS,
    *,
    minutes: float | None = None,
    lessons: int | None = None,
    seed: int | None = None,
    start: str | None = None,
    resume: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    command: str | None = None,
    on_progress: Callable[[float], object] = lambda share: None,
) -> GeneralistRun:
    """Train an agent for every city, or fine-tune one. On Ctrl-C the run is saved unfinished.

    Args:
        out: The run's folder.
        scenarios: Those to make lessons from, in turn.
        minutes: A budget in time; ten minutes by default.
        lessons: Or a budget in lessons.
        seed: Of the weights and the training days.
        start: "generalist" or a run folder, to fine-tune that agent.
        resume: Go on from the checkpoint. A budget, if given, is then the new total.
        jobs: The processes that make lessons; by default this one does.
        scheduler: Or the address of a Dask scheduler, whose workers do.
        command: What the record gives as the way to make it again.
        on_progress: Is called with the share of the budget that is spent.

    Returns:
        The run's record. `Generalist(run=out)` is its agent.
    """
    folder, loaded = Path(out), [load_scenario(source) for source in scenarios]
    request = partial(requested_run, folder, loaded, resume, lessons, minutes, seed, start, command)
    request()  # so that a mistake makes no folder
    with holding(folder, "training"), one_torch_thread():
        answers = partial(_answers, jobs=jobs, scheduler=scheduler)
        trainer = _Trainer(request(), folder, loaded, answers)
        with suppress(KeyboardInterrupt):
            trainer.train(on_progress)
        trainer.save()
        draw_curve(trainer.run, folder / CURVE)
    return trainer.run


def _answers(
    calls: Iterable[Callable[[], Made]], jobs: int | None, scheduler: str | None
) -> Iterator[Made]:
    with closing(run_calls(calls, jobs, scheduler)) as outcomes:
        for _, outcome in outcomes:
            if isinstance(outcome, Failure):
                raise InputError(f"a worker failed: {outcome.message}\n{outcome.traceback}")
            yield outcome


class _Trainer:
    def __init__(
        self,
        run: GeneralistRun,
        folder: Path,
        scenarios: Sequence[Scenario],
        answers: Callable[[Iterable[Callable[[], Made]]], Iterator[Made]],
    ) -> None:
        self.run, self._folder, self._scenarios, self._answers = run, folder, scenarios, answers
        self._clock_s = self._saved_s = time.monotonic()
        self._rng = np.random.default_rng([run.seed, run.calls, 1])
        start = read_network(starting_folder(run.start)) if run.start else None
        with torch.random.fork_rng():
            torch.manual_seed(run.seed)
            network = start or PlanValues(run.width)
        self._learner = Learner(network, FINE_TUNING_RATE if start else LEARNING_RATE, start)
        self._best: Arrays = checkpoint.restore(folder, self._learner) if run.curve else {}
        self._lessons = checkpoint.read_lessons(folder, run.files)
        self._saved_lessons = len(self._lessons)

    def train(self, on_progress: Callable[[float], object]) -> None:
        """Until the budget is spent. The last validation comes after that."""
        if not self.run.curve:
            self._validate()
        days = sum(len(validation_seeds(scenario)) for scenario in self._scenarios)
        while self.run.spent < 1:
            due = self.run.curve[-1].lessons + LESSONS_A_VALIDATED_DAY * days
            for made in self._answers(self._calls(due)):
                self._learn(made)
                on_progress(self.run.spent)
            self._validate()
        if len(self._lessons) > self.run.curve[-1].lessons:
            self._validate()
        self.run = replace(self.run, finished=True)

    def save(self) -> None:
        """The new lessons, and then the checkpoint."""
        if new := self._lessons[self._saved_lessons :]:
            checkpoint.save_lessons(self._folder, self.run.files, new)
            self.run = replace(self.run, files=self.run.files + 1)
        self._saved_lessons, self._saved_s = len(self._lessons), time.monotonic()
        if self.run.curve:
            checkpoint.save_checkpoint(self._folder, self.run, self._learner, self._best)

    def _calls(self, due: int) -> Iterator[Callable[[], Made]]:
        """Each is made with the network as it then is. The scenarios take turns."""
        while self.run.spent < 1 and len(self._lessons) < due:
            run, self.run = self.run, replace(self.run, calls=self.run.calls + 1)
            scenario = self._scenarios[run.calls % len(self._scenarios)]
            left = (run.budget_lessons or due) - len(self._lessons)
            yield partial(
                make_lessons, self._learner.average, scenario, (run.seed, run.calls), left
            )

    def _learn(self, made: Made) -> None:
        if not len(made.rows):
            raise InputError(
                f"no incident began in {made.scenario!r}, so there is nothing to learn"
            )
        started = time.process_time()
        self._lessons += list(made.rows)
        counts = Counter(self.run.lessons) + Counter({made.scenario: len(made.rows)})
        self.run = replace(self.run, lessons=dict(counts))
        self._learner.learn(self._lessons, len(made.rows), self.run.spent, self._rng)
        self._count_time(made.seconds + time.process_time() - started)
        if time.monotonic() > self._saved_s + CHECKPOINT_S:
            self.save()

    def _validate(self) -> None:
        """Note the score, and keep the weights if they are the best so far."""
        calls = (
            partial(validate, self._learner.average, scenario, seeds[at : at + VALIDATED_AT_ONCE])
            for scenario in self._scenarios
            for seeds in [validation_seeds(scenario)]
            for at in range(0, len(seeds), VALIDATED_AT_ONCE)
        )
        sums = {name: np.zeros(2) for name in self.run.scenarios}
        for made in self._answers(calls):
            sums[made.scenario] += made.rows.sum(axis=0)
            self._count_time(made.seconds)
        saved = {name: float(gain / max(excess, 1)) for name, (gain, excess) in sums.items()}
        checked = Checked(len(self._lessons), self.run.seconds, saved)
        if not self.run.curve or checked.mean > self.run.best.mean:
            self._best = from_tensors(self._learner.average.state_dict())
        self.run = replace(self.run, curve=(*self.run.curve, checked))
        self.save()

    def _count_time(self, work_s: float) -> None:
        run, before_s, self._clock_s = self.run, self._clock_s, time.monotonic()
        seconds = round(run.seconds + self._clock_s - before_s, 2)
        self.run = replace(run, seconds=seconds, work_seconds=round(run.work_seconds + work_s, 2))
