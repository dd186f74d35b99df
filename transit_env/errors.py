"""The error for a user's mistake, and help in wording it."""

import difflib
from collections.abc import Iterable

__all__ = ["InputError"]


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
