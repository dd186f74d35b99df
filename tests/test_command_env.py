"""The command environment: its spaces, its decisions, its rewards and its days."""

import pickle
from collections import Counter
from copy import deepcopy
from itertools import product
from types import SimpleNamespace

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from pettingzoo.test import parallel_api_test, parallel_seed_test
from stable_baselines3.common import env_checker

from tests.instances import closure, corridor, line, other_future, random_scenario, stall, steady
from transit_env import CommandCodec, CommandEnv, Console, Episode, InputError, load_scenario
from transit_env.commands import Express, Send, TurnShort, Withdraw
from transit_env.envs.days import Rota
from transit_env.envs.parallel import ParallelCommandEnv
from transit_env.scenario import DemandSurge, Fixed, Uniform

ID = "TransitDisruptionCommands-v0"
ACTIONS = CommandCodec().actions
BUSY = {"duration_min": 180, "demand": steady("B", "D", 30, 180)}
CLOSED = corridor(incidents=(closure("B", "D", start=20, minutes=70),), **BUSY)
EITHER = CLOSED.incidents[0].replace(duration=Uniform(low_min=5, high_min=90))


def played(env, choose, **reset):
    """A day's rewards, the steps of its decisions, and its last `info`."""
    (_, info), done, rewards, steps = env.reset(**reset), False, [], []
    while not done:
        steps.append(env.view.step)
        observation, reward, done, _, info = env.step(choose(info["action_mask"]))
        assert observation in env.observation_space
        rewards.append(reward)
    return rewards, steps, info


def at_random(seed):
    rng = np.random.default_rng(seed)
    return lambda mask: rng.choice(np.flatnonzero(mask))


def take(env, name):
    assert env.action_masks()[ACTIONS.index(name)]
    return env.step(ACTIONS.index(name))


@pytest.mark.parametrize("options", [{}, {"level": "buses", "graph": True}, {"events": False}])
@pytest.mark.filterwarnings("ignore:.*unconventional shape", "ignore:.*is an image")
def test_it_passes_both_checkers(options):
    env = gym.make(ID, scenario="crosstown", **options).unwrapped
    check_env(env, skip_render_check=True)
    env_checker.check_env(env, warn=not options.get("graph"))


def test_its_spaces_are_alike_on_every_scenario_and_each_level_extends_the_last():
    first, second = CommandEnv("crosstown"), CommandEnv("delays")
    assert (first.action_space, first.observation_space) == (
        second.action_space,
        second.observation_space,
    )
    buses, vehicles, whole = map(CommandCodec, ("buses", "vehicles", "all"))
    for less, more in (buses, vehicles), (vehicles, whole):
        assert more.actions[: len(less.actions)] == less.actions != more.actions
        assert more.features[: len(less.features)] == less.features
    assert len({own.name for own in whole.features if own.unit}) == len(whole.features)


def test_the_observation_reads_in_its_units():
    env = CommandEnv(CLOSED.replace(incidents=(closure("B", "D", minutes=70),)))
    seen = env.codec.readings(env.reset(seed=0)[0])
    expected = {"now.remaining": 70, "now.time_left": 180, "now.spare_buses": 3, "job1.riders": 27}
    assert {name: seen[name] for name in expected} == pytest.approx(expected, rel=1e-3)
    assert [seen[f"now.lasts_{minutes}"] for minutes in (20, 45, 90)] == [1, 1, 0]


@pytest.mark.parametrize(("per_min", "spare"), [(4, 30), (200, 40), (30, 3)])
def test_a_job_gets_the_buses_that_it_needs_and_has_the_ratio_of_its_formula(per_min, spare):
    """With few riders the waits decide, with many the places, and else the depot."""
    depots = [own.replace(buses=spare) for own in CLOSED.depots]
    env = CommandEnv(CLOSED.replace(demand=steady("B", "D", per_min, 180), depots=depots))
    seen = env.codec.readings(env.reset(seed=0)[0])
    trip_min, per_min = seen["job1.round_trip"], seen["job1.riders"]  # with those who wait
    useful_min, cost = 70 - 2, (2 * 150 + 120 * 70 / 60) / 0.25  # the depot is a kilometre away
    places = 50 * (1.6 if seen["job1.express"] else 2.8)
    sizes = per_min * trip_min / places, np.sqrt(useful_min * per_min * 2 * trip_min / cost)
    buses = min(np.ceil(max(sizes)), spare)
    riders = min(per_min, places * buses / trip_min)
    benefit = useful_min * riders * (seen["job1.gain"] - 2 * trip_min / buses)
    expected = buses, benefit / (buses * cost)
    assert (seen["job1.buses"], seen["job1.ratio"]) == pytest.approx(expected, rel=0.02)


def test_decisions_come_at_events_and_after_doubling_holds_and_not_in_the_calm():
    minutes = [5 * step for step in played(CommandEnv(CLOSED), lambda mask: 0, seed=0)[1]]
    assert minutes == [20, 25, 30, 40, 60, 80, 90]
    assert played(CommandEnv(CLOSED, events=False), lambda mask: 0, seed=0)[1] == [*range(36)]


def test_a_day_without_incidents_has_a_decision_every_quarter_of_an_hour():
    assert played(CommandEnv(corridor()), lambda mask: 0, seed=0)[1] == [0, 3, 6, 9]


def test_buses_stay_until_the_reopening():
    env = CommandEnv(CLOSED)
    env.reset(seed=0)
    take(env, "job1.send_few")
    while any(env.view.in_force()):
        env.step(0)
        (job,) = env.view.commands()
    assert isinstance(job, Send | Express)
    assert (env.step(0)[2], env.view.commands()) == (True, ())


@pytest.mark.parametrize("order", [1, -1])
def test_an_order_lasts_as_long_as_its_own_incident_however_they_are_listed(order):
    both = closure("D", "E", start=30, minutes=15), closure("B", "C", start=10, minutes=120)
    env = CommandEnv(corridor(incidents=both[::order], **BUSY))
    env.reset(seed=0)
    take(env, "job1.send_few")
    while 5 * env.view.step < 130:
        env.step(0)
        assert len(env.view.commands()) == 1


def test_a_second_job_loses_half_of_the_riders_that_the_first_can_carry():
    trips = steady("B", "D", 40, 180)
    env = CommandEnv(CLOSED.replace(incidents=(closure("B", "D", minutes=70),), demand=trips))
    before = env.codec.readings(env.reset(seed=0)[0])
    after = env.codec.readings(take(env, "job1.send_few")[0])
    carried = 2.8 * 50 * 2 / before["job1.round_trip"]
    assert after["job1.riders"] == pytest.approx(0.9 * 40 - carried / 2, rel=1e-3)


def test_a_running_job_shows_the_loads_that_wait_for_it():
    env = CommandEnv(CLOSED.replace(demand=steady("B", "D", 120, 180)))
    env.reset(seed=0)
    take(env, "job1.send_few")
    waiting = [env.codec.readings(env.step(0)[0])["running1.waiting"] for _ in range(3)]
    assert 0 < waiting[0] < waiting[2]


def test_orders_for_a_surge_stand_while_its_crowd_waits():
    surge = DemandSurge(sites=(("B",),), start_min=0, duration=Fixed(minutes=10), factor=20)
    small = line("M", "ABCDE", headway_min=10, vehicle_capacity=400)
    env = CommandEnv(corridor(incidents=(surge,), lines=(small,), **BUSY))
    env.reset(seed=0)
    take(env, "gates.limit" if env.action_masks()[-2] else "job1.send_few")
    while env.view.step < 6:
        env.step(0)
    assert (env.view.in_force(), len(env.view.commands())) == ((False,), 1)


def test_a_bridging_line_borrows_what_the_depots_lack():
    lines = line("M", "ABCDE", headway_min=4), line("far", "DE", "bus", hop_min=20, headway_min=4)
    env = CommandEnv(CLOSED.replace(lines=lines, demand=steady("B", "D", 200, 180)))
    env.reset(seed=0)
    env.step(next(n for n, words in env.sentences().items() if words.startswith("Send 6 buses")))
    env.step(0)
    send, loan = env.view.commands()
    assert (loan, env.view.fleets().assigned[env.view.layout.line_slots[send.line]]) == (
        Withdraw("far", 3),
        6,
    )


def test_at_a_stall_trains_can_be_turned_on_both_sides_and_that_pays():
    metro = line("M", "ABCDE", headway_min=4)
    scenario = corridor(
        incidents=(stall("C", "D"),),
        lines=(metro,),
        crossovers=("B", "D"),
        demand=steady("A", "B", 20, 60),
    )
    env = CommandEnv(scenario)
    turn = ACTIONS.index("bottleneck.turn_all")
    env.reset(seed=0)
    assert env.console.choices()[turn].commands == [TurnShort("B", "D"), TurnShort("D", "C")]
    assert sum(played(env, lambda mask: turn * mask[turn], seed=0)[0]) > 0.2


@pytest.mark.parametrize("source", ["towns", "cascade", "event", "delays", *range(12)])
def test_random_commands_are_legal_and_the_paired_return_is_the_days_saved(source):
    scenario = load_scenario(source) if isinstance(source, str) else random_scenario(source)
    rewards, _, info = played(CommandEnv(scenario), at_random(1), seed=5)
    idle = Episode.start(scenario, 5)
    idle.finish()
    cost, unhindered = idle.metrics()["cost"], idle.unhindered().metrics()["cost"]
    saved = (cost - info["metrics"]["cost"]) / max(abs(cost - unhindered), 1)
    assert sum(rewards) == pytest.approx(saved, abs=1e-6)


def test_every_action_is_offered_somewhere_and_can_be_carried_out():
    taken = Counter()

    def rarest(mask):
        action = min(np.flatnonzero(mask)[::-1], key=lambda own: taken[own] if own else 10**6)
        taken[action] += 1
        return action

    for task, seed in product(("cascade", "event", "delays"), range(8)):
        played(CommandEnv(task, paired=False, by_size=False), rarest, seed=seed)
    few = np.array([name.endswith("send_few") or not taken[n] for n, name in enumerate(ACTIONS)])
    few[0] = True  # jobs pile up, until there are four
    played(CommandEnv("cascade", paired=False), lambda mask: rarest(mask & few), seed=11)
    assert [name for n, name in enumerate(ACTIONS) if not taken[n]] == []


def test_a_masked_action_is_as_0_and_doing_nothing_earns_exactly_nothing():
    env = CommandEnv("crosstown")
    idle = played(env, lambda mask: 0, seed=3)
    np.testing.assert_equal(played(env, lambda mask: np.flatnonzero(~mask)[-1], seed=3), idle)
    assert not any(idle[0])


def test_without_the_mask_all_actions_are_offered_and_with_fewer_levers_fewer():
    assert CommandEnv(CLOSED, masked=False).reset(seed=0)[1]["action_mask"].all()
    mask = CommandEnv("crosstown", levers=["guidance"]).reset(seed=0)[1]["action_mask"]
    assert {ACTIONS[n].split(".")[0] for n in np.flatnonzero(mask)} == {"carry_on", "advice"}


def test_unpaired_and_unweighted_rewards_add_up_to_those_of_the_other_environments():
    env = CommandEnv("crosstown", events=False, paired=False, by_size=False)
    flat = gym.make("TransitDisruptionFlat-v0", scenario="crosstown")
    flat.reset(seed=2)
    zeros = np.zeros(flat.action_space.shape, np.float32)
    rewards = played(env, lambda mask: 0, seed=2)[0]
    assert rewards == pytest.approx([flat.step(zeros)[1] for _ in rewards])


def test_days_by_size_keep_the_objective():
    """One day in ten costs 100 and gains 30, and the others cost 1 and lose 1: 2.1 of 10.9."""
    rng, rota = np.random.default_rng(0), Rota(4, by_size=True)

    def draw():
        excess, gain = (100, 30) if rng.random() < 0.1 else (1, -1)
        return SimpleNamespace(excess_cost=lambda: excess, gain=gain)

    days = [rota.next(draw, rng) for _ in range(40_000)]
    assert np.mean([day.gain / day.size for day in days]) == pytest.approx(2.1 / 10.9, abs=0.01)
    large = 0.1 * (100 + 10.9 / 4) / (1.25 * 10.9)
    assert np.mean([day.gain > 0 for day in days]) == pytest.approx(large, abs=0.02)


def test_each_day_is_played_as_often_as_asked_and_a_seed_forgets_the_earlier_ones():
    env = CommandEnv(CLOSED, by_size=False, replays=3)

    def days():
        env.reset(seed=1)
        return [env.reset() and env.view.journeys().appear_min.sum() for _ in range(60)]

    first = days()
    assert first == days()
    assert (
        Counter(Counter(first).values()).most_common(1)[0][0] == max(Counter(first).values()) == 3
    )


def test_a_pinned_day_is_played_as_it_is_pinned():
    env = CommandEnv(CLOSED.replace(incidents=(EITHER,)))
    env.reset(seed=0)
    assert played(env, lambda mask: 0, options={"incident": {"duration_min": 15}})[1] == [
        4,
        5,
        6,
        7,
    ]


@pytest.mark.parametrize(
    ("source", "steps"), [("crosstown", 8), *((n, 6 + n % 3) for n in range(10))]
)
def test_days_that_differ_only_in_their_futures_are_alike_until_then(source, steps, monkeypatch):
    """In their observations, masks, times of decisions and `info`. Only the rewards may differ."""
    scenario = load_scenario(source) if source == "crosstown" else random_scenario(source)

    def until_then(day):
        env, choose = CommandEnv(scenario, graph=True), at_random(2)
        monkeypatch.setattr(env, "_drawn", lambda pins: day.copy())
        (observation, info), seen = env.reset(seed=0), []
        while env.view.step <= steps and "metrics" not in info:
            seen.append((env.view.step, observation, info))
            observation, *_, info = env.step(choose(info["action_mask"]))
        return seen

    (past := Episode.start(scenario, 4)).finish()
    day, now = Episode.start(scenario, 4), Episode.start(scenario, 4)
    for _ in range(steps):
        now.step([])
    twin = other_future(now, scenario, 4, steps)
    np.testing.assert_equal(seen := until_then(day), until_then(twin))
    assert seen
    twin.finish()
    assert twin.metrics() != past.metrics()


def test_a_console_plays_an_episode_as_the_environment_does():
    choose, episode, console = at_random(4), Episode.start("cascade", 7), Console(CommandCodec())
    while not episode.done:
        if is_due := console.is_due(episode.view):
            console.open(episode.view)
        while console.is_open:
            console.choose(choose(console.mask))
        episode.step(console.commands() if is_due else [])
    assert played(CommandEnv("cascade"), at_random(4), seed=7)[2]["metrics"] == episode.metrics()


@pytest.mark.parametrize("mode", ["sync", "async"])
def test_a_vector_plays_each_seed_as_the_single_environment_does(mode):
    envs = gym.make_vec(ID, 2, mode, scenario="crosstown")
    observations, info = envs.reset(seed=3)
    single, single_info = CommandEnv("crosstown").reset(seed=4)
    np.testing.assert_equal(observations[1], single)
    np.testing.assert_equal(info["action_mask"][1], single_info["action_mask"])
    for _ in range(20):
        info = envs.step(np.zeros(2, int))[-1]
    np.testing.assert_equal(np.stack(envs.call("action_masks")), info["action_mask"])
    envs.close()


def test_a_pickled_environment_goes_on_alike_and_renders():
    env = CommandEnv("crosstown", render_mode="ansi")
    env.reset(seed=0)
    take(env, "job1.send_few")
    twin = pickle.loads(pickle.dumps(env))
    np.testing.assert_equal(env.step(0), twin.step(0))
    assert env.render() == twin.render() != ""


@pytest.mark.parametrize("action", [-1, len(ACTIONS), 0.5, "0", None, [0, 1], True])
def test_what_is_no_action_is_refused(action):
    env = CommandEnv(CLOSED)
    env.reset(seed=0)
    with pytest.raises(InputError, match="a whole number from 0 to 40"):
        env.step(action)


@pytest.mark.parametrize(
    "options", [{"level": "bus"}, {"replays": 0}, {"paired": "False"}, {"levers": ["gates"]}]
)
def test_a_mistaken_argument_is_named(options):
    with pytest.raises(InputError, match=next(iter(options)).rstrip("s")):
        CommandEnv(CLOSED, **options)


@pytest.mark.parametrize("scenario", ["crosstown", "cascade"])
def test_the_parallel_environment_passes_pettingzoos_tests(scenario):
    parallel_api_test(ParallelCommandEnv(scenario), num_cycles=40)
    parallel_seed_test(lambda: ParallelCommandEnv(scenario), num_cycles=10)


def test_each_command_is_one_agents_and_another_cannot_give_it():
    env = ParallelCommandEnv("crosstown")
    observations, _ = env.reset(seed=0)
    masks = {agent: own["action_mask"] for agent, own in observations.items()}
    np.testing.assert_equal(sum(masks.values())[1:], env.env.action_masks()[1:])
    send, announce = ACTIONS.index("job1.send_few"), ACTIONS.index("advice.announce")
    depot, metro = (next(a for a in masks if masks[a][n]) for n in (send, announce))
    assert (depot.split("_")[0], metro.split("_")[0]) == ("depot", "line")
    swapped = deepcopy(env)
    swapped.step({depot: announce, metro: send})
    env.step({depot: send, metro: announce})
    env.step({})
    assert swapped.env.view.commands() == ()
    assert {own.lever for own in env.env.view.commands()} == {"reallocate", "guidance"}


def test_agents_that_act_at_once_keep_to_the_menus_limits_and_cannot_spoil_each_others_arrays():
    env = ParallelCommandEnv("cascade", level="buses")
    observations, _ = env.reset(seed=0)
    observations["line_0"]["observation"][:] = -7
    assert min(env.state().min(), observations["line_1"]["observation"].min()) == 0
    for _ in range(150):
        masks = {agent: own["action_mask"] for agent, own in observations.items()}
        observations, *_ = env.step({a: np.flatnonzero(own)[-1] for a, own in masks.items()})
        view = env.env.view
        assert sum(getattr(own, "buses", 0) for own in view.commands()) <= view.bounds.spare_buses
        observations = observations if env.agents else env.reset()[0]
