"""From an agency's files to a scenario."""

from transit_env.importers.disruption import Disruption
from transit_env.importers.gravity import Gravity
from transit_env.importers.gtfs import Imported, import_gtfs
from transit_env.importers.ridership import Ridership
from transit_env.importers.settings import Settings

__all__ = ["Disruption", "Gravity", "Imported", "Ridership", "Settings", "import_gtfs"]
