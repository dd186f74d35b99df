"""Holding the stations that a table's labels give against its other columns for them.

A table's ids may be its own, and yet happen to be ids of the feed.
"""

from collections.abc import Iterator

import polars as pl

from transit_env.errors import InputError
from transit_env.importers.gtfs.finder import COMPLEX_KM, StationFinder
from transit_env.importers.ridership import vocabulary as v
from transit_env.importers.ridership.columns import station_fit
from transit_env.importers.ridership.source import Layout, Ridership
from transit_env.importers.ridership.station_map import Match
from transit_env.importers.tabular.labels import words
from transit_env.importers.tabular.notes import Notes

SIDES = {"origin": v.ORIGIN, "destination": v.DESTINATION}
SAME_PLACE_KM = 0.3  # an entrance and a platform may be so far apart
OTHER_PLACE_KM = 1.0


def located(layout: Layout, finder: StationFinder) -> dict[str, Match]:
    """Each label's station by its coordinates alone."""
    if not (points := _points(layout)):
        raise InputError(
            f"--by-coordinates needs columns such as origin_lat and destination_lon, and "
            f"{layout.source} has none"
        )
    labels = {*layout.rows["origin"], *layout.rows["destination"]}
    nearest = {label: finder.nearest(*point, COMPLEX_KM) for label, point in points.items()}
    return {label: Match(label, nearest.get(label)) for label in labels}


def confirmed(
    matches: dict[str, Match],
    layout: Layout,
    finder: StationFinder,
    ridership: Ridership,
    notes: Notes,
) -> dict[str, Match]:
    """The matches, if no other column disagrees. Those columns also place unknown labels."""
    if "origin" in ridership.columns:
        return matches
    found, points = dict(matches), _points(layout)
    for label, point in points.items():
        station = matches[label].station
        if station and (km := finder.km_from(*point, [station])[station]) > OTHER_PLACE_KM:
            doubt = f"its coordinates lie {km:.1f} km from there"
            raise _question(layout, label, finder.describe([station]), doubt, "--by-coordinates")
    for columns, names in _other_labels(layout):
        flags = " ".join(f"--column '{end}={layout.headings[own]}'" for end, own in columns.items())
        if odd := _doubt(matches, names, finder, bool(points or ridership.stations)):
            station = finder.describe([str(matches[odd].station)])
            raise _question(layout, odd, station, f"it stands beside {names[odd]!r}", flags)
        for label, name in names.items():
            if not found[label].station and len(own := finder.candidates(name)) == 1:
                found[label] = Match(name, own[0])
    for label, point in points.items():
        if not found[label].station:
            found[label] = Match(label, finder.nearest(*point, SAME_PLACE_KM))
    if placed := sum(
        bool(found[label].station and not own.station) for label, own in matches.items()
    ):
        notes.assume(f"{placed:,} stations are found by the names or coordinates beside their ids.")
    return found


def _doubt(
    matches: dict[str, Match], names: dict[str, str], finder: StationFinder, is_vouched: bool
) -> str | None:
    """A label whose name is another station's; or a number, if few names are like the feed's."""
    unlike, stations = [], {label: s for label in names if (s := matches[label].station)}
    for label, station in stations.items():
        others = finder.candidates(names[label])
        if others and all(
            abs(finder.point(s) - finder.point(station)) > SAME_PLACE_KM for s in others
        ):
            return label
        is_name = len(names[label]) > 4 and not names[label].isdigit()
        shared = set(words(names[label])) & set(words(finder.name(station))) - v.STATION
        if label.isdigit() and is_name and not (others or shared or is_vouched):
            unlike.append(label)
    return unlike[0] if 2 * len(unlike) > len(stations) else None


def _question(layout: Layout, label: str, station: str, doubt: str, flags: str) -> InputError:
    keep = " ".join(f"--column '{end}={layout.headings[end]}'" for end in SIDES)
    return InputError(
        f"{layout.source}: its columns disagree. {label!r} is the feed's {station}, but "
        f"{doubt}. Which is right? Give {flags} for the second, or {keep} for the first"
    )


def _other_labels(layout: Layout) -> Iterator[tuple[dict[str, str], dict[str, str]]]:
    """Each further pair of columns for the two stations, and what it has beside each label."""
    by_kind: dict[frozenset[str], dict[str, str]] = {}
    for end, side in SIDES.items():
        for column in layout.passed_over:
            if station_fit(named := layout.words_of(column) - v.ASIDE, side):
                by_kind.setdefault(frozenset(named - side), {})[end] = column
    for columns in by_kind.values():
        pairs = [layout.rows.select(label=end, other=own) for end, own in columns.items()]
        known = (
            pl.concat(pairs)
            .filter(pl.col("other") != "")
            .unique("label", keep="first", maintain_order=True)
        )
        yield columns, dict(known.rows())


def _points(layout: Layout) -> dict[str, tuple[float, float]]:
    """Each label's latitude and longitude, if it has one pair of them."""
    parts = []
    for end, side in SIDES.items():
        columns = [c for c in layout.passed_over if layout.words_of(c) & side]
        lat, lon = (
            next((c for c in columns if layout.words_of(c) & axis), None)
            for axis in (v.LATITUDE, v.LONGITUDE)
        )
        if lat and lon:
            parts.append(layout.rows.select(label=end, lat=lat, lon=lon).unique())
    if not parts:
        return {}
    degrees = pl.col("lat", "lon")
    rows = pl.concat(parts).with_columns(degrees.str.replace(",", ".").cast(float, strict=False))
    rows = rows.filter(pl.col("lat").abs() <= 90, pl.col("lon").abs() <= 180, pl.col("lat") != 0)
    medians = rows.group_by("label").agg(degrees.median()).sort("label")
    return {label: (lat, lon) for label, lat, lon in medians.rows()}
