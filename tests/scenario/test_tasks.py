"""The generated tasks, closures anywhere, estimates of the end, and pinned incidents."""

import pickle
import runpy
import threading
from collections import Counter
from contextlib import closing
from functools import partial
from pathlib import Path

import gymnasium as gym
import networkx as nx
import numpy as np
import pytest

from tests.feeds import import_feed, write_town
from tests.instances import closure, corridor, groups, line, run, stations_in_a_row, world_of
from transit_env import Episode, FlatCodec, InputError, load_scenario, save_scenario
from transit_env.evaluation import DoNothing, score
from transit_env.importers import Disruption, Gravity
from transit_env.scenario import (
    Control,
    DemandSurge,
    Estimate,
    LineSlowed,
    Scenario,
    SectionClosed,
    Uniform,
)
from transit_env.scenario.anywhere import CLOSURE_LAW
from transit_env.scenario.parts.versions import newest
from transit_env.scenario.problems import problems_of
from transit_env.scenario.tasks import TASKS, generate


@pytest.mark.parametrize("name", TASKS)
def test_each_seed_is_a_sound_town_of_its_own(name):
    towns = [generate(load_scenario(name), seed) for seed in range(20)]
    assert len({town.fingerprint() for town in towns}) == 20
    for town in towns:
        metro = nx.compose_all(
            nx.path_graph(own.stops) for own in town.lines if own.mode == "metro"
        )
        assert 20 <= len(metro) <= 80
        assert nx.is_connected(metro)
        assert not problems_of(town)
        checked = Scenario(**town.model_dump())
        assert (checked, checked.fingerprint()) == (town, town.fingerprint())


def test_a_town_whose_incidents_fall_outside_a_changed_task_is_refused():
    short = load_scenario("towns").replace(duration_min=10, incidents=())
    with pytest.raises(ValueError, match="it must be below duration_min, 10"):
        generate(short, 1)


@pytest.mark.parametrize("name", TASKS)
def test_a_seed_repeats_and_every_town_has_the_same_flat_spaces(name):
    first, again, other = (run(name, seed=seed) for seed in (3, 3, 4))
    assert first.metrics() == again.metrics()
    assert first.view.scenario.stations != other.view.scenario.stations
    assert FlatCodec(first.view.bounds).parts == FlatCodec(other.view.bounds).parts


@pytest.mark.parametrize(
    ("name", "town", "cost"),
    [
        ("towns-v1", "8f5ef0cda3f3342f", 2_157_513.02),
        ("cascade-v1", "ca81b37a06b8b69b", 2_474_992.99),
        ("event-v1", "ac087bbbed730004", 2_508_509.81),
        ("delays-v1", "6a6ca98e3d247670", 2_210_359.03),
    ],
)
def test_a_tasks_days_do_not_change_by_accident(name, town, cost):
    """The stored constants rest on these days. Once released, a change needs a new version."""
    episode = run(load_scenario(name).replace(name=name.removesuffix("-v1")), seed=3)
    assert episode.view.scenario.fingerprint() == town
    assert episode.metrics()["cost"] == pytest.approx(cost)


@pytest.mark.parametrize(("nearest_first", "slots"), [(False, "EABCD"), (True, "EDCBA")])
def test_a_slowed_lines_slots_can_begin_at_the_crowd(nearest_first, slots):
    law = {"duration": Uniform(low_min=20, high_min=30)}
    incidents = (
        DemandSurge(sites=(("E",),), factor=2, **law),
        LineSlowed(sites=(("M",),), factor=2, **law),
    )
    scenario = corridor(incidents=incidents, control=Control(nearest_first=nearest_first))
    layout = Episode.start(scenario, 0).view.layout
    assert ("".join("ABCDE"[n] for n in layout.stations), layout.affected) == (slots, 5)


def test_much_of_the_crowd_makes_for_one_station_near_the_venue():
    for seed in range(5):
        town = generate(load_scenario("event"), seed)
        stops = next(own.stops for own in town.lines if (own.id,) in town.incidents[1].sites)
        for (venue,) in town.incidents[0].sites:
            flows = [flow for flow in town.demand.flows if flow.origin == venue]
            hub = max(flows, key=lambda flow: sum(flow.trips)).destination
            assert abs(stops.index(hub) - stops.index(venue)) == 2


def test_a_town_carries_its_ordinary_day():
    for seed in range(5):
        metrics = run(generate(load_scenario("towns"), seed).replace(incidents=())).metrics()
        assert metrics["delivered"] > 0.99 * metrics["passengers"]


def test_a_task_survives_a_file_and_a_pickle_and_keeps_its_changes(tmp_path):
    task = load_scenario("towns-v0")
    save_scenario(task.replace(duration_min=120), tmp_path / "short.json")
    episode = pickle.loads(pickle.dumps(Episode.start(tmp_path / "short.json", 1)))
    assert episode.view.scenario.steps == 24
    assert episode.view.scenario.stations == Episode.start("towns", 1).view.scenario.stations


def test_a_pool_draws_its_days_from_so_many_towns_which_are_kept():
    views = [Episode.start("towns[pool=3]", seed).view for seed in range(20)]
    assert len({id(view.scenario) for view in views}) == 3
    assert len({view.scenario.stations for view in views}) == 3
    assert load_scenario("cascade-v1[pool=2]").pool == 2


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: load_scenario("towns[pool=0]"), "pool"),
        (lambda: load_scenario("event[pool=10001]"), "10000"),
        (lambda: corridor(pool=2), "has no generator"),
        (lambda: corridor(generator="town-v1"), "did you mean 'towns-v1'"),
        (lambda: corridor(generator=3), "unknown generator '3'"),
        (
            lambda: Episode.start(corridor(generator=corridor_of_any_length, duration_min=20), 0),
            "a generated town does not fit its task",
        ),
        (lambda: Episode.start(corridor(generator=lambda rng: {}), 0), "must return a Scenario"),
        (lambda: save_scenario(corridor(generator=corridor_of_any_length), "x"), "a function"),
    ],
)
def test_a_task_that_cannot_be_is_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def corridor_of_any_length(rng):
    names = "ABCDEFGH"[: rng.integers(4, 9)]
    return corridor(
        stations=stations_in_a_row(names),
        lines=[line("M", names, headway_min=10)],
        demand=groups(("A", names[-1], 1, 0)),
        incidents=[closure("B", "C", start=30)],
    )


def test_a_users_own_generator_draws_each_day_and_the_task_sets_the_prices():
    task = corridor_of_any_length(np.random.default_rng(0))
    task = task.replace(generator=corridor_of_any_length, costs=task.costs.replace(ride_weight=3))
    days = [run(pickle.loads(pickle.dumps(task)), seed=seed) for seed in range(12)]
    hops = [len(day.view.scenario.stations) - 1 for day in days]
    assert [day.metrics()["riding_cost"] for day in days] == [3 * 2 * own for own in hops]
    assert len(set(hops)) > 2
    assert task.fingerprint() != task.replace(generator=None).fingerprint()


class Named:
    def __init__(self, name):
        self.names, self.lock, self.itself = {name, "other"}, threading.Lock(), self

    def __call__(self, rng):
        return corridor(name=min(self.names))


def closure_over_its_own_task(name):
    task = corridor(name=name, generator=lambda rng: task.replace(generator=None))
    return task.generator


GENERATORS = {
    "closure": lambda name: lambda rng: corridor(name=name),
    "closure over an array": lambda name: (lambda own: lambda rng: corridor(name=str(own[0])))(
        np.array([name])
    ),
    "closure over its own task": closure_over_its_own_task,
    "default argument": lambda name: lambda rng, own=name: corridor(name=own),
    "body": lambda name: eval(f"lambda rng: corridor(name={name!r})"),
    "object": Named,
    "bound method": lambda name: Named(name).__call__,
    "partial": lambda name: partial(Named.__call__, Named(name)),
}


@pytest.mark.parametrize("kind", GENERATORS)
def test_a_fingerprint_tells_generators_apart_by_what_they_hold(kind):
    tasks = [corridor(generator=GENERATORS[kind](name)) for name in "aab"]
    assert run(tasks[0]).done
    assert tasks[0].fingerprint() == tasks[1].fingerprint() != tasks[2].fingerprint()


def test_a_function_as_the_scenario_is_refused_with_the_way_to_use_it():
    with pytest.raises(InputError, match=r"replace\(generator="):
        gym.make("TransitDisruption-v0", scenario=corridor_of_any_length)


@pytest.mark.filterwarnings("ignore:.*(ERROR|fork)")
@pytest.mark.parametrize("mode", ["sync", "async"])
def test_a_vector_of_dict_environments_takes_only_towns_of_one_shape(mode):
    alike = corridor(generator=GENERATORS["closure"]("a"))
    with closing(gym.make_vec("TransitDisruption-v0", 3, mode, scenario=alike)) as envs:
        assert len(envs.reset(seed=0)[0]["stations"]) == 3
    unlike = corridor(generator=corridor_of_any_length)
    with (
        closing(gym.make_vec("TransitDisruption-v0", 3, mode, scenario=unlike)) as envs,
        pytest.raises(InputError, match="use TransitDisruptionFlat-v0 or TransitDisruptionGraph"),
    ):
        envs.reset(seed=0)


def test_the_dict_spaces_follow_the_town():
    env = gym.make("TransitDisruption-v0", scenario="towns")
    for seed in range(2):
        env.reset(seed=seed)
        assert env.observation_space.contains(env.step(env.action_space.sample())[0])


def test_closing_anywhere_draws_many_sites_and_times(tmp_path):
    stops = [f"s{n}" for n in range(25)]
    places = {stop: (n, 0) for n, stop in enumerate(stops)}
    write_town(tmp_path, places, [("M", 1, stops), ("M", 1, stops[::-1])])
    imported = import_feed(
        tmp_path, demand=Gravity(trips=100), disruption=Disruption(close_anywhere=True)
    )
    drawn = np.concatenate(
        [world_of(Episode.start(imported.scenario, s)).incidents for s in range(60)]
    )
    assert len(set(drawn["site"])) >= 30
    assert len(set(drawn["start"])) >= 6


def estimated():
    closure = SectionClosed(
        sites=(("B", "C"), ("C", "D")),
        latest_start_min=10,
        duration=CLOSURE_LAW,
        estimate=Estimate(),
    )
    return corridor(incidents=(closure,), duration_min=120)


def test_estimates_of_the_end_are_honest_and_improve():
    """Under a true posterior the real duration has a uniform rank, and beats the law alone."""
    ranks, errors, rng = [], Counter(), np.random.default_rng(0)
    for seed in range(600):
        episode = Episode.start(estimated(), seed)
        ((start, end),) = world_of(episode).incidents[["start", "end"]].tolist()
        for _ in range(start):
            episode.step(episode.view.do_nothing())
        for elapsed in range(min(end - start, 13)):
            chances, left = episode.view.incidents()[0].remaining_chances, end - start - elapsed
            if elapsed == 3:
                ranks.append(chances[:left].sum() + rng.random() * chances[left])
            if end - start > 12:
                guess = elapsed + np.searchsorted(chances.cumsum(), 0.5)
                errors[elapsed] += abs(np.log(guess / (end - start)))
            episode.step(episode.view.do_nothing())
    shares = np.histogram(ranks, 4, (0, 1))[0] / len(ranks)
    assert shares == pytest.approx(0.25, abs=0.06)
    assert errors[12] < errors[4] < errors[0]


def test_a_look_ahead_draws_the_end_from_the_estimate_and_no_action_changes_that():
    pins = [{"start_min": 0, "duration_min": 200}]
    idle, busy = (Episode.start(estimated(), 0, incidents=pins) for _ in range(2))
    for _ in range(4):
        idle.step(idle.view.do_nothing())
        busy.step(busy.view.do_nothing() | {"flow_control": np.zeros(5, int)})
    expected_min = idle.view.incidents()[0].expected_remaining_min
    assert expected_min == busy.view.incidents()[0].expected_remaining_min
    ends = [world_of(idle.view.look_ahead(seed)).incidents["end"][0] for seed in range(300)]
    assert 5 * (np.mean(ends) - 4) == pytest.approx(expected_min, rel=0.1)
    assert len(set(ends)) > 10


@pytest.mark.parametrize("id_", ["", "Flat", "Graph"])
def test_reset_pins_an_incident(id_):
    env = gym.make(f"TransitDisruption{id_}-v0", scenario=estimated())
    env.reset(
        seed=5, options={"incident": {"site": ("D", "C"), "start_min": 5, "duration_min": 40}}
    )
    assert world_of(env.unwrapped._episode).incidents[["site", "start", "end"]].tolist() == [
        (1, 1, 9)
    ]


@pytest.mark.parametrize(
    ("pin", "message"),
    [
        ({"site": ("A", "C")}, "has no site .* it has .'B', 'C'."),
        ({"start_min": 15}, "from 0 to 10"),
        ({"duration_min": 10}, "from 20 to 900"),
        ({"duration_min": float("nan")}, "from 20 to 900"),
        ({"start": 5}, "start_min"),
        ("B:C", "with a dict"),
    ],
)
def test_a_pin_that_could_not_be_drawn_is_refused(pin, message):
    with pytest.raises(InputError, match=message):
        Episode.start(estimated(), 0, incidents=[pin])


def test_the_study_of_the_tasks_takes_up_where_it_stopped(tmp_path, capsys, monkeypatch):
    main = runpy.run_path(Path(__file__).parents[2] / "examples/task_study.py")["main"]
    file, asked = tmp_path / "study.jsonl", "--tasks delays --levers reroute --episodes"
    monkeypatch.setitem(main.__globals__, "make_policy", lambda name: DoNothing())
    for episodes in "12":
        main([str(file), *asked.split(), episodes])
    assert len(file.read_text().splitlines()) == 2
    (mpc,) = (own for own in score({}, ["delays"], episodes=2) if own.policy == "mpc")
    assert f"reroute is worth {100 * mpc.saved:.1f} (" in capsys.readouterr().out


def test_a_file_that_names_an_older_version_of_a_task_plays_the_newest(tmp_path):
    save_scenario(load_scenario("towns"), path := tmp_path / "old.json")
    path.write_text(path.read_text().replace("towns-v1", "towns-v0"))
    assert load_scenario(path) == load_scenario("towns")
    assert load_scenario("towns-v0") == load_scenario("towns-v1")
    path.write_text(path.read_text().replace("towns-v0", "towns-v2"))
    with pytest.raises(InputError, match="generator"):
        load_scenario(path)


def test_an_older_version_of_any_task_takes_options_and_other_names_stay():
    for name in TASKS:
        assert load_scenario(f"{name}-v0[pool=3]") == load_scenario(f"{name}-v1[pool=3]")
    assert [newest(name) for name in ("bart-v0", "mine-v0")] == ["bart-v1", "mine-v0"]
