"""One day on a network: its passengers, its incidents, and the world that they move."""

import copy

import numpy as np

from transit_env.simulation import world as w
from transit_env.simulation.engine import Controls, play_step
from transit_env.simulation.fleet import adapt_to_track, reallocate
from transit_env.simulation.incidents import Occurrence, active_sites, known_sites
from transit_env.simulation.layout import Layout
from transit_env.simulation.network import Network
from transit_env.simulation.waiting import charge_unfinished
from transit_env.simulation.world import NONE, Array, World


class Simulation:
    """The true state of an episode, its future included. Policies never see it."""

    def __init__(
        self, network: Network, incidents: tuple[Occurrence, ...], passengers: Array
    ) -> None:
        self.network = network
        self.incidents = incidents
        self.step = 0
        self.belief = network.arrivals.prior()
        self.world: World = network.world.copy()._replace(passengers=passengers)
        self.layout: Layout = network.layouts[known_sites(incidents, -1)]
        self._post_itineraries()
        self._follow_incidents()

    @classmethod
    def draw(cls, network: Network, rng: np.random.Generator) -> "Simulation":
        """A new day. All its randomness is spent here, so no action can change it."""
        incidents = network.timeline.draw(rng)
        surge = network.timeline.surge(incidents, 0, network.scenario.steps)
        passengers = network.arrivals.draw(network.arrivals.prior(), 0, surge, rng)
        passengers["draw"] = rng.random(len(passengers), np.float32)
        return cls(network, incidents, passengers)

    def copy(self) -> "Simulation":
        """An independent simulation with the same future."""
        twin = copy.copy(self)
        twin.world = self.world.copy()
        return twin

    def with_fresh_future(self, rng: np.random.Generator) -> "Simulation":
        """A copy in which all that is still unknown is drawn again, given what has been seen."""
        network, twin = self.network, self.copy()
        twin.incidents = network.timeline.redraw(self.incidents, self.step, rng)
        steps_left = max(network.scenario.steps - self.step, 0)
        surge = network.timeline.surge(twin.incidents, self.step, steps_left)
        past = self.world.passengers[: self.world.totals[0].appeared]
        future = network.arrivals.draw(self.belief, self.step, surge, rng)
        passengers = np.concatenate([past, future], dtype=w.PASSENGER)
        passengers["draw"] = rng.random(len(passengers), np.float32)
        twin.world = twin.world._replace(passengers=passengers)
        return twin

    def unhindered(self) -> "Simulation":
        """The same passengers from the start, with no incident and no limit on capacity."""
        given = ("appear_s", "origin", "destination", "draw")
        fields = {name: self.world.passengers[name] for name in given}
        passengers = w.blank(len(self.world.passengers), w.PASSENGER, advised=NONE, **fields)
        never = Occurrence(site=0, start=w.UNLIMITED, end=w.UNLIMITED)
        twin = Simulation(self.network, (never,) * len(self.incidents), passengers)
        twin.world.vehicles["capacity"] = w.UNLIMITED
        twin.world.stations["platform_capacity"] = twin.world.stations["gate_capacity"] = (
            w.UNLIMITED
        )
        return twin

    def standing_controls(self) -> Controls:
        """The controls of an operator who does nothing."""
        world = self.world
        return Controls(
            detours=np.zeros(len(world.detours), bool),
            orders=np.full_like(world.orders, NONE),
            fleets=world.lines["standing_fleet"].copy(),
            dealing_order=self.layout.line_numbers[self.layout.line_numbers != NONE],
            gate_quotas=world.stations["gate_capacity"].copy(),
            shares=np.zeros(world.options.shape, np.float32),
            delays=np.zeros_like(world.delays),
        )

    def play(self, controls: Controls) -> Array:
        """Run one step. Returns the fleets that the lines had in it."""
        network, world = self.network, self.world
        lag = network.scenario.to_steps(network.scenario.behaviour.information_lag_min)
        informed = not any(
            one.start <= self.step < min(one.start + lag, one.end) for one in self.incidents
        )
        seen_before = world.totals[0].appeared
        play_step(world, controls, informed)
        if self.step < network.scenario.steps:
            origins = world.passengers["origin"][seen_before : world.totals[0].appeared]
            seen = np.bincount(origins, minlength=len(world.stations))
            surge = network.timeline.surge(self.incidents, self.step, 1)[0]
            self.belief = network.arrivals.learn(self.belief, self.step, seen, surge)
        fleets: Array = world.lines["fleet"].copy()
        self.step += 1
        self._follow_incidents()
        return fleets

    def run_out(self, last: Controls, fleets: Array) -> None:
        """After the last decision, run until the network is empty or the cap is reached.

        Gates open and advice stops. The `last` detours and orders, and the `fleets` that resulted,
        hold until an incident ends. At the close, borrowed vehicles are paid home.
        """
        scenario = self.network.scenario
        in_force = active_sites(self.incidents, self.step - 1)
        for _ in range(scenario.to_steps(scenario.run_out_min)):
            if not self.world.ledger["people"].any():
                break
            controls = self.standing_controls()
            if active_sites(self.incidents, self.step) == in_force and set(in_force) - {None}:
                controls = controls._replace(
                    detours=last.detours, orders=self.orders_left(), fleets=fleets
                )
            self.play(controls)
        charge_unfinished(self.world)
        standing = self.standing_controls()
        self.world.orders[:] = NONE
        reallocate(self.world, standing.dealing_order, standing.fleets)

    def orders_left(self) -> Array:
        """The buses' orders, less the stops that they have set out for."""
        orders = self.world.orders
        done = self.world.vehicles["order"][self.world.rules[0].first_spare_bus :]
        padded = np.concatenate([orders, np.full_like(orders, NONE)], axis=1)
        return np.take_along_axis(padded, done[:, None] + np.arange(orders.shape[1]), axis=1)

    def _follow_incidents(self) -> None:
        """If an incident begins or ends now, change the conditions. Advice given before lapses."""
        if not any(self.step in (one.start, one.end) for one in self.incidents):
            return
        conditions = self.network.conditions(active_sites(self.incidents, self.step))
        self.world = conditions.imposed_on(self.world)
        adapt_to_track(self.world)
        self.world.passengers["advised"] = NONE
        self.layout = self.network.layouts[known_sites(self.incidents, self.step)]
        self._post_itineraries()

    def _post_itineraries(self) -> None:
        guidance = self.layout.guidance
        guided_trip = np.full_like(self.world.guided_trip, NONE)
        guided_trip[guidance.destinations, guidance.origins] = np.arange(len(guidance.origins))
        starts = (
            np.arange(guidance.kinds.size).reshape(guidance.kinds.shape) * guidance.legs.shape[2]
        )
        self.world.options["itinerary"] = NONE
        self.world.options["itinerary"][: len(starts)] = np.where(
            guidance.kinds == NONE, NONE, starts
        )
        self.world = self.world._replace(
            guided_trip=guided_trip, itinerary_legs=guidance.legs.flatten()
        )
