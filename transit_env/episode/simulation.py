"""One day on a network."""

from typing import Any, NamedTuple

import numpy as np

from transit_env.engine.loop.levers import Levers, fill_standing
from transit_env.engine.loop.situations import enter_next_step
from transit_env.engine.state import world as w
from transit_env.engine.state.world import NONE, Array, World
from transit_env.engine.stochastic.arrivals import draw_future
from transit_env.engine.stochastic.incidents import draw_incidents
from transit_env.episode.pins import Pins, pin
from transit_env.network.layout import Layout
from transit_env.network.network import Network
from transit_env.network.services.histories import History
from transit_env.network.stage import Stage
from transit_env.network.transplant import transplant


class Simulation(NamedTuple):
    """The true state of an episode, its future included. Policies never see it."""

    network: Network
    stage: Stage
    world: World

    @classmethod
    def draw(cls, network: Network, rng: np.random.Generator, pins: Pins = ()) -> "Simulation":
        """A new day. All its randomness is spent here, so no action can change it."""
        network = network.drawn(rng)
        own = np.random.default_rng(rng.integers(2**62))  # so no incident changes the passengers
        incidents = network.draw_incidents(rng)
        pin(incidents, pins, network.scenario)
        stage = network.stage_for(incidents)
        simulation = cls(network, stage, stage.world.copy())._with_drawn_passengers(incidents, own)
        enter_next_step(simulation.world, stage.slots)
        return simulation

    @classmethod
    def without_incidents(cls, network: Network, passengers: Array) -> "Simulation":
        """A day for these passengers, whose first step is yet to be entered."""
        world = network.base.world.with_passengers(passengers)
        world.incidents["start"] = world.incidents["earliest"] = w.UNLIMITED
        world.incidents["latest"] = w.UNLIMITED
        return cls(network, network.base, world)

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (self.network, self.stage.history, self.world)

    @property
    def step(self) -> int:
        """The number of steps played, those of the run-out included."""
        return int(self.world.totals["step"][0])

    @property
    def layout_number(self) -> int:
        """The layout in force."""
        return int(self.world.totals["layout"][0])

    @property
    def layout(self) -> Layout:
        """What the slots of an action stand for now."""
        return self.stage.layouts[self.layout_number]

    def copy(self) -> "Simulation":
        """A copy with the same future, which records no calls."""
        return self._replace(world=self._unrecorded().copy())

    def with_fresh_future(self, rng: np.random.Generator) -> "Simulation":
        """A copy in which all that is still unknown is drawn again, given what has been seen."""
        incidents = self.world.incidents.copy()
        draw_incidents(incidents, self.world.survival, self.step, rng)
        stage = self.network.stage_for(incidents)
        if stage.history == self.stage.history:
            world = self._unrecorded().with_passengers(self.world.passengers)
        else:
            world = transplant(self.world, self.stage, stage)
        return Simulation(self.network, stage, world)._with_drawn_passengers(incidents, rng)

    def undisrupted(self) -> "Simulation":
        """The same passengers from the start, with no incident."""
        _, stage, world = twin = self._anew()
        enter_next_step(world, stage.slots)
        return twin

    def unhindered(self) -> "Simulation":
        """The same passengers from the start, with no incident, capacity limit or long stop."""
        _, stage, world = twin = self._anew()
        world.vehicles["capacity"] = w.UNLIMITED
        world.stations["platform_capacity"] = world.stations["gate_capacity"] = w.UNLIMITED
        rules = world.rules.copy()
        rules["queue_weight"] = rules["queue_weight_spread"] = rules["dwells"] = 0
        enter_next_step(world, stage.slots)
        return twin._replace(world=world._replace(rules=rules))

    def recording(self) -> "Simulation":
        """The same simulation, with room to log every call from now on."""
        scenario, calls = self.network.scenario, self.world.calls
        day_s = 60 * (scenario.duration_min + scenario.run_out_min + scenario.step_min)
        ends = calls[np.unique(calls["last"])]
        most_calls = (
            day_s * np.max((ends["position"] + 1) / ends["offset_s"]) + 2 * ends["position"].max()
        )
        self.world.totals["logged"] = 0
        log = np.zeros(len(self.world.vehicles) * int(most_calls), w.LOG_ENTRY)
        return self._replace(world=self.world._replace(log=log))

    def standing_levers(self, reused: Levers | None = None) -> Levers:
        """The settings of an operator who does nothing, in new arrays or in `reused` ones."""
        levers = reused or self._new_levers()
        fill_standing(self.world, self.stage.slots, levers)
        return levers

    def _anew(self) -> "Simulation":
        given = {
            name: self.world.passengers[name] for name in ("appear_s", "origin", "destination")
        }
        passengers = w.blank(len(self.world.passengers), w.PASSENGER, advised=NONE, **given)
        return Simulation.without_incidents(self.network, passengers)

    def _with_drawn_passengers(self, incidents: Array, rng: np.random.Generator) -> "Simulation":
        self.world.incidents[:] = incidents
        # Numba returns plain structures, whose fields Python cannot read as attributes.
        passengers = draw_future(self.world, self.stage.demand, rng).view(w.PASSENGER)
        return self._replace(world=self.world.holding(passengers))

    def _unrecorded(self) -> World:
        return self.world._replace(log=self.world.log[:0])

    def _new_levers(self) -> Levers:
        bounds = self.network.bounds
        return Levers(
            detours=np.empty(bounds.detours, np.int64),
            bus_stops=np.empty((max(bounds.spare_buses, 1), bounds.stops_ahead), np.int64),
            fleets=np.empty(len(bounds.fleets), np.int64),
            gates=np.empty(len(bounds.gates), np.int64),
            shares=np.empty((bounds.guided_trips, bounds.itineraries), np.float32),
            delay_steps=np.empty(bounds.guided_trips, np.int64),
        )


def _restored(network: Network, history: History, world: World) -> Simulation:
    return Simulation(network, network.stage(history), world)
