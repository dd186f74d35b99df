"""Periods of the day that go by a name, such as "AM Peak"."""

import re

import polars as pl

from transit_env.errors import InputError, some, unknown
from transit_env.importers.ridership.source import Layout, Ridership
from transit_env.importers.ridership.vocabulary import PART_OF_DAY
from transit_env.importers.tabular.clock import seconds_of
from transit_env.importers.tabular.labels import heading_words, plain
from transit_env.importers.tabular.notes import Notes

_CLOCK = r"\d{4}|\d{1,2}(?:[:h.]\d\d)?(?:\s?[ap]\.?m\b\.?)?"
_RANGE = re.compile(rf"(?<![\d:./-])({_CLOCK})\s*(?:[-\u2013\u2014]|to)\s*({_CLOCK})(?![\d:/-])")
MOST_PERIODS = 48


def names_a_period(label: str) -> bool:
    """Whether a label names a part of the day, and is no time such as 8 AM."""
    named = {word for word in heading_words(label) if word in PART_OF_DAY}
    return bool(named) and not (named <= {"am", "pm"} and re.search(r"\d", label))


def hours_in(label: str) -> str | None:
    """The hours that "0700-0715" or "AM Peak (7am-10am)" gives, as start-end."""
    if not (match := _RANGE.search(plain(label))):
        return None
    start, end = (re.sub(r"^(\d\d)(\d\d)$", r"\1:\2", clock) for clock in match.groups())
    start_s, end_s = seconds_of(start), seconds_of(end)
    compact = [bool(re.fullmatch(r"\d{4}", clock)) for clock in match.groups()]
    if start_s is None or end_s is None or compact[0] != compact[1]:
        return None
    if compact[0] and int(match[2]) - int(match[1]) == 1:  # a financial year
        return None
    half = re.search(r"[ap]\.?m", end)
    if half and not re.search("[ap]", start) and (seconds_of(start + half[0]) or end_s) < end_s:
        start += half[0]  # 4-7pm
    is_bare = not re.search("[:ap]", start + end) and names_a_period(label)  # PM Peak 4-7
    is_unclear = is_bare and "am" not in heading_words(label) and start_s < 12 * 3600
    return None if is_unclear else f"{start}-{end}"


def with_periods(layout: Layout, ridership: Ridership, notes: Notes) -> tuple[Layout, bool]:
    """Named periods as their hours. Tell whether one period was picked to stand for the window."""
    column = _column_of_periods(layout, ridership)
    if column is None:
        if ridership.periods:
            raise InputError(
                f"{layout.source} has no column of periods for --period; "
                "name it with --column time=NAME"
            )
        return layout, False
    labels = layout.values_of(column)
    layout = layout if column == "time" else layout.using(column, "time")
    hours = _given_hours(labels, ridership) or {label: hours_in(label) for label in labels}
    if not ridership.periods and not all(hours.values()):
        if len(labels) == 1 and plain(labels[0]) in map(plain, ridership.where.values()):
            notes.assume(f"The period {labels[0]!r} is taken to be the window.")
            return layout.with_columns(time=pl.lit("")), True
        heading = layout.headings.get("time")
        raise InputError(
            f"{layout.source} counts by the periods {some(map(repr, labels))}; what are their "
            f"hours? Give --period '{labels[0]}=HH:MM-HH:MM' for each that reaches into the window"
            + (
                f", or take one for the window with --where '{heading}={labels[0]}'"
                if heading
                else ""
            )
        )
    others = [repr(label) for label in labels if label not in hours]
    notes.warn_of(others, "periods without a --period were left out: {some}")
    layout = layout.where(pl.col("time").is_in([*hours, ""]))
    return layout.with_columns(time=pl.col("time").replace(hours)), False


def _column_of_periods(layout: Layout, ridership: Ridership) -> str | None:
    """Beside a column of times, one of periods says nothing new."""
    has_times, given = bool(layout.values_of("time")), set(map(plain, ridership.periods))
    if not has_times and "time" in ridership.columns:
        return None
    for column in ["time"] if has_times else layout.passed_over:
        if layout.rows[column].n_unique() > (200 if has_times else MOST_PERIODS):
            continue
        labels = layout.values_of(column)
        is_compact = has_times and all(re.fullmatch(r"\d{4}\D+\d{4}", label) for label in labels)
        is_named = 2 * sum(map(names_a_period, labels)) > len(labels)
        if is_compact or is_named or given & set(map(plain, labels)):
            return column
    return None


def _given_hours(labels: list[str], ridership: Ridership) -> dict[str, str | None]:
    known = {plain(label) for label in labels}
    hours: dict[str, str | None] = {}
    for name, text in ridership.periods.items():
        if plain(name) not in known:
            raise InputError(f"--period: {unknown('period', name, labels)}")
        if not hours_in(text):
            raise InputError(f"--period: cannot read the hours {text!r}; write 07:00-10:00")
        hours |= {label: hours_in(text) for label in labels if plain(label) == plain(name)}
    return hours
