"""The run folder, its checkpoint and the settings."""

import json
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from agents import load_config, load_policy, read_run, train
from agents.runs.run import PRETRAINED
from tests.agents.small import SCENARIO, SMALL, TINY
from tests.instances import corridor
from transit_env import InputError, load_scenario
from transit_env.evaluation import evaluate


def checkpoint(folder):
    with np.load(folder / "checkpoint.npz", allow_pickle=False) as arrays:
        return {name: arrays[name] for name in arrays if name != "record"}


def test_the_record_says_what_was_trained(folder):
    run = read_run(folder)
    assert (run.scenario, run.fingerprint) == ("corridor", SCENARIO.fingerprint())
    assert (run.seed, run.steps, run.config, run.finished) == (3, 96, SMALL, True)
    assert run.versions["numpy"] == np.__version__


def test_a_seed_repeats_its_weights(folder):
    for name, seed in ("same", 3), ("other", 4):
        train(SCENARIO, folder / name, steps=96, seed=seed, config=SMALL)
    first, same, other = (checkpoint(folder / name) for name in ("", "same", "other"))
    np.testing.assert_equal(first, same)
    assert not np.array_equal(first["best/context.0.weight"], other["best/context.0.weight"])


@pytest.mark.parametrize("algorithm", ["ppo", "sac"])
def test_resuming_restores_networks_optimizers_and_normalisation(algorithm, tmp_path):
    run = train(SCENARIO, tmp_path, steps=96, config=load_config(algorithm, **TINY))
    before = checkpoint(tmp_path)
    assert any(name.startswith("optimizer/") for name in before)
    assert train(SCENARIO, tmp_path, resume=True).steps == run.steps
    np.testing.assert_equal(checkpoint(tmp_path), before)
    assert train(SCENARIO, tmp_path, resume=True, steps=192).steps == 192


def test_an_interrupted_run_is_saved_and_goes_on(tmp_path):
    def interrupt(share):
        if share > 0.4:
            raise KeyboardInterrupt

    run = train(SCENARIO, tmp_path, steps=192, config=SMALL, on_progress=interrupt)
    assert read_run(tmp_path) == run
    assert (run.finished, run.steps) == (False, 96)
    resumed = train(SCENARIO, tmp_path, resume=True)
    assert (resumed.finished, resumed.steps, resumed.curve[:2]) == (True, 192, run.curve)


def test_a_killed_run_goes_on_from_its_checkpoint(tmp_path):
    script = (
        "import sys; from agents import train; from tests.agents.small import *;"
        "train(SCENARIO, sys.argv[1], minutes=10, config=SMALL)"
    )
    command = [sys.executable, "-c", script, tmp_path]
    with subprocess.Popen(command, cwd=Path(__file__).parents[2]) as process:
        while not ((tmp_path / "run.json").exists() and read_run(tmp_path).steps):
            assert process.poll() is None
            time.sleep(0.02)
        process.kill()
    earlier = read_run(tmp_path)
    resumed = train(SCENARIO, tmp_path, resume=True, steps=earlier.steps + 1000)
    assert resumed.curve[: len(earlier.curve)] == earlier.curve
    assert resumed.finished and not earlier.finished


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"seed": 1_000_000}, "kept for evaluation"),
        ({"steps": 5, "minutes": 5}, "not both"),
        ({"minutes": float("nan")}, "above 0"),
        ({}, "already holds a training run; resume it"),
        ({"resume": True, "seed": 4}, "other seed: it has 3"),
        ({"resume": True, "config": load_config("sac")}, "other config"),
        ({"resume": True, "scenario": corridor()}, "an earlier state of it"),
    ],
)
def test_a_faulty_request_is_refused_and_changes_nothing(options, message, folder):
    before = read_run(folder)
    with pytest.raises(InputError, match=message):
        train(out=folder, **{"scenario": SCENARIO} | options)
    assert read_run(folder) == before


def test_an_agent_is_refused_on_a_scenario_of_another_shape(folder):
    with pytest.raises(InputError, match="has 5 station slots, and 'crosstown' needs 12"):
        evaluate("crosstown", {"ppo": load_policy(folder)}, 1)


def test_damaged_or_newer_runs_are_explained(folder):
    for name in "weights.npz", "checkpoint.npz":
        (folder / name).write_bytes(b"cos\nsystem\n")
    with pytest.raises(InputError, match=r"weights\.npz is damaged"):
        load_policy(folder)
    with pytest.raises(InputError, match=r"checkpoint\.npz is damaged"):
        train(SCENARIO, folder, resume=True)
    (folder / "run.json").write_text(json.dumps({"format_version": 2}))
    with pytest.raises(InputError, match="upgrade transit-env"):
        load_policy(folder)


def test_the_shipped_agents_are_small_and_say_how_they_were_made():
    assert sum(path.stat().st_size for path in PRETRAINED.rglob("*.*")) < 5_000_000
    for folder in PRETRAINED.iterdir():
        run = read_run(folder)
        assert run.command.startswith(f"transit-env train {folder.name} ")
        assert run.fingerprint == load_scenario(folder.name).fingerprint()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_changes_the_defaults_and_a_setting_the_file(encoding, tmp_path):
    path = tmp_path / "mine.toml"
    path.write_bytes("width = 16\r\ngamma = 0.5  # größer\r\n".encode(encoding))
    config = load_config("ppo", path, width="8")
    assert (config.width, config.gamma, config.noise) == (8, 0.5, load_config().noise)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("widht = 3", "did you mean 'width'"),
        ("width = 'wide'", "width: Input should be a valid integer"),
        ("width: 3", "not valid TOML"),
        ("n_envs = 7", "multiple of paired"),
    ],
)
def test_a_faulty_config_file_is_explained(text, message, tmp_path):
    (tmp_path / "mine.toml").write_text(text)
    with pytest.raises(InputError, match=f"mine.toml.*{message}"):
        load_config("ppo", tmp_path / "mine.toml")


def test_a_run_goes_on_when_a_release_has_changed_its_built_in_scenario(tmp_path):
    today = load_scenario("five-lines")
    then = today.replace(costs=today.costs.replace(transfer_min=1))
    train(then, tmp_path, steps=96, config=SMALL)
    with pytest.raises(InputError, match="an earlier state of it"):
        train(then.replace(description="mine", run_out_min=5), tmp_path, resume=True)
    assert train(today, tmp_path, resume=True, steps=400).steps >= 400


def test_a_finished_run_that_is_asked_for_again_stays_as_it_is(tmp_path):
    train(SCENARIO, tmp_path, steps=1, config=SMALL)
    record = (tmp_path / "run.json").read_bytes()
    train(SCENARIO, tmp_path, steps=1, config=SMALL)
    assert (tmp_path / "run.json").read_bytes() == record
