"""Drawing passengers, and learning today's demand from those seen so far."""

from dataclasses import dataclass, replace

import numpy as np

from transit_env.scenario import Scenario
from transit_env.simulation.jit import entry_point
from transit_env.simulation.world import NONE, PASSENGER, Array, blank


@dataclass(frozen=True)
class Belief:
    """A normal belief about the day's deviation from the profile, and each origin's drift.

    Given the day's deviation, the drifts are independent, with means `drift - slope * day`. That
    makes the Kalman filter linear in the number of stations.
    """

    day: float
    day_variance: float
    drift: Array  # [stations]
    slope: Array  # [stations]
    drift_variance: Array  # [stations]


class Arrivals:
    """A scenario's demand, step by step."""

    def __init__(self, scenario: Scenario) -> None:
        demand, numbers = scenario.demand, scenario.station_numbers()
        self._steps, self._step_s = scenario.steps, scenario.step_min * 60
        self._day_variance, self._drift_variance = demand.day_sd**2, demand.drift_sd**2
        self._memory = float(np.exp(-scenario.step_min / demand.drift_min))

        flows = sorted(demand.flows, key=lambda flow: numbers[flow.origin])
        self._origins = np.array([numbers[flow.origin] for flow in flows], np.int32)
        self._destinations = np.array([numbers[flow.destination] for flow in flows], np.int32)
        self._first_flow = np.searchsorted(self._origins, np.arange(len(numbers) + 1))
        steps_per_period = scenario.to_steps(demand.period_min)
        self._period = np.arange(self._steps) // steps_per_period
        self._rates = np.zeros((self._period[-1] + 1, len(flows)))  # [periods, flows], a step
        for number, flow in enumerate(flows):
            trips = flow.trips[: len(self._rates)]
            self._rates[: len(trips), number] = trips
        self._rates /= steps_per_period
        self._cumulative = np.cumsum(self._rates, axis=1)
        by_origin = [np.bincount(self._origins, rates, len(numbers)) for rates in self._rates]
        self.profile: Array = np.array(by_origin, float)[self._period]  # [steps, origins]

        groups = sorted(demand.groups, key=lambda group: group.at_min)
        self._certain = blank(
            len(groups),
            PASSENGER,
            appear_s=[group.at_min * 60 for group in groups],
            origin=[numbers[group.origin] for group in groups],
            destination=[numbers[group.destination] for group in groups],
        ).repeat([group.count for group in groups])
        self._certain_step = (self._certain["appear_s"] // self._step_s).astype(int)
        self._certain_from = np.zeros_like(self.profile)  # [steps, origins]
        np.add.at(self._certain_from, (self._certain_step, self._certain["origin"]), 1)

    def prior(self) -> Belief:
        """The belief before anyone has been seen."""
        zeros = np.zeros(self.profile.shape[1])
        return Belief(0.0, self._day_variance, zeros, zeros, zeros + self._drift_variance)

    def learn(self, belief: Belief, step: int, seen: Array, surge: Array) -> Belief:
        """The belief for the next step, after `seen` appeared at each origin in this one."""
        expected = self.profile[step] * surge
        learnt = replace(
            belief,
            drift=belief.drift.copy(),
            slope=belief.slope.copy(),
            drift_variance=belief.drift_variance.copy(),
        )
        precision, evidence = _update_drifts(
            learnt.drift,
            learnt.slope,
            learnt.drift_variance,
            seen - self._certain_from[step],
            expected,
            self._memory,
            self._drift_variance,
        )
        shrink = 1 / (1 + belief.day_variance * precision)
        return replace(
            learnt,
            day=shrink * (belief.day + belief.day_variance * evidence),
            day_variance=shrink * belief.day_variance,
        )

    def expected(self, belief: Belief, step: int, surge: Array) -> Array:
        """[steps, origins, destinations]: the mean arrivals in `len(surge)` steps from `step`."""
        stations = self.profile.shape[1]
        trips = np.zeros((len(surge), stations, stations))
        for ahead, factor in enumerate(self._expected_factors(belief, step, surge)):
            rates = self._rates[self._period[step + ahead]] * factor[self._origins]
            np.add.at(trips[ahead], (self._origins, self._destinations), rates)
        ahead_of = self._certain_step - step
        due = (ahead_of >= 0) & (ahead_of < len(surge))
        certain = self._certain[due]
        np.add.at(trips, (ahead_of[due], certain["origin"], certain["destination"]), 1)
        return trips

    def expected_by_origin(self, belief: Belief, step: int, surge: Array) -> Array:
        """[origins]: `expected`, summed over the steps and the destinations."""
        factors = self._expected_factors(belief, step, surge)
        span = slice(step, step + len(factors))
        trips: Array = (self.profile[span] * factors + self._certain_from[span]).sum(axis=0)
        return trips

    def _expected_factors(self, belief: Belief, step: int, surge: Array) -> Array:
        surge = surge[: max(self._steps - step, 0)]
        fading = self._memory ** np.arange(len(surge))[:, None]
        factors: Array = surge * _factor(
            belief.day, (belief.drift - belief.slope * belief.day) * fading
        )
        return factors

    def volume(self) -> Array:
        """[origins, destinations]: the trips of a mean day."""
        stations = self.profile.shape[1]
        trips = np.zeros((stations, stations), np.float32)
        np.add.at(
            trips, (self._origins, self._destinations), np.bincount(self._period) @ self._rates
        )
        np.add.at(trips, (self._certain["origin"], self._certain["destination"]), 1)
        return trips

    def draw(self, belief: Belief, step: int, surge: Array, rng: np.random.Generator) -> Array:
        """The passengers from `step` on, in order; `surge` is [steps left, origins]."""
        day = rng.normal(belief.day, np.sqrt(belief.day_variance))
        drift = rng.standard_normal(surge.shape)
        if len(drift):
            drift[0] = belief.drift - belief.slope * day + drift[0] * np.sqrt(belief.drift_variance)
        fresh_sd = np.sqrt(self._drift_variance * (1 - self._memory**2))
        for ahead in range(1, len(drift)):
            drift[ahead] = self._memory * drift[ahead - 1] + fresh_sd * drift[ahead]
        counts = rng.poisson(self.profile[step:] * surge * _factor(day, drift))
        passengers = np.zeros(counts.sum(), PASSENGER)
        _place_in_time(passengers, counts, step, self._step_s, rng)
        _pick_destinations(
            passengers,
            np.repeat(self._period[step:], counts.sum(axis=1)),
            self._cumulative,
            self._first_flow,
            self._destinations,
            rng,
        )
        certain = self._certain[self._certain_step >= step]
        if len(certain):
            passengers = np.concatenate([passengers, rng.permutation(certain)], dtype=PASSENGER)
            passengers = passengers[np.argsort(passengers["appear_s"], kind="stable")]
        passengers["advised"] = NONE
        return passengers


def _factor(day: float, drift: Array) -> Array:
    factor: Array = max(1 + day, 0.0) * np.maximum(1 + drift, 0.0)
    return factor


@entry_point
def _update_drifts(
    drift: Array,
    slope: Array,
    variance: Array,
    seen: Array,
    expected: Array,
    memory: float,
    stationary_variance: float,
) -> tuple[float, float]:
    """One filter step in place. Returns the precision and evidence that it adds about the day.

    A count over its expectation is taken as 1 + day + drift, plus noise of the Poisson variance.
    """
    precision = evidence = 0.0
    for origin in range(len(drift)):
        if expected[origin] > 0:
            surprise = seen[origin] / expected[origin] - 1 - drift[origin]
            spread = variance[origin] + 1 / expected[origin]
            exposure, gain = 1 - slope[origin], variance[origin] / spread
            precision += exposure**2 / spread
            evidence += exposure * surprise / spread
            drift[origin] += gain * surprise
            slope[origin] += gain * exposure
            variance[origin] *= 1 - gain
        drift[origin] *= memory
        slope[origin] *= memory
        variance[origin] = memory**2 * variance[origin] + (1 - memory**2) * stationary_variance
    return precision, evidence


@entry_point
def _place_in_time(
    passengers: Array, counts: Array, first_step: int, step_s: float, rng: np.random.Generator
) -> None:
    """Deal origins in random order onto sorted uniform times, which exponential gaps give."""
    start = 0
    for ahead in range(len(counts)):
        batch = passengers[start : start + counts[ahead].sum()]
        start += len(batch)
        dealt, clock = 0, 0.0
        for origin in range(counts.shape[1]):
            for _ in range(counts[ahead, origin]):
                other = int(rng.random() * (dealt + 1))
                batch[dealt].origin = batch[other].origin
                batch[other].origin = origin
                clock += rng.standard_exponential()
                batch[dealt].appear_s = clock
                dealt += 1
        clock += rng.standard_exponential()
        for passenger in batch:
            passenger.appear_s = (first_step + ahead + passenger.appear_s / clock) * step_s


@entry_point
def _pick_destinations(
    passengers: Array,
    periods: Array,
    cumulative: Array,
    first_flow: Array,
    destinations: Array,
    rng: np.random.Generator,
) -> None:
    """Bisect each passenger's origin's flows, in the cumulative rates of the period."""
    for number, passenger in enumerate(passengers):
        period = periods[number]
        flow, size = first_flow[passenger.origin], first_flow[passenger.origin + 1]
        low, high = cumulative[period, flow - 1] if flow else 0.0, cumulative[period, size - 1]
        target, size = low + rng.random() * (high - low), size - flow
        while size > 1:
            half = size // 2
            flow += half * (cumulative[period, flow + half - 1] <= target)
            size -= half
        passenger.destination = destinations[flow]
