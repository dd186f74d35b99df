"""What the columns of a ridership table are, by their usual names."""

from collections.abc import Mapping, Sequence
from typing import Literal, get_args

from transit_env.errors import InputError, unknown
from transit_env.importers.ridership.vocabulary import (
    AMOUNT,
    ASIDE,
    BARE_COUNT,
    COUNT,
    DATE,
    DAY_KIND,
    DESTINATION,
    KEY,
    MOMENT,
    OF_DAY,
    ORIGIN,
    STATION,
    TIME,
)
from transit_env.importers.tabular.labels import heading_words

Role = Literal["origin", "destination", "count", "time", "minute", "end", "date"]
Columns = dict[str, int | None]  # by role

ROLES: tuple[Role, ...] = get_args(Role)
ENDS = frozenset({"end", "to", "until"})  # of an interval


def recognise(header: Sequence[str], given: Mapping[Role, str], source: str) -> Columns:
    """Each role's column: the one `given` by name or number, or else the best by its name."""
    columns: Columns = {role: given_column(name, header, source) for role, name in given.items()}
    taken, names = set(columns.values()), [set(heading_words(cell)) - ASIDE for cell in header]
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
    names = [set(heading_words(cell)) - ASIDE for cell in row]
    return all(
        bool(_named(given[role], row)) or given[role].isdigit()
        if role in given
        else any(_fit(role, name) for name in names if name)
        for role in ROLES[:2]
    )


def given_column(name: str, header: Sequence[str], source: str) -> int | None:
    """The column that a user means by a name or a number; None for "none"."""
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
            return station_fit(name, ORIGIN)
        case "destination":
            return station_fit(name, DESTINATION)
        case "count":
            counts = name & COUNT and name <= COUNT | AMOUNT | {"weekday", "weekend", "day"}
            is_serial = not name - AMOUNT - {"trip", "passenger"} and not name & {"total", "n"}
            return 2 if counts and not is_serial else int(name <= BARE_COUNT)
        case "time":
            starts = ORIGIN | {"begin", "beginning"}
            if name & TIME and name <= TIME | OF_DAY | starts and name != {"travel", "time"}:
                return 2 + bool(name & MOMENT) + bool(name & starts)
            if name & TIME and name <= TIME | OF_DAY | (DESTINATION - ENDS):
                return 1
            return int(name <= starts - {"entries"})
        case "minute":
            return int(name in ({"minute"}, {"min"}))
        case "end":
            return int(bool(name & ENDS) and name <= TIME | ENDS)
        case "date":
            if name & DATE and name <= DATE | OF_DAY | ORIGIN:
                return 2 if name == {"day"} else 3
            return int(bool(name & DAY_KIND - {"type", "week"}) or name - DAY_KIND == {"day"})


def station_fit(name: set[str], side: frozenset[str]) -> int:
    """Ids come before codes and names. A bare "start" or "from" may be a time."""
    if not (name & side and name <= side | STATION | KEY):
        return 0
    if len(name) == 1 and not name & {"origin", "destination"}:
        return 1 + bool(name & {"from", "to", "entry", "exit"})
    return 3 + 2 * ("id" in name) + ("code" in name)
