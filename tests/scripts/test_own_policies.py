"""A user's own models and Python files after --policy."""

import shutil
import zipfile
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
from sb3_contrib import ARS, TQC, RecurrentPPO
from stable_baselines3 import A2C, DDPG, DQN, PPO, SAC, TD3
from stable_baselines3.common.vec_env import VecNormalize

from agents import AgentPolicy, TransitVecEnv, load_model
from tests.agents.small import SCENARIO
from tests.instances import run
from transit_env import FlatTransitEnv, InputError, save_scenario
from transit_env.evaluation import evaluate

TYPED = "evaluate town.json --episodes 1 --seed 5 --jobs 0 --out out --json --policy"


@pytest.fixture(autouse=True)
def town(command):
    save_scenario(SCENARIO, "town.json")


def restless(algorithm, envs=None, network="MlpPolicy", **options):
    """A model whose weights are large enough that its actions leave the dead zone."""
    model = algorithm(network, envs or FlatTransitEnv(SCENARIO), seed=0, **options)
    for weights in model.policy.parameters():
        weights.data.normal_(0, 0.3)
    return model


def cost_by_hand(model, scale=lambda observation: observation, levers=None, remembers=True):
    env, state = FlatTransitEnv(SCENARIO, levers), None
    observation, info = env.reset(seed=5)
    while "metrics" not in info:
        action, state = model.predict(scale(observation), state, deterministic=True)
        observation, *_, info = env.step(action)
        state = state if remembers else None
    assert info["metrics"] != run(SCENARIO, seed=5).metrics()
    return info["metrics"]["cost"]


@pytest.mark.parametrize(
    ("algorithm", "options"),
    [
        (PPO, {"use_sde": True}),
        (A2C, {}),
        (ARS, {}),
        *((algorithm, {"buffer_size": 9}) for algorithm in (SAC, TD3, DDPG, TQC)),
    ],
)
def test_a_saved_model_of_any_algorithm_scores_as_it_plays(command, algorithm, options):
    model = restless(algorithm, **options)
    model.save("mine")
    assert command(f"{TYPED} mine.zip")[1]["cost"] == cost_by_hand(model)


def test_a_recurrent_model_remembers_within_an_episode_and_not_beyond(command):
    model = restless(RecurrentPPO, network="MlpLstmPolicy", policy_kwargs={"lstm_hidden_size": 8})
    model.save("mine")
    cost = cost_by_hand(model)
    assert cost != cost_by_hand(model, remembers=False)
    assert command(f"{TYPED} mine.zip")[1]["cost"] == cost
    assert evaluate(SCENARIO, {"it": AgentPolicy(model)}, 2, 4)[-1].metrics["cost"] == cost


@pytest.fixture
def normalised():
    envs = VecNormalize(TransitVecEnv(SCENARIO, 2))
    return restless(PPO, envs, n_steps=8, batch_size=16).learn(16), envs


@pytest.mark.parametrize(
    ("model_file", "statistics"),
    [
        ("mine.zip", "mine.pkl"),
        ("mine.zip", "mine_vecnormalize.pkl"),
        ("logs/best_model.zip", "logs/vec_normalize.pkl"),
        ("rl_model_16_steps.zip", "rl_model_vecnormalize_16_steps.pkl"),
        ("zoo/best_model.zip", "zoo/TransitDisruptionFlat-v0/vecnormalize.pkl"),
    ],
)
def test_a_vec_normalize_is_found_where_people_save_it(command, normalised, model_file, statistics):
    model, envs = normalised
    Path(statistics).parent.mkdir(parents=True, exist_ok=True)
    model.save(model_file), envs.save(statistics)
    Path("rl_model_vecnormalize_8_steps.pkl").touch()
    assert command(f"{TYPED} {model_file}")[1]["cost"] == cost_by_hand(model, envs.normalize_obs)
    envs.obs_rms.mean += 1
    envs.save(statistics)
    assert "the policy changed" in command(f"{TYPED} {model_file}", status=2)


def test_a_model_is_never_played_with_the_wrong_scale(command, normalised):
    model, envs = normalised
    model.save("mine"), envs.save("odd.pkl")
    assert "needs the VecNormalize" in command(f"{TYPED} mine.zip", status=2)
    given = command(f"{TYPED} mine.zip[normalizer=odd.pkl]")
    assert given[1]["cost"] == cost_by_hand(model, envs.normalize_obs)
    plain = restless(PPO, n_steps=8, batch_size=8).learn(8)
    plain.save("plain"), envs.save("vecnormalize.pkl")
    assert command(f"{TYPED} plain.zip")[1]["cost"] == cost_by_hand(plain)


def test_a_model_with_fewer_levers_needs_them_named(command):
    levers = ["reroute", "reallocate"]
    model = restless(PPO, FlatTransitEnv(SCENARIO, levers))
    model.save("mine")
    assert "name the levers" in command(f"{TYPED} mine.zip", status=2)
    rows = command(f"{TYPED} 'mine.zip[levers=reroute reallocate]'")
    assert rows[1]["cost"] == cost_by_hand(model, levers=levers)


def test_a_changed_model_is_noticed_and_an_unchanged_one_resumes(command):
    restless(PPO).save("mine")
    assert command(f"{TYPED} mine.zip") == command(f"{TYPED} mine.zip")
    restless(A2C).save("mine")
    assert "the policy changed" in command(f"{TYPED} mine.zip", status=2)


def test_a_file_that_is_no_fitting_model_is_explained(command):
    Path("text.zip").write_text("hello")
    zipfile.ZipFile("empty.zip", "w").close()
    DQN("MlpPolicy", "CartPole-v1", buffer_size=9).save("pole")
    assert "No such file" in command(f"{TYPED} missing.zip", status=2)
    assert "not a zip file" in command(f"{TYPED} text.zip", status=2)
    assert "holds no policy" in command(f"{TYPED} empty.zip", status=2)
    assert "Discrete(2)" in command(f"{TYPED} pole.zip", status=2)
    with pytest.raises(InputError, match=r"cannot load text\.zip"):
        load_model("pole.zip", normalizer="text.zip")
    assert "run code when they are loaded" in " ".join(command("evaluate --help").split())


def write_policy(folder, buses):
    Path(folder).mkdir(exist_ok=True)
    Path(folder, "fleet_size.py").write_text(f"BUSES = {buses}\n")
    Path(folder, "my policy.py").write_text(
        "from __future__ import annotations\n"
        "from dataclasses import dataclass\n"
        "from fleet_size import BUSES\n"
        "@dataclass\n"
        "class Buses:\n"
        "    slot: int = 0\n"
        "    def act(self, view):\n"
        "        action = view.do_nothing()\n"
        "        action['reallocate'][self.slot] = BUSES\n"
        "        return action\n"
    )
    return f"'{folder}/my policy.py:Buses'"


def test_files_of_one_name_in_two_folders_are_two_policies(command):
    none, some = write_policy("a", 0), write_policy(Path("b").absolute(), 3)
    rows = command(f"{TYPED} {none} --policy {some}".replace("--jobs 0", "--jobs 1"))
    assert rows[1]["saved"] == 0 < rows[2]["saved"]


@pytest.mark.parametrize("changed", ["my policy.py", "fleet_size.py"])
def test_a_change_to_a_file_or_to_its_neighbour_is_noticed(command, changed):
    typed = f"{TYPED} {write_policy('a', 0)}"
    command(typed)
    with Path("a", changed).open("a") as file:
        file.write("BUSES = 3\n")
    shutil.rmtree("a/__pycache__", ignore_errors=True)
    assert "the policy changed" in command(typed, status=2)
    assert command(f"{typed} --redo")[1]["saved"] > 0


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("gone.py:act", "cannot read gone.py"),
        ("fine.py", "fine.py:attribute"),
        ("fine.py:akt", "has no 'akt'"),
        ("broken.py:act", "broken.py, line 1"),
        ("needy.py:act", "no module 'not_installed'"),
    ],
)
def test_a_faulty_file_is_explained(command, spec, message):
    for name, text in {"fine": "act = 1", "broken": "def", "needy": "import not_installed"}.items():
        Path(f"{name}.py").write_text(text)
    assert message in command(f"{TYPED} {spec}", status=2)


@pytest.mark.parametrize("environment", ["TransitDisruptionFlat-v0", "TransitDisruptionGraph-v0"])
def test_a_model_whose_actions_were_rescaled_is_refused(environment):
    env = gym.make(environment, scenario=SCENARIO)
    network = "MlpPolicy" if "Flat" in environment else "MultiInputPolicy"
    model = A2C(network, gym.wrappers.RescaleAction(env, np.float32(0), np.float32(1)))
    with pytest.raises(InputError, match=r"actions were .* from 0 to 1, .* from -1 to 1"):
        evaluate(SCENARIO, {"it": AgentPolicy(model)}, 1)


def test_a_model_whose_observations_a_wrapper_scaled_is_refused():
    model = A2C("MlpPolicy", gym.wrappers.NormalizeObservation(FlatTransitEnv(SCENARIO)))
    with pytest.raises(InputError, match=r"observations were .* from -inf to inf"):
        evaluate(SCENARIO, {"it": AgentPolicy(model)}, 1)


def test_a_model_in_memory_brings_its_own_vec_normalize():
    envs = VecNormalize(TransitVecEnv(SCENARIO, n_envs=1))
    envs.obs_rms.mean += 0.5
    model = restless(PPO, envs)
    cost = run(SCENARIO, AgentPolicy(model).act).metrics()["cost"]
    assert cost == run(SCENARIO, AgentPolicy(model, normalizer=envs).act).metrics()["cost"]
    assert cost != run(SCENARIO, AgentPolicy(model.policy).act).metrics()["cost"]


def test_a_loaded_model_that_saw_scaled_observations_needs_its_normalizer(normalised, tmp_path):
    normalised[0].save(tmp_path / "mine")
    with pytest.raises(InputError, match="saw scaled observations"):
        evaluate(SCENARIO, {"it": AgentPolicy(PPO.load(tmp_path / "mine"))}, 1)
