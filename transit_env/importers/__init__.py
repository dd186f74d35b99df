"""From an agency's files to a scenario."""

from transit_env.importers.gtfs import Imported, import_gtfs

__all__ = ["Imported", "import_gtfs"]
