"""An episode, without Gymnasium: what the environments, the evaluation and look-ahead all run."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from transit_env.actions import Action, check_levers, write_action
from transit_env.readings import CallsMade
from transit_env.scenario import ScenarioSource, load_scenario
from transit_env.simulation.accounts import metrics
from transit_env.simulation.day import take_step
from transit_env.simulation.levers import Levers
from transit_env.simulation.network import network_of
from transit_env.simulation.simulation import Simulation
from transit_env.simulation.world import BUS
from transit_env.view import OperatorView

__all__ = ["Episode", "StepResult"]


class StepResult(NamedTuple):
    """What one step brought. Costs are in passenger-minutes."""

    cost: float  # the last step's includes the run-out
    usual_cost: float  # what the step's new passengers would pay on a normal day
    cut: dict[str, int]  # line: the vehicles asked for that it did not get


class Episode:
    """A simulated day that takes one action a step. Begin one with `Episode.start`."""

    def __init__(self, simulation: Simulation, levers: tuple[str, ...], cost: float = 0) -> None:
        self._simulation = simulation
        self._levers = levers
        self._cost = cost
        self._steps = simulation.network.scenario.steps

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
        return self._simulation.step >= self._steps

    def step(self, action: Action) -> StepResult:
        """Play one step; after the last, play the run-out too. A faulty action changes nothing."""
        levers = self._simulation.standing_levers()
        write_action(action, self._levers, self._simulation.network.bounds, levers)
        return self._play(levers)

    def finish(self) -> float:
        """Do nothing for the rest of the episode. Returns what that costs."""
        cost = 0.0
        while not self.done:
            cost += self._play(self._simulation.standing_levers()).cost
        return cost

    def metrics(self) -> dict[str, float]:
        """The cost so far, its components and the passenger counts."""
        return metrics(self._simulation.world)

    def record_calls(self) -> None:
        """From now on, keep what `calls_made` returns. Views taken before this are stale."""
        self._simulation = self._simulation.recording()

    def calls_made(self) -> CallsMade:
        """Every call since `record_calls`."""
        world = self._simulation.world
        log = world.log[: world.totals["logged"][0]]
        log = log[np.argsort(log["vehicle"], kind="stable")]
        begins = np.append(True, log["ends_trip"][:-1] | (np.diff(log["vehicle"]) != 0))[: len(log)]
        return CallsMade(
            trip=np.cumsum(begins) - 1,
            is_bus=world.vehicles["mode"][log["vehicle"]] == BUS,
            station=log["station"],
            time_min=log["time_s"] / 60,
            cutoff_min=log["cutoff_s"] / 60,
            load=log["load"],
        )

    def unhindered(self) -> "Episode":
        """The same passengers' whole day, played with no incident and no limit on capacity."""
        twin = Episode(self._simulation.unhindered(), self._levers)
        twin.finish()
        return twin

    def _play(self, levers: Levers) -> StepResult:
        """Play levers that are known to be within their bounds."""
        if self.done:
            raise RuntimeError("the episode is over; reset the environment or start a new episode")
        (network, world), cost_before = self._simulation, self._cost
        lines = network.layouts[self._simulation.layout_number].lines
        missing = np.empty(len(lines), np.int64)
        self._cost, usual_cost = take_step(world, network.demand, network.slots, levers, missing)
        cut = {line.id: n for line, n in zip(lines, missing.tolist(), strict=True) if n and line}
        return StepResult(self._cost - cost_before, usual_cost, cut)

    def _fork(self, rng: np.random.Generator) -> "Episode":
        return Episode(self._simulation.with_fresh_future(rng), self._levers, self._cost)
