"""The incidents that buses can bridge."""

from transit_env import OperatorView
from transit_env.readings import IncidentStatus
from transit_env.scenario import SectionClosed, StationClosed, TrackClosed, TrainStalled


def closures(view: OperatorView, ended: bool = False) -> list[IncidentStatus]:
    """The closures of metro track or stations in force; with `ended`, past ones too."""
    return [own for own in view.incidents() if (own.active or ended) and is_closure(own)]


def is_closure(status: IncidentStatus) -> bool:
    """Whether it shuts metro track or stations."""
    return isinstance(status.incident, SectionClosed | StationClosed)


def holds_up_trains(status: IncidentStatus) -> bool:
    """Whether it is a single track or a stalled train."""
    return isinstance(status.incident, TrackClosed | TrainStalled)
