"""The tables of a GTFS feed, and ids that stay apart when feeds are joined."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from functools import cache
from itertools import count
from pathlib import Path
from zoneinfo import ZoneInfo, available_timezones

from transit_env.errors import InputError, some
from transit_env.importers.gtfs.files.archives import Bundle, bundles_in
from transit_env.importers.tabular.notes import Notes
from transit_env.importers.tabular.sheets import Decoder, text_sheet
from transit_env.importers.tabular.tables import Table, named_table, read_table


class Feed:
    """One feed. Its `name` is unique among those that are read together."""

    def __init__(self, bundle: Bundle, decode: Decoder) -> None:
        self.source, self.name, self._files = bundle
        self._decode = decode

    def has(self, name: str) -> bool:
        """Whether there is such a file."""
        return name in self._files

    def table(
        self, name: str, required: Sequence[str], optional: Sequence[str] = (), needed: bool = True
    ) -> Table:
        """One of the feed's tables; an empty one if it is absent and not `needed`."""
        source = f"{self.source}/{name}.txt"
        sheet = text_sheet(self._files[name]() if self.has(name) else b"", source, self._decode)
        if not sheet.cells.is_empty():
            return named_table(sheet, required, optional)
        if needed:
            raise InputError(f"{self.source} lacks {name}.txt, or it is empty")
        return read_table(",".join((*required, *optional)).encode(), source, required, optional)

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
        feeds[name] = Feed(bundle._replace(name=name), decode)
    return list(feeds.values())


def distinct_ids(ids: Mapping[Feed, Collection[str]]) -> dict[Feed, dict[str, str]]:
    """What each feed's ids become: `feed:id` where several feeds use one, else the id itself."""
    uses = Counter(name for own in ids.values() for name in set(own))
    return {
        feed: {name: f"{feed.name}:{name}" if uses[name] > 1 else name for name in own}
        for feed, own in ids.items()
    }
