"""The incidents that buses can bridge."""

from transit_env import OperatorView
from transit_env.readings import IncidentStatus
from transit_env.scenario import SectionClosed, StationClosed


def closures(view: OperatorView, ended: bool = False) -> list[IncidentStatus]:
    """The closures of metro track or stations in force; with `ended`, past ones too."""
    return [
        status
        for status in view.incidents()
        if (status.active or ended) and isinstance(status.incident, SectionClosed | StationClosed)
    ]
