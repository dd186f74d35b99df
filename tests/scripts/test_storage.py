"""What commands store: one run at a time, whole files or none, and reruns that complete them."""

import io
import resource
import sys
from contextlib import contextmanager
from pathlib import Path

import minari
import numpy as np
import pytest

from transit_env.common import storage
from transit_env.evaluation import dataset_store, datasets

SMALL = "--set n_envs=2 --set batch_size=12 --set validation_episodes=2 --teacher none"
EVALUATE = "evaluate RIVERSIDE --policy shuttle --episodes 9 --jobs 0 --out out"
TRAIN = f"train RIVERSIDE --steps 64 {SMALL} --out out"
GENERALIST = "train-generalist RIVERSIDE --lessons 2 --out out"
RECORD = "record RIVERSIDE --policy shuttle --dataset mine/shuttle-v0 --episodes 3"
CONSTANT = "find-constant RIVERSIDE --episodes 48 --jobs 1 --out c.json"


@pytest.fixture(autouse=True)
def small(tmp_path, monkeypatch):
    monkeypatch.setenv("MINARI_DATASETS_PATH", str(tmp_path / "datasets"))
    monkeypatch.setattr("agents.generalist.work.VALIDATION_DAYS", 2)


def timeless(printed):
    rows = printed if isinstance(printed, list) else [printed]
    return [[row.get(key) for key in ("cost", "steps", "lessons", "action")] for row in rows]


@contextmanager
def room_for(size_bytes):
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size_bytes, usual[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)


@pytest.mark.parametrize("typed", [EVALUATE, TRAIN, GENERALIST, RECORD, CONSTANT])
def test_a_full_disk_is_one_line_and_a_rerun_completes_the_work(typed, command):
    other = typed.replace("out out", "out warm").replace("-v0", "-v1").replace("c.json", "w.json")
    undisturbed = command(f"{other} --json")
    with room_for(200):
        message = command(typed, status=2)
    assert message.splitlines()[-1].startswith("error: cannot write")
    assert not list(Path().rglob("*.partial"))
    assert timeless(command(f"{typed} --json")) == timeless(undisturbed)


@pytest.mark.parametrize(
    ("typed", "folder", "work"),
    [
        (EVALUATE, "out", "journal"),
        (TRAIN, "out", "training"),
        (GENERALIST, "out", "training"),
        (RECORD, "datasets/.drafts/mine.shuttle-v0", "dataset"),
        ("store-references --to out", "out", "references"),
    ],
)
def test_a_folder_takes_one_run_at_a_time(typed, folder, work, command):
    with storage.holding(Path(folder), work):
        assert "another run is writing" in command(typed, status=2)


def test_a_training_is_repeated_only_by_the_same_request(command):
    command(TRAIN)
    for other in "--seed 1", "--set width=8", "--steps 640":
        assert "already holds a training run" in command(f"{TRAIN} {other}", status=2)


def test_what_a_killed_process_left_is_cleared_by_the_next_write(tmp_path):
    (dead := tmp_path / ".a.csv.99999999.partial").touch()
    (alive := tmp_path / ".a.csv.1.partial").touch()
    storage.write_atomically(tmp_path / "b.csv", "")
    assert (dead.exists(), alive.exists()) == (False, True)


@pytest.mark.parametrize("name", ["mine/towns", "../up-v0", "a b-v0", "data/towns-v0", "m/t-v0"])
def test_a_bad_dataset_id_leaves_nothing(name, command):
    assert "is no id" in command(RECORD.replace("mine/shuttle-v0", f"'{name}'"), status=2)
    assert not Path("datasets").exists()


def rewards(name):
    return [episode.rewards.tolist() for episode in minari.load_dataset(name)]


@pytest.mark.parametrize("files", range(8))
def test_a_recording_that_stops_between_any_two_files_is_whole_and_goes_on(
    files, command, monkeypatch
):
    command(RECORD.replace("-v0", "-v1"))
    whole, written = rewards("mine/shuttle-v1"), []

    def stopping(draft, path):
        if len(written) == files:
            raise KeyboardInterrupt
        written.append(storage.put_in_place(draft, path))

    with monkeypatch.context() as patch:
        patch.setattr(datasets, "STORE_S", -1e9)
        patch.setattr(dataset_store, "put_in_place", stopping)
        command(RECORD, status=130 * (files < 6))
    if "mine/shuttle-v0" in minari.list_local_datasets():
        assert (so_far := rewards("mine/shuttle-v0")) == whole[: len(so_far)]
    steps = command(f"{RECORD} --json")["steps"]
    assert (rewards("mine/shuttle-v0"), steps) == (whole, np.size(whole))


def test_a_recording_is_not_continued_with_a_changed_policy(command):
    Path("mine.py").write_text("def act(view):\n    return view.do_nothing()\n")
    command(typed := RECORD.replace("policy shuttle", "policy mine.py:act"))
    Path("mine.py").write_text("def act(view):\n    return dict(view.do_nothing())\n")
    assert "the policy changed" in command(typed, status=2)


def test_output_under_a_narrow_code_page_is_written(command, monkeypatch):
    narrow = io.TextIOWrapper(io.BytesIO(), "cp1252")
    monkeypatch.setattr(sys, "stdout", narrow)
    command("score --task towns --out 結果")
    narrow.flush()
    assert b"generalist" in narrow.buffer.getvalue()
