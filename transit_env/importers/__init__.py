"""From an agency's files to a scenario.

`city` joins what `ridership`, `gtfs` and `tabular` read. It imports `scenario` and `common`.
"""

from transit_env.importers.city import Imported, import_gtfs
from transit_env.importers.disruption import Disruption
from transit_env.importers.gtfs.settings import Settings
from transit_env.importers.ridership.gravity import Gravity
from transit_env.importers.ridership.source import Ridership

__all__ = ["Disruption", "Gravity", "Imported", "Ridership", "Settings", "import_gtfs"]
