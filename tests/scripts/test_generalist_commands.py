"""Training the generalist, and recording a teacher, from the command line."""

import gymnasium as gym
import minari
import numpy as np
import pytest


def test_fine_tuning_starts_from_the_shipped_agent_and_gives_a_policy(command, monkeypatch):
    monkeypatch.setattr("agents.generalist.work.VALIDATION_DAYS", 2)
    run = command("train RIVERSIDE --from generalist --minutes 0.0001 --out tuned --json")
    assert (run["start"], run["finished"], run["curve"][0]["lessons"]) == ("generalist", True, 0)
    rows = command(
        "evaluate RIVERSIDE --policy tuned --policy generalist[rollouts=0] --episodes 2 "
        "--seed 900000 --jobs 0 --json"
    )
    saved = [
        run["curve"][0]["saved"]["riverside"],
        max(own["saved"]["riverside"] for own in run["curve"]),
    ]
    assert [row["saved"] for row in rows[:0:-1]] == pytest.approx(saved)
    assert "--teacher does not go" in command(
        "train towns --from generalist --teacher mpc --out x", 2
    )
    assert "is not a generalist" in command("train towns --from nowhere --out x", 2)


def test_a_dataset_grows_by_the_seeds_that_it_lacks_and_replays(command, monkeypatch, tmp_path):
    monkeypatch.setenv("MINARI_DATASETS_PATH", str(tmp_path))
    record = "record RIVERSIDE --dataset mine/shuttle-v0 --policy"
    assert command(f"{record} shuttle --episodes 1 --json")["episodes"] == 1
    assert command(f"{record} shuttle --episodes 2 --json")["episodes"] == 2
    assert "choose another id" in command(f"{record} random", 2)
    assert "for training" in command(f"{record} shuttle --seed 1000000", 2)
    assert "no id" in command("record RIVERSIDE --dataset a! --policy shuttle", 2)
    dataset = minari.load_dataset("mine/shuttle-v0")
    episode, env = dataset[1], gym.make(dataset.env_spec)
    env.reset(seed=1)
    steps = [env.step(action) for action in episode.actions]
    assert episode.actions.any()
    assert [step[1] for step in steps] == episode.rewards.tolist()
    np.testing.assert_equal([step[0]["pairs"] for step in steps], episode.observations["pairs"][1:])
