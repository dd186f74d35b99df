"""The agent for every city."""

import json

import numpy as np
import pytest
import torch

from agents import Generalist, train, train_generalist
from agents.generalist.candidates import with_candidates
from agents.generalist.choosing import best_plan
from agents.generalist.fitting import Learner
from agents.generalist.graph import BUS_SHARES, CODEC, LINES, Graph, at_jobs
from agents.generalist.lessons import LESSON, lessons_of
from agents.generalist.network import PlanValues
from agents.generalist.plans import as_actions, at_levels
from agents.generalist.playing import decide, extra_costs
from agents.generalist.policy import Player
from agents.generalist.run import SHIPPED
from baselines.reproduction import as_in_the_papers
from tests.instances import (
    closure,
    corridor,
    groups,
    line,
    random_scenario,
    reacting,
    run,
    stations_in_a_row,
    steady,
)
from transit_env import Episode, GraphTransitEnv, InputError, load_scenario
from transit_env.scenario import Behaviour, Fixed, LineSlowed, Weighted

STRANDED = corridor(incidents=(closure("B", "D", minutes=60),), demand=groups(("B", "E", 150, 1)))


@pytest.fixture(autouse=True)
def one_thread():
    torch.set_num_threads(1)
    torch.manual_seed(0)


def struck(scenario, seed=0, levers=None):
    episode = Episode.start(scenario, seed, levers)
    while not episode.view.in_force():
        episode.step(episode.view.do_nothing())
    return episode


def eager():
    """A network that wants every lever."""
    network = PlanValues(8)
    for head in network.settings.values():
        head.answer[-1].bias.data[:] = 1
    network.rates[-1][-1].bias.data[:] = torch.tensor([3.0] * 8 + [-9] * 4)
    return network


@pytest.mark.parametrize("task", ["towns", "cascade"])
def test_every_rival_asks_for_just_its_buses_and_borrows_what_the_depots_lack(task):
    view, rng, network = struck(task, 3).view, np.random.default_rng(0), eager()
    graph, fleets = Graph.of([CODEC.observe(view)]), view.fleets()
    is_bus = np.array([bool(line and line.mode == "bus") for line in view.layout.lines])
    network.log_noise[-1].bias.data[:] = 9  # so that no candidate is ruled out
    totals = set()
    with torch.inference_mode():
        for _ in range(5):
            plans = with_candidates(
                network, graph, rows := network(graph), best_plan(network, graph, rows), rng
            )
            counts = at_levels(at_jobs(graph.bus_counts, plans.jobs), plans.buses)[0]
            for vector, buses in zip(as_actions(graph, plans)[0].numpy(), counts, strict=True):
                action = CODEC.decode(vector, view)
                change = (action["reallocate"] - fleets.standing)[is_bus]
                on_orders = action["reroute"]["bus_stops"].any(axis=1).sum()
                assert on_orders == buses[plans.jobs[0] >= LINES].sum()
                assert change.clip(0).sum() == buses[plans.jobs[0] < LINES].sum()
                assert -change.clip(max=0).sum() == max(buses.sum() - view.bounds.spare_buses, 0)
                totals.add(np.sign(buses.sum().item() - view.bounds.spare_buses))
    assert {-1, 1} <= totals


def test_it_plans_only_with_the_levers_that_it_has():
    view = struck("towns", 3).view
    graph, idle = Graph.of([CODEC.observe(view)]), view.do_nothing()
    ordering, moving = (
        CODEC.decode(decide(eager(), graph, [lever])[0], view)
        for lever in ("reroute", "reallocate")
    )
    assert ordering["reroute"]["bus_stops"].any()
    assert not moving["reroute"]["bus_stops"].any()
    assert (moving["reallocate"] > idle["reallocate"]).any()
    assert (ordering["reallocate"] == idle["reallocate"]).all()
    assert not (moving["guidance"]["delay_steps"].any() or ordering["guidance"]["shares"].any())


def test_a_new_network_does_nothing_about_a_closure_that_harms_nobody():
    scenario = STRANDED.replace(demand=groups(("A", "B", 1, 0)))
    assert run(scenario, Player(PlanValues(8)).act).metrics() == run(scenario).metrics()


def test_a_new_network_tells_the_way_round_only_until_passengers_know_of_the_closure():
    scenario = STRANDED.replace(
        demand=steady("A", "E", 20, 60), behaviour=Behaviour(information_lag_min=5)
    )
    episode, advised = struck(scenario), []
    for _ in range(2):
        vector = decide(PlanValues(8), Graph.of([CODEC.observe(episode.view)]))[0]
        advised.append(CODEC.decode(vector, episode.view)["guidance"]["shares"].any())
        CODEC.play(vector, episode)
    assert advised == [True, False]


@pytest.mark.parametrize(("people", "quota"), [(100, 2000), (200, 100), (280, 75)])
def test_gates_admit_as_many_as_fill_a_crowded_platform_to_three_times_its_room(people, quota):
    """Or a quarter of that many, if it is nearly so full."""
    stations = stations_in_a_row("ABCDE", platform_capacity=100, gate_capacity_per_min=400)
    scenario = STRANDED.replace(stations=stations, demand=groups(("B", "E", people, 1)))
    slow = LineSlowed(sites=[["M"]], factor=1.1, duration=Fixed(minutes=60))
    episode = struck(
        as_in_the_papers(
            scenario.replace(
                incidents=[slow], lines=[line("M", "ABCDE", headway_min=10, first_departure_min=6)]
            )
        )
    )
    episode.step(episode.view.do_nothing())
    vector = decide(PlanValues(8), Graph.of([CODEC.observe(episode.view)]), ["flow_control"])[0]
    assert CODEC.decode(vector, episode.view)["flow_control"][1] == quota


def test_a_play_costs_what_the_episode_does_in_hours_of_half_the_spare_places():
    scenario = STRANDED.replace(duration_min=10)
    vectors = np.zeros((2, *CODEC.action_space.shape))
    vectors[1, CODEC.parts["pairs"]].reshape(8, 8, -1)[0, 1, 0] = 1
    extras = extra_costs(PlanValues(8), struck(scenario), vectors, True)
    idle, own = run(scenario), run(scenario, lambda view: CODEC.decode(vectors[1], view))
    assert extras * 60 * 75 == pytest.approx([0, own.metrics()["cost"] - idle.metrics()["cost"]])


def test_only_a_view_of_the_future_tells_how_long_an_incident_truly_lasts():
    either = Weighted(minutes=(20, 45), weights=(1, 1))
    scenario = STRANDED.replace(incidents=(closure("B", "D").replace(duration=either),))
    truths = set()
    for seed in range(8):
        episode = struck(scenario.replace(duration_min=120), seed)
        usual, known = (CODEC.observe(own) for own in (episode.view, episode.clairvoyant_view))
        assert usual["stations"][0, -4:] == pytest.approx([1, 2 / 3, 1 / 4, 0])
        truths.add(tuple((known["stations"][0, -4:] * 6).round().tolist()))
        known["stations"][:, -4:] = usual["stations"][:, -4:]
        np.testing.assert_equal(known, usual)
    assert truths == {(6, 2, 0, 0), (6, 6, 3, 0)}


def test_a_jobs_value_at_the_expected_duration_is_the_mean_of_its_values_at_the_true_ones():
    observation, network = CODEC.observe(struck(STRANDED).view), Generalist().network
    graph = Graph.of([observation] * 3)
    graph["stations"][..., -4:] = torch.tensor([[1, 0, 0, 0], [1, 1, 1, 0], [1, 0.5, 0.5, 0]])[
        :, None
    ]
    with torch.inference_mode():
        jobs = network.of_jobs(graph, network(graph), torch.zeros(3, 1).long())
    short, long, expected = (jobs.gains - jobs.costs)[:, 0, 1:].numpy()
    assert expected == pytest.approx((short + long) / 2, abs=1e-5)
    assert abs(long - short).max() > 0.01


def test_fine_tuning_decays_towards_the_weights_that_it_began_with():
    rng, start = np.random.default_rng(0), Generalist().network
    lessons, before = list(lessons_of(start, struck(STRANDED), rng)), start.direct.weight.clone()
    for anchor, is_kept in (start, True), (None, False):
        Learner(start, 0, anchor).learn(lessons, 3, 0, rng)
        assert torch.equal(start.direct.weight, before) == is_kept


def test_it_learns_which_number_of_buses_its_lessons_favour():
    rng, network = np.random.default_rng(0), PlanValues(8)
    lessons = [
        lesson for seed in range(3) for lesson in lessons_of(network, struck(STRANDED, seed), rng)
    ]
    lessons = np.array(lessons, LESSON)
    shares = BUS_SHARES.numpy()[lessons["buses"]].sum(axis=2)
    graph = Graph.of([CODEC.observe(struck(STRANDED).view)])
    for sign, wants_buses in (-1, True), (1, False):
        lessons["costs"], learner = sign * shares, Learner(PlanValues(8), 0.04)
        learner.learn(list(lessons), 30, 0, rng)
        with torch.inference_mode():
            plan = best_plan(learner.network, graph, learner.network(graph))
        assert plan.buses.any() == wants_buses


def test_a_run_resumes_with_its_lessons_and_keeps_its_best_weights(tmp_path, monkeypatch):
    monkeypatch.setattr("agents.generalist.work.VALIDATION_DAYS", 2)

    def interrupt(_):
        raise KeyboardInterrupt

    first = train_generalist(tmp_path, [STRANDED], lessons=30, seed=4, on_progress=interrupt)
    assert not first.finished and 16 <= first.lessons["corridor"] < 30
    with pytest.raises(InputError, match="already holds"):
        train_generalist(tmp_path, [STRANDED])
    with pytest.raises(InputError, match="other seed: it has 4"):
        train_generalist(tmp_path, [STRANDED], seed=5, resume=True)
    second = train_generalist(tmp_path, [STRANDED], resume=True)
    stored = [np.load(file)["lessons"] for file in sorted((tmp_path / "lessons").iterdir())]
    assert second.finished and len(stored[0]) == first.lessons["corridor"]
    assert sum(map(len, stored)) == second.lessons["corridor"] >= 30
    idle, own = (run(STRANDED, *act) for act in ([], [Generalist(run=str(tmp_path)).act]))
    excess = idle.metrics()["cost"] - idle.unhindered().metrics()["cost"]
    saved = (idle.metrics()["cost"] - own.metrics()["cost"]) / excess
    assert saved == pytest.approx(second.best.mean)


@pytest.mark.parametrize(
    "again", [{"lessons": 2}, {"resume": True}, {"resume": True, "lessons": 2}]
)
def test_a_finished_run_that_is_asked_for_again_stays_as_it_is(again, tmp_path, monkeypatch):
    monkeypatch.setattr("agents.generalist.work.VALIDATION_DAYS", 2)
    train_generalist(tmp_path, [STRANDED], lessons=2, command="first")
    before = {file: file.read_bytes() for file in tmp_path.rglob("*.*")}
    train_generalist(tmp_path, [STRANDED], command="second", **again)
    assert {file: file.read_bytes() for file in tmp_path.rglob("*.*")} == before


def test_a_run_that_names_an_older_version_of_a_task_goes_on_with_the_newest(tmp_path, monkeypatch):
    monkeypatch.setattr("agents.generalist.work.VALIDATION_DAYS", 1)
    first = train_generalist(tmp_path, ["towns-v1"], lessons=1)
    arrays = dict(np.load(tmp_path / "checkpoint.npz"))
    arrays["record"] = np.array(first.to_json().replace("towns-v1", "towns-v0"))
    np.savez(tmp_path / "checkpoint.npz", **arrays)
    second = train_generalist(tmp_path, ["towns-v0"], lessons=first.done + 1, resume=True)
    assert (list(second.scenarios), second.finished) == (["towns-v1"], True)


def test_a_run_is_resumed_only_by_its_own_recipe_and_on_its_own_scenarios(tmp_path, monkeypatch):
    monkeypatch.setattr("agents.generalist.work.VALIDATION_DAYS", 2)
    train_generalist(tmp_path, [STRANDED], lessons=2)
    with pytest.raises(InputError, match="another recipe"):
        train(STRANDED, tmp_path, resume=True)
    with pytest.raises(InputError, match="other scenarios"):
        train_generalist(tmp_path, [STRANDED.replace(duration_min=30)], resume=True)


def test_a_scenario_without_incidents_is_refused(tmp_path):
    with pytest.raises(InputError, match="'corridor' has none"):
        train_generalist(tmp_path, [corridor()])


def test_the_shipped_agent_is_small_and_has_seen_only_the_generated_tasks():
    record = json.loads((SHIPPED / "generalist.json").read_text("utf-8"))
    tasks = map(load_scenario, ("towns", "cascade", "event"))
    assert set(record["scenarios"]) == {task.name for task in tasks}
    assert record["start"] is None
    assert sum(file.stat().st_size for file in SHIPPED.iterdir()) < 5e6


@pytest.mark.parametrize("seed", range(12))
def test_its_actions_are_legal_on_any_network(seed):
    scenario = reacting(random_scenario(seed)) if seed % 2 else random_scenario(seed)
    policy, episode = Player(eager()), Episode.start(scenario, seed)
    policy.rollouts = 12 * (seed % 4 == 0)
    while not episode.done:
        action = policy.act(episode.view)
        assert episode.view.action_space().contains(action)
        episode.step(action)


def test_the_stable_baselines3_policy_predicts_what_the_agent_does():
    agent, env = Generalist(), GraphTransitEnv("crosstown")
    observation, _ = env.reset(seed=0)
    while not env.view.in_force():
        idle = agent.model.predict(observation)[0]
        assert not idle.any()
        observation, *_ = env.step(idle)
    vector = agent.model.predict(observation)[0]
    assert vector.any()
    np.testing.assert_equal(CODEC.decode(vector, env.view), agent.act(env.view))


def test_look_ahead_overrules_a_network_that_would_send_buses_to_a_short_closure():
    view = struck(STRANDED.replace(incidents=(closure("B", "D", minutes=5),), duration_min=5)).view
    network = PlanValues(8)
    network.rates[-1][-1].bias.data[:] = torch.tensor([0] * 8 + [-9] * 4)
    network.log_noise[-1].bias.data[:] = 9
    unchecked, checking = Player(network), Player(network)
    checking.rollouts = 64
    idle = view.do_nothing()
    with pytest.raises(AssertionError):
        np.testing.assert_equal(unchecked.act(view), idle)
    np.testing.assert_equal(checking.act(view), idle)


@pytest.mark.parametrize("rollouts", [2, 3, 13, 40])
def test_look_ahead_keeps_within_its_plays(rollouts, monkeypatch):
    played = []

    def counted(network, episode, actions, is_news):
        played.append(len(actions))
        return np.zeros(len(actions))

    monkeypatch.setattr("agents.generalist.checking.extra_costs", counted)
    agent, episode = Player(eager()), struck(STRANDED)
    agent.network.log_noise[-1].bias.data[:], agent.rollouts = 9, rollouts
    episode.step(agent.act(episode.view))
    assert (rollouts / 2 < sum(played) <= rollouts) if rollouts > 2 else not played
    played.clear()
    agent.act(episode.view)
    assert sum(played) <= rollouts / 4
