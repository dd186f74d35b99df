"""The incidents of one episode: what was drawn, and what can be known of it."""

from dataclasses import dataclass

import numpy as np

from transit_env.scenario import DemandSurge, Incident, Scenario
from transit_env.services.effects import Sites
from transit_env.simulation.world import Array


@dataclass(frozen=True)
class Occurrence:
    """One incident as drawn. It is in force from `start` up to but not including `end`, in steps."""

    site: int
    start: int
    end: int


class Timeline:
    """The laws of a scenario's incidents, and questions about a draw of them."""

    def __init__(self, scenario: Scenario) -> None:
        self._incidents: tuple[Incident, ...] = scenario.incidents
        self._starts = [scenario.to_steps(incident.start_min) for incident in self._incidents]
        self._chances = [i.duration.step_chances(scenario.step_min) for i in self._incidents]
        self._numbers = scenario.station_numbers()

    def draw(self, rng: np.random.Generator) -> tuple[Occurrence, ...]:
        """A site and a duration for each incident."""
        return tuple(self._draw_one(number, rng) for number in range(len(self._incidents)))

    def redraw(
        self, drawn: tuple[Occurrence, ...], step: int, rng: np.random.Generator
    ) -> tuple[Occurrence, ...]:
        """A draw that agrees with `drawn` on all that is known at `step`, and on no more."""
        redrawn = []
        for number, old in enumerate(drawn):
            if step < old.start:
                redrawn.append(self._draw_one(number, rng))
            else:
                chances = self.remaining_chances(number, old, step)
                end = min(step, old.end) + int(rng.choice(len(chances), p=chances))
                redrawn.append(Occurrence(old.site, old.start, end))
        return tuple(redrawn)

    def remaining_chances(self, number: int, drawn: Occurrence, step: int) -> Array:
        """At index k, the chance that an incident that has begun lasts k more steps."""
        if step >= drawn.end:
            return np.ones(1)
        chances = self._chances[number][step - drawn.start :].copy()
        chances[0] = 0
        chances /= chances.sum()
        return chances

    def surge(self, drawn: tuple[Occurrence, ...], first: int, steps: int) -> Array:
        """[steps, stations]: the true factor on demand from step `first` on."""
        factors = np.ones((steps, len(self._numbers)))
        for incident, one in zip(self._incidents, drawn, strict=True):
            if isinstance(incident, DemandSurge):
                span = slice(max(one.start - first, 0), max(one.end - first, 0))
                factors[span, self._stations(incident, one.site)] *= incident.factor
        return factors

    def expected_surge(self, drawn: tuple[Occurrence, ...], first: int, steps: int) -> Array:
        """The mean of `surge` over what is unknown at step `first`."""
        factors = np.ones((steps, len(self._numbers)))
        for number, (incident, one) in enumerate(zip(self._incidents, drawn, strict=True)):
            if not isinstance(incident, DemandSurge):
                continue
            begun = first >= one.start
            chances = self.remaining_chances(number, one, first) if begun else self._chances[number]
            in_force = np.zeros(steps + len(chances) + one.start)
            lead = max(one.start - first, 0)
            in_force[lead : lead + len(chances)] = 1 - np.cumsum(chances)
            sites = [one.site] if begun else list(range(len(incident.sites)))
            hit = np.zeros(len(self._numbers))
            for site in sites:
                hit[self._stations(incident, site)] += 1 / len(sites)
            factors *= 1 + (incident.factor - 1) * np.outer(in_force[:steps], hit)
        return factors

    def _draw_one(self, number: int, rng: np.random.Generator) -> Occurrence:
        site = int(rng.integers(len(self._incidents[number].sites)))
        steps = int(rng.choice(len(self._chances[number]), p=self._chances[number]))
        return Occurrence(site, self._starts[number], self._starts[number] + steps)

    def _stations(self, incident: Incident, site: int) -> list[int]:
        return [self._numbers[station] for station in incident.sites[site]]


def known_sites(drawn: tuple[Occurrence, ...], step: int) -> Sites:
    """The sites of the incidents that have begun."""
    return tuple(one.site if one.start <= step else None for one in drawn)


def active_sites(drawn: tuple[Occurrence, ...], step: int) -> Sites:
    """The sites of the incidents in force."""
    return tuple(one.site if one.start <= step < one.end else None for one in drawn)
