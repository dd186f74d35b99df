"""The generalist's training: workers make lessons with the latest network, which learns them."""

import os
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import torch

from agents.generalist.fitting import Learner
from agents.generalist.lessons import LESSON
from agents.generalist.network import PlanValues
from agents.generalist.run import SHIPPED, Checked, GeneralistRun, read_network
from agents.generalist.work import Made, make_lessons, validate, validation_days
from agents.runs.arrays import Parts, reading_arrays, write_arrays
from agents.training.curve import draw_curve
from agents.training.loop import Trainer, one_torch_thread
from agents.training.request import Request, library_versions
from transit_env import InputError, Scenario
from transit_env.common.arrays import Array
from transit_env.common.storage import holding
from transit_env.evaluation import Failure, run_calls
from transit_env.scenario.loading import ScenarioSource, is_successor, load_scenario
from transit_env.scenario.parts.versions import newest

TASKS = "towns", "cascade", "event"
DEFAULT_MINUTES, WIDTH = 10, 32
LEARNING_RATE, FINE_TUNING_RATE = 4e-3, 1e-3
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
    new = GeneralistRun(
        scenarios=_fingerprints(loaded),
        seed=seed or 0,
        start=start,
        width=_starting_network(start).width if start else WIDTH,
        budget_lessons=None,
        budget_minutes=DEFAULT_MINUTES,
        versions=library_versions(),
        command=command,
    )
    request = Request(new, lessons, minutes, seed=seed, start=start)
    with holding(folder, "training"), one_torch_thread():
        run = request.run_in(folder, resume, "scenarios")
        if run.scenarios != new.scenarios:
            run = _brought_up_to_date(run, loaded)
        if run.scenarios != new.scenarios:
            raise InputError(f"cannot resume {folder} with other scenarios: it has {run.scenarios}")
        run = _Trainer(run, folder, loaded, jobs, scheduler).train(on_progress)
        saved = zip(*(checked.saved.values() for checked in run.curve), strict=True)
        draw_curve(folder, run, "generalist", dict(zip(run.scenarios, saved, strict=True)), {})
    return run


def _fingerprints(scenarios: Sequence[Scenario]) -> dict[str, str]:
    """By name, of scenarios that the generalist can learn from."""
    fingerprints = {scenario.name: scenario.fingerprint() for scenario in scenarios}
    if len(fingerprints) < max(len(scenarios), 1):
        raise InputError("give at least one scenario, and no two of the same name")
    for scenario in (own for own in scenarios if not own.incidents):
        raise InputError(f"the generalist answers incidents, and {scenario.name!r} has none")
    return fingerprints


def _brought_up_to_date(run: GeneralistRun, scenarios: Sequence[Scenario]) -> GeneralistRun:
    """A run that was begun on the package's own scenarios goes on with them as they are today."""
    today = {own.name: own.fingerprint() for own in scenarios if is_successor(own, own.name)}
    stored = {newest(name): own for name, own in run.scenarios.items()}
    return replace(run, scenarios={name: today.get(name, own) for name, own in stored.items()})


def _starting_network(start: str) -> PlanValues:
    return read_network(SHIPPED if start == "generalist" else Path(start).expanduser())


class _Trainer(Trainer[GeneralistRun]):
    def __init__(
        self,
        run: GeneralistRun,
        folder: Path,
        scenarios: Sequence[Scenario],
        jobs: int | None,
        scheduler: str | None,
    ) -> None:
        self._scenarios, self._jobs, self._scheduler = scenarios, jobs, scheduler
        self._rng = np.random.default_rng([run.seed, run.calls, 1])
        start = _starting_network(run.start) if run.start else None
        with torch.random.fork_rng():
            torch.manual_seed(run.seed)
            network = start or PlanValues(run.width)
        self._learner = learner = Learner(
            network, FINE_TUNING_RATE if start else LEARNING_RATE, start
        )
        parts: Parts = {
            "network/": network,
            "average/": learner.average,
            "optimizer/": learner.optimizer,
        }
        days = sum(len(validation_days(scenario)) for scenario in scenarios)
        super().__init__(run, folder, learner.average, parts, LESSONS_A_VALIDATED_DAY * days)
        self._lessons: list[Array] = []
        for number in range(run.files):
            with reading_arrays(self._lessons_file(number)) as arrays:
                self._lessons += list(arrays["lessons"].astype(LESSON, casting="no"))
        self._saved_lessons = len(self._lessons)

    def _learn(self, until: int) -> Iterator[None]:
        for made in self._answers(self._calls(until)):
            if not len(made.rows):
                raise InputError(
                    f"no incident began in {made.scenario!r}, so there is nothing to learn"
                )
            started = time.process_time()
            self._lessons += list(made.rows)
            counts = Counter(self.run.lessons) + Counter({made.scenario: len(made.rows)})
            self.run = replace(self.run, lessons=dict(counts))
            self._learner.learn(self._lessons, len(made.rows), self.run.spent, self._rng)
            self._count_work(made.seconds + time.process_time() - started)
            yield

    def _calls(self, until: int) -> Iterator[Callable[[], Made]]:
        """Each is made with the network as it then is. The scenarios take turns."""
        while self.run.spent < 1 and self.run.done < until:
            run, self.run = self.run, replace(self.run, calls=self.run.calls + 1)
            scenario = self._scenarios[run.calls % len(self._scenarios)]
            left = (run.budget_lessons or until) - run.done
            yield partial(
                make_lessons, self._learner.average, scenario, (run.seed, run.calls), left
            )

    def _score(self) -> Checked:
        calls = (
            partial(validate, self._learner.average, scenario, seeds[at : at + VALIDATED_AT_ONCE])
            for scenario in self._scenarios
            for seeds in [validation_days(scenario)]
            for at in range(0, len(seeds), VALIDATED_AT_ONCE)
        )
        sums = {name: np.zeros(2) for name in self.run.scenarios}
        for made in self._answers(calls):
            sums[made.scenario] += made.rows.sum(axis=0)
            self._count_work(made.seconds)
        saved = {name: float(gain / max(excess, 1)) for name, (gain, excess) in sums.items()}
        return Checked(self.run.done, self.run.seconds, saved)

    def _answers(self, calls: Iterable[Callable[[], Made]]) -> Iterator[Made]:
        with closing(run_calls(calls, self._jobs, self._scheduler)) as outcomes:
            for _, outcome in outcomes:
                if isinstance(outcome, Failure):
                    raise InputError(f"a worker failed: {outcome.message}\n{outcome.traceback}")
                yield outcome

    def _count_work(self, work_s: float) -> None:
        self._advance(work_seconds=round(self.run.work_seconds + work_s, 2))

    def _save(self) -> None:
        """The new lessons go into a file of their own, which counts once the checkpoint does."""
        if new := self._lessons[self._saved_lessons :]:
            arrays = {"lessons": np.array(new, LESSON)}
            write_arrays(self._lessons_file(self.run.files), arrays, compressed=True)
            self.run = replace(self.run, files=self.run.files + 1)
            self._saved_lessons = len(self._lessons)
        super()._save()

    def _lessons_file(self, number: int) -> Path:
        return self._folder / "lessons" / f"{number:05}.npz"
