"""The orders in which a control room can come to know of a scenario's incidents."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import product

from transit_env.network.services.effects import Sites
from transit_env.scenario import Scenario

History = tuple[Sites, ...]
"""What is known after each moment at which incidents begin."""

FEW = 512


def has_few_histories(scenario: Scenario) -> bool:
    """Whether the starts are fixed, and the sites combine in few enough ways to try them all."""
    incidents = scenario.incidents
    is_fixed = all(incident.latest_start_min is None for incident in incidents)
    return is_fixed and math.prod(len(incident.sites) + 1 for incident in incidents) <= FEW


def histories(scenario: Scenario) -> Iterator[History]:
    """All of them if they are few. Otherwise a sample, with sites from all over each list."""
    counts = [len(incident.sites) for incident in scenario.incidents]
    starts = [incident.start_min for incident in scenario.incidents]
    if has_few_histories(scenario):
        combinations: Iterable[Sequence[int]] = product(*map(range, counts))
    else:
        size = min(max(counts), 32)
        combinations = ([n * count // size for count in counts] for n in range(size))
    for sites in combinations:
        yield tuple(
            tuple(site if start <= now else None for start, site in zip(starts, sites, strict=True))
            for now in sorted(set(starts))
        )
