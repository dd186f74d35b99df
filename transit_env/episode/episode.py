"""An episode, without Gymnasium: what the environments, the evaluation and look-ahead all run."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from transit_env.common.seeds import scrambled
from transit_env.engine.loop.day import take_step
from transit_env.engine.loop.levers import Levers
from transit_env.engine.state.accounts import metrics
from transit_env.engine.state.world import BUS, NONE
from transit_env.episode.actions import Action, check_levers, write_action
from transit_env.episode.clairvoyance import TrueFuture
from transit_env.episode.pins import Pins
from transit_env.episode.simulation import Simulation
from transit_env.episode.view import BaseView
from transit_env.network.network import network_of
from transit_env.readings import CallsMade
from transit_env.scenario import ScenarioSource, load_scenario


class StepResult(NamedTuple):
    """What one step brought. Costs are in passenger-minutes.

    Attributes:
        cost: The passengers' and the operator's. The last step's includes the run-out.
        usual_cost: What the step's new passengers would pay on a normal day.
        cut: By line id, the vehicles that were asked for and that it did not get.
    """

    cost: float
    usual_cost: float
    cut: dict[str, int]


class OperatorView(BaseView):
    """The present and past of an episode, and the laws of its future, but not that future.

    A policy is a function of it. Arrays by station are in the scenario's order, and
    `layout.stations` gives the station of each of an action's slots.

    Examples:
        >>> view = Episode.start("crosstown", seed=0).view
        >>> view.step, view.in_force(), int(view.crowds().waiting.sum())
        (0, (), 0)
    """

    def __init__(self, episode: "Episode") -> None:
        super().__init__(episode._simulation, episode._levers)
        self._episode = episode

    def look_ahead(self, seed: int | np.random.Generator) -> "Episode":
        """A copy of the episode to try actions on, with a future drawn afresh from `seed`.

        No seed gives the real future: the episode's own is one more independent draw.

        Args:
            seed: Of the copy's future passengers and incidents.

        Returns:
            An episode at the same step. Playing it leaves this one as it is.
        """
        simulation = self._simulation.with_fresh_future(scrambled(seed))
        return Episode(simulation, self.levers, self._episode._cost)


class ClairvoyantView(TrueFuture, OperatorView):
    """The operator's view with the true future in it, and in its look-ahead copies."""

    def look_ahead(self, seed: int | np.random.Generator) -> "Episode":
        return self._episode.copy()


class Episode:
    """A simulated day that takes one action a step. Begin one with `Episode.start`.

    Examples:
        >>> episode = Episode.start("crosstown", seed=0)
        >>> while not episode.done:
        ...     result = episode.step(episode.view.do_nothing())
        >>> episode.metrics()["cost"] > episode.unhindered().metrics()["cost"]
        True
    """

    def __init__(self, simulation: Simulation, levers: tuple[str, ...], cost: float = 0) -> None:
        self._simulation = simulation
        self._levers = levers
        self._cost = cost
        self._steps_left = simulation.network.scenario.steps - simulation.step
        self._scratch = simulation.standing_levers()
        self._missing = np.zeros(len(self._scratch.fleets), np.int64)

    @classmethod
    def start(
        cls,
        scenario: ScenarioSource,
        seed: int | np.random.Generator,
        levers: Iterable[str] | None = None,
        incidents: Pins = (),
    ) -> "Episode":
        """The day that the environments play after `reset(seed=seed)`, with `incidents` pinned.

        Args:
            scenario: A name, a file or a `Scenario`.
            seed: Of the passengers and incidents, and of a task's town.
            levers: Those of `LEVERS` to keep; all by default.
            incidents: For each of the first incidents, a dict with any of `site`, `start_min` and
                `duration_min`.

        Returns:
            The episode, before its first decision.
        """
        network, rng = network_of(load_scenario(scenario)), np.random.default_rng(seed)
        return cls(Simulation.draw(network, rng, incidents), check_levers(levers))

    @property
    def view(self) -> OperatorView:
        """What a policy may know. It follows the episode as that moves on."""
        return OperatorView(self)

    @property
    def clairvoyant_view(self) -> OperatorView:
        """The view with the true future in it, for a policy that declares `sees_future`."""
        return ClairvoyantView(self)

    @property
    def done(self) -> bool:
        """Whether the last decision has been taken."""
        return self._steps_left <= 0

    def step(self, action: Action) -> StepResult:
        """Play one step; after the last, play the run-out too. A faulty action changes nothing.

        Args:
            action: A Dict action, such as `view.do_nothing()` with some changes.

        Returns:
            The step's cost, and which requests for vehicles were cut.

        Raises:
            InputError: If the action is outside its space.
        """
        levers = self._standing_levers()
        write_action(action, self._levers, self._simulation.network.bounds, levers)
        return self._play(levers)

    def finish(self) -> float:
        """Do nothing for the rest of the episode. Returns what that costs."""
        cost = 0.0
        while not self.done:
            cost += self._play(self._standing_levers()).cost
        return cost

    def copy(self) -> "Episode":
        """An independent episode with the same future, to try several actions on the same day."""
        return Episode(self._simulation.copy(), self._levers, self._cost)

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

    def without_incidents(self) -> "Episode":
        """The same passengers' whole day, played with no incident but with the real capacities."""
        twin = Episode(self._simulation.undisrupted(), self._levers)
        twin.finish()
        return twin

    def _standing_levers(self) -> Levers:
        return self._simulation.standing_levers(self._scratch)

    def _play(self, levers: Levers) -> StepResult:
        """Play levers that are known to be within their bounds."""
        if self.done:
            raise RuntimeError("the episode is over; reset the environment or start a new episode")
        (_, stage, world), cost_before = self._simulation, self._cost
        self._cost, usual_cost, layout = take_step(
            world, stage.demand, stage.slots, levers, self._missing
        )
        self._steps_left -= 1
        cut = {} if layout == NONE else stage.layouts[layout].by_line(self._missing)
        return StepResult(self._cost - cost_before, usual_cost, cut)
