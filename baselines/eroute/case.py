"""The paper's experiments, on the generated `city`: its Shenzhen data is not public."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import Field, NonNegativeInt, PositiveFloat, PositiveInt
from pydantic.dataclasses import dataclass

from baselines.eroute.forecast import GUESSES, held_out_errors
from baselines.eroute.policy import (
    ERoute,
    ERouteNearest,
    ERoutePeriodic,
    ERouteRerouteOnly,
    ERouteStatic,
)
from baselines.eroute.slowdown import compare_means, slowdown_table, slowed
from baselines.lookups import guided_trips
from baselines.reproduction import (
    Canvas,
    Progress,
    Reproduction,
    Table,
    as_in_the_papers,
    tabulate,
    tracked,
)
from baselines.simple import Shuttle
from baselines.solver import Solver
from baselines.tally import grouped
from transit_env import Episode, InputError, Scenario
from transit_env.common.options import OPTIONS
from transit_env.evaluation import FIRST_EVALUATION_SEED, DoNothing, Policy, play
from transit_env.scenario import BusStopsClosed, City, Fixed

Runs = Mapping[str, tuple[Scenario, Policy]]

PERIOD_MIN = 20
RESPONSE_SHARE = 0.4
CLOSED_BUS_STOPS = 6


@dataclass(config=OPTIONS)
class ERouteCase:
    """Yuan et al. (2018): served passengers under eRoute and its five comparators.

    Attributes:
        study: "slowdown" solves the paper's model on a slowed line. "comparison" does that and
            plays the policies at a closure, and "bus-stops" plays them with six bus stops closed.
            "sensitivity" varies one setting at a time, and "forecast" tests the regression.
        episodes: The evaluation seeds that each policy plays.
        hours: The length of an episode.
        stations: The generated city's metro stations.
        bus_lines: How many it has.
        trips_per_hour: Its mean demand between metro stations.
        ridership: A file with several days of real trips, which "forecast" needs.
        test_days: How many of its last days are held out.
        slowdown: The factor on the slowed line's run times.
        time_limit_s: For each solve of the paper's model, by the wall clock.
    """

    study: Literal["comparison", "sensitivity", "bus-stops", "forecast", "slowdown"] = "comparison"
    episodes: PositiveInt = 2
    hours: PositiveInt = 3
    stations: PositiveInt = 127
    bus_lines: NonNegativeInt = 100
    trips_per_hour: PositiveFloat = 60_000
    ridership: str | None = None
    test_days: PositiveInt = 5
    slowdown: float = Field(default=5, gt=1)
    time_limit_s: PositiveFloat = 30

    def run(self, on_progress: Progress = lambda share: None) -> Reproduction:
        if self.study == "forecast":
            return self._forecast()
        if self.study == "slowdown":
            return self._slowdown()
        runs = {
            "comparison": self._comparison,
            "sensitivity": self._sensitivity,
            "bus-stops": self._bus_stops,
        }[self.study](self.city())
        results = {name: measure(*runs[name], self.episodes) for name in tracked(runs, on_progress)}
        figures = grouped((key, (name, own[key])) for name, own in results.items() for key in own)
        model = self._slowdown() if self.study == "comparison" else Reproduction({}, [])
        return Reproduction(
            {**{key: dict(by_run) for key, by_run in figures.items()}, **model.figures},
            [_table(results), *model.tables],
            {self.study: partial(_draw, results)},
        )

    def city(self, **changes: Any) -> Scenario:
        """As in the paper, the incident lasts all day, so only what is arranged serves anyone."""
        scenario = City(
            stations=self.stations,
            bus_lines=self.bus_lines,
            trips_per_hour=self.trips_per_hour,
            hours=self.hours,
            **changes,
        ).build()
        scenario = as_in_the_papers(scenario)
        all_day = Fixed(minutes=scenario.duration_min + scenario.run_out_min)
        return scenario.replace(incidents=(scenario.incidents[0].replace(duration=all_day),))

    def _comparison(self, scenario: Scenario) -> Runs:
        policies = {
            "eroute": ERoute(),
            "eroute-periodic": ERoutePeriodic(),
            "eroute-static": ERouteStatic(),
            "eroute-reroute-only": ERouteRerouteOnly(),
            "eroute-nearest": ERouteNearest(),
            "shuttle": Shuttle(),
            "do-nothing": DoNothing(),
        }
        return {name: (scenario, policy) for name, policy in policies.items()}

    def _sensitivity(self, city: Scenario) -> Runs:
        return {
            "defaults": (city, ERoute()),
            **{f"horizon {n}": (city, ERoute(horizon=n)) for n in (2, 8)},
            **{
                f"update every {m} min": (city, ERoute(slot_min=m, horizon=120 // m))
                for m in (40, 60)
            },
            **{f"detours of {m} min": (self.city(max_detour_min=m), ERoute()) for m in (2, 4)},
            "50 buses": (self.city(spare_buses=50), ERoute()),
            "no bridging lines": (city, ERoute(bridging=False)),
            "regression forecast": (city, ERoute(forecast="regression")),
        }

    def _bus_stops(self, city: Scenario) -> Runs:
        """The six bus stops nearest the centre close, in place of the metro."""
        stops = sorted(
            city.stations[self.stations :], key=lambda stop: abs(complex(stop.lat, stop.lon))
        )
        closure = BusStopsClosed(
            sites=(tuple(stop.id for stop in stops[:CLOSED_BUS_STOPS]),),
            start_min=city.incidents[0].start_min,
            duration=city.incidents[0].duration,
        )
        return self._comparison(city.replace(incidents=(closure,)))

    def _slowdown(self) -> Reproduction:
        solver = Solver(time_limit_s=self.time_limit_s)
        results = compare_means(slowed(self.city(), self.slowdown), solver)
        return Reproduction({"slowdown": results}, [slowdown_table(results)])

    def _forecast(self) -> Reproduction:
        if self.ridership is None:
            raise InputError("the forecast study needs real days: --set ridership=FILE")
        errors = held_out_errors(Path(self.ridership), self.test_days)
        table = tabulate(
            f"Mean absolute / root mean square error on the last {self.test_days} days",
            (
                {"hours ahead": row["lead_hours"]}
                | {
                    heading: f"{row[f'{name}_mae']:.2f} / {row[f'{name}_rmse']:.2f}"
                    for name, heading in GUESSES.items()
                }
                for row in errors
            ),
        )
        return Reproduction({"errors": errors}, [table])


def measure(scenario: Scenario, policy: Policy, episodes: int) -> dict[str, Any]:
    """The paper's metrics, pooled over the affected passengers of some evaluation seeds.

    A passenger is served who arrives at most a period later than is usual for the journey. The
    response time is when 40% of those who came in the first two hours have arrived.
    """
    start_min, parts, decision_s, fallbacks = scenario.incidents[0].start_min, [], 0.0, 0
    for seed in range(FIRST_EVALUATION_SEED, FIRST_EVALUATION_SEED + episodes):
        episode, normal = Episode.start(scenario, seed), Episode.start(scenario, seed).unhindered()
        decision_s += play(episode, policy, np.random.default_rng(seed))
        fallbacks += policy.fallbacks
        journeys, is_guided = episode.view.journeys(), np.zeros((len(scenario.stations),) * 2, bool)
        is_guided[guided_trips(episode.view)] = True
        affected = is_guided[journeys.origin, journeys.destination] & (
            journeys.appear_min >= start_min
        )
        columns = (
            journeys.appear_min,
            journeys.arrive_min,
            normal.view.journeys().arrive_min,
            journeys.rides,
        )
        parts.append(np.array(columns)[:, affected])
    appear_min, arrive_min, usual_min, rides = np.hstack(parts)
    served, delivered = arrive_min <= usual_min + PERIOD_MIN, np.isfinite(arrive_min)
    periods = ((appear_min - start_min) // PERIOD_MIN).astype(int)
    response_min = np.quantile(
        arrive_min[appear_min < start_min + 120], RESPONSE_SHARE, method="lower"
    )
    return {
        "rsp": float(served.mean()),
        "delivered": float(delivered.mean()),
        "travel_min": float((arrive_min - appear_min)[delivered].mean())
        if delivered.any()
        else None,
        "response_min": float(response_min - start_min) if np.isfinite(response_min) else None,
        "transfers": float(np.maximum(rides[delivered] - 1, 0).mean()) if delivered.any() else None,
        "decision_s": decision_s / episodes,
        "fallbacks": fallbacks,
        "rsp_by_slot": (
            np.bincount(periods, served) / np.maximum(np.bincount(periods), 1)
        ).tolist(),
    }


def _table(results: Mapping[str, Mapping[str, Any]]) -> Table:
    columns = {
        "rsp": ("served", ".1%"),
        "delivered": ("delivered at all", ".1%"),
        "travel_min": ("travel (min)", ".1f"),
        "response_min": ("response (min)", ".0f"),
        "transfers": ("transfers", ".2f"),
        "decision_s": ("s/episode", ".1f"),
        "fallbacks": ("fallbacks", "d"),
    }
    return tabulate(
        "The affected passengers of the generated city",
        (
            {"": name}
            | {
                heading: "n/a" if own[key] is None else format(own[key], form)
                for key, (heading, form) in columns.items()
            }
            for name, own in results.items()
        ),
    )


def _draw(results: Mapping[str, Mapping[str, Any]], figure: Canvas) -> None:
    over_time, travel = figure.subplots(1, 2, width_ratios=(3, 2))
    for name, own in results.items():
        (line,) = over_time.plot(
            np.arange(len(own["rsp_by_slot"])) * PERIOD_MIN, own["rsp_by_slot"], "o-"
        )
        travel.barh(name, own["travel_min"] or 0, color=line.get_color())
    over_time.set(
        xlabel="minutes since the incident began", ylabel="ratio of served passengers", ylim=(0, 1)
    )
    travel.set(xlabel="mean travel time of the delivered (min)")
    travel.invert_yaxis()
