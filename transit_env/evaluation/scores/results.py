"""What is known of an episode once it has been played, or has failed."""

from collections.abc import Mapping
from dataclasses import dataclass, field

BASELINE = "do-nothing"
LATER_COUNTS = ("diverted", "put_off")  # that older files lack; nobody did either in their episodes


@dataclass(frozen=True)
class Trace:
    """When and where passengers suffered: what the report draws, and episodes.csv leaves out."""

    waiting: tuple[int, ...]  # [steps]: at gates, on platforms and at the bus stop, as each begins
    arrived: tuple[int, ...]  # [origins]
    delay_min: tuple[float, ...]  # [origins]: the total of those who arrived, over no hindrance
    lost: tuple[int, ...]  # [origins]: those who arrive only when unhindered


@dataclass(frozen=True)
class EpisodeResult:
    """One policy on one seed.

    Attributes:
        scenario: Its name.
        fingerprint: The digest of its content, which tells namesakes apart.
        policy: The name that it was evaluated under.
        seed: Of the day.
        sees_future: Whether the policy's view showed the true future.
        metrics: The episode's, and `excess_cost`: the cost beyond that of the same passengers with
            no incident and no limit on capacity.
        decision_s: The time that the policy took over the whole episode.
        fallbacks: How often it found no new plan and kept its last.
        solves: How many solutions a solver gave it.
        mean_gap: Their mean relative gap.
        max_gap: Their greatest.
        failure: Why the episode did not finish. With one, it has no figures.
        traceback: Of that failure.
        trace: When and where passengers suffered, for the report.
        incident_cost: The cost beyond that of the same day with no incident. Older files lack it.
        not_applicable: Why none of the policy's levers could be used; empty if one could.
    """

    scenario: str
    fingerprint: str
    policy: str
    seed: int
    sees_future: bool = False
    metrics: Mapping[str, float] = field(default_factory=dict)
    decision_s: float = 0.0
    fallbacks: int = 0
    solves: int = 0
    mean_gap: float = 0.0
    max_gap: float = 0.0
    failure: str = ""
    traceback: str = field(default="", compare=False, repr=False)
    trace: Trace | None = field(default=None, compare=False, repr=False)
    incident_cost: float | None = None
    not_applicable: str = ""
