"""The menu's orders about passengers: advice, and the gates."""

from collections.abc import Iterator

from transit_env.codecs.commands.jobs import jobs_among
from transit_env.codecs.commands.menu import (
    Choice,
    Feature,
    Orders,
    Row,
    Section,
    cancelling,
    flag,
    once_a_decision,
)
from transit_env.codecs.commands.situation import Situation
from transit_env.commands import Advise, Announce, Defer, Divert, LimitPlatform, Meter
from transit_env.episode import OperatorView
from transit_env.episode.sites import platform_rooms

ANNOUNCE = Announce()
ADVISED_SHARE = 0.4
LONG_QUEUE_MIN = 2  # on the mean: with less, nobody is advised round a queue or asked to wait
FULL_PLATFORM = 3.5  # times its room
METERED_STOPS = 3


def upstream_meters(view: OperatorView, station: str) -> Iterator[list[Meter]]:
    """For each route to a station: its stops before admit half of those who come, to leave room."""
    per_min = view.forecast(1)[0].sum(axis=1) / view.scenario.step_min
    numbers = view.scenario.station_numbers()
    lines = (own for own in view.layout.lines if own and own.mode == "metro" and not own.parent)
    for stops in (way.stops for line in lines for way in line.directions if station in way.stops):
        before = stops[: stops.index(station)][-METERED_STOPS:]
        yield [Meter(stop, round(per_min[numbers[stop]] / 2)) for stop in before]


def _advice(now: Situation, orders: Orders) -> Iterator[Row]:
    for (is_news, queueing_min), (announce, quickest, emergency, defer) in now.once(_offers):
        has_buses = jobs_among(now.view, orders) or any(isinstance(own, Divert) for own in orders)
        advice = [own for own in orders if isinstance(own, Advise)]
        end = cancelling(advice, emergency and emergency.line)
        choices = announce, quickest, emergency if has_buses else None, defer, end
        yield Row((is_news, ANNOUNCE in orders, bool(advice), queueing_min), choices)


def _offers(now: Situation) -> list[Row]:
    if not now.trips_per_min:
        return []
    line, queueing_min = now.metro_line_at(now.centre), now.mean_of_trips("queueing")
    has_queues, is_news = queueing_min > LONG_QUEUE_MIN, now.column("situation", "uninformed") > 0
    choices = [
        Choice([ANNOUNCE], now.centre, line) if is_news else None,
        Choice([Advise("quickest", ADVISED_SHARE)], now.centre, line) if has_queues else None,
        Choice([Advise("emergency", ADVISED_SHARE)], now.centre, line),
        Choice([Defer()], now.centre, line, is_brief=True) if has_queues else None,
    ]
    return [Row((bool(is_news), queueing_min), choices)]


def _fullest_platform(now: Situation) -> list[Row]:
    view, crowds = now.view, now.crowds
    rooms = platform_rooms(view)
    number = int((fullness := (crowds.platform + crowds.outside) / rooms).argmax())
    if fullness[number] <= 1:
        return []
    station, line = view.scenario.stations[number].id, now.metro_line_at(number)
    meters = {own.station: own for way in upstream_meters(view, station) for own in way}
    limit = LimitPlatform(station, round(FULL_PLATFORM * rooms[number]))
    choices = Choice([limit], number, line), Choice([*meters.values()], number, line, True)
    return [Row([fullness[number]], choices)]


ADVICE = Section(
    "advice",
    1,
    {
        "announce": "announce the ways round",
        "quickest": f"send {ADVISED_SHARE:.0%} of the affected trips round the queues",
        "emergency": f"send {ADVISED_SHARE:.0%} of them to the emergency buses",
        "defer": "ask those who would queue to set out later",
        "end": "end the advice on ways",
    },
    [
        flag("news", "passengers have yet to hear of an incident"),
        flag("announced", "the ways round are announced"),
        flag("advised", "some are sent another way"),
        Feature("queueing", "minutes", 10, "that an affected trip meets, on the mean"),
    ],
    _advice,
)
GATES = Section(
    "gates",
    1,
    {
        "limit": f"hold the fullest platform to {FULL_PLATFORM} times its room",
        "meter_upstream": "admit half as many at the three stops before it",
    },
    [Feature("fullness", "times its room", 2, "with those outside; 0 unless it is over 1")],
    once_a_decision(_fullest_platform),
)
