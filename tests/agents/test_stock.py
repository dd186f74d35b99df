"""Stock algorithms on the command environment: their training, and their models as policies."""

import json
import runpy
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
import torch
from sb3_contrib import QRDQN, MaskablePPO, RecurrentPPO
from stable_baselines3 import A2C, DQN, PPO
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.vec_env import VecFrameStack, VecNormalize

from agents import CommandPolicy, StockRun, StockSettings, load_model, load_stock, train_stock
from agents.stock.settings import load_settings
from transit_env import CommandEnv, InputError
from transit_env.evaluation import evaluate

QUICK = StockSettings(validation_days=2, model={"n_steps": 32, "batch_size": 32, "n_epochs": 1})
WRAPPERS = {
    "plain": lambda envs: envs,
    "scaled": VecNormalize,
    "scaled, then stacked": lambda envs: VecFrameStack(VecNormalize(envs), 3),
    "stacked, then scaled": lambda envs: VecNormalize(VecFrameStack(envs, 3)),
}


def cost_in(envs, model):
    """Of the model's day in its own environment."""
    envs.seed(8)
    observation, memory, infos = envs.reset(), None, [{}]
    while "metrics" not in infos[0]:
        masks = (
            {"action_masks": np.stack(envs.env_method("action_masks"))}
            if type(model) is MaskablePPO
            else {}
        )
        action, memory = model.predict(observation, memory, deterministic=True, **masks)
        observation, _, _, infos = envs.step(action)
    return infos[0]["metrics"]["cost"]


def cost_of(policy):
    idle, own = evaluate("crosstown", {"mine": policy}, episodes=1, first_seed=8)
    assert own.metrics["cost"] != idle.metrics["cost"]
    return own.metrics["cost"]


def restless(kind, envs, network="MlpPolicy"):
    """A model whose actions hang on all of its observation, and are often commands."""
    model = kind(network, envs, seed=1, **({"buffer_size": 10} if kind in (DQN, QRDQN) else {}))
    envs.reset()
    for _ in range(30):
        model._last_obs = envs.step([2])[0]
    with torch.no_grad():
        head = [own for own in model.policy.modules() if isinstance(own, torch.nn.Linear)]
        for layer in (own for own in head if own.out_features % envs.action_space.n == 0):
            layer.bias.view(-1, envs.action_space.n).zero_()[:, 14:] = -9 * (
                kind is not MaskablePPO
            )
    return model


@pytest.mark.parametrize(
    ("kind", "wrapped", "options"),
    [
        *((MaskablePPO, wrapped, {}) for wrapped in WRAPPERS),
        (MaskablePPO, "scaled, then stacked", {"graph": True, "level": "vehicles"}),
        (MaskablePPO, "plain", {"events": False, "levers": ["reallocate"]}),
        (PPO, "scaled", {"level": "buses"}),
        (A2C, "plain", {}),
        (DQN, "stacked, then scaled", {}),
        (QRDQN, "scaled", {}),
        (RecurrentPPO, "scaled", {}),
    ],
)
def test_a_saved_model_plays_as_in_its_own_environment(kind, wrapped, options, tmp_path):
    envs = WRAPPERS[wrapped](make_vec_env(lambda: CommandEnv("crosstown", **options)))
    network = "MultiInputPolicy" if "graph" in options else "MlpPolicy"
    model = restless(kind, envs, "MlpLstmPolicy" if kind is RecurrentPPO else network)
    model.save(tmp_path / "mine")
    if normalizer := model.get_vec_normalize_env():
        normalizer.training = False
        normalizer.save(tmp_path / "vecnormalize.pkl")
    given = {name: own for name, own in options.items() if name in ("events", "levers")}
    assert cost_of(load_model(tmp_path / "mine.zip", **given)) == cost_in(envs, model)


@pytest.mark.parametrize(
    ("padded", "flat", "told"),
    [("reset", False, None), ("zero", False, "zero"), ("reset", True, "reset")],
)
def test_a_model_sees_frames_as_gymnasium_stacked_them(padded, flat, told):
    env = gym.wrappers.FrameStackObservation(CommandEnv("crosstown"), 3, padding_type=padded)
    env, seen = gym.wrappers.FlattenObservation(env) if flat else env, []
    model = PPO("MlpPolicy", env)
    model.predict = lambda batch, *_, **__: (seen.append(batch[0]) or 0, None)
    evaluate("crosstown", {"mine": CommandPolicy(model, padding=told)}, episodes=1, first_seed=8)
    np.testing.assert_equal(seen[:3], [env.reset(seed=8)[0], env.step(0)[0], env.step(0)[0]])


def test_a_model_of_other_spaces_or_without_its_normalizer_is_refused(tmp_path):
    with pytest.raises(InputError, match="levels of TransitDisruptionCommands-v0"):
        CommandPolicy(PPO("MlpPolicy", "CartPole-v1"))
    with pytest.raises(InputError, match="NormalizeObservation"):
        CommandPolicy(PPO("MlpPolicy", gym.wrappers.NormalizeObservation(CommandEnv("crosstown"))))
    model = restless(PPO, VecNormalize(make_vec_env(lambda: CommandEnv("crosstown"))))
    model.save(tmp_path / "mine")
    with pytest.raises(InputError, match="needs the VecNormalize"):
        load_model(tmp_path / "mine.zip")


def test_a_training_repeats_goes_on_and_keeps_out_of_anothers_folder(tmp_path):
    first, second = (
        train_stock("maskable-ppo", "crosstown", tmp_path / name, steps=64, settings=QUICK)
        for name in "ab"
    )
    assert [(own.steps, own.saved) for own in first.curve] == [
        (32, second.curve[0].saved),
        (64, second.last.saved),
    ]
    longer = train_stock("maskable-ppo", "crosstown", tmp_path / "a", steps=96, settings=QUICK)
    assert (longer.curve[:2], longer.last.steps) == (first.curve, 96)
    assert StockRun.read(tmp_path / "a") == longer
    with pytest.raises(InputError, match="differs in its seed"):
        train_stock("maskable-ppo", "crosstown", tmp_path / "a", steps=96, seed=1, settings=QUICK)
    with pytest.raises(InputError, match="of no such training"):
        train_stock("maskable-ppo", "crosstown", tmp_path, steps=96, settings=QUICK)
    assert np.isfinite(evaluate("delays", {"a": load_stock(tmp_path / "a")}, 1)[1].metrics["cost"])


@pytest.mark.parametrize("algorithm", ["maskable-ppo", "ppo", "dqn"])
def test_the_published_settings_train(algorithm, tmp_path):
    changes = {"validation_days": "0", "n_envs": "1", "model.n_steps": "2", "model.batch_size": "2"}
    settings = load_settings(algorithm, None, True, changes | {"env.level": "buses"})
    train_stock(algorithm, "crosstown", tmp_path, steps=4, settings=settings)
    record = json.loads((tmp_path / "stock.json").read_text())
    assert (record["format_version"], record["settings"]["env"]["level"]) == (1, "buses")


@pytest.mark.parametrize(
    "change",
    [
        "n_env=2",
        "model.gama=1",
        "env.levl=all",
        "net.width=3",
        "env.paired=False",
        "model.gamma=.9",
    ],
)
def test_a_mistaken_setting_is_named(change, tmp_path):
    key, value = change.split("=")
    with pytest.raises(InputError, match=key.split(".")[0 if "net" in key else -1]):
        train_stock(
            "ppo",
            "crosstown",
            tmp_path,
            steps=1,
            settings=load_settings("ppo", None, True, {key: value}),
        )


def test_a_resumed_dqn_fills_its_buffer_before_it_learns(tmp_path):
    settings = StockSettings(validation_days=0, model={"learning_starts": 40, "batch_size": 4})
    updates = []
    for steps in 60, 96:
        train_stock("dqn", "crosstown", tmp_path, steps=steps, settings=settings)
        updates.append(DQN.load(tmp_path / "model.zip")._n_updates)
    assert updates[0] == updates[1] > 0


def test_the_study_trains_each_seed_of_an_arm_and_scores_it_against_the_rivals(
    tmp_path, capsys, monkeypatch
):
    main = runpy.run_path(Path(__file__).parents[2] / "examples/stock_study.py")["main"]
    quick = {"validation_days": "1", "model.n_steps": "16", "model.batch_size": "16"}
    monkeypatch.setitem(
        main.__globals__, "load_settings", lambda *own: load_settings(*own[:3], own[3] | quick)
    )
    for what in "train", "score", "train", "score":
        main([what, str(tmp_path), "--arms=not-paired", "--share=1e-4", "--episodes=2"])
    assert StockRun.read(tmp_path / "not-paired/seed-2").settings.env == {"paired": False}
    assert capsys.readouterr().out.count("leads rule by") == 2 * 3
    assert len((tmp_path / "trial-0.0001-2.jsonl").read_text().splitlines()) == 3
    assert not (tmp_path / "study.jsonl").exists()
    assert (tmp_path / "curves.png").exists()


def test_a_linear_setting_falls_as_the_budget_is_spent(tmp_path):
    changes = {"validation_days": "0", "model.n_steps": "64", "model.learning_rate": "lin_1e-3"}
    settings = load_settings("ppo", None, False, changes)
    train_stock("ppo", "crosstown", tmp_path, steps=64, settings=settings)
    model = PPO.load(tmp_path / "model.zip")
    assert model.lr_schedule(0.25) == pytest.approx(2.5e-4)
    assert model.policy.optimizer.param_groups[0]["lr"] == 0
