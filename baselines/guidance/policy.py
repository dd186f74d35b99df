"""The two-stage method as a policy: it loads its plans onto futures drawn through the view."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
from pydantic import NonNegativeFloat, NonNegativeInt, PositiveFloat, PositiveInt
from pydantic.dataclasses import dataclass

from baselines.advice import no_way_to_advise
from baselines.guidance.exact import exact_advice
from baselines.guidance.itineraries import Itineraries
from baselines.guidance.loading import Advice, Loading, trip_groups
from baselines.guidance.model import Group
from baselines.replanning import Responding
from baselines.solver import QUICK, Solver
from transit_env import ITINERARY_KINDS, Action, Episode, OperatorView
from transit_env.common.arrays import Array
from transit_env.common.options import OPTIONS
from transit_env.episode.futures import by_duration
from transit_env.episode.sites import longest_survival

WORK_A_DECISION = 3e8  # in passengers times stations, which is a few seconds of loading
DRAWS_PER_FUTURE = 5
EXACT = Solver(gap=0.01, node_limit=20, time_limit_s=30, options=QUICK)


@dataclass(config=OPTIONS)
class Guidance(Responding):
    """Advise routes and later departures, by repeated loading and updating (Zhuo et al. 2024).

    Attributes:
        replan_min: The time between searches, unless an incident begins or ends.
        futures: The look-ahead copies, from short durations to long, that advice is loaded onto.
        iterations: The rounds of updating and loading in a search.
        congestion_weight: What a minute of being left behind counts for on top, for the others whom
            one more passenger would delay.
        routes: Whether it advises routes.
        delays: Whether it advises later departures.
        classified: Whether only the trips that the disruption overlaps get a route, as in the
            paper.
        loadings: The most plays of a copy for a decision; by default, 300 million over passengers
            times stations. A search that needs more goes on in the next steps.
        exact_passengers: With at most so many still to come, the paper's MIP is solved as well.

    Examples:
        >>> from baselines import make_policy
        >>> Guidance(delays=False) == make_policy("guidance[delays=no]")
        True
    """

    replan_min: PositiveFloat = 30
    futures: PositiveInt = 3
    iterations: PositiveInt = 8
    congestion_weight: NonNegativeFloat = 3
    routes: bool = True
    delays: bool = True
    classified: bool = True
    loadings: PositiveInt | None = None
    exact_passengers: NonNegativeInt = 60

    def reset(self, rng: np.random.Generator) -> None:
        super().reset(rng)
        self._is_searching = False

    def obstacle(self, view: OperatorView) -> str:
        return no_way_to_advise(view)

    def is_idle(self, view: OperatorView, planned: Action) -> bool:
        advice = self._advice
        return not (self._is_searching or advice.shares.any() or advice.delay_steps.any())

    def __getstate__(self) -> dict[str, Any]:
        """A search under way cannot be copied. A copy goes on with the best advice so far."""
        return vars(self) | {"_search": iter(())}

    def plan(self, view: OperatorView) -> Action:
        self._search = self._best_so_far(self._draw_futures(view))
        return self.carry_on(view, {})

    def carry_on(self, view: OperatorView, held: Action) -> Action:
        """On a large network the search goes on over several steps, and its best is advised."""
        for best in islice(self._search, max(self._loadings(view) // self.futures, 1)):
            self._advice = best
        return self._advice.action(view)

    def _loadings(self, view: OperatorView) -> int:
        """How many a decision may make."""
        work = view.scenario.expected_passengers() * len(view.scenario.stations)
        return self.loadings or max(int(WORK_A_DECISION / max(work, 1)), 1)

    def _draw_futures(self, view: OperatorView) -> list[Episode]:
        """Copies whose durations spread evenly over what is possible; one, if that is certain."""
        if any(view.in_force()) and longest_survival(view).min() > 1 - 1e-9:
            return [view.look_ahead(self._rng)]
        count = min(self.futures, self._loadings(view))
        return by_duration(view, count, DRAWS_PER_FUTURE, self._rng)

    def _best_so_far(self, futures: list[Episode]) -> Iterator[Advice]:
        """From no advice, move a shrinking part to each best choice. Yields after each round."""
        view = futures[0].view
        kinds, steps = view.layout.guidance.kinds, view.scenario.steps - view.step
        steps = min(len(longest_survival(view)), steps) if any(view.in_force()) else steps
        best = advice = Advice(
            view.step,
            np.zeros((steps, *kinds.shape), np.float32),
            np.zeros((steps, len(kinds)), np.int64),
        )
        loadings = [Loading(future, advice) for future in futures]
        unadvised, middle = [own.cost for own in loadings], loadings[len(loadings) // 2]
        groups = trip_groups(view, middle)
        self._is_searching = any(view.in_force()) or bool((groups != Group.TIME).any())
        yield best
        if not self._is_searching:
            return
        if not self.classified:
            groups[:] = Group.ROUTE_AND_TIME
        coming = (middle.journeys.appear_min >= view.step * view.scenario.step_min).sum()
        most_gain, is_small = 0.0, coming <= self.exact_passengers and self.routes and self.delays
        if is_small and (exact := exact_advice(view, middle, groups, advice, EXACT)):
            gain = _gain(view, unadvised, [Loading(future, exact) for future in futures])
            best, most_gain = (exact, gain) if gain > 0 else (best, 0)
        may_reroute, tree = (groups == Group.ROUTE_AND_TIME) & self.routes, Itineraries(view)
        for iteration in range(self.iterations):
            part = 1 / (iteration / 2 + 2)
            advice = self._update(view, tree, advice, loadings, may_reroute, part)
            loadings = [Loading(future, advice) for future in futures]
            if (gain := _gain(view, unadvised, loadings)) > most_gain:
                best, most_gain = advice, gain
            self._is_searching = iteration + 1 < self.iterations
            yield best

    def _update(
        self,
        view: OperatorView,
        tree: Itineraries,
        advice: Advice,
        loadings: list[Loading],
        may_reroute: Array,
        part: float,
    ) -> Advice:
        """Each step's choice rests on the futures in which the advice lasts until then."""
        steps, most_delay = len(advice.shares), view.bounds.delay_steps * self.delays
        by_route = np.zeros(advice.shares.shape)
        by_delay = np.zeros((most_delay + 1, *advice.delay_steps.shape))
        for loading in loadings:
            lasts = min(loading.steps, steps)
            costs = loading.itinerary_costs(tree, lasts + most_delay, self.congestion_weight)
            leaving = costs.min(axis=2)
            by_route[:lasts] += costs[:lasts]
            for delay, total in enumerate(by_delay):
                at_home = view.scenario.costs.kept_weight * delay * view.scenario.step_min
                total[:lasts] += at_home + leaving[delay : delay + lasts]
        longest = min(max(loading.steps for loading in loadings), steps)
        by_route[longest:] = by_route[longest - 1]
        by_delay[:, longest:] = by_delay[:, longest - 1, None]
        best = np.eye(view.bounds.itineraries, dtype=np.float32)[by_route.argmin(axis=2)]
        if view.scenario.behaviour.other_ways and any(view.in_force()):
            # Unadvised, those who await the reopening can still leave if it comes late.
            best[:, view.layout.guidance.kinds == ITINERARY_KINDS.index("wait")] = 0
        rethinking = self._rng.random(advice.delay_steps.shape) < part
        return advice._replace(
            shares=advice.shares + np.float32(part) * (best * may_reroute[:, None] - advice.shares),
            delay_steps=np.where(rethinking, by_delay.argmin(axis=0), advice.delay_steps),
        )


def _gain(view: OperatorView, unadvised: list[float], loadings: list[Loading]) -> float:
    """Passengers who see queues choose well by themselves, so advice must help in every future."""
    gains = np.subtract(unadvised, [loading.cost for loading in loadings])
    is_risky = view.scenario.behaviour.queues is not None and gains.min() < 0
    return 0.0 if is_risky else float(gains.mean())
