"""The suite, played in this process."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

from transit_env.evaluation.scores.results import EpisodeResult
from transit_env.evaluation.scores.runner import evaluate
from transit_env.evaluation.suite.ranking import Standing, rank
from transit_env.evaluation.suite.references import stored_for
from transit_env.evaluation.suite.tasks import check_dynamics, suite_seeds
from transit_env.scenario import load_scenario


def score(
    policies: Mapping[str, Any],
    tasks: Sequence[str] | None = None,
    episodes: int | None = None,
    references: str | os.PathLike[str] | None = None,
) -> list[Standing]:
    """Play the suite's seeds, and rank policies among the stored results of the references.

    Args:
        policies: By name, each as `as_policy` takes it. With none, only the references are ranked.
        tasks: Some of `SUITE`; all by default.
        episodes: Only the first so many seeds of each task, for a quick look.
        references: A folder that `transit-env store-references` has written, in place of ours.

    Returns:
        Each task's standings, the best first. Of several tasks, the "overall" ones follow.

    Raises:
        InputError: If the stored results were played with other dynamics.

    Examples:
        >>> idle = {"mine": lambda view: view.do_nothing()}
        >>> [own.saved for own in score(idle, ["towns"], episodes=1) if not own.stored]
        [0.0]
    """
    seeds, results = suite_seeds(tasks, episodes), list[EpisodeResult]()
    stored = stored_for(seeds, references)
    for own in stored if policies else ():
        check_dynamics(own, scenario := load_scenario(own.task))
        results += evaluate(scenario, policies, len(seeds[own.task]))
    return rank(results, stored, seeds)
