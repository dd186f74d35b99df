"""The operator's view tells the present truly, and the future not at all."""

import numpy as np
import pytest

from tests.instances import (
    closure,
    corridor,
    groups,
    line,
    other_future,
    random_scenario,
    restless,
    run,
    steady,
    world_of,
)
from transit_env import Episode, FlatCodec, InputError, OperatorView, load_scenario
from transit_env.commands import Advise, Announce, Defer, Send
from transit_env.common.seeds import policy_rng
from transit_env.observations import observe
from transit_env.scenario import DemandSurge, SectionClosed, Trips, Uniform

READINGS = {
    "approaching": (),
    "as_action": ([Announce(), Advise(), Defer()],),
    "calls": (-1,),
    "commands": (),
    "obstacle": (Send("bridge B - C", 1),),
    "sentence": (Send("bridge B - C", 1),),
    "since_last_train": (),
    "patterns": (-1,),
    "join_min": (),
    "journeys": (),
    "legal": ([Send("bridge B - C", 1), Announce()],),
    "legs": (),
    "leaving_cost_min": ([0, 1], [2, 3]),
    "usual_cost_min": (),
    "at_home": (),
    "crowds": (),
    "demand_level": (),
    "do_nothing": (),
    "fleets": (),
    "forecast": (20,),
    "gate_counts": (),
    "in_force": (),
    "incidents": (),
    "reroute": (),
    "road_min": (),
    "usable_itineraries": (),
    "vehicles": (),
    "waiting": (),
}


def everything_in(view):
    codec, layout = FlatCodec(view.bounds), view.layout
    stations = range(len(view.scenario.stations))
    choice = view.route_choice([tuple(layout.bridge_stops[:2])])
    return {
        **{name: getattr(view, name)(*arguments) for name, arguments in READINGS.items()},
        "slots": [layout.stations, layout.affected, layout.bridge_stops],
        "services": [repr(layout.lines), repr(layout.detours)],
        "step": view.step,
        "route_choice": [choice.legs(origin, 0) for origin in stations],
        "observation": observe(view),
        "decoded": codec.decode(np.full(codec.action_space.shape, 0.6), view),
    }


def test_every_reading_of_the_view_is_tested_for_leaks():
    fixed = {"action_space", "bounds", "scenario"}
    public = {name for name in dir(OperatorView) if not name.startswith("_")}
    assert public == {*READINGS, *fixed, "layout", "step", "route_choice", "look_ahead"}


def with_another_future(episode, scenario, seed, steps, policy_seed):
    """Replay the same past on a day whose hidden parts were rewritten before it began."""
    twin, act = other_future(episode, scenario, seed, steps), restless(policy_seed)
    for _ in range(steps):
        twin.step(act(twin.view))
    return twin


CASES = [("crosstown", steps) for steps in (0, 3, 6, 9)] + [(seed, seed % 7) for seed in range(15)]


@pytest.mark.parametrize(("source", "steps"), CASES)
def test_episodes_alike_until_now_give_the_same_view_and_look_ahead(source, steps):
    scenario = load_scenario(source) if source == "crosstown" else random_scenario(source)
    episode, act = Episode.start(scenario, 4), restless(1)
    for _ in range(steps):
        episode.step(act(episode.view))
    twin = with_another_future(episode, scenario, 4, steps, policy_seed=1)
    np.testing.assert_equal(everything_in(episode.view), everything_in(twin.view))

    copies = episode.view.look_ahead(7), twin.view.look_ahead(7)
    ours, theirs = map(world_of, copies)
    for part in "incidents", "passengers", "vehicles", "lines", "legs", "stations":
        assert np.array_equal(getattr(ours, part), getattr(theirs, part))
    for each in (episode, twin, *copies):
        while not each.done:
            each.step(each.view.do_nothing())
    assert copies[0].metrics() == copies[1].metrics()
    assert episode.metrics() != twin.metrics()


@pytest.mark.parametrize("ends", [([0], [-1]), ([99], [0]), ([0.5], [1]), ([0, 1], [2]), (0, 1)])
def test_a_trip_between_no_stations_is_refused(ends):
    view = Episode.start("crosstown", 0).view
    for ask in view.leaving_cost_min, view.route_choice().ways:
        with pytest.raises(InputError, match=r"whole number from 0|two lists"):
            ask(*ends)


def test_route_choice_has_its_own_copy_of_the_crowds_at_a_closure():
    episode = Episode.start("crosstown", 0)
    streets = world_of(episode).stations["stranded_queue"]
    while not world_of(episode).queues["length"][streets].any():
        episode.step(episode.view.do_nothing())
    live, own = world_of(episode), episode.view.route_choice()._planner.world
    assert np.array_equal(own.queues["length"][streets], live.queues["length"][streets])
    assert not np.shares_memory(own.queues, live.queues)


def future_of(episode):
    world = world_of(episode)
    return world.passengers["appear_s"][world.totals[0].appeared :]


@pytest.mark.parametrize("seed", [0, 7, 1_000_000])
def test_no_argument_makes_a_look_ahead_the_real_future(seed):
    episode, rng = Episode.start("crosstown", seed), np.random.default_rng
    for argument in seed, rng(seed), [seed, 0], np.random.SeedSequence(seed), policy_rng(seed):
        assert not np.isin(future_of(episode.view.look_ahead(argument)), future_of(episode)).any()


def test_the_episodes_own_seed_tells_nothing_of_an_incident_to_come():
    hits = 0
    for seed in range(40):
        episode = Episode.start("crosstown", seed)
        episode.step(episode.view.do_nothing())
        drawn = (world_of(each).incidents[0] for each in (episode, episode.view.look_ahead(seed)))
        hits += len({(incident.site, incident.end) for incident in drawn}) == 1
    assert hits < 5


def test_a_policys_generator_does_not_carry_the_episodes_seed():
    assert 1_000_000 not in np.ravel(policy_rng(1_000_000).bit_generator.seed_seq.entropy)
    assert policy_rng(1).spawn(1)[0].random() != policy_rng(2).spawn(1)[0].random()


def test_looking_ahead_leaves_the_episode_alone():
    def curious(view):
        copy = view.look_ahead(view.step)
        copy.step(restless(0)(copy.view))
        view.route_choice([tuple(view.layout.bridge_stops[:2])])
        return view.do_nothing()

    assert run("crosstown", curious).metrics() == run("crosstown").metrics()


def test_what_episodes_share_cannot_be_written():
    view = Episode.start("rotterdam", 0).view
    for array in (
        view.layout.stations,
        view.layout.guidance.legs,
        view.bounds.fleets,
        view.road_min(),
    ):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0


def test_the_remaining_duration_is_conditional_on_the_time_so_far():
    law = Uniform(low_min=0, high_min=40)
    scenario = corridor(incidents=(SectionClosed(sites=(("B", "C"),), duration=law),))
    episode = next(
        e
        for seed in range(99)
        if world_of(e := Episode.start(scenario, seed)).incidents[0].end == 8
    )
    for _ in range(4):
        episode.step(episode.view.do_nothing())
    (status,) = episode.view.incidents()
    assert status.remaining_chances == pytest.approx([0, 0.25, 0.25, 0.25, 0.25])
    assert (status.active, status.elapsed_min, status.expected_remaining_min) == (
        True,
        20,
        pytest.approx(12.5),
    )
    ends = [world_of(episode.view.look_ahead(seed)).incidents[0].end for seed in range(800)]
    assert np.bincount(ends) / 800 == pytest.approx([0] * 5 + [0.25] * 4, abs=0.05)


def test_an_incident_is_unknown_before_it_begins_and_over_after_it_ends():
    episode, seen = (
        Episode.start(corridor(incidents=(closure("B", "C", start=5, minutes=10),)), 0),
        [],
    )
    for _ in range(5):
        seen.append(
            [(status.active, status.expected_remaining_min) for status in episode.view.incidents()]
        )
        episode.step(episode.view.do_nothing())
    assert seen == [[], [(True, 10)], [(True, 5)], [(False, 0)], [(False, 0)]]


def test_the_forecast_is_the_mean_of_look_ahead_copies():
    surge = DemandSurge(
        sites=(("A",), ("B",)), factor=2, start_min=20, duration=Uniform(low_min=0, high_min=30)
    )
    demand = steady("A", "E", 20, 60).replace(
        day_sd=0.2, drift_sd=0.1, groups=groups(("B", "C", 9, 31)).groups
    )
    episode = Episode.start(corridor(incidents=(surge,), demand=demand), 3)
    for _ in range(2):
        episode.step(episode.view.do_nothing())
    forecast, counts = episode.view.forecast(12), np.zeros((12, 5, 5))
    for seed in range(1000):
        world = world_of(episode.view.look_ahead(seed))
        future = world.passengers[world.totals[0].appeared :]
        np.add.at(
            counts,
            ((future["appear_s"] // 300).astype(int) - 2, future["origin"], future["destination"]),
            1,
        )
    assert counts / 1000 == pytest.approx(forecast, rel=0.04)
    assert forecast[4, 1, 2] == pytest.approx(9)


def test_today_so_far_improves_the_forecast_and_the_belief_knows_its_own_error():
    prior_errors, errors, spreads = [], [], []
    for seed in range(150):
        episode = Episode.start("crosstown", seed)
        prior = episode.view.forecast(36)[12:].sum()
        for _ in range(12):
            episode.step(episode.view.do_nothing())
        world = world_of(episode)
        to_come = len(world.passengers) - world.totals[0].appeared
        prior_errors.append(prior - to_come)
        errors.append(episode.view.forecast(24).sum() - to_come)
        spreads.append(
            len(world_of(episode.view.look_ahead(seed)).passengers) - len(world.passengers)
        )
    assert np.std(errors) < 0.4 * np.std(prior_errors)
    assert np.std(spreads) == pytest.approx(np.sqrt(2) * np.std(errors), rel=0.2)


def test_destinations_are_drawn_in_proportion():
    flows = [
        steady("A", end, per_min, 60).flows[0]
        for end, per_min in zip("BCDE", (1, 0, 300, 99), strict=True)
    ]
    episode = Episode.start(corridor(demand=steady("A", "B", 1, 60).replace(flows=flows)), 0)
    counts = np.bincount(world_of(episode).passengers["destination"])
    assert counts == pytest.approx([0, 60, 0, 18000, 5940], rel=0.03, abs=20)
    assert counts[2] == 0


def test_route_choice_tells_what_passengers_would_do_with_an_extra_bus():
    view = Episode.start(corridor(incidents=(closure("B", "D"),)), 0).view
    assert [leg[:3] for leg in view.route_choice([(1, 3)]).legs(0, 4)] == [
        (0, 1, "metro"),
        (1, 3, "bus"),
        (3, 4, "metro"),
    ]
    assert view.route_choice().legs(0, 4)[-1].headway_min == np.inf
    with pytest.raises(InputError, match="no bus can be ordered from station 1 to 1"):
        view.route_choice([(1, 1)])


def test_there_is_no_way_while_the_first_train_is_hours_off():
    trips = Trips(stops=("A", "B"), run_min=[2], departures_min=[150])
    late = corridor(
        duration_min=180,
        lines=[line("M", "AB", timetable=[trips])],
        demand=groups(("A", "B", 1, 140)),
    )
    episode = Episode.start(late, 0)
    assert world_of(episode).best_leg[0, 1] == -1  # else the next line would never end
    assert episode.view.route_choice().legs(0, 1) == []
