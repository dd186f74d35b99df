"""Where the incidents are, how long they may last, and the room on the platforms."""

import numpy as np

from transit_env.common.arrays import Array, Floats, tail_sums
from transit_env.episode.episode import OperatorView
from transit_env.readings import IncidentStatus
from transit_env.scenario import LineSlowed, SectionClosed, StationClosed


def closures(view: OperatorView, ended: bool = False) -> list[IncidentStatus]:
    """The closures of metro track or stations in force; with `ended`, past ones too."""
    return [own for own in view.incidents() if (own.active or ended) and is_closure(own)]


def is_closure(status: IncidentStatus) -> bool:
    """Whether it shuts metro track or stations."""
    return isinstance(status.incident, SectionClosed | StationClosed)


def stations_of(view: OperatorView, status: IncidentStatus) -> list[int]:
    """The numbers of the stations at its site."""
    names, numbers = status.site, view.scenario.station_numbers()
    if isinstance(status.incident, LineSlowed):
        names = tuple(s for line in view.scenario.lines if line.id in names for s in line.stops)
    return [numbers[name] for name in names]


def nearest_closure(view: OperatorView, among: list[IncidentStatus]) -> Array:
    """[stations]: the place of the nearest by road, among some closures."""
    road_min = view.road_min()[: len(view.scenario.stations)]
    return np.asarray(
        np.argmin([road_min[:, stations_of(view, own)].min(axis=1) for own in among], axis=0)
    )


def platform_rooms(view: OperatorView) -> Floats:
    """[stations]: how many can wait on each platform before it is crowded."""
    return np.array([station.platform_capacity for station in view.scenario.stations], float)


def survival(status: IncidentStatus) -> Floats:
    """[steps]: the chance that it is in force in each."""
    return tail_sums(status.remaining_chances)[1:]


def longest_survival(view: OperatorView) -> Floats:
    """The `survival` of the incident that is expected to last longest."""
    return survival(max(view.incidents(), key=lambda status: status.expected_remaining_min))
