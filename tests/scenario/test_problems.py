"""What `check` finds."""

from pathlib import Path

import numpy as np
import pytest

from tests.instances import groups
from transit_env import load_scenario
from transit_env.scenario import DemandSurge, Fixed, Line, Station, Trips
from transit_env.scenario.problems import problems_of
from transit_env.scenario.reach import Reach

TOWN = load_scenario(Path(__file__).parents[2] / "examples" / "riverside.json")
METRO, BUS = TOWN.lines
HILL, *OTHERS = TOWN.stations
EARLY = Trips(stops=METRO.stops, run_min=METRO.run_min, departures_min=(0, 30))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"depots": [TOWN.depots[0].replace(lat=8, lon=50)]}, "check lat and lon: Garage"),
        ({"stations": [*TOWN.stations, Station(id="X", lat=50, lon=8)]}, "no line and no walk: X"),
        ({"lines": [METRO, BUS.replace(run_min=(0.3,))]}, "too short for the distance: 7"),
        ({"lines": [METRO.replace(headway_min=None, timetable=[EARLY])]}, "in minute 30 of 90"),
        ({"demand": groups()}, "there are no passengers"),
        ({"duration_min": 60}, "230 trips lie in periods after the end"),
        ({"stations": [HILL.replace(gate_capacity_per_min=6), *OTHERS]}, "gates admit: Hill"),
        ({"lines": [METRO.replace(one_way=True, no_boarding=(1,))]}, "280 trips have no way"),
        ({"depots": []}, "no depot has spare buses"),
        (
            {"incidents": [DemandSurge(sites=[["Town"]], factor=2, duration=Fixed(minutes=5))]},
            "does nothing at Town",
        ),
    ],
)
def test_a_likely_mistake_is_the_one_problem_found(changes, message):
    (problem,) = problems_of(TOWN.replace(**changes))
    assert message in problem


def test_sound_scenarios_have_no_problems():
    assert problems_of(TOWN) == problems_of(load_scenario("crosstown")) == []


def test_riders_pass_through_stops_where_they_may_not_get_off():
    line = METRO.replace(one_way=True, no_boarding=(2,), no_alighting=(1,))
    pairs = np.indices((len(TOWN.stations),) * 2)
    assert Reach(TOWN.stations, [line], []).joins(*pairs).astype(int).tolist() == [
        [1, 0, 1, 1],
        [0, 1, 1, 1],
        [0, 0, 1, 0],
        [0, 0, 0, 1],
    ]
    with pytest.raises(ValueError, match="there is no stop 4"):
        Line(**dict(METRO) | {"no_boarding": (4,)})
