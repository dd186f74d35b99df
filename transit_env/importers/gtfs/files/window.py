"""The day and the hours that are imported."""

import datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo

from transit_env.common.formatting import clock_time
from transit_env.errors import InputError
from transit_env.importers.tabular.clock import DAY_S, seconds_of

STEP_MIN = 5
STEP_S = STEP_MIN * 60
RUN_OUT_MIN = 180


class Window(NamedTuple):
    """Times are seconds after the date's midnight, on the clock as it stands at the start."""

    date: datetime.date
    start_s: int
    end_s: int

    @property
    def minutes(self) -> int:
        """How long it is."""
        return (self.end_s - self.start_s) // 60

    @property
    def run_out_s(self) -> int:
        """When the service that follows the last decision ends."""
        return self.end_s + RUN_OUT_MIN * 60

    def origin_s(self, day: datetime.date, zone: ZoneInfo | None, clock: ZoneInfo | None) -> int:
        """When a service day's times in `zone` begin, which is 12 hours before its noon."""
        noon = _instant_s(day, DAY_S // 2, zone)
        return noon - DAY_S // 2 - _instant_s(self.date, self.start_s, clock) + self.start_s

    def clocks_change(self, clock: ZoneInfo | None) -> bool:
        """Whether more or less time passes in it than the clock shows."""
        first, last = (_instant_s(self.date, own, clock) for own in (self.start_s, self.end_s))
        return last - first != self.end_s - self.start_s

    def __str__(self) -> str:
        return f"between {clock_time(self.start_s)} and {clock_time(self.end_s)} on {self.date}"


def _instant_s(day: datetime.date, clock_s: int, zone: ZoneInfo | None) -> int:
    midnight = datetime.datetime.combine(day, datetime.time(), zone or datetime.UTC)
    return round((midnight + datetime.timedelta(seconds=clock_s)).timestamp())


def window_of(date: datetime.date | str, start: str, end: str) -> Window:
    """A whole number of steps, and at most a day."""
    start_s, end_s = time_of_day(start), time_of_day(end)
    if end_s <= start_s:
        raise InputError(f"the end, {end}, is not after the start, {start}; 1 at night is 25:00")
    if end_s - start_s > DAY_S:
        raise InputError(f"{start} to {end} is longer than the limit of 24 hours")
    if (end_s - start_s) % STEP_S:
        raise InputError(f"{start} to {end} is no whole number of {STEP_MIN}-minute steps")
    try:
        day = datetime.date.fromisoformat(str(date).strip()[:10].replace("/", "-"))
    except ValueError:
        raise InputError(f"cannot read the date {date!r}; write YYYY-MM-DD") from None
    if not 1900 < day.year < 3000:
        raise InputError(f"no feed covers {day}; write YYYY-MM-DD")
    return Window(day, start_s, end_s)


def time_of_day(text: str) -> int:
    """The seconds after midnight of a time that the user typed."""
    seconds = seconds_of(text)
    if seconds is None or seconds % 60 or seconds > 2 * DAY_S:
        raise InputError(f"cannot read the time {text!r}; write HH:MM, such as 06:30")
    return seconds
