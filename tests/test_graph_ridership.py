"""The riders and gains that the graph observation reckons for each emergency service."""

import pytest

from tests.instances import closure, corridor, groups, line, stations_in_a_row, steady
from transit_env import Episode, GraphCodec
from transit_env.scenario import Behaviour, OtherWays, Station
from transit_env.scenario.geography import at_km

CODEC = GraphCodec()
METRO = line("M", "ABCDE", headway_min=10)
B_TO_D, D_TO_B = 1, 8  # pair rows


def cut(*buses, steps=1, minutes=60, **changes):
    """The corridor, closed from B to D. By default 75 people wait at B for E."""
    fields = {"demand": groups(("B", "E", 75, 1)), "lines": (METRO, *buses)} | changes
    episode = Episode.start(corridor(incidents=(closure("B", "D", minutes=minutes),), **fields), 0)
    for _ in range(steps):
        episode.step(episode.view.do_nothing())
    return episode.view


def slow_bus(stops, hop_min=40):
    """It has 25 free places every 10 minutes: 38 in the quarter of an hour that counts."""
    return line("7", stops, mode="bus", hop_min=hop_min, vehicle_capacity=50, headway_min=10)


def amounts(view, rows, name):
    """People or minutes. A half stands for 75 people, or for 45 minutes."""
    feature = CODEC.observe(view)[rows][:, CODEC.features[rows].index(name)]
    return feature / (1 - feature) * (45 if "gain" in name else 75)


def test_a_bridging_line_and_its_pair_can_hope_for_those_who_are_stranded():
    view = cut()
    assert amounts(view, "lines", "riders")[0] == pytest.approx(75, abs=0.1)
    assert not amounts(view, "lines", "riders")[view.bounds.bridging_lines :].any()
    assert amounts(view, "pairs", "riders")[[B_TO_D, D_TO_B]] == pytest.approx([75, 0], abs=0.1)


def test_groups_that_are_about_to_come_count_as_riders_of_their_own_trip():
    soon = groups(("B", "E", 40, 7), ("B", "A", 500, 7), ("B", "E", 900, 20))
    view = cut(demand=steady("B", "E", 1, 60).replace(groups=soon.groups), steps=0)
    assert amounts(view, "lines", "riders")[0] == pytest.approx(40 + 15, abs=0.1)


@pytest.mark.parametrize(("hop_min", "is_keen"), [(40, True), (4, False)])
def test_a_ride_that_a_regular_bus_makes_too_gains_the_wait_and_the_difference(hop_min, is_keen):
    """Half a headway costs 10 minutes, and the drive from B to D takes 5 with its stop."""
    demand = steady("B", "E", 1, 60)
    view = cut(slow_bus("BD", hop_min), demand=demand, steps=0)
    assert amounts(view, "pairs", "gain")[B_TO_D] == pytest.approx(10 + hop_min - 5, abs=0.1)
    assert amounts(view, "pairs", "riders")[B_TO_D] == pytest.approx(15, abs=0.1)
    assert amounts(view, "pairs", "keen_riders")[B_TO_D] == pytest.approx(15 * is_keen, abs=0.1)


@pytest.mark.parametrize(("people", "overloads"), [(10, False), (1000, True)])
def test_a_bridging_line_gains_more_if_the_bus_beside_the_closure_would_fill_up(people, overloads):
    view = cut(slow_bus("BE"), demand=groups(("B", "E", people, 1)))
    gain, if_full = (amounts(view, "lines", name)[0] for name in ("gain", "gain_if_full"))
    assert 0 < gain < 40  # the ride on the bus
    assert if_full > 70 if overloads else if_full == pytest.approx(gain, abs=0.5)
    assert (amounts(view, "pairs", "overload")[4] > 1) == overloads
    assert (amounts(view, "lines", "load").max() > 75) == overloads


def test_those_who_could_drive_gain_less():
    def gain(car_share):
        ways = OtherWays(car_share=car_share, taxi_trip=1000)
        behaviour = Behaviour(information_lag_min=0, other_ways=ways)
        view = cut(demand=steady("B", "E", 1, 60), behaviour=behaviour, steps=0)
        return (amounts(view, "pairs", "gain") * amounts(view, "pairs", "riders"))[4]

    assert gain(0) > gain(1)
    assert gain(0.5) == pytest.approx((gain(0) + gain(1)) / 2, rel=0.01)


def test_nobody_gains_by_a_bus_once_the_trains_run_again():
    closed, open_ = (cut(demand=steady("B", "E", 1, 60), minutes=15, steps=n) for n in (2, 5))
    assert amounts(closed, "lines", "riders")[0] > 15
    assert amounts(open_, "lines", "riders")[0] < 0.1


@pytest.mark.parametrize("origin", "BD")
def test_the_detour_to_their_own_station_gains_the_stranded_most(origin):
    """The bus runs from P to Q, north of the line. Another reaches Q from beyond the closure."""
    north = Station(id="P", **at_km(0, 2)), Station(id="Q", **at_km(4, 2))
    stations, feeder = (*stations_in_a_row("ABCDE"), *north), "E" if origin == "B" else "A"
    on = line("8", (feeder, "Q"), mode="bus", hop_min=9, headway_min=10)
    view = cut(slow_bus("PQ", 9), on, stations=stations, demand=groups((origin, "Q", 75, 1)))
    gains = amounts(view, "detours", "gain")
    assert view.layout.detours[gains.argmax()].station == origin
    assert gains.max() > 120  # they would otherwise give up
