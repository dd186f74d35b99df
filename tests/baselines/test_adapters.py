"""What the papers' policies share: their window, their outlook and their advice."""

import numpy as np
import pytest

from baselines import make_policy
from baselines.advice import as_advice
from baselines.line_network import LineNetwork
from baselines.outlook import Outlook
from tests.instances import closure, corridor, groups, line, reacting, slot_of, steady
from transit_env import Episode
from transit_env.evaluation import evaluate, summarise
from transit_env.scenario import (
    Behaviour,
    Control,
    Fixed,
    LineSlowed,
    OtherWays,
    SectionClosed,
    Weighted,
)

BRIDGERS = ("eroute", "eroute-periodic", "fleet-bb", "fleet-bm", "fleet-itm", "tailored-bridging")
CUT = corridor(incidents=(closure("B", "D", minutes=55),), demand=steady("B", "D", 10, 60))


def row_of(view, origin, destination):
    guided, numbers = view.layout.guidance, view.scenario.station_numbers()
    pairs = list(zip(guided.origins.tolist(), guided.destinations.tolist(), strict=True))
    return pairs.index((numbers[origin], numbers[destination]))


def sends_buses(view, name):
    action = make_policy(name).act(view)
    is_moved = action["reallocate"] != view.fleets().standing
    return bool(is_moved.any() or action["reroute"]["bus_stops"].any())


@pytest.mark.parametrize("name", BRIDGERS)
def test_buses_are_sent_to_a_long_closure_but_not_to_one_that_is_likely_to_be_short(name):
    def view_with(short, long):
        law = Weighted(minutes=(5, 55), weights=(short, long))
        incident = SectionClosed(sites=(("B", "D"),), duration=law)
        return Episode.start(CUT.replace(incidents=(incident,)), 0).view

    assert sends_buses(view_with(1, 99), name)
    assert not sends_buses(view_with(99, 1), name)


@pytest.mark.parametrize("name", BRIDGERS)
def test_no_bus_is_sent_where_another_line_has_room_for_all(name):
    lines = *CUT.lines, line("N", "BD", hop_min=5, headway_min=4)
    assert not sends_buses(Episode.start(CUT.replace(lines=lines), 0).view, name)


@pytest.mark.parametrize("name", ["eroute", "fleet-bm"])
def test_of_two_closures_the_one_that_is_about_to_end_gets_no_buses(name):
    flows = (*steady("A", "B", 3, 60).flows, *steady("D", "E", 10, 60).flows)
    scenario = CUT.replace(
        incidents=(closure("A", "B", minutes=5), closure("D", "E", minutes=55)),
        demand=CUT.demand.replace(flows=flows),
    )
    view = Episode.start(scenario, 0).view
    fleets = make_policy(name).act(view)["reallocate"]
    assert fleets[slot_of(view, "bridge A - B")] == 0 < fleets[slot_of(view, "bridge D - E")]


@pytest.mark.parametrize("name", ["eroute", "fleet-bm"])
def test_an_overloaded_line_still_gets_buses_after_the_reopening(name):
    scenario = corridor(
        lines=(
            line("M", "ABC", headway_min=10),
            line("X", "DE", "bus", fleet=1, vehicle_capacity=20),
        ),
        incidents=(closure("A", "B", minutes=5),),
        demand=steady("D", "E", 40, 60),
        control=Control(guide_all_trips=True),
    )
    episode = Episode.start(scenario, 0)
    episode.step(episode.view.do_nothing())
    assert episode.view.in_force() == (False,)
    assert make_policy(name).act(episode.view)["reallocate"][slot_of(episode.view, "X")] > 1


def test_the_unaided_wait_for_the_end_unless_their_patience_ends_first():
    view = Episode.start(CUT, 0).view
    trip, outlook = row_of(view, "B", "D"), Outlook(view, backlog_min=10)
    extra_min = outlook.unaided_min[:, trip] - outlook.usual_min[trip]
    assert extra_min[[0, 1, 10]] == pytest.approx([2 * 60 + 120, 2 * (50 + 10), 2 * (5 + 10)])
    assert (outlook.expected_min, outlook.share_after(11)) == pytest.approx((55, 0.8))


def test_the_unaided_leave_at_the_price_that_the_simulator_charges():
    scenario = CUT.replace(demand=groups(("B", "D", 100, 1)))
    scenario = reacting(scenario, other_ways=OtherWays(taxis_per_hour=1e9))
    outlook = Outlook(view := Episode.start(scenario, 0).view, backlog_min=10)
    (result,) = evaluate(scenario, {}, episodes=1)
    assert result.metrics["diverted"] == 100
    assert outlook.unaided_min[0, row_of(view, "B", "D")] == pytest.approx(
        result.metrics["cost"] / 100, rel=0.01
    )


def test_lines_on_one_track_share_a_leg_by_frequency():
    lines = line("M", "ABC", headway_min=4), line("N", "ABC", headway_min=8)
    view = Episode.start(corridor(lines=lines, demand=groups(("A", "C", 1, 0))), 0).view
    (leg,) = LineNetwork(view, detours=False).own_paths[0].legs
    assert [ride.share for ride in leg] == pytest.approx([2 / 3, 1 / 3])


@pytest.mark.parametrize(
    ("compliance", "second", "advised"),
    [(1, 0.2, [0.8, 0.2]), (0.5, 0.2, [0.6, 0.4]), (0.5, 0.7, [0, 1]), (0, 0.2, [0, 0])],
)
def test_advice_makes_up_for_those_who_ignore_it(compliance, second, advised):
    view = Episode.start(CUT.replace(behaviour=Behaviour(compliance=compliance)), 0).view
    split = {0: (1 - second, 10), 1: (second, 20)}
    shares = as_advice(view, LineNetwork(view, detours=False), [(0, split)])
    assert shares[0, :2] == pytest.approx(advised)


def test_passengers_who_see_queues_are_advised_only_to_leave_the_cheapest_path():
    view = Episode.start(reacting(CUT), 0).view
    shares = as_advice(view, LineNetwork(view, detours=False), [(0, {0: (0.8, 10), 1: (0.2, 20)})])
    assert shares[0, :2] == pytest.approx([0, 0.2])


def test_eroute_advises_its_flows():
    view = Episode.start(CUT, 0).view
    shares = make_policy("eroute").act(view)["guidance"]["shares"][row_of(view, "B", "D")]
    (column,) = np.flatnonzero(shares)
    assert view.legs()[view.layout.guidance.legs[row_of(view, "B", "D"), column, 0]].mode == "bus"


SHUT = CUT.replace(incidents=(closure("A", "E", minutes=90),))
SLOWED = LineSlowed(sites=(("M",),), factor=2, duration=Fixed(minutes=30))


@pytest.mark.parametrize(
    ("name", "scenario", "reason"),
    [
        ("tailored-bridging", CUT.replace(incidents=(SLOWED,)), "no closure"),
        ("tailored-bridging", CUT.replace(depots=()), "no spare buses"),
        ("tailored-bridging", "five-lines", "no spare buses"),  # guided before its closure too
        ("eroute-reroute-only", SHUT, "no detour"),
        ("eroute", SHUT.replace(depots=()), "no extra vehicle"),
        ("flow-control", CUT, "would overfill a platform"),
        ("fleet-lla", CUT.replace(behaviour=Behaviour(compliance=0)), "nobody takes advice"),
        ("guidance", SHUT, "no line runs"),
    ],
)
def test_a_method_whose_levers_cannot_apply_says_why(name, scenario, reason):
    row = summarise(evaluate(scenario, {name: make_policy(name)}, episodes=1))[1]
    assert row.saved is None
    assert reason in row.not_applicable


def test_a_method_that_could_act_but_chose_not_to_is_scored():
    scenario = CUT.replace(demand=groups(("B", "D", 1, 1)))
    row = summarise(evaluate(scenario, {"it": make_policy("fleet-bb")}, episodes=1))[1]
    assert (row.not_applicable, row.saved) == (None, 0)
