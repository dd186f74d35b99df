"""The paper's Shanghai case, on reconstructed demand, and its second stage on its own Table 5."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from pydantic import Field, NonNegativeInt, PositiveFloat
from pydantic.dataclasses import dataclass

from baselines.flow_control.model import (
    Control,
    Held,
    Inflow,
    alighting_shares,
    choose_buses,
    control_inflow,
    without_control,
)
from baselines.reproduction import (
    Canvas,
    Progress,
    Reproduction,
    Table,
    as_in_the_papers,
    found,
    tabulate,
    tracked,
)
from baselines.solver import Solver
from transit_env import Episode, load_scenario
from transit_env.common.arrays import Floats
from transit_env.common.options import OPTIONS, ListOf
from transit_env.evaluation import FIRST_EVALUATION_SEED
from transit_env.scenario.builtin import shanghai as line_5

STATIONS = list(line_5.OFFSETS_S)[:-1]
# The paper's Tables 5 and 3: those held outside, and the first and last controlled interval.
PAPER = {
    "Huaning Road": (83, 20, 27),
    "Jinping Road": (576, 19, 34),
    "Dongchuan Road": (2602, 13, 36),
    "Jianchuan Road": (118, 22, 28),
    "Beiqiao": (1130, 17, 36),
    "Zhuanqiao": (1203, 17, 36),
}
OUTSIDE_MIN, PLATFORM_MIN, LEAST_HEADWAY_MIN = 12, 6, 2
PEAK = slice(15, 35)  # the intervals from 07:00 to 08:20


@dataclass(config=OPTIONS)
class FlowControlCase:
    """Yang et al. (2017): gates along an oversaturated line, and buses for those held outside.

    Attributes:
        buses: How many stage 2 can send.
        ratio: The weight of waiting outside over that of waiting on a platform: alpha / beta.
        sweep: Further ratios to solve stage 1 for.
        least_share: The share of its arrivals that a station always admits.
        gap: The distance from the bound, as a share of the objective, at which stage 1 stops.
        solver: Any that PuLP knows.
        time_limit_s: For each solve, by the wall clock.
    """

    buses: NonNegativeInt = line_5.BUSES
    ratio: PositiveFloat = 0.25
    sweep: ListOf[PositiveFloat] = (0.5, 1, 2, 4)
    least_share: float = Field(default=0.6, ge=0, le=1)
    gap: float = Field(default=0.001, ge=0, lt=1)
    solver: str = "HiGHS"
    time_limit_s: PositiveFloat = 120

    def run(self, on_progress: Progress = lambda share: None) -> Reproduction:
        solver = Solver(self.solver, self.gap, time_limit_s=self.time_limit_s)
        controls = {
            ratio: found(control_inflow(self.inflow(ratio), solver))
            for ratio in tracked(dict.fromkeys((self.ratio, *self.sweep)), on_progress)
        }
        control, inflow = controls[self.ratio], self.inflow(self.ratio)
        gates_only = found(control_inflow(replace(inflow, leaving_share=0), solver))
        in_paper = [
            Held(held, (last - first) * line_5.HEADWAY_MIN) for held, first, last in PAPER.values()
        ]
        ours = [
            Held(round(held), max(len(control.window(n)) - 1, 0) * line_5.HEADWAY_MIN)
            for n, held in enumerate(control.outside.sum(axis=0))
        ]
        on_paper, on_ours = (
            found(
                choose_buses(
                    routes,
                    self.buses,
                    line_5.BUS_CAPACITY,
                    LEAST_HEADWAY_MIN,
                    replace(solver, gap=0),
                )
            )
            for routes in (in_paper, ours)
        )
        figures = {
            "served": round(on_paper.served),
            "proven": on_paper.outcome.status == "optimal",
            "routes": {
                name: buses for name, buses in zip(PAPER, on_paper.buses, strict=True) if buses
            },
            "stage_one": {
                "seconds": control.outcome.seconds,
                "gap": control.outcome.gap,
                "windows": [_window(control, station) for station in range(len(STATIONS))],
                "held": [route.passengers for route in ours],
                "buses": on_ours.buses,
                "served": round(on_ours.served),
            },
            "model": {
                "before": _by_station(inflow.arrivals, *without_control(inflow)),
                "after": _by_station(inflow.arrivals, control.boarded, control.platform),
            },
            "simulator": {"before": simulate(None), "after": simulate(gates_only)},
            "sweep": [
                {
                    "ratio": ratio,
                    "outside": float(own.outside.sum()),
                    "platform": float(own.platform.sum()),
                    "stations": int(own.controlled.any(axis=0).sum()),
                }
                for ratio, own in controls.items()
            ],
        }
        return Reproduction(figures, _tables(figures), {"stations": partial(_draw, figures)})

    def inflow(self, ratio: float) -> Inflow:
        """Stage 1's problem at alpha / beta = `ratio`. As in the paper, those held go by bus."""
        trips = line_5.trips(np.arange(1.0, line_5.INTERVALS + 1)[:, None])
        return Inflow(
            arrivals=trips.sum(axis=2),
            alighting=alighting_shares(trips.sum(axis=0))[:-1],
            train_capacity=line_5.TRAIN_CAPACITY,
            gate_capacity=np.full(len(STATIONS), float(line_5.GATE_CAPACITY)),
            least_share=self.least_share,
            outside_cost=ratio * OUTSIDE_MIN,
            platform_cost=PLATFORM_MIN,
            leaving_share=1,
        )


def simulate(control: Control | None) -> dict[str, Any]:
    """A mean day in the simulator, with the gates set as planned and no buses."""
    scenario = as_in_the_papers(load_scenario("shanghai-5"))
    episode = Episode.start(
        scenario.replace(demand=scenario.demand.replace(day_sd=0, drift_sd=0)),
        FIRST_EVALUATION_SEED,
    )
    lags = np.round(
        np.array(list(line_5.OFFSETS_S.values())[:-1]) / 60 / line_5.HEADWAY_MIN
    ).astype(int)
    slots, crowds = np.argsort(episode.view.layout.stations), []
    while not episode.done:
        action = episode.view.do_nothing()
        for station, interval in enumerate(episode.view.step - lags):
            if control and interval in control.window(station):
                action["flow_control"][slots[station]] = round(control.admitted[interval, station])
        episode.step(action)
        crowds.append(episode.view.crowds())
    journeys = episode.view.journeys()
    arrivals = np.zeros((scenario.steps, len(STATIONS)))
    np.add.at(
        arrivals, ((journeys.appear_min // scenario.step_min).astype(int), journeys.origin), 1
    )
    platform = np.array([now.platform[:-1] for now in crowds], float)
    waiting = platform + [now.outside[:-1] for now in crowds]
    metrics = episode.metrics()
    return _by_station(arrivals, arrivals - np.diff(waiting, axis=0, prepend=0), platform) | {
        name: metrics[name] for name in ("cost", "crowding_cost", "abandoned")
    }


def _by_station(arrivals: Floats, boarded: Floats, platform: Floats) -> dict[str, Any]:
    return {
        "most_on_platform": platform.max(axis=0).round().tolist(),
        "boarding_rate": (boarded[PEAK].sum(axis=0) / arrivals[PEAK].sum(axis=0)).tolist(),
    }


def _window(control: Control, station: int) -> str:
    window = control.window(station)
    return f"{window.start + 1}-{window.stop}" if window else "-"


def _tables(figures: dict[str, Any]) -> list[Table]:
    first = figures["stage_one"]
    plan = (
        {
            "": name,
            "controlled": first["windows"][n],
            "held": f"{first['held'][n]:,.0f}",
            "buses": first["buses"][n],
            "paper: controlled": f"{PAPER[name][1]}-{PAPER[name][2]}" if name in PAPER else "-",
            "paper: held": f"{PAPER[name][0]:,}" if name in PAPER else 0,
            "buses on the paper's": figures["routes"].get(name, 0),
        }
        for n, name in enumerate(STATIONS)
    )
    effects = (
        {"": name}
        | {
            f"{where} {when}": f"{own['most_on_platform'][n]:,.0f} / {own['boarding_rate'][n]:.0%}"
            for where in ("model", "simulator")
            for when, own in figures[where].items()
        }
        for n, name in enumerate(STATIONS)
    )
    sweep = (
        {
            "alpha / beta": f"{row['ratio']:g}",
            "outside": f"{row['outside']:,.0f}",
            "on platforms": f"{row['platform']:,.0f}",
            "stations controlled": row["stations"],
        }
        for row in figures["sweep"]
    )
    return [
        tabulate(
            f"Buses serve {figures['served']:,} of the paper's held passengers, "
            f"and {first['served']:,} of ours",
            plan,
        ),
        tabulate(
            "The most on the platform / boardings over arrivals from 07:00 to 08:20 "
            "(reconstructed demand)",
            effects,
        ),
        tabulate("Waiting, in passenger-intervals", sweep),
    ]


def _draw(figures: dict[str, Any], figure: Canvas) -> None:
    labels = {
        "most_on_platform": "most on the platform",
        "boarding_rate": "boarding rate, 07:00-08:20",
    }
    for axes, (key, label) in zip(figure.subplots(1, 2), labels.items(), strict=True):
        for when, style in ("before", "s--"), ("after", "o-"):
            axes.plot(STATIONS, figures["simulator"][when][key], style, label=f"{when} control")
        axes.set(ylabel=label, ylim=(0, None), title="simulator, reconstructed demand")
        axes.tick_params(axis="x", labelrotation=90)
        axes.legend()
