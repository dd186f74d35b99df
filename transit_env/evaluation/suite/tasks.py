"""The suite's tasks, and the checks that stored results were played with the same dynamics."""

from collections.abc import Iterable, Sequence
from math import isclose

import numpy as np

from transit_env.codecs.flat.codec import FlatCodec
from transit_env.common.seeds import FIRST_EVALUATION_SEED
from transit_env.episode import Episode
from transit_env.errors import InputError
from transit_env.evaluation.scores.results import BASELINE, EpisodeResult
from transit_env.evaluation.suite.references import References
from transit_env.scenario import Scenario
from transit_env.scenario.parts.versions import VERSION, newest

SUITE = {"towns": 100, "cascade": 100, "event": 100, "bart": 100, "bengaluru": 100, "singapore": 10}
"""Each task, and the number of evaluation seeds on which it is scored."""

ROUNDING = 0.02  # passenger-minutes
REMEDY = (
    "install the release that they came with, or play the references again with "
    "`transit-env store-references --redo --to FOLDER` and add --references FOLDER"
)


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
    counts = {task: min(SUITE[task], episodes or SUITE[task]) for task in tasks}
    return {
        task: range(FIRST_EVALUATION_SEED, FIRST_EVALUATION_SEED + n) for task, n in counts.items()
    }


def no_references(scenario: Scenario) -> References:
    """A task as it is played here, without any result yet."""
    name = scenario.name
    return References(name, f"{name}-v{VERSION}", scenario.fingerprint(), probe_cost(scenario), {})


def probe_cost(scenario: Scenario) -> float:
    """The cost of a day on which every lever keeps moving. Most changes to the dynamics move it."""
    episode = Episode.start(scenario, 0)
    while not episode.done:
        codec, view = FlatCodec(episode.view.bounds), episode.view
        wave = 0.6 * np.sin(np.arange(codec.action_space.shape[0]) + view.step // 4)
        episode.step(codec.decode(wave * any(view.in_force()), view))
    return round(episode.metrics()["cost"], 2)


def check_dynamics(references: References, scenario: Scenario) -> None:
    """Refuse results of another version of the task, or of another simulator."""
    here = no_references(scenario)
    for what, stored, own in (
        ("version", references.version, here.version),
        ("fingerprint", references.fingerprint, here.fingerprint),
    ):
        if stored != own:
            raise _refusal(references, f"their task has the {what} {stored}, and this one {own}")
    _check_cost(references, "a test day costs", references.probe_cost, here.probe_cost)


def check_baseline(references: References, results: Iterable[EpisodeResult]) -> None:
    """Refuse them too if doing nothing has just had another cost on any seed."""
    stored = dict(enumerate(references.policies[BASELINE].excess_cost, FIRST_EVALUATION_SEED))
    for own in results:
        if (own.scenario, own.policy) == (references.task, BASELINE) and own.seed in stored:
            what = f"doing nothing on seed {own.seed} has an excess cost of"
            if not own.failure:
                _check_cost(references, what, stored[own.seed], own.metrics["excess_cost"])


def _check_cost(references: References, what: str, stored: float, played: float) -> None:
    if not isclose(stored, played, rel_tol=1e-7, abs_tol=ROUNDING):
        raise _refusal(references, f"{what} {played:,.2f} here, and {stored:,.2f} there")


def _refusal(references: References, why: str) -> InputError:
    return InputError(
        f"the stored results of {references.task!r} are of other dynamics: {why}; {REMEDY}"
    )
