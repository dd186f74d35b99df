"""The incidents that buses can bridge."""

from transit_env import OperatorView
from transit_env.readings import IncidentStatus
from transit_env.scenario import SectionClosed, StationClosed


def closures(view: OperatorView) -> list[IncidentStatus]:
    """The closures of metro track or stations that are in force."""
    return [
        status
        for status in view.incidents()
        if status.active and isinstance(status.incident, SectionClosed | StationClosed)
    ]
