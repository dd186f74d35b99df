"""Counts that are of a kind of day, a month or a year, as those of one day."""

import calendar
import datetime
import re

import polars as pl

from transit_env.errors import InputError, some
from transit_env.importers.ridership.source import Context, Layout, Ridership
from transit_env.importers.ridership.vocabulary import AVERAGE, MANY_DAYS, MONTH, SUM, YEAR
from transit_env.importers.tabular.clock import WEEKDAYS, first_fit, reads_as_date
from transit_env.importers.tabular.labels import plain, words

_DAYS = "|".join(day[:3] for day in WEEKDAYS)
_KINDS = {"weekday": range(5), "workday": range(5), "working": range(5), "weekend": range(5, 7)}
_MONTH_FORMS = ("%Y %m", "%m %Y", "%b %Y", "%B %Y", "%b %y", "%Y %b", "%Y %B", "%Y %m %d")


def is_kind_of(label: str, date: datetime.date) -> bool:
    """Whether a label such as "Avg Weekday", "Mon-Fri" or "Sat" names the date's kind of day."""
    return date.weekday() in _weekdays(label)


def _weekdays(label: str) -> set[int]:
    named, short = set(), _DAYS.split("|")
    for word in (word.removesuffix("s") for word in words(label)):
        named |= {n for n, day in enumerate(WEEKDAYS) if len(word) > 2 and word in (day, day[:3])}
        named |= set(_KINDS.get(word, ()))
    if span := re.search(rf"\b({_DAYS})[a-z]*\s*(?:[-\u2013]|to)\s*({_DAYS})", plain(label)):
        named |= set(range(short.index(span[1]), short.index(span[2])))
    return set(range(7)) - named if named and {"non", "not"} & set(words(label)) else named


def with_whole_dates(layout: Layout) -> Layout:
    """Join a date that stands in three columns."""
    days = layout.values_of("date")
    year, month = (_column_named(layout, kind, but) for kind, but in ((YEAR, MONTH), (MONTH, YEAR)))
    is_day_of_month = days and all(re.fullmatch(r"[0-3]?\d", day) for day in days)
    is_of_week = layout.words_of("date") & {"week", "weekday", "dow", "type"}
    if is_of_week or not (is_day_of_month and year and month):
        return layout
    is_named = not all(label.isdigit() for label in layout.values_of(month))
    parts = ["date", month, year] if is_named else [year, month, "date"]
    return layout.with_columns(date=pl.concat_str(parts, separator=" "))


def of_one_day(layout: Layout, ridership: Ridership, context: Context) -> Layout:
    """The rows that stand for the date. `days` is how many days each count is the total of."""
    layout, spans = _with_spans(layout)
    layout, kind = _for_kind_of_day(layout, ridership, context.date)
    counted = layout.words_of("count") | set(words(" ".join(layout.title)))
    is_mean = bool(counted & AVERAGE) and not layout.words_of("count") & SUM
    if not spans:
        if counted & MANY_DAYS and not (is_mean or ridership.days or _is_dated(layout, kind)):
            raise _question(layout, "many days")
        return layout.with_columns(days=pl.lit(ridership.days or 1.0))
    present = set(layout.values_of("span"))
    spans = [span for span in spans if span in present]
    own = [span for span in spans if _month_of(span) == context.date.replace(day=1)]
    spans, days = own or spans, {}
    for span in spans:
        month = _month_of(span)
        if ridership.days or is_mean:
            days[span] = ridership.days or 1
        elif month and kind and counted & (SUM | MANY_DAYS):
            days[span] = _days_in(month, kind, layout, context)
        else:
            raise _question(layout, some(spans))
    totals = some(f"{span} over {count:g}" if count != 1 else span for span, count in days.items())
    context.notes.assume(f"The demand is a mean day of the counts for {totals}.")
    shares = {span: float(count * len(spans)) for span, count in days.items()}
    return layout.where(pl.col("span").is_in(spans)).with_columns(
        date=pl.lit(context.date.isoformat()), days=pl.col("span").replace_strict(shares)
    )


def _question(layout: Layout, span: str) -> InputError:
    return InputError(
        f"{layout.source} has counts for {span}; how many days is each the total of? "
        "Give --days N, or --days 1 if they are a day's mean"
    )


def _is_dated(layout: Layout, kind: str) -> bool:
    """A number from 20,000 up is a spreadsheet's day, or a Unix time."""
    cells = [
        *layout.rows["date"].head(0 if kind else 50),
        *layout.rows["time"].head(50),
    ]
    numbers = (re.fullmatch(r"([2-7]\d{4}|\d{10,13})([.,]\d+)?", cell) for cell in cells)
    return any(map(reads_as_date, cells)) or any(numbers)


def _with_spans(layout: Layout) -> tuple[Layout, list[str]]:
    """Add `span`, each row's month or year, if the table has those and no dates."""
    dates = layout.values_of("date")
    is_firsts = len(dates) > 1 and all(map(_month_of, dates))
    if _is_dated(layout, "") and not is_firsts:
        return layout, []
    few = [c for c in ("date", "time", *layout.passed_over) if layout.rows[c].n_unique() < 1000]
    whole = [c for c in few if (own := layout.values_of(c)) and all(map(_month_of, own))]
    whole = [c for c in whole if layout.words_of(c) & MONTH or not layout.values_of(c)[0].isdigit()]
    parts = _column_named(layout, YEAR, MONTH), _column_named(layout, MONTH, frozenset())
    if not (columns := whole[:1] or list(filter(None, parts))):
        return layout, []
    blanks = dict.fromkeys(columns, pl.lit(""))
    layout = layout.with_columns(span=pl.concat_str(columns, separator=" "), **blanks)
    return layout, layout.values_of("span")


def _column_named(layout: Layout, kind: frozenset[str], but: frozenset[str]) -> str | None:
    named = (c for c in layout.passed_over if layout.words_of(c) & kind)
    named = (c for c in named if not layout.words_of(c) & {*but, "birth", "day"})
    return next(named, None)


def _month_of(label: str) -> datetime.date | None:
    """The first day of the month that a label such as 2024-05, 202405 or May 2024 names."""
    text = re.sub(r"^(\d{4})(\d\d)$", r"\1 \2", re.sub(r"[ T]00:00.*", "", label))
    day = first_fit(text, _MONTH_FORMS)
    return day if day and day.day == 1 and 1900 < day.year < 2200 else None


def _for_kind_of_day(
    layout: Layout, ridership: Ridership, date: datetime.date
) -> tuple[Layout, str]:
    """Where the dates are names such as "Saturday", the rows of the narrowest that fits."""
    kinds = layout.values_of("date")
    picked = [kind for kind in kinds if plain(kind) in map(plain, ridership.where.values())]
    is_coded = all(re.fullmatch(r"\d", kind) for kind in kinds)
    if not kinds or (any(re.search(r"\d", kind) for kind in kinds) and not is_coded):
        return layout, ""
    if not (fitting := picked or [kind for kind in kinds if is_kind_of(kind, date)]):
        raise InputError(
            f"{layout.source} has the days {some(map(repr, kinds))}, and {date} is a "
            f"{WEEKDAYS[date.weekday()].title()}; pick one with "
            f"--where '{layout.headings['date']}={kinds[0]}', or add all up with --column date=none"
        )
    narrowest = min(fitting, key=lambda kind: len(_weekdays(kind)))
    alike = [kind for kind in fitting if plain(kind) == plain(narrowest)]
    if rivals := [k for k in fitting if k not in alike and _weekdays(k) == _weekdays(narrowest)]:
        raise InputError(
            f"{layout.source}: is {date} {narrowest!r} or {rivals[0]!r}? "
            f"Say which with --where '{layout.headings['date']}={narrowest}'"
        )
    layout = layout.where(pl.col("date").is_in(alike))
    return layout.with_columns(date=pl.lit(date.isoformat())), narrowest


def _days_in(month: datetime.date, kind: str, layout: Layout, context: Context) -> int:
    """How many days of a kind a month has. Singapore's LTA counts holidays with the weekends."""
    length = calendar.monthrange(month.year, month.month)[1]
    days = [month.replace(day=day) for day in range(1, length + 1)]
    if words(layout.headings.get("origin", "")) == ["origin", "pt", "code"]:
        import holidays  # slow to load

        free = holidays.country_holidays("SG", years=month.year)
        days = [day + datetime.timedelta(6 - day.weekday()) if day in free else day for day in days]
    else:
        context.notes.warn(
            f"every {kind!r} of {month:%Y-%m} is taken to be in its totals; "
            "if some were holidays, give the number that are with --days"
        )
    if not (count := sum(is_kind_of(kind, day) for day in days)):
        raise _question(layout, f"{month:%Y-%m}")
    return count
