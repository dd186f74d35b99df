"""The tables of a GTFS feed."""

from collections import Counter
from collections.abc import Sequence
from functools import cache
from itertools import count
from pathlib import Path
from zoneinfo import ZoneInfo, available_timezones

import polars as pl

from transit_env.errors import InputError, some
from transit_env.importers.gtfs.files.archives import Bundle, bundles_in
from transit_env.importers.tabular.notes import Notes
from transit_env.importers.tabular.sheets import Decoder, text_sheet
from transit_env.importers.tabular.tables import Table, named_table


class Feed:
    """One feed. Its `name` is unique among those that are read together."""

    def __init__(self, bundle: Bundle, name: str, decode: Decoder) -> None:
        self.source, self.name, self.files, self._decode = bundle.source, name, bundle.files, decode

    def table(
        self, name: str, required: Sequence[str], optional: Sequence[str] = (), needed: bool = True
    ) -> Table:
        """One of the feed's tables; an empty one if it is absent and not `needed`."""
        source = f"{self.source}/{name}.txt"
        sheet = text_sheet(self.files.get(name, bytes)(), source, self._decode)
        if not sheet.cells.is_empty():
            return named_table(sheet, required, optional)
        if needed:
            raise InputError(f"{self.source} lacks {name}.txt, or it is empty")
        columns = {"line": pl.Int64, **dict.fromkeys((*required, *optional), pl.String)}
        return Table(source, pl.DataFrame(schema=columns))

    def zone(self, notes: Notes) -> ZoneInfo | None:
        """The time zone of its timetable, if its agencies name one that is known."""
        table = self.table("agency", (), ("agency_timezone",), needed=False)
        named = Counter(sorted(filter(None, table.rows["agency_timezone"])))
        known = [name for name, _ in named.most_common() if name in _zones()]
        if [*named] != known[:1]:
            clock = f"the times are taken as {known[0]}'s" if known else "clocks never change"
            notes.warn(
                f"{table.source}: agency_timezone should be one known zone, and is "
                f"{some(named)}; here {clock} (--timezone names another)"
            )
        return ZoneInfo(known[0]) if known else None


_zones = cache(available_timezones)


def open_feeds(paths: Sequence[Path], decode: Decoder) -> list[Feed]:
    """All feeds in the zip files and folders."""
    if not paths:
        raise InputError("give at least one GTFS feed")
    for path, uses in Counter(path.resolve() for path in paths).items():
        if uses > 1:
            raise InputError(f"the feed {path.name} is given {uses} times")
    feeds: dict[str, Feed] = {}
    for bundle in (bundle for path in paths for bundle in bundles_in(path)):
        options = (bundle.name if n == 1 else f"{bundle.name}-{n}" for n in count(1))
        name = next(option for option in options if option not in feeds)
        feeds[name] = Feed(bundle, name, decode)
    return list(feeds.values())
