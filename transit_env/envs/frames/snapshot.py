"""An episode between two steps: the one place where pictures read the engine's arrays."""

from typing import NamedTuple

import numpy as np

from transit_env.common.formatting import shortened
from transit_env.engine.state import world as w
from transit_env.engine.state.world import Array, World
from transit_env.engine.stochastic.incidents import in_force
from transit_env.envs.frames.map_geometry import COLOURS, MapGeometry, hops_of
from transit_env.episode import Episode
from transit_env.episode.episode import simulation_of
from transit_env.network.services.effects import effects_of
from transit_env.readings import Crowds, IncidentStatus
from transit_env.scenario import Scenario
from transit_env.scenario.formatting import clock


class Hops(NamedTuple):
    """By vehicle: the run between two places that it is on. One that stands goes nowhere."""

    start: Array
    start_s: Array
    end: Array
    end_s: Array
    in_service: Array
    load: Array


class Snapshot(NamedTuple):
    """What a frame shows. Stations and places are numbers."""

    minutes: float
    heading: str  # the scenario and the time of day
    crowds: Crowds
    figures: dict[str, str]  # the running totals, by name
    incidents: list[str]  # those in force, in words
    closed_links: list[list[int]]
    hit_stations: list[int]
    emergency_hops: list[tuple[int, int]]  # of the bridging and standby lines that have vehicles
    hops: Hops

    @classmethod
    def of(cls, episode: Episode) -> "Snapshot":
        """The episode as it stands."""
        view, simulation = episode.view, simulation_of(episode)
        world, catalogue = simulation.world, simulation.disrupted.catalogue
        step, numbers = world.totals["step"][0], view.scenario.station_numbers()
        sites = (int(i["site"]) if in_force(i, step) else None for i in world.incidents)
        effects = effects_of(view.scenario, catalogue.infrastructure.track, tuple(sites))
        services = zip((e.service for e in catalogue.entries), world.lines["fleet"], strict=True)
        running = [s for s, fleet in services if fleet and s.kind in ("bridging", "standby")]
        minutes = float(world.totals["now_s"][0]) / 60
        crowds = view.crowds()
        metrics = episode.metrics()
        return cls(
            minutes=minutes,
            heading=f"{shortened(view.scenario.name, 30)}  {clock(view.scenario, minutes)}",
            crowds=crowds,
            figures={
                "waiting": f"{crowds.waiting.sum():,}",
                "arrived": f"{metrics['delivered']:,}",
                "gave up": f"{metrics['abandoned']:,}",
                "cost": f"{metrics['cost']:,.0f}",
            },
            incidents=[_in_words(s, view.scenario) for s in view.incidents() if s.active],
            closed_links=sorted(sorted(numbers[s] for s in link) for link in effects.closed_links),
            hit_stations=[numbers[station] for station in effects.stations],
            emergency_hops=hops_of(running, view.scenario),
            hops=_hops(world),
        )

    def busiest(self, most: int = 8) -> list[int]:
        """The stations with the longest queues."""
        longest = np.argsort(-self.crowds.waiting, kind="stable")[:most]
        return [station for station in longest.tolist() if self.crowds.waiting[station]]

    def totals(self) -> str:
        """The figures on one line."""
        return "   ".join(f"{name} {figure}" for name, figure in self.figures.items())


def vehicle_colours(episode: Episode, geometry: MapGeometry) -> list[str]:
    """A train has its line's colour. Spare and borrowed vehicles stand out."""
    world, catalogue = simulation_of(episode).world, simulation_of(episode).disrupted.catalogue
    services, colours = [entry.service for entry in catalogue.entries], []
    for home, line in world.vehicles[["home", "line"]].tolist():
        is_extra = home == w.DEPOT or (line >= 0 and world.lines["parent"][line] != home)
        usual = geometry.metro_colours.get(services[home].id, COLOURS["bus"])
        colours.append(COLOURS["extra"] if is_extra else usual)
    return colours


def call_log(episode: Episode) -> Array:
    """A LOG_ENTRY for each call since `Episode.record_calls`."""
    world = simulation_of(episode).world
    return world.log[: world.totals["logged"][0]]


def incident_spans(episode: Episode) -> list[tuple[float, float, set[int]]]:
    """For each incident that has begun: from when until when so far, and the stations hit."""
    simulation, scenario = simulation_of(episode), episode.view.scenario
    drawn, numbers = simulation.world.incidents, scenario.station_numbers()
    return [
        (
            drawn["start"][number] * scenario.step_min,
            min(drawn["end"][number], simulation.world.totals["step"][0]) * scenario.step_min,
            {numbers[station] for station in effects.stations},
        )
        for number, effects in simulation.disrupted.catalogue.effects.items()
    ]


def _hops(world: World) -> Hops:
    vehicles, now_s = world.vehicles, world.totals["now_s"][0]
    in_service = vehicles["status"] == w.IN_SERVICE
    is_moving = (vehicles["status"] == w.DEADHEAD) | (in_service & np.isinf(vehicles["arrived_s"]))
    return Hops(
        start=np.where(is_moving, vehicles["left"], vehicles["place"]),
        start_s=np.where(is_moving, vehicles["left_s"], now_s),
        end=vehicles["place"].copy(),
        end_s=np.where(is_moving, vehicles["free_s"].clip(now_s), now_s),
        in_service=in_service,
        load=vehicles["load"].copy(),
    )


def _in_words(status: IncidentStatus, scenario: Scenario) -> str:
    incident, names = status.incident, {own.id: own.name or own.id for own in scenario.stations}
    site = status.site if incident.site_is == "line" else [names[own] for own in status.site]
    joint = " to " if incident.is_on_track else ", "
    return f"{incident.kind.replace('_', ' ').capitalize()}: {joint.join(site)}"
