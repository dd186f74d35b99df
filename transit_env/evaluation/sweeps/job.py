"""A policy on a scenario, in a form that another process can play."""

import copy
import pickle
import random
from collections.abc import Callable, Sequence
from contextlib import chdir, suppress
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from transit_env import InputError, Scenario
from transit_env.evaluation.scores.policy import Policy, as_policy
from transit_env.evaluation.scores.results import EpisodeResult
from transit_env.evaluation.scores.runner import Day
from transit_env.evaluation.sweeps.journal import Inputs
from transit_env.evaluation.sweeps.provenance import policy_fingerprint, simulator_fingerprint
from transit_env.evaluation.workers.worker import Failure, time_limit

Resolve = Callable[[str, Sequence[Scenario]], Any]
"""Makes the policy of a name, for some scenarios."""


@dataclass(frozen=True)
class EvaluationJob:
    """A policy on a scenario. Each process makes the policy anew, so it need not be picklable."""

    scenario: str
    policy: str
    inputs: Inputs
    sees_future: bool
    folder: Path  # which the policy's paths and modules are relative to
    resolve: Resolve = field(compare=False)
    pickled_scenario: bytes = field(compare=False, repr=False)

    @classmethod
    def all_on(
        cls, scenario: Scenario, specs: Sequence[str], folder: Path, resolve: Resolve
    ) -> list["EvaluationJob"]:
        """Make each policy once, so that a mistake in one shows before any episode is played."""
        pickled, fingerprint = pickle.dumps(scenario), scenario.fingerprint()
        made = {spec: _make(spec, scenario, fingerprint, folder, resolve) for spec in specs}
        return [
            cls(scenario.name, spec, inputs, policy.sees_future, folder, resolve, pickled)
            for spec, (policy, inputs) in made.items()
        ]

    def play(self, seed: int, timeout_s: float) -> EpisodeResult:
        """The result owes nothing to the episodes that this process has played before."""
        policy, day = _policy(self), _day(self.pickled_scenario, seed)
        with suppress(Exception):  # what cannot be copied relies on its `reset`
            policy = copy.deepcopy(policy)
        global_seed = int(np.random.default_rng([seed, 2]).integers(2**32))
        random.seed(global_seed)
        np.random.seed(global_seed)
        with _within(self.folder), time_limit(timeout_s):
            return day.score(self.policy, policy)

    def failed(self, seed: int, failure: Failure) -> EpisodeResult:
        """The record of an episode that did not finish."""
        return EpisodeResult(
            scenario=self.scenario,
            fingerprint=self.inputs.scenario,
            policy=self.policy,
            seed=seed,
            sees_future=self.sees_future,
            failure=failure.message,
            traceback=failure.traceback,
        )


def _make(
    spec: str, scenario: Scenario, fingerprint: str, folder: Path, resolve: Resolve
) -> tuple[Policy, Inputs]:
    with _within(folder):
        policy = resolve(spec, [scenario])
        digest = policy_fingerprint(spec, policy)
        return as_policy(policy), Inputs(simulator_fingerprint(), fingerprint, digest)


def _within(folder: Path) -> chdir[Path]:
    """A cluster's machine may lack the folder, which a built-in policy does not need."""
    return chdir(folder if folder.is_dir() else Path())


@lru_cache(maxsize=64)
def _policy(job: EvaluationJob) -> Policy:
    scenario = _scenario(job.pickled_scenario)
    policy, inputs = _make(job.policy, scenario, scenario.fingerprint(), job.folder, job.resolve)
    if changed := job.inputs.differing(inputs):
        raise InputError(
            f"this worker's {changed} is not the one that the run began with; "
            "install the same code and libraries everywhere, and edit none during a run"
        )
    return policy


_scenario = lru_cache(maxsize=2)(pickle.loads)


@lru_cache(maxsize=2)
def _day(pickled_scenario: bytes, seed: int) -> Day:
    return Day.of(_scenario(pickled_scenario), seed)
