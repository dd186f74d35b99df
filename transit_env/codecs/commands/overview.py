"""The menu's first section: the incidents and the spare buses. It has no actions."""

from collections.abc import Iterator

from transit_env.codecs.commands.jobs import buses_of, jobs_among
from transit_env.codecs.commands.menu import Feature, Orders, Row, Section, flag
from transit_env.codecs.commands.situation import Situation
from transit_env.episode.sites import is_closure
from transit_env.scenario import DemandSurge, LineSlowed, TrackClosed, TrainStalled

KINDS = {
    "stall": TrainStalled,
    "single_track": TrackClosed,
    "slow": LineSlowed,
    "surge": DemandSurge,
}
HORIZONS_MIN = 20, 45, 90


def _overview(now: Situation, orders: Orders) -> Iterator[Row]:
    at_work = sum(map(buses_of, jobs_among(now.view, orders)))
    yield Row((*now.once(_incidents), now.view.bounds.spare_buses, at_work))


def _incidents(now: Situation) -> list[float]:
    view, step_min = now.view, now.view.scenario.step_min
    chances = now.trouble_at(now.centre).chances
    return [
        sum(map(is_closure, now.active)),
        *(any(isinstance(own.incident, kind) for own in now.active) for kind in KINDS.values()),
        min((own.elapsed_min for own in now.incidents), default=0),
        step_min * sum(chances),
        *(sum(chances[int(minutes // step_min) :][:1]) for minutes in HORIZONS_MIN),
        step_min * (view.scenario.steps - view.step),
        now.trips_per_min,
        now.mean_of_trips("overload"),
        now.crowds.waiting[view.layout.stations[: view.layout.affected]].sum(),
    ]


OVERVIEW = Section(
    "now",
    1,
    {},
    [
        Feature("closures", "incidents", 1, "of track or stations, in force"),
        *(flag(name, f"a `{kind.__name__}` is in force") for name, kind in KINDS.items()),
        Feature("elapsed", "minutes", 20, "since the latest incident began"),
        Feature("remaining", "minutes", 45, "expected of the longest, up to the last decision"),
        *(
            Feature(f"lasts_{n}", "chance", 0, f"that it goes on past {n} minutes")
            for n in HORIZONS_MIN
        ),
        Feature("time_left", "minutes", 60, "until the last decision"),
        Feature("trips", "passengers a minute", 60, "whose usual way is affected"),
        Feature("overload", "minutes", 10, "that each loses once the regular services are full"),
        Feature("waiting", "passengers", 500, "at the affected stations"),
        Feature("spare_buses", "buses", 10, "in all"),
        Feature("buses_sent", "buses", 6, "that orders stand for"),
    ],
    _overview,
)
