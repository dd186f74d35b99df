"""The built-in scenarios, and their options."""

import numpy as np
import pytest

from tests.instances import run
from transit_env import Episode, InputError, load_scenario
from transit_env.scenario import City, TwoMetro


@pytest.mark.parametrize(
    ("name", "metro_stations", "metro_lines", "passengers"),
    [
        ("crosstown", 22, 3, 20_000),
        ("rotterdam", 6, 2, 9847),
        ("five-lines", 4, 5, 150),
        ("city", 127, 5, 400_000),
        ("megacity", 420, 27, 1_000_000),
        ("two-metro[demand=uniform]", 7, 3, 8 * 15 * 240),
    ],
)
def test_a_scenario_has_its_stated_size(name, metro_stations, metro_lines, passengers):
    scenario = load_scenario(name)
    metro = [line for line in scenario.lines if line.mode == "metro"]
    assert (len({stop for line in metro for stop in line.stops}), len(metro)) == (
        metro_stations,
        metro_lines,
    )
    assert scenario.expected_passengers() == pytest.approx(passengers, rel=1e-4)


@pytest.mark.parametrize("seed", range(6))
def test_a_generated_city_is_connected_and_repeats(seed):
    city = City(
        seed=seed,
        stations=30 + seed,
        metro_lines=1 + seed % 4,
        bus_lines=5,
        trips_per_hour=2000,
        hours=1,
    )
    assert city.build() == city.build() != City(**vars(city) | {"seed": 99}).build()
    metrics = run(city.build().replace(incidents=())).metrics()
    assert metrics["delivered"] == metrics["passengers"]


def test_two_metro_derives_the_papers_emergency_lines():
    view = Episode.start("two-metro", 0).view
    lines = {
        line.id: [line.round_trip_min, limit]
        for line, limit in zip(view.layout.lines, view.fleets().limit, strict=True)
    }
    assert [lines[name] for name in ("L1 short 1 - 9", "L1 short 10 - 11", "L7")] == [
        [20, 4],
        [8, 2],
        [36, 5],
    ]
    assert lines["bridge 9 - 10"][0] == 16


def test_the_duration_laws_are_the_papers():
    chances = {
        law: TwoMetro(duration=law).law().step_chances(10)[1:]
        for law in ("two-point", "exponential-like", "normal-like")
    }
    assert chances["two-point"][[0, -1]].tolist() == [0.5, 0.5]
    assert chances["exponential-like"][:-1] / chances["exponential-like"][1:] == pytest.approx(
        np.full(23, 1.4)
    )
    assert chances["normal-like"].argmax() + 1 == 12


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("city[stations=9]", "need at least 30 stations"),
        ("city[size=3]", "unknown option 'size'"),
        ("two-metro[demand=flat]", "'concave'"),
    ],
)
def test_faulty_options_are_explained(spec, message):
    with pytest.raises(InputError, match=message):
        load_scenario(spec)
