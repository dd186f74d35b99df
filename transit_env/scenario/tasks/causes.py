"""What goes wrong on a metro, how often and for how long, by Toronto's log.

The figures are from the 3,194 delays of 20 minutes or more that the Toronto Transit Commission
logged on its subway from 2014 to May 2025. Sorting its codes into causes is model-labelled. What a
cause closes is our assumption, since the log does not say.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from transit_env.scenario.anywhere import TORONTO, sections_of
from transit_env.scenario.parts.durations import LogNormal
from transit_env.scenario.parts.incidents import Estimate, Incident, SectionClosed, StationClosed
from transit_env.scenario.parts.network import Line


class Cause(NamedTuple):
    """The minutes beyond 19.5 are lognormal, by maximum likelihood."""

    delays: int
    median_beyond_min: float
    sigma: float
    closes_station: bool = False

    @property
    def law(self) -> LogNormal:
        """That of the whole duration."""
        return TORONTO.replace(
            median_min=TORONTO.least_min + self.median_beyond_min, sigma=self.sigma
        )


CAUSES = {
    "security": Cause(787, 5.5, 1.31, closes_station=True),
    "signals, track or power": Cause(505, 13.7, 1.56),
    "track intrusion": Cause(472, 6.7, 1.27),
    "medical": Cause(409, 4.0, 1.18),
    "fire or smoke": Cause(369, 10.9, 1.33, closes_station=True),
    "person struck": Cause(317, 51.1, 0.98),
    "operations": Cause(172, 6.4, 1.47),
    "rolling stock": Cause(119, 8.9, 1.48),
    "weather": Cause(44, 36.5, 1.83),
}


def draw_closure(
    lines: Sequence[Line], first_min: float, last_min: float, rng: np.random.Generator
) -> Incident:
    """A closure of some cause, whose site on these lines and whose start are yet to be drawn."""
    causes = list(CAUSES.values())
    counts = np.array([cause.delays for cause in causes])
    cause = causes[rng.choice(len(causes), p=counts / counts.sum())]
    when: dict[str, Any] = {
        "start_min": first_min,
        "latest_start_min": last_min,
        "duration": cause.law,
    }
    if not cause.closes_station:
        return SectionClosed(sites=sections_of(lines), estimate=Estimate(), **when)
    stations = tuple(dict.fromkeys((stop,) for line in lines for stop in line.stops))
    return StationClosed(sites=stations, trains_pass=False, estimate=Estimate(), **when)
