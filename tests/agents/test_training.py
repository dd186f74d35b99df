"""Training, and the run folder."""

import json

import numpy as np
import pytest

from agents import PPOConfig, load_policy, read_run, train
from tests.instances import closure, corridor, steady
from transit_env import Episode, InputError
from transit_env.evaluation import evaluate, summarise

SCENARIO = corridor(incidents=(closure("B", "D", minutes=55),), demand=steady("B", "D", 10, 60))
SMALL = PPOConfig(n_envs=2, n_steps=24, batch_size=24)


@pytest.fixture
def folder(tmp_path):
    train(SCENARIO, tmp_path, steps=48, seed=3, config=SMALL)
    return tmp_path


def test_a_short_training_learns_to_bridge(tmp_path):
    train(SCENARIO, tmp_path, steps=8_000)
    assert summarise(evaluate(SCENARIO, {"ppo": load_policy(tmp_path)}, 10))[1].saved_low > 0.3


def test_the_record_says_what_was_trained(folder):
    run = read_run(folder)
    assert (run.scenario, run.fingerprint) == ("corridor", SCENARIO.fingerprint())
    assert (run.seed, run.steps, run.config, run.interrupted) == (3, 48, SMALL, False)


def test_a_seed_repeats_its_weights(folder):
    for name, seed in ("same", 3), ("other", 4):
        train(SCENARIO, folder / name, steps=48, seed=seed, config=SMALL)
    first, same, other = (
        np.load(folder / name / "weights.npz")["action_net.weight"]
        for name in ("", "same", "other")
    )
    assert np.array_equal(first, same)
    assert not np.array_equal(first, other)


def test_an_interrupted_run_is_saved(tmp_path):
    def interrupt(share):
        if share > 0.5:
            raise KeyboardInterrupt

    run = train(SCENARIO, tmp_path, steps=200, config=SMALL, on_progress=interrupt)
    assert read_run(tmp_path) == run
    assert (run.interrupted, run.steps) == (True, 102)


def test_an_agent_keeps_to_the_levers_it_was_trained_on(tmp_path):
    train(SCENARIO, tmp_path, minutes=0.005, levers=["flow_control"], config=SMALL)
    view = Episode.start(SCENARIO, 0).view
    assert read_run(tmp_path).action_size == 5
    assert view.action_space().contains(load_policy(tmp_path).act(view))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"seed": 999_999}, "kept for evaluation"),
        ({"steps": 5, "minutes": 5}, "not both"),
        ({"minutes": float("nan")}, "above 0"),
        ({}, "already holds a training run"),
    ],
)
def test_a_faulty_request_is_refused(options, message, folder):
    with pytest.raises(InputError, match=message):
        train(SCENARIO, folder, **options)


def test_an_agent_is_refused_on_a_scenario_of_another_size(folder):
    with pytest.raises(InputError, match="'crosstown' needs"):
        evaluate("crosstown", {"ppo": load_policy(folder)}, 1)


def test_damaged_or_newer_runs_are_explained(folder):
    (folder / "weights.npz").write_bytes(b"cos\nsystem\n")
    with pytest.raises(InputError, match="is damaged"):
        load_policy(folder)
    (folder / "run.json").write_text(json.dumps({"format_version": 2}))
    with pytest.raises(InputError, match="upgrade transit-env"):
        load_policy(folder)
