"""Times of day and dates, in their usual spellings."""

import datetime
import re
from collections.abc import Iterable
from contextlib import suppress

import polars as pl

from transit_env.importers.tabular.tables import Table

HOUR_S = 3600
DAY_S = 24 * HOUR_S
EPOCH = datetime.date(1970, 1, 1)
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
SERIAL_OF_EPOCH = 25_569  # spreadsheets count days from the end of 1899

_TIME = re.compile(
    r"(?:(?:1899-12-3[01]|1900-01-0(?P<days>\d))[ t])?"  # how a workbook's bare times come out
    r"(?P<hours>\d{1,3})"
    r"(?:[:h.](?P<minutes>[0-5]\d)(?:[:.](?P<seconds>[0-5]\d)(?:[.,]\d+)?)?|[.,]0)?"
    r"\s*(?:(?P<half>[ap])\.?\s?m\.?|h|hrs?|uhr)?"
)
_ONE_READING = ("%Y %m %d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y")
_DAY_FIRST = ("%d %m %Y", "%d %m %y")
_MONTH_FIRST = ("%m %d %Y", "%m %d %y")


def seconds_of(text: str) -> int | None:
    """7, 07:30, 7:30:00, 7h30, 7.30, 7:30 pm or 25:10 as seconds after midnight."""
    if not (match := _TIME.fullmatch(text.strip().casefold())):
        return None
    days, hours, minutes, seconds = (int(part or 0) for part in match.groups()[:4])
    if match["half"]:
        if hours > 12:
            return None
        hours = hours % 12 + 12 * (match["half"] == "p")
    return days * DAY_S + hours * HOUR_S + minutes * 60 + seconds


def day_number(date: datetime.date) -> int:
    """Days since 1970, which is how tables hold dates here."""
    return (date - EPOCH).days


def date_of(day: int) -> datetime.date:
    """The date of a day number."""
    return EPOCH + datetime.timedelta(day)


def day_numbers(table: Table, column: str, day_first: bool | None, advice: str) -> pl.Series:
    """A column of dates, null where blank. One date such as 14/03 settles the order for all."""
    spellings = table.rows[column].unique(maintain_order=True).to_list()
    orders = (True, False) if day_first is None else (day_first,)
    readings = [{text: _day_of(text, order) for text in spellings if text} for order in orders]
    whole = [reading for reading in readings if None not in reading.values()]
    if len(whole) == 2:
        twofold = [text for text in whole[0] if whole[0][text] != whole[1][text]]
        table.refuse(
            pl.col(column).is_in(twofold), column, f"is the day or the month first? {advice}"
        )
    best = min(readings, key=lambda reading: list(reading.values()).count(None))
    return table.parsed(column, best.get, "expected a date, such as 2024-03-14")


def reads_as_date(text: str) -> bool:
    """Whether a text is a date beyond doubt, with or without a time after it."""
    text = re.sub(r",?[ T]+\d{1,2}:\d\d.*$", "", text)
    if re.fullmatch(r"[\d.,]{1,7}", text) and text.count(".") < 2:
        return False
    days = (_day_of(text, day_first) for day_first in (True, False))
    return any(day is not None and 1970 < date_of(day).year < 2200 for day in days)


def first_fit(text: str, forms: Iterable[str]) -> datetime.date | None:
    """The date by the first form that fits. Forms have a space for any punctuation."""
    for form in forms:
        with suppress(ValueError):
            spaced = " ".join(re.findall(r"[0-9]+|[A-Za-z]+", text))
            return datetime.datetime.strptime(spaced, form).date()
    return None


def _day_of(text: str, day_first: bool) -> int | None:
    if serial := re.fullmatch(r"([2-7]\d{4})([.,]0+)?", text):
        return int(serial[1]) - SERIAL_OF_EPOCH
    text = re.sub(r"[ T]00?:00(:00)?([.,]0+)?Z?$|(?<=^\d{8})[.,]0+$", "", text)
    text = re.sub(r"(?i)\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th)\b", "", text)
    dotted = re.fullmatch(r"\d+\.\d+\.\d+\.?", text.strip())  # nobody puts the month first there
    forms = _DAY_FIRST if day_first or dotted else _MONTH_FIRST
    is_compact = re.fullmatch(r"[^0-9A-Za-z]*[0-9]{8}[^0-9A-Za-z]*", text)
    date = first_fit(text, ["%Y%m%d"] if is_compact else [*_ONE_READING, *forms])
    return day_number(date) if date else None
