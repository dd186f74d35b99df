"""What the columns of a ridership table are, by their usual names."""

from collections.abc import Mapping, Sequence
from typing import Literal, get_args

from transit_env.errors import InputError, unknown
from transit_env.importers.tabular.labels import heading_words

Role = Literal["origin", "destination", "count", "time", "minute", "end", "date"]
Columns = dict[str, int | None]  # by role

ROLES: tuple[Role, ...] = get_args(Role)


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


ORIGIN = _set("""origin origins orig o from entry entries entrance board boarding on in start source
    src departure origen origem origine von""")
DESTINATION = _set("""destination destinations dest d to exit exits alight alighting off out end
    target dst arrival destino nach ziel""")
STATION = _set("station stations stop stops stn complex location estacion estacao gtfs")
_KEY = _set("id code no number name")
_ASIDE = _set("of the de tap check touch swipe local at")
_COUNT = _set("""count counts trips trip passengers passenger pax riders ridership journeys demand
    flow volume taps people persons viajes viagens pasajeros passageiros anzahl fahrten""")
_AMOUNT = _set("number num no n total estimated est average avg mean daily hourly od")
_BARE_COUNT = _set("n num total value quantity qty")
_MOMENT = _set("timestamp datetime ts")
_TIME = _MOMENT | _set("time hour hours hr hh interval period slot hora heure uhrzeit zeit stunde")
_DATE = _set("date day fecha datum dia jour")
_OF_DAY = _set("day date service business travel trip transit operating transaction band bin")
_DAY_KIND = _set("weekday daytype dow type week")


def recognise(header: Sequence[str], given: Mapping[Role, str], source: str) -> Columns:
    """Each role's column: the one `given` by name or number, or else the best by its name."""
    columns: Columns = {role: _given(name, header, source) for role, name in given.items()}
    taken, names = set(columns.values()), [set(heading_words(cell)) - _ASIDE for cell in header]
    for role in (role for role in ROLES if role not in given):
        fits = {n: _fit(role, name) for n, name in enumerate(names) if name and n not in taken}
        best = [n for n, fit in fits.items() if fit and fit == max(fits.values())]
        if len(best) > 1:
            raise InputError(
                f"{source}: {' and '.join(repr(header[n]) for n in best)} could each be the "
                f"{role}; say which with --column {role}=NAME"
            )
        columns[role] = best[0] if best else None
        taken.update(best)
    return columns


def is_header(row: Sequence[str], given: Mapping[Role, str]) -> bool:
    """Whether a row names both an origin and a destination."""
    names = [set(heading_words(cell)) - _ASIDE for cell in row]
    return all(
        bool(_named(given[role], row)) or given[role].isdigit()
        if role in given
        else any(_fit(role, name) for name in names if name)
        for role in ROLES[:2]
    )


def _given(name: str, header: Sequence[str], source: str) -> int | None:
    if found := _named(name, header):
        return found[0]
    if name.isdigit() and 1 <= int(name) <= len(header):
        return int(name) - 1
    if name.casefold() == "none":
        return None
    raise InputError(f"{source}: {unknown('column', name, filter(None, header))}")


def _named(name: str, header: Sequence[str]) -> list[int]:
    spelt = "".join(heading_words(name))
    if name.isdigit() or not spelt:
        return []
    return [n for n, cell in enumerate(header) if "".join(heading_words(cell)) == spelt]


def _fit(role: Role, name: set[str]) -> int:
    """How well the words of a heading fit a role; 0 for not at all."""
    match role:
        case "origin":
            return _station_fit(name, ORIGIN)
        case "destination":
            return _station_fit(name, DESTINATION)
        case "count":
            counts = name & _COUNT and name <= _COUNT | _AMOUNT
            is_serial = not name - _AMOUNT - {"trip", "passenger"} and not name & {"total", "n"}
            return 2 if counts and not is_serial else int(name <= _BARE_COUNT)
        case "time":
            starts = ORIGIN | {"begin", "beginning"}
            if name & _TIME and name <= _TIME | _OF_DAY | starts and name != {"travel", "time"}:
                return 2 + bool(name & _MOMENT) + bool(name & starts)
            return int(name <= starts - {"entries"})
        case "minute":
            return int(name in ({"minute"}, {"min"}))
        case "end":
            ends = {"end", "to", "until"}
            return int(bool(name & ends) and name <= _TIME | ends)
        case "date":
            if name & _DATE and name <= _DATE | _OF_DAY | ORIGIN:
                return 2 if name == {"day"} else 3
            return int(bool(name & _DAY_KIND - {"type", "week"}) or name - _DAY_KIND == {"day"})


def _station_fit(name: set[str], side: frozenset[str]) -> int:
    """Ids come before codes and names. A bare "start" or "from" may be a time."""
    if not (name & side and name <= side | STATION | _KEY):
        return 0
    if len(name) == 1 and not name & {"origin", "destination"}:
        return 1 + bool(name & {"from", "to", "entry", "exit"})
    return 3 + 2 * ("id" in name) + ("code" in name)
