"""An event's simulated gate counts, as shares of the usual, beside the observed ones."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from transit_env import Episode, Scenario
from transit_env.common.arrays import Floats
from transit_env.scenario.formatting import start_min
from transit_env.validation.events import COUNTS, Event


class Measure(NamedTuple):
    """A figure, as it was recorded on the day and in the replay."""

    measure: str
    observed: float
    simulated: float


@dataclass(frozen=True)
class Replay:
    """The mean counts of some simulated days, with the closure and without it."""

    event: Event
    usual: Floats
    disrupted: Floats

    def shares(self) -> list[Measure]:
        """Counts during the closure, as shares of those on an ordinary day."""
        event, stations = self.event, self.event.scenario.stations
        open_ = [station.id for station in stations if station.id not in event.closed]
        names = {station.id: station.name for station in stations}
        return [
            self._share("entries, open stations", 0, open_),
            self._share("entries, closed stations", 0, list(event.closed)),
            *(self._share(f"exits, {names[own]}", 1, [own]) for own in event.turning),
            self._share(
                "exits, other open stations", 1, [s for s in open_ if s not in event.turning]
            ),
        ]

    def plot(self) -> Figure:
        """Entries and exits, station by station along the closure's line."""
        event, figure = self.event, Figure(figsize=(10, 6), layout="constrained")
        places, stations = np.arange(len(event.shown)), event.scenario.stations
        for count, axes in enumerate(figure.subplots(2, sharex=True)):
            shares = np.array([self._share("", count, [own])[1:] for own in event.shown])
            for side, label in enumerate(("observed", "simulated")):
                axes.bar(
                    places + 0.4 * side - 0.2, 100 * shares[:, side], 0.4, label=label, zorder=2
                )
            for place in places[np.isin(event.shown, event.closed)]:
                axes.axvspan(place - 0.5, place + 0.5, color="0.9", linewidth=0)
            axes.axhline(100, color="0.4", linewidth=0.8)
            axes.set_ylabel(f"{COUNTS[count]}, % of usual")
        names = {station.id: station.name[:22] for station in stations}
        axes.set_xticks(places, [names[own] for own in event.shown], rotation=50, ha="right")
        figure.axes[0].legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False)
        hours = f"{event.hours.start:02}:00 to {event.hours.stop:02}:00"
        figure.axes[0].set_title(f"{event.name}, {hours}; closed stations in grey", loc="left")
        return figure

    def _share(self, measure: str, count: int, stations: list[str]) -> Measure:
        """Over those of the stations that have an observed count."""
        numbers, event = self.event.scenario.station_numbers(), self.event
        known = [numbers[s] for s in stations if np.isfinite(event.seen[count, numbers[s]])]
        if not known:
            return Measure(measure, np.nan, np.nan)
        seen, usual, disrupted, ordinary = (
            own[count, known].sum() for own in (event.seen, event.usual, self.disrupted, self.usual)
        )
        return Measure(measure, float(seen / usual), float(disrupted / ordinary))


def replay(event: Event, days: int = 5, car_share: float | None = None) -> Replay:
    """Play the event with an operator who only turns the trains, and mean days without it."""
    scenario = event.scenario.replace(demand=event.scenario.demand.replace(day_sd=0, drift_sd=0))
    behaviour = scenario.behaviour
    if car_share is not None and behaviour.other_ways:
        ways = behaviour.other_ways.replace(car_share=car_share)
        scenario = scenario.replace(behaviour=behaviour.replace(other_ways=ways))
    usual, disrupted = (
        np.mean([_counted(own, event, seed) for seed in range(days)], axis=0)
        for own in (scenario.replace(incidents=()), scenario)
    )
    return Replay(event, usual, disrupted)


def _counted(scenario: Scenario, event: Event, seed: int) -> Floats:
    pins = [{"duration_min": event.lasted_min}] * len(scenario.incidents)
    episode, so_far = Episode.start(scenario, seed, incidents=pins), []
    for hour in event.hours.start, event.hours.stop:
        while episode.view.step < scenario.to_steps(60 * hour - start_min(scenario)):
            episode.step(episode.view.do_nothing())
        so_far.append(np.array(episode.view.gate_counts(), float))
    counted: Floats = so_far[1] - so_far[0]
    return counted
