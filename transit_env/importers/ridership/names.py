"""Stations that a ridership table spells otherwise than the feed, or knows by an older name."""

import re
from collections import Counter
from collections.abc import Collection, Mapping

from rapidfuzz import fuzz, process

from transit_env.errors import InputError, some
from transit_env.importers.gtfs.finder import COMPLEX_KM, FILLERS, StationFinder
from transit_env.importers.ridership.station_map import Match
from transit_env.importers.tabular.labels import words
from transit_env.importers.tabular.notes import Notes

_SPELLINGS = """road:rd street:st saint:st avenue:av ave:av avenida:av square:sq
    boulevard:blvd bd:blvd drive:dr lane:ln place:pl plaza:plz parkway:pkwy highway:hwy mount:mt
    fort:ft heights:hts center:ctr centre:ctr junction:jct jn:jct university:u univ:u terrace:ter
    international:intl airport:arpt hauptbahnhof:hbf north:n south:s east:e west:w
    park:pk gardens:gdns court:ct crescent:cres"""
SHORT = dict(pair.split(":") for pair in _SPELLINGS.split())
NO_STATION = frozenset({"unknown", "other", "none", "null", "missing", "unmatched"})
_ENDINGS = r"(?<=\d)(st|nd|rd|th)\b|(?<=str)asse\b"
MODES = {*FILLERS, "and", "metrorail", "underground", "subway", "rail", "mrt", "lrt", "bart", "dlr"}
TELLING = re.compile(r"\d|\b([nsew]|[ns][ew]|[ivx]+|upper|lower)\b")  # these tell stations apart


def with_similar_names(
    matches: Mapping[str, Match], finder: StationFinder, notes: Notes
) -> dict[str, Match]:
    """With the labels that are surely a station's name, though abbreviated or longer."""
    strangers = {label: own.label for label, own in matches.items() if _is_stranger(own, finder)}
    if not strangers:
        return dict(matches)
    names = {station: _parts(finder.name(station)) for station in finder.served()}
    spelt = {station: " ".join(parts) for station, parts in names.items() if parts}
    alike, near = {}, {}
    for label, name in strangers.items():
        same = process.extract(" ".join(_parts(name)), spelt, scorer=fuzz.ratio, score_cutoff=100)
        if station := _one_place([station for *_, station in same], finder):
            alike[label] = station
    free = [station for station in _unclaimed(matches, finder) if station not in alike.values()]
    for label in strangers.keys() - alike.keys():
        parts = _parts(strangers[label])
        if station := _one_place([own for own in free if _extends(parts, names[own])], finder):
            near[label] = station
    claims = Counter(near.values())
    found = alike | {label: station for label, station in near.items() if claims[station] == 1}
    if found:
        pairs = (f"{strangers[own]!r} is {finder.name(found[own])!r}" for own in sorted(found))
        notes.assume(f"These stations are found by a similar name: {', '.join(pairs)}.")
    return {**matches, **{label: Match(strangers[label], own) for label, own in found.items()}}


def ask_about_renamed(
    matches: Mapping[str, Match], used: Collection[str], finder: StationFinder
) -> None:
    """An unknown name may be the old one of a station that has no trips in the table."""
    strangers = [
        label
        for label in sorted(used)
        if label == matches[label].label and _is_stranger(matches[label], finder)
    ]
    free = _unclaimed(matches, finder)
    if strangers and free and any(own.station for own in matches.values()):
        names = sorted(set(map(finder.name, free)))
        likely = [process.extractOne(own, names, processor=str.casefold) for own in strangers]
        first = [found[0] for found in likely if found and found[1] > 60]
        raise InputError(
            f"the feed has no station {some(map(repr, strangers), 40)}. Has each "
            f"been renamed? The table has no trips at {some(dict.fromkeys(first + names), 20)}. "
            "Give --stations FILE with the old names in one column and the feed's in another, "
            "or --skip-unknown to leave their trips out"
        )


def _is_stranger(match: Match, finder: StationFinder) -> bool:
    """Whether it is a name, and no code, that fits no stop."""
    is_name = re.search(r"[^\W\d_]{3}|\d\w* [^\W\d_]{2}", match.label) or not match.label.isascii()
    is_blank = not NO_STATION.isdisjoint(words(match.label))
    return bool(is_name) and not (is_blank or match.station or finder.knows(match.label))


def _unclaimed(matches: Mapping[str, Match], finder: StationFinder) -> list[str]:
    """The stations without a label; only the metro's, if the table names few others."""
    claimed = {own.station for own in matches.values() if own.station}
    is_of_metro = finder.on_rails and len(claimed - finder.on_rails) <= len(claimed) / 10
    names = set(map(finder.name, claimed))
    stations = sorted(finder.on_rails) if is_of_metro else finder.served()
    return [station for station in stations if finder.name(station) not in names]


def _parts(name: str) -> list[str]:
    """Those between hyphens, slashes and brackets, in the shortest spelling."""
    parts = (
        " ".join(SHORT.get(word, word) for word in words(part) if word not in MODES)
        for part in re.split(r"[-\u2013\u2014/(,]", re.sub(_ENDINGS, "", name.casefold()))
    )
    return [part for part in parts if part]


def _extends(parts: list[str], others: list[str]) -> bool:
    """Whether one has a suffix or a first word more, which is no number and no direction."""
    shorter, longer = sorted((" ".join(own).split() for own in (parts, others)), key=len)
    if others[: len(parts)] == parts[: len(others)] != []:
        return not TELLING.search(" ".join(longer[len(shorter) :]))
    return len(shorter) > 2 and shorter == longer[1:] and not TELLING.search(longer[0])


def _one_place(stations: list[str], finder: StationFinder) -> str | None:
    """The first, if all are namesakes side by side. The metro comes before a bus stop."""
    stations = [own for own in stations if own in finder.on_rails] or stations
    is_one = all(abs(finder.point(s) - finder.point(stations[0])) <= COMPLEX_KM for s in stations)
    return stations[0] if is_one and len(set(map(finder.name, stations))) == 1 else None
