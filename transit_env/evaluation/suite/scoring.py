"""The suite's tasks and seeds, and scores on them."""

import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from transit_env import InputError, Scenario, load_scenario
from transit_env.common.seeds import FIRST_EVALUATION_SEED
from transit_env.evaluation.scores.results import BASELINE
from transit_env.evaluation.scores.runner import evaluate
from transit_env.evaluation.suite.ranking import Standing, rank
from transit_env.evaluation.suite.references import STORED, read_references
from transit_env.scenario.parts.versions import VERSION, newest

SUITE = {"towns": 100, "cascade": 100, "event": 100, "bart": 100, "bengaluru": 100, "singapore": 10}
"""Each task, and the number of evaluation seeds on which it is scored."""


def suite_seeds(names: Sequence[str] | None, episodes: int | None) -> dict[str, range]:
    """The seeds of the named tasks, or of all. `episodes` takes only the first of them."""
    if episodes is not None and episodes < 1:
        raise InputError(f"{episodes} episodes: need at least 1")
    tasks = [newest(name).removesuffix(f"-v{VERSION}") for name in names or SUITE]
    for task in (own for own in tasks if own not in SUITE):
        raise InputError(
            f"{task!r} is not one of the suite's tasks: {', '.join(SUITE)}. "
            "`transit-env evaluate` plays any scenario"
        )
    first = FIRST_EVALUATION_SEED
    return {task: range(first, first + SUITE[task])[:episodes] for task in tasks}


class Suite:
    """The `seeds` of some tasks, and their `stored` results: a folder's, or else ours."""

    def __init__(
        self,
        tasks: Sequence[str] | None,
        episodes: int | None,
        folder: str | os.PathLike[str] | None,
    ) -> None:
        self.seeds = suite_seeds(tasks, episodes)
        self.stored = [read_references(Path(folder or STORED), task) for task in self.seeds]
        for own in self.stored:
            if (count := len(own.policies.get(BASELINE, ()))) < len(self.seeds[own.task]):
                raise InputError(
                    f"only {count} episodes of {own.task!r} are stored; give --episodes {count}"
                )

    def tasks(self) -> Iterator[tuple[Scenario, range]]:
        """Each with its seeds, once it is known to play as it did for the stored results."""
        for own in self.stored:
            scenario = load_scenario(own.task)
            own.check_dynamics(scenario)
            yield scenario, self.seeds[own.task]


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
    suite = Suite(tasks, episodes, references)
    results = [
        result
        for scenario, seeds in (suite.tasks() if policies else ())
        for result in evaluate(scenario, policies, len(seeds))
    ]
    return rank(results, suite.stored, suite.seeds)
