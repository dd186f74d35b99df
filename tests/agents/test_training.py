"""Learning, cloning and selection."""

import numpy as np
import pytest
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import VecNormalize
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from agents import AgentPolicy, TransitVecEnv, load_config, load_policy, load_pretrained, train
from agents.algorithms.decisions import PairedDecisions
from agents.algorithms.learner import Learner
from agents.networks.holding import INCIDENT_ACTIVE
from baselines import Shuttle
from tests.agents.small import SCENARIO, SMALL
from tests.instances import run
from transit_env import LEVERS, Episode, FlatTransitEnv, InputError
from transit_env.common.seeds import FIRST_VALIDATION_SEED, training_seeds
from transit_env.evaluation import FIRST_EVALUATION_SEED, evaluate, summarise


def saved(scenario, policy, episodes=10):
    return summarise(evaluate(scenario, {"agent": policy}, episodes))[1].saved


@pytest.mark.parametrize(
    ("algorithm", "steps", "changes"), [("ppo", 40_000, {}), ("sac", 16_000, {"actor_rate": 1})]
)
def test_a_short_training_without_a_teacher_learns_to_bridge(algorithm, steps, changes, tmp_path):
    config = load_config(algorithm, validation_episodes=4, **changes)
    trained = train(SCENARIO, tmp_path, steps=steps, config=config)
    assert trained.curve[0].saved == pytest.approx(0)
    assert saved(SCENARIO, load_policy(tmp_path)) > 0.3


def test_sacs_actor_learns_at_its_share_of_the_critics_rate():
    config, rng = load_config("sac", n_envs=8, actor_rate=0.25), np.random.default_rng(0)
    learner = Learner(PairedDecisions(SCENARIO, LEVERS, config, rng), config, rng)
    learner.learn(spent=0)
    rates = [optimizer.param_groups[0]["lr"] for optimizer in learner.optimizers]
    assert rates == pytest.approx([config.learning_rate / 4, config.learning_rate])


def test_a_clone_does_as_well_as_its_teacher(tmp_path):
    teacher = Shuttle()
    trained = train(
        SCENARIO,
        tmp_path,
        steps=1,
        config=SMALL,
        teacher=("it", teacher),
        baselines={"it": teacher},
    )
    assert trained.curve[0].saved == pytest.approx(trained.baselines["it"])
    assert trained.baselines["it"] > 0.3


def test_the_kept_weights_are_the_best_and_play_as_they_did_in_validation(tmp_path):
    reckless = load_config("ppo", **vars(SMALL) | {"learning_rate": 0.1})
    trained = train(SCENARIO, tmp_path, steps=1500, config=reckless, teacher=("it", Shuttle()))
    assert trained.best.cost < max(score.cost for score in trained.curve)
    policy = load_policy(tmp_path)
    costs = [run(SCENARIO, policy.act, FIRST_VALIDATION_SEED + n).metrics()["cost"] for n in (0, 1)]
    assert np.mean(costs) == pytest.approx(trained.best.cost)
    log = EventAccumulator(str(tmp_path / "tensorboard")).Reload().Scalars("validation/saved")
    assert [event.value for event in log] == pytest.approx([score.saved for score in trained.curve])
    assert (tmp_path / "curve.png").read_bytes().startswith(b"\x89PNG")


def test_twins_play_one_day_and_are_rewarded_for_their_difference():
    envs = PairedDecisions(SCENARIO, LEVERS, SMALL, np.random.default_rng(0))
    envs.reset()
    actions = np.zeros((4, *envs.action_space.shape))
    actions[0, envs.vector.codec.parts["express_buses"]] = 1
    _, rewards, *_ = envs.step(actions)
    assert rewards[0] == -rewards[1] > 0 == rewards[2] == rewards[3]
    assert envs.steps == 4 * 11  # until the closure ends


def test_training_validation_and_evaluation_share_no_seed():
    assert max(training_seeds(np.random.default_rng(0), 100_000)) < FIRST_VALIDATION_SEED
    with pytest.raises(InputError, match="validation_episodes"):
        load_config(validation_episodes=FIRST_EVALUATION_SEED - FIRST_VALIDATION_SEED + 1)


def test_an_agent_keeps_to_the_levers_it_was_trained_on(tmp_path):
    options = {"minutes": 0.002, "levers": ["flow_control"], "teacher": ("it", Shuttle())}
    assert train(SCENARIO, tmp_path, config=SMALL, **options).shape.parts == {"gates": 5}
    view = Episode.start(SCENARIO, 0).view
    assert not load_policy(tmp_path).act(view)["reallocate"][: view.bounds.bridging_lines].any()


def test_a_users_own_model_is_evaluated_as_it_plays():
    envs = VecNormalize(TransitVecEnv(SCENARIO, 2))
    model = PPO("MlpPolicy", envs, n_steps=8, batch_size=16, seed=0, learning_rate=0.02).learn(32)
    env = FlatTransitEnv(SCENARIO)
    (observation, info), policy = env.reset(seed=5), AgentPolicy(model, normalizer=envs)
    while "metrics" not in info:
        action, _ = model.predict(envs.normalize_obs(observation), deterministic=True)
        observation, *_, info = env.step(action)
    assert run(SCENARIO, policy.act, 5).metrics() == info["metrics"]
    assert info["metrics"] != run(SCENARIO, seed=5).metrics()


@pytest.mark.parametrize("scenario", ["crosstown", "two-metro", "rotterdam", "shanghai-5"])
def test_a_shipped_agent_beats_the_shuttle(scenario):
    assert saved(scenario, load_pretrained(scenario), 5) > saved(scenario, Shuttle(), 5)


def test_an_agent_plays_at_sites_that_have_fewer_detours():
    view = Episode.start("crosstown[sites=unseen]", 0).view
    assert view.bounds.detours < Episode.start("crosstown", 0).view.bounds.detours
    assert view.action_space().contains(load_pretrained(view.scenario.name).act(view))


def test_a_scenario_without_a_shipped_agent_is_told_so():
    with pytest.raises(InputError, match="no pretrained agent for 'city', only for crosstown"):
        load_pretrained("city")


def test_ppos_log_probabilities_are_those_of_the_noise_that_it_applies():
    config, rng = load_config("paired-ppo", n_envs=2, batch_size=12), np.random.default_rng(0)
    envs = PairedDecisions(SCENARIO, LEVERS, config, rng)
    learner = Learner(envs, config, rng)
    policy, observations = learner.model.policy, torch.tensor(envs.reset()[:1]).repeat(8000, 1)
    observations[4000:, INCIDENT_ACTIVE] = 0
    with torch.no_grad():
        policy.log_std.fill_(np.log(config.noise))
        learner.actor.others["advice"].bias.fill_(0.8)  # a lever in use
        actions, _, log_probs = policy(observations)
        noise = (actions - learner.actor(observations)).reshape(2, 4000, -1)
        applied = torch.distributions.Normal(0, noise.std(1, keepdim=True))
        assert (applied.scale.min(), applied.scale.max()) == pytest.approx((0.027, 0.27), rel=0.1)
        assert (applied.log_prob(noise).sum(2).ravel() - log_probs).abs().mean() < 0.2
        assert policy.evaluate_actions(observations, actions)[1] == pytest.approx(log_probs)
