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
    """One policy on one seed. `metrics` holds the episode's, and `excess_cost`.

    The gaps are those of the policy's `solves`. An episode with a `failure` has no figures.
    `incident_cost` is the cost beyond that of the same day with no incident; older files lack it.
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
