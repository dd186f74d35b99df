"""An episode, without Gymnasium: what the environments, the evaluation and look-ahead all run."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from transit_env.actions import Action, check_levers, to_controls
from transit_env.scenario import ScenarioSource, load_scenario
from transit_env.simulation.accounts import cost_components, passenger_counts
from transit_env.simulation.network import network_of
from transit_env.simulation.simulation import Simulation
from transit_env.view import OperatorView

__all__ = ["Episode", "StepResult"]


class StepResult(NamedTuple):
    """What one step brought. Costs are in passenger-minutes."""

    cost: float  # the last step's includes the run-out
    usual_cost: float  # what the step's new passengers would pay on a normal day
    cut: dict[str, int]  # line: the vehicles asked for that it did not get


class Episode:
    """A simulated day that takes one action a step. Begin one with `Episode.start`."""

    def __init__(self, simulation: Simulation, levers: tuple[str, ...]) -> None:
        self._simulation = simulation
        self._levers = levers
        self._cost = self._cost_so_far()

    @classmethod
    def start(
        cls,
        scenario: ScenarioSource,
        seed: int | np.random.Generator,
        levers: Iterable[str] | None = None,
    ) -> "Episode":
        """The day that the environments play after `reset(seed=seed)`."""
        network = network_of(load_scenario(scenario))
        return cls(Simulation.draw(network, np.random.default_rng(seed)), check_levers(levers))

    @property
    def view(self) -> OperatorView:
        """What a policy may know. It follows the episode as that moves on."""
        return OperatorView(self._simulation, self._levers, self._fork)

    @property
    def done(self) -> bool:
        """Whether the last decision has been taken."""
        return self._simulation.step >= self._simulation.network.scenario.steps

    def step(self, action: Action) -> StepResult:
        """Play one step; after the last, play the run-out too. A faulty action changes nothing."""
        if self.done:
            raise RuntimeError("the episode is over; reset the environment or start a new episode")
        simulation = self._simulation
        layout, totals = simulation.layout, simulation.world.totals[0]
        standing = simulation.standing_controls()
        controls = to_controls(action, self._levers, standing, layout, simulation.network.bounds)
        cost_before, usual_before_s = self._cost, totals["usual_cost_s"]
        fleets = simulation.play(controls)
        if self.done:
            simulation.run_out(controls, fleets)
        self._cost = self._cost_so_far()
        services, missing = simulation.network.catalogue.services, controls.fleets - fleets
        return StepResult(
            cost=self._cost - cost_before,
            usual_cost=float(totals["usual_cost_s"] - usual_before_s) / 60,
            cut={services[line].id: int(missing[line]) for line in np.flatnonzero(missing > 0)},
        )

    def metrics(self) -> dict[str, float]:
        """The cost so far, its components and the passenger counts."""
        world, costs = self._simulation.world, self._simulation.network.scenario.costs
        return {"cost": self._cost, **cost_components(world, costs), **passenger_counts(world)}

    def unhindered_cost(self) -> float:
        """The whole cost of the same passengers with no incident and no limit on capacity."""
        twin = self._simulation.unhindered()
        scenario = twin.network.scenario
        for _ in range(scenario.steps):
            fleets = twin.play(twin.standing_controls())
        twin.run_out(twin.standing_controls(), fleets)
        return sum(cost_components(twin.world, scenario.costs).values())

    def _fork(self, rng: np.random.Generator) -> "Episode":
        return Episode(self._simulation.with_fresh_future(rng), self._levers)

    def _cost_so_far(self) -> float:
        simulation = self._simulation
        return sum(cost_components(simulation.world, simulation.network.scenario.costs).values())
