"""The error for a user's mistake, and help in wording it."""

import difflib
from collections.abc import Iterable

from pydantic import ValidationError

__all__ = ["InputError"]

SHOWN = 8


class InputError(ValueError):
    """Something a user gave is wrong. The message says what, where, and what would work."""


def unknown(what: str, name: str, known: Iterable[str]) -> str:
    """Say that `name` is no `what`, and name the nearest that are."""
    by_folded = {option.casefold(): option for option in known}
    close = difflib.get_close_matches(name.casefold(), by_folded, n=3)
    if close:
        options = " or ".join(repr(by_folded[match]) for match in close)
        return f"unknown {what} {name!r}; did you mean {options}?"
    shown = ", ".join(list(by_folded.values())[:20]) + (", ..." if len(by_folded) > 20 else "")
    return f"unknown {what} {name!r}; " + (f"choose from {shown}" if shown else "there are none")


def some(names: Iterable[object], shown: int = SHOWN) -> str:
    """The first few of many, for a message."""
    listed = list(map(str, names))
    more = f" and {len(listed) - shown:,} more" if len(listed) > shown else ""
    return ", ".join(listed[:shown]) + more


def explain(error: ValidationError) -> str:
    """The first faults, each with the path to its field."""
    faults = []
    for fault in error.errors():
        if fault["type"] == "too_short" and fault["input"]:
            continue  # a list that is short only because its faulty items were left out
        path = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in fault["loc"])
        message = fault["msg"].removeprefix("Value error, ")
        if fault["type"] == "extra_forbidden":
            message = "unknown key"
        elif isinstance(fault["input"], str | int | float):
            message += f", not {fault['input']!r}"
        faults.append(f"{path.lstrip('.')}: {message}" if path else message)
    faults = faults or [f"{fault['loc'][-1]}: {fault['msg']}" for fault in error.errors()]
    return "; ".join(faults[:3]) + (f"; and {len(faults) - 3} more" if len(faults) > 3 else "")
