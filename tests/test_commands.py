"""Commands: what each does, that they stand, when they are refused, and their sentences."""

import pickle

import gymnasium as gym
import numpy as np
import pytest

from tests.instances import (
    arrivals_min,
    closure,
    corridor,
    groups,
    line,
    passages,
    random_scenario,
    run,
    single_track,
    stall,
    steady,
    world_of,
)
from transit_env import Episode, GraphCodec, InputError
from transit_env.commands import (
    Advise,
    Announce,
    Cancel,
    Defer,
    Divert,
    Express,
    Hold,
    LimitPlatform,
    Meter,
    RunPast,
    Send,
    StandDown,
    TurnShort,
    Withdraw,
)
from transit_env.evaluation import as_policy, evaluate, play
from transit_env.scenario import Depot, Dwell

CLOSED = corridor(incidents=(closure("B", "D", minutes=55),), demand=groups(("B", "D", 300, 0)))
BRIDGE = "bridge B - C - D"


def once(*commands, at=0):
    return lambda view: commands if view.step == at else []


def departures(hops, here, there):
    return [round(left, 2) for left, _ in hops[here, there] if left < 60]


def test_a_command_stands_until_it_is_changed_or_cancelled():
    episode, fleets = Episode.start(CLOSED, 0), []
    for decision in Send(BRIDGE, 2), [], Send(BRIDGE, 3), [], Cancel(Send(BRIDGE, 1)), []:
        episode.step(decision)
        fleets.append(int(episode.view.fleets().assigned[0]))
    assert fleets == [2, 2, 3, 3, 0, 0]


def test_a_command_given_once_costs_what_its_dict_action_does_in_every_step():
    def by_slot(view):
        action = view.do_nothing()
        action["reallocate"][0], action["flow_control"][0] = 2, 50
        return action

    commands = once(Send(BRIDGE, 2), Meter("B", 10))
    assert (
        run(CLOSED, commands).metrics() == run(CLOSED, by_slot).metrics() != run(CLOSED).metrics()
    )


def test_copies_take_the_standing_commands_with_them_and_change_only_their_own():
    episode = Episode.start(CLOSED, 0)
    episode.give(Send(BRIDGE, 2), Hold("A", "B", 12))
    copies = episode.copy(), episode.view.look_ahead(0), pickle.loads(pickle.dumps(episode))
    assert {own.view.commands() for own in copies} == {episode.view.commands()}
    copies[1].give(StandDown())
    assert episode.finish() == copies[0].finish() == copies[2].finish() != copies[1].finish()


def test_commands_keep_their_meaning_when_another_incident_reorders_the_slots():
    incidents = closure("D", "E", minutes=50), closure("A", "B", start=10, minutes=40)
    episode = Episode.start(corridor(incidents=incidents), 0)
    episode.give(Send("bridge D - E", 2), Meter("E", 0))
    for _ in range(4):
        episode.step([])
    view = episode.view
    assert view.layout.by_line(view.fleets().assigned)["bridge D - E"] == 2
    assert view.layout.stations[view.as_action([])["flow_control"] == 0].tolist() == [4]


def test_withdrawn_buses_go_where_they_are_sent():
    bus = line("9", "ACE", "bus", 5, headway_min=5, vehicle_capacity=50)
    episode = Episode.start(CLOSED.replace(lines=(*CLOSED.lines, bus)), 0)
    assert episode.step(Send(BRIDGE, 5)).cut == {BRIDGE: 2}
    assert episode.step(Withdraw("9", 2)).cut == {}


def test_express_buses_carry_a_load_each_way_and_stay_the_same_buses():
    """From the depot to B takes 2 minutes, and on to D 5. A round trip takes 10."""
    episode = run(CLOSED, once(Express("B", "D", 2)))
    assert arrivals_min(episode) == [7] * 100 + [17] * 100 + [27] * 100
    assert np.count_nonzero(world_of(episode).vehicles["place"][-3:] == 5) >= 1


def test_a_diverted_bus_calls_at_the_station():
    episode = Episode.start("crosstown", 0)
    while not any(episode.view.in_force()):
        episode.step([])
    detour = episode.view.layout.detours[1]
    episode.step(Divert(detour.line, detour.station))
    assert np.flatnonzero(episode.view.reroute()["detours"]).tolist() == [1]


def test_metered_gates_admit_at_their_rate():
    episode = Episode.start(corridor(demand=groups(("A", "E", 500, 0))), 0)
    episode.step(Meter("A", 12))
    episode.step([])
    assert episode.view.gate_counts().entries[0] == 120


def saved_by_shutting(station, steps, scenario):
    def shut(view):
        return [Meter(station, 0) if view.step < steps else StandDown()]

    return run(scenario).metrics()["cost"] - run(scenario, shut).metrics()["cost"]


def test_gates_earn_by_leaving_room_downstream():
    """100 wait ten minutes more, so 200 on two short trips wait ten fewer, at a weight of 2."""
    small = line("M", "ABCDE", headway_min=10, vehicle_capacity=100)
    demand = groups(("A", "E", 100, 5), ("B", "C", 100, 5), ("C", "D", 100, 5))
    assert saved_by_shutting("A", 3, corridor(lines=(small,), demand=demand)) == pytest.approx(2000)


def test_gates_earn_by_keeping_a_full_trains_dwell_short():
    demand = groups(("A", "E", 700, 1), ("B", "C", 100, 3))
    scenario = corridor(lines=(line("M", "ABCDE", headway_min=5),), demand=demand)
    slow = scenario.replace(dwell=Dwell(places_per_door=500))
    assert saved_by_shutting("B", 2, scenario) < 0 < saved_by_shutting("B", 2, slow)


@pytest.mark.parametrize(("inside", "quota"), [(40, None), (60, 40), (95, 25)])
def test_a_limited_platform_admits_what_would_fill_it(inside, quota):
    episode = Episode.start(corridor(demand=groups(("A", "E", inside, 1))), 0)
    episode.step([])
    view = episode.view
    gate = view.layout.station_slots[0]
    expected = quota or view.do_nothing()["flow_control"][gate]
    assert view.as_action(LimitPlatform("A", 100))["flow_control"][gate] == expected


def test_advice_for_one_station_goes_only_to_its_trips():
    episode = Episode.start("crosstown", 0)
    while not any(episode.view.in_force()):
        episode.step([])
    view = episode.view
    origins = view.layout.guidance.origins
    station = view.scenario.stations[origins[0]].id
    commands = [Defer(10, station=station), Advise("wait", 0.5, station=station)]
    for given in commands, [Announce(station=station)]:
        guidance = view.as_action(given)["guidance"]
        assert set(origins[guidance["shares"][: len(origins)].any(axis=1)]) == {origins[0]}
    guidance = view.as_action(commands)["guidance"]
    assert (
        guidance["delay_steps"][: len(origins)].tolist() == (2 * (origins == origins[0])).tolist()
    )
    assert guidance["shares"].max() == 0.5


def test_held_trains_leave_so_far_apart_and_the_other_direction_is_left_alone():
    """Trains are due at B at 2, 12, 22, and the one before left at -8."""
    hops = passages(corridor(), once(Hold("B", "E", 13)))
    assert departures(hops, "B", "C")[:3] == [5, 18, 31]
    assert departures(hops, "B", "A")[0] == 4


def test_a_train_that_is_turned_short_sets_down_and_runs_back_after_the_turn():
    """It reaches C at 4 and turns in 2 minutes. Its rider takes the next train, due at E at 18."""
    turn = TurnShort("C", "E")
    decide = {0: [turn], 1: [Cancel(turn)]}
    hops = passages(corridor(), lambda view: decide.get(view.step, []))
    assert (departures(hops, "C", "D")[0], departures(hops, "C", "B")[:2]) == (14, [2, 6])
    episode = run(corridor(), lambda view: decide.get(view.step, []))
    assert (arrivals_min(episode), episode.metrics()["transfers"]) == ([18], 1)


def test_one_train_in_three_goes_through_if_one_is_let_through_every_three_headways():
    scenario = corridor(lines=(line("M", "ABCDE", headway_min=4),))
    hops = passages(scenario, once(TurnShort("C", "D", through_min=11)))
    assert np.diff(departures(hops, "C", "D")[:3]).tolist() == [12, 12]


def test_turning_short_keeps_a_line_moving_behind_a_stall():
    scenario = corridor(incidents=(stall("D", "E", minutes=50),), demand=steady("B", "A", 5, 60))
    scenario = scenario.replace(lines=(line("M", "ABCDE", headway_min=4),))
    turned, queued = run(scenario, once(TurnShort("C", "D"))).metrics(), run(scenario).metrics()
    assert turned["mean_journey_min"] < 6 < 12 < queued["mean_journey_min"]


@pytest.mark.parametrize("command", [TurnShort("C", "D"), TurnShort("B", "D"), Hold("B", "C", 40)])
def test_no_order_averts_a_stall(command):
    scenario, decide = corridor(incidents=(stall("C", "D"),)), {0: [command], 6: [StandDown()]}
    hops = passages(scenario, lambda view: decide.get(view.step, []))
    assert (departures(hops, "B", "C")[0], departures(hops, "C", "D")[0]) == (2, 30)


def test_a_train_that_runs_past_stops_gains_time_and_leaves_their_riders_to_the_next():
    """Each stop that is passed spares 20 seconds of braking, and stops take no time here."""
    demand = groups(("A", "E", 1, 0), ("A", "C", 1, 0), ("C", "E", 1, 0), ("B", "D", 1, 0))
    decide = {0: [RunPast("B", "E")], 1: [StandDown()]}
    episode = run(corridor(demand=demand), lambda view: decide.get(view.step, []))
    assert sorted(arrivals_min(episode)) == [7.33, 14, 16, 18]


def test_only_a_train_after_a_long_enough_gap_runs_past():
    assert arrivals_min(run(corridor(), once(RunPast("B", "E", gap_min=11)))) == [8]


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (Send("bridge B - C - E", 1), "unknown line .* did you mean 'bridge B - C - D'"),
        (Send("M", 1), "send 1 train to line M: a closure cuts the line"),
        (Withdraw(BRIDGE, 1), "no vehicles of its own"),
        (Express("B", "B", 1), "two different bridge stops"),
        (Divert("M", "C"), "the detours that exist now are none"),
        (Meter("depot", 1), "unknown station 'depot'"),
        (Defer(500), "max_delay_min is 30"),
        (Defer(station="b"), "did you mean 'B'"),
        (Hold("A", "A", 5), "no such trains run"),
        (Hold("A", "E", 5, line="N"), "unknown line 'N'"),
        (TurnShort("C", "E"), "no crossover"),
        (TurnShort("A", "E"), "they begin there"),
        (RunPast("A", "B"), "no stop lies between"),
    ],
)
def test_an_impossible_command_is_refused_with_its_cause_and_so_is_all_given_with_it(
    command, cause
):
    episode = Episode.start(CLOSED.replace(crossovers=("B", "D")), 0)
    with pytest.raises(InputError, match=cause):
        episode.step([Send(BRIDGE, 1), command])
    assert (episode.view.step, episode.view.commands()) == (0, ())


def test_a_lever_that_is_switched_off_takes_no_commands():
    view = Episode.start(CLOSED, 0, ["guidance"]).view
    assert view.obstacle(Send(BRIDGE, 1)) == "the lever reallocate is switched off"
    assert view.obstacle(Announce()) == view.obstacle(StandDown()) == ""


@pytest.mark.parametrize("decision", [["send buses"], {"commands": Announce()}, None])
def test_what_is_no_command_is_refused(decision):
    with pytest.raises(InputError, match=r"command|lacks"):
        Episode.start(CLOSED, 0).step(decision)


@pytest.mark.parametrize(
    ("command", "sentence"),
    [
        (Send(BRIDGE, 3), "Send 3 buses to the bridging line Bee - Cee - Dee."),
        (Withdraw("M short A - B", 1), "Withdraw 1 train from line M between Aee and Bee."),
        (Express("B", "D", 1), "Run 1 bus non-stop between Bee and Dee."),
        (Cancel(Meter("B", 0)), "Cancel the order to close the entrances of Bee."),
        (
            TurnShort("B", "E", 12, line="M"),
            "Turn the trains of line M for Eee short at Bee, but let one through every 12 minutes.",
        ),
        (Defer(15, station="A"), "Ask affected passengers at Aee to set out 15 minutes later."),
    ],
)
def test_a_command_reads_as_a_sentence_in_station_names(command, sentence):
    named = CLOSED.replace(stations=[own.replace(name=own.id + "ee") for own in CLOSED.stations])
    assert Episode.start(named, 0).view.sentence(command) == sentence


def test_a_policy_and_the_dict_environment_take_commands():
    idle, sent = evaluate(CLOSED, {"sent": once(Send(BRIDGE, 3))}, 1, 0)
    env, cost, done = gym.make("TransitDisruption-v0", scenario=CLOSED), 0, False
    env.reset(seed=0)
    while not done:
        action = env.unwrapped.view.do_nothing() | {"commands": [Send(BRIDGE, 3)]}
        _, _, done, _, info = env.step(action)
        cost += info["cost"]
    assert cost == pytest.approx(sent.metrics["cost"])
    assert cost < idle.metrics["cost"]


def test_a_decision_as_an_action_does_the_same_however_often_it_is_translated():
    episode = Episode.start(CLOSED, 0)
    episode.step([Send(BRIDGE, 1), Hold("A", "B", 12)])
    action = episode.view.as_action(episode.view.as_action(Meter("B", 10)))
    twin = episode.copy()
    assert action["reallocate"][0] == 1
    assert episode.step(Meter("B", 10)) == twin.step(action)
    assert twin.view.commands() == (Hold("A", "B", 12),)


def test_a_teachers_commands_are_encoded_once():
    episode, taught = Episode.start(CLOSED, 0), []
    codec = GraphCodec()

    def watch(action):
        view = episode.view
        taught.append(codec.decode(codec.encode(action, view), view)["reallocate"][0])

    decide = {0: [Send(BRIDGE, 1)], 2: [StandDown()]}
    play(episode, as_policy(lambda view: decide.get(view.step, [])), None, watch)
    assert taught[:4] == [1, 1, 0, 0]


def test_a_frame_shows_the_commands_that_stand():
    env = gym.make("TransitDisruption-v0", scenario=CLOSED, render_mode="ansi")
    env.reset(seed=0)
    env.step([Send(BRIDGE, 2), Hold("A", "B", 12)])
    env.step([])
    assert f"{BRIDGE}: 2 (+2)" in env.render()
    assert "hold the trains for B at A" in env.render()


def test_a_recalled_train_leaves_service_when_it_is_turned():
    depot = Depot(id="yard", lat=0, lon=0, trains=1, station="A", crew_min=0)
    scenario, send = corridor(depots=(depot,)), Send("M", 1)
    decide = {0: [send, TurnShort("D", "E"), TurnShort("B", "A")], 4: [Cancel(send)]}
    vehicles = world_of(run(scenario, lambda view: decide.get(view.step, []))).vehicles
    assert vehicles[vehicles["line"] < 0]["place"].tolist() == [5]


def test_no_train_turns_into_a_single_track():
    lines = (line("M", "ABCDE", headway_min=4),)
    scenario = corridor(incidents=(single_track("B", "C", minutes=60),), lines=lines)
    decide = {0: [TurnShort("C", "D")], 11: [StandDown()]}
    assert passages(scenario, lambda view: decide.get(view.step, [])) == passages(scenario)


def test_an_order_for_one_line_counts_only_its_trains_on_a_trunk():
    lines = line("M", "ABCDE", headway_min=5), line("N", "BCD", headway_min=5)
    scenario = corridor(lines=lines, duration_min=120)
    hops = passages(scenario, once(TurnShort("C", "D", 9, line="M")))
    assert np.diff(departures(hops, "D", "E")[1:5]) == pytest.approx(10, abs=2)


def test_the_newer_of_two_orders_for_a_platform_holds():
    both = passages(corridor(), once(Hold("B", "C", 20), Hold("B", "E", 13)))
    assert both == passages(corridor(), once(Hold("B", "E", 13)))


@pytest.mark.parametrize(("towards", "held"), [("A", "BA"), ("D", "BC"), ("E", "BA")])
def test_on_a_ring_an_order_is_for_the_shorter_way_round(towards, held):
    scenario = corridor(lines=(line("M", "ABCDEA", headway_min=5),))
    hops = passages(scenario, once(Hold("B", towards, 8)))
    assert [own for own in ("BA", "BC") if np.diff(departures(hops, *own)).min() > 7] == [held]


def random_regulation(view, rng):
    routes = [r for own in view.scenario.lines if own.mode == "metro" for r in own.routes]
    for _ in range(3 * bool(routes)):
        stops = routes[rng.integers(len(routes))].stops
        here, there = (stops[n] for n in sorted(rng.choice(len(stops), 2, replace=False)))
        minutes = int(rng.integers(1, 15))
        kinds = Hold, TurnShort, RunPast, lambda *ends: TurnShort(*ends[:2])
        yield kinds[rng.integers(4)](here, there, minutes)


@pytest.mark.parametrize("seed", range(40))
def test_under_any_regulation_passengers_and_vehicles_are_conserved(seed):
    episode, rng = Episode.start(random_scenario(seed), seed), np.random.default_rng(seed)
    while not episode.done:
        view = episode.view
        commands = [own for own in random_regulation(view, rng) if not view.obstacle(own)]
        episode.step([StandDown()] * (rng.random() < 0.3) + commands)
        world = world_of(episode)
        vehicles, first_seat = world.vehicles, world.totals["first_seat"][0]
        seated = world.queues["length"][first_seat:].reshape(len(vehicles), -1).sum(axis=1)
        assert episode.done or seated.tolist() == vehicles["load"].tolist()
        assert (vehicles["load"] <= vehicles["capacity"]).all()
        on_tracks = np.bincount(vehicles["track"] + 1, minlength=len(world.tracks) + 1)[1:]
        assert on_tracks.tolist() == world.tracks["trains"].tolist()
    counts = episode.metrics()
    assert counts["passengers"] == counts["delivered"] + counts["abandoned"] + counts["unfinished"]
