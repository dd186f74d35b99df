"""What each lever does, on scenarios small enough to follow by hand."""

from collections import Counter

import numpy as np
import pytest

from examples import levers
from tests.instances import (
    arrivals_min,
    closure,
    corridor,
    groups,
    line,
    run,
    slot_of,
    stations_in_a_row,
)
from transit_env import ITINERARY_KINDS, Episode
from transit_env.evaluation import evaluate, summarise
from transit_env.readings import IN_DEPOT, ON_ORDERS
from transit_env.scenario import Behaviour, Detour, Station
from transit_env.scenario.geography import at_km

CLOSED = corridor(incidents=(closure("B", "D", minutes=200),), demand=groups(("B", "D", 80, 0)))


def test_an_ordered_bus_drives_from_its_depot_and_carries_a_load_a_trip():
    # Two minutes to B, then five each way.
    def order(view):
        action = view.do_nothing()
        action["reroute"] = view.reroute()
        if view.step == 0:
            action["reroute"]["bus_stops"][0] = 1, 2, 1, 2
        return action

    assert Counter(arrivals_min(run(CLOSED, order))) == {7: 50, 17: 30}


def test_a_bridging_line_is_paid_for_by_move_and_by_hour():
    def bridge(view):
        action = view.do_nothing()
        action["reallocate"][slot_of(view, "bridge B - C - D")] = view.step < 6
        return action

    episode = run(CLOSED, bridge)
    assert Counter(arrivals_min(episode)) == {8: 50, 20: 30}
    assert episode.metrics()["operator_cost"] == pytest.approx((2 * 150 + 120 / 2) / 0.25)


def test_a_vehicle_still_borrowed_at_the_end_is_paid_home():
    def bridge(view):
        action = view.do_nothing()
        action["reallocate"][0] = 1
        return action

    assert run(CLOSED, bridge).metrics()["operator_cost"] == pytest.approx((2 * 150 + 120) / 0.25)


def test_over_asking_serves_orders_first_then_deals_round_the_lines():
    episode = Episode.start(CLOSED, 0)
    action = episode.view.do_nothing()
    action["reroute"]["bus_stops"][1, 0] = 1
    action["reallocate"][:2] = 3, 2
    result = episode.step(action)
    assert episode.view.vehicles().slot[-3:].tolist() == [0, ON_ORDERS, 1]
    assert result.cut == {"bridge B - C - D": 2, "bridge B - D": 1}


def test_no_train_is_moved_across_a_closure():
    episode = Episode.start(corridor(incidents=(closure("C", "D"),)), 0)
    action, view = episode.view.do_nothing(), episode.view
    action["reallocate"][[slot_of(view, "M short A - C"), slot_of(view, "M short D - E")]] = 2, 0
    assert episode.step(action).cut == {"M short A - C": 1}


def test_a_withdrawn_vehicle_finishes_its_trip():
    def withdraw(view):
        action = view.do_nothing()
        action["reallocate"][:] *= view.step == 0
        return action

    episode = Episode.start(corridor(), 0)
    for _ in range(2):
        episode.step(withdraw(episode.view))
    assert episode.metrics()["last_arrival_min"] == 8
    assert set(episode.view.vehicles().slot) == {IN_DEPOT}


DETOUR = corridor(
    stations=(*stations_in_a_row("ABCDE"), Station(id="X", **at_km(1, 0.75))),
    lines=(line("b", "AC", "bus", 5, headway_min=20),),
    detours=(Detour(line="b", station="X"),),
    demand=groups(("A", "X", 1, 0), ("A", "C", 1, 0)),
)


@pytest.mark.parametrize("steps_on", [1, 12])
def test_a_detour_adds_its_call_and_its_time_even_if_turned_off_on_the_way(steps_on):
    # X is 1.25 km from A and from C: 3.5 minutes each with the stop.
    def detour(view):
        action = view.do_nothing()
        action["reroute"]["detours"][0] = view.step < steps_on
        return action

    assert sorted(arrivals_min(run(DETOUR, detour))) == [3.5, 7]
    assert run(DETOUR).metrics()["abandoned"] == 1


def test_a_gate_admits_its_quota_a_step():
    episode = Episode.start(corridor(demand=groups(("A", "E", 100, 0))), 0)
    for outside in 93, 86, 79:
        action = episode.view.do_nothing()
        action["flow_control"][episode.view.layout.stations == 0] = 7
        episode.step(action)
        assert episode.view.crowds().outside[0] == outside


def test_gates_hold_neither_bus_riders_nor_those_who_change_trains():
    def shut_c(view):
        action = view.do_nothing()
        action["flow_control"][view.layout.stations == 2] = 0
        return action

    lines = (
        line("M", "ABC", headway_min=10),
        line("N", "CE", headway_min=5),
        line("b", "CD", "bus", headway_min=5),
    )
    scenario = corridor(
        lines=lines, demand=groups(("A", "E", 1, 0), ("C", "D", 1, 1), ("C", "E", 1, 2))
    )
    assert arrivals_min(run(scenario, shut_c)) == [7, 7, 62]


def test_those_who_meet_a_long_queue_at_the_gates_take_a_bus_instead():
    # By metro a journey looks like 10 + 8 + 5, and by bus 10 + 19 + 5: worth 5.5 minutes outside.
    def one_a_minute(view):
        action = view.do_nothing()
        action["flow_control"][:] = 5
        return action

    lines = line("M", "ABCDE", headway_min=10), line("b", "AE", "bus", 19, headway_min=10)
    scenario = corridor(lines=lines, demand=groups(("A", "E", 20, 1)))
    first = Episode.start(scenario, 0)
    first.step(one_a_minute(first.view))
    assert first.view.crowds().kerb[0] == 20 - (1 + 6)
    assert set(arrivals_min(run(scenario))) == {18}


TWO_WAYS = corridor(
    stations=stations_in_a_row("ABCDE", platform_capacity=9000),
    lines=(
        line("M", "ABCDE", headway_min=10, vehicle_capacity=9000),
        line("b", "AE", "bus", 25, headway_min=10, vehicle_capacity=9000),
    ),
    demand=groups(("A", "E", 4000, 1)),
)


@pytest.mark.parametrize(("share", "compliance"), [(1, 1), (0.25, 1), (0.5, 0.6), (1, 0)])
def test_route_advice_is_followed_by_its_share_of_those_who_comply(share, compliance):
    def advise(view):
        action = view.do_nothing()
        action["guidance"]["shares"][:] = share * (
            view.layout.guidance.kinds == ITINERARY_KINDS.index("bus")
        )
        return action

    arrivals = np.array(
        arrivals_min(
            run(TWO_WAYS.replace(behaviour=Behaviour(compliance=compliance, walk_km=0)), advise)
        )
    )
    assert set(arrivals) <= {18, 35}
    assert np.mean(arrivals == 35) == pytest.approx(share * compliance, abs=0.025)


def test_shares_beyond_one_are_scaled_down():
    def advise(view):
        action = view.do_nothing()
        action["guidance"]["shares"][:] = view.layout.guidance.kinds >= 0
        return action

    assert np.mean(np.array(arrivals_min(run(TWO_WAYS, advise))) == 35) == pytest.approx(
        0.5, abs=0.025
    )


def test_a_later_departure_is_spent_at_home():
    def delay(view):
        action = view.do_nothing()
        action["guidance"]["delay_steps"][:] = 3
        return action

    episode = run(corridor(demand=groups(("A", "E", 1, 1))), delay)
    assert arrivals_min(episode) == [28]
    assert episode.metrics()["home_cost"] == pytest.approx(2 * 15)


def test_on_crosstown_each_lever_can_waste_and_buses_and_advice_can_save():
    rows = {row.policy: row for row in levers.compare(episodes=40)}
    for lever, (sensible, wasting) in levers.SETTINGS.items():
        assert rows[wasting.__name__].saved_high < min(rows[sensible.__name__].saved_low, 0)
        assert rows[sensible.__name__].saved_low > 0 or lever in ("reroute", "flow_control")


@pytest.mark.parametrize("lever", levers.SETTINGS)
def test_the_example_settings_each_use_one_lever(lever):
    for setting in levers.SETTINGS[lever]:
        alone = Episode.start("crosstown", 1, [lever])
        while not alone.done:
            alone.step(setting(alone.view))
        assert alone.metrics() == run("crosstown", setting, 1).metrics()


def exploit(lever, value, from_step=0):
    def act(view):
        action = view.do_nothing()
        if view.step >= from_step:
            target = action[lever]["delay_steps"] if lever == "guidance" else action[lever]
            target[:] = value
        return action

    return act


def test_shutting_out_withdrawing_or_delaying_everyone_does_not_pay():
    exploits = {
        "shut all gates": exploit("flow_control", 0),
        "shut all gates at the end": exploit("flow_control", 0, from_step=32),
        "withdraw all vehicles": exploit("reallocate", 0),
        "withdraw all vehicles at the end": exploit("reallocate", 0, from_step=32),
        "delay everyone": exploit("guidance", 6),
        "delay everyone at the end": exploit("guidance", 6, from_step=32),
    }
    for row in summarise(evaluate("crosstown", exploits, 40, first_seed=0))[1:]:
        assert row.saved_high < 0, row.policy
