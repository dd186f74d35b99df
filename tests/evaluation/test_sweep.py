"""Resuming, refusing changed inputs, and the sweep file. All in this process."""

import json
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from scripts.common.policies import resolve
from tests.instances import closure, corridor, steady
from transit_env import InputError
from transit_env.evaluation.sweeps import job as job
from transit_env.evaluation.sweeps.journal import JOURNAL, open_journal
from transit_env.evaluation.sweeps.provenance import policy_fingerprint
from transit_env.evaluation.sweeps.sweep import Sweep, SweepRun
from transit_env.evaluation.sweeps.sweep_file import read_sweep

CLOSED = corridor(incidents=(closure("B", "D"),), demand=steady("A", "E", 3, 60))
OWN = """
import pathlib, random
from own_settings import BUSES

def act(view):
    if pathlib.Path("broken").exists():
        raise KeyError("broken")
    action = view.do_nothing()
    action["reallocate"][0] = random.randint(0, BUSES)
    return action

class Tiring:
    steps = 0
    def act(self, view):
        self.steps += 1
        return act(view) if self.steps <= 12 else view.do_nothing()
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    Path("own.py").write_text(OWN)
    Path("own_settings.py").write_text("BUSES = 3\n")
    yield
    for module in "own", "own_settings":
        sys.modules.pop(module, None)


def sweep(policies=("own:act",), seeds=(0, 1), out="out"):
    """All the results, and the (policy, seed) of those that were played now."""
    with open_journal(Path(out)) as journal:
        run = SweepRun(Sweep([CLOSED], policies, seeds).episodes(resolve), journal)
        played = [(result.policy, result.seed) for result in run.play(60)]
    return run.results, played


def test_a_rerun_plays_only_what_is_missing():
    first, _ = sweep()
    again, played = sweep()
    assert (again, played) == (first, [])
    assert [result.trace for result in again] == [result.trace for result in first]
    assert repr(again) == repr(first)
    _, played = sweep(("shuttle", "own:act"), (1, 2))
    assert played == [("shuttle", 1), ("do-nothing", 2), ("shuttle", 2), ("own:act", 2)]


def test_failed_episodes_are_recorded_and_tried_again():
    Path("broken").touch()
    results, _ = sweep()
    assert [result.failure for result in results] == ["", "KeyError: 'broken'"] * 2
    assert "own.py" in results[1].traceback
    Path("broken").unlink()
    results, played = sweep()
    assert played == [("own:act", 0), ("own:act", 1)]
    assert not any(result.failure for result in results)


def test_an_episode_owes_nothing_to_earlier_ones_even_if_the_policy_keeps_state():
    after_others = sweep(("own:Tiring",), (0, 1, 2))[0][-1]
    alone = sweep(("own:Tiring",), (2,), "other")[0][-1]
    assert after_others.metrics == alone.metrics
    assert alone.metrics["operator_cost"] > 0


@pytest.mark.parametrize("edited", ["own.py", "own_settings.py"])
def test_an_edited_policy_is_refused(edited):
    sweep()
    Path(edited).write_text(Path(edited).read_text() + "BUSES = 2\n")
    with pytest.raises(InputError, match="the policy changed since 'own:act' was played"):
        sweep()
    assert sweep(("shuttle",))[1] == [("shuttle", 0), ("shuttle", 1)]


def test_another_simulator_is_refused(monkeypatch):
    sweep()
    monkeypatch.setattr(job, "simulator_fingerprint", lambda: "other")
    with pytest.raises(InputError, match="the simulator changed"):
        sweep()


def test_a_worker_with_other_code_than_the_run_plays_nothing():
    player, seed = Sweep([CLOSED], ["own:act"], [0]).episodes(resolve)[1]
    Path("own_settings.py").write_text("BUSES = 2\n")
    with pytest.raises(InputError, match="this worker's policy is not the one"):
        player.play(seed, 60)


def test_a_training_runs_weights_are_part_of_its_fingerprint():
    Path("run").mkdir()
    prints = set()
    for weights in b"one", b"two", b"one":
        Path("run/weights.npz").write_bytes(weights)
        prints.add(policy_fingerprint("run", SimpleNamespace(source_files=["run/weights.npz"])))
    assert len(prints) == 2


@pytest.mark.parametrize(("cut", "replayed"), [(1, []), (40, [("own:act", 1)])])
def test_a_journal_that_was_cut_off_mid_line_is_mended(cut, replayed):
    sweep()
    path = Path("out", JOURNAL)
    path.write_bytes(path.read_bytes()[:-cut])
    assert sweep()[1] == replayed
    sweep(seeds=(2,))
    assert len([json.loads(line) for line in path.read_text().splitlines()]) == 6


@pytest.mark.parametrize(
    ("content", "message"),
    [("my notes", "line 1: not an entry"), ('{"format_version":2}\n', "upgrade transit-env")],
)
def test_a_journal_that_cannot_be_read_is_left_as_it_is(content, message):
    Path(JOURNAL).write_text(content)
    with pytest.raises(InputError, match=message):
        sweep(out=".")
    assert Path(JOURNAL).read_text() == content


def test_two_runs_cannot_share_a_folder():
    with open_journal(Path("out")), pytest.raises(InputError, match="another run is writing"):
        sweep()


def test_the_example_sweep_names_real_scenarios_and_policies():
    plan = read_sweep(Path(__file__).parents[2] / "examples" / "sweep.json")
    assert [scenario.name for scenario in plan.scenarios] == ["crosstown", "riverside"]
    assert len(plan.episodes(resolve)) == 2 * 5 * 10
    assert plan.seeds[0] == 1_000_000


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"episode": 3}, "did you mean 'episodes'"),
        ({"seeds": [1], "episodes": 3}, "either seeds, or episodes"),
        ({"seeds": [-1]}, r"seeds\[0\]: Input should be greater than or equal to 0"),
        ({"scenarios": ["crostown"]}, "s.json: unknown scenario 'crostown'; did you mean"),
        ({"format_version": 2}, "upgrade transit-env"),
    ],
)
def test_a_mistake_in_a_sweep_file_is_named(change, message):
    plan = {"format_version": 1, "scenarios": ["crosstown"], "policies": ["shuttle"]}
    Path("s.json").write_text(json.dumps(plan | change))
    with pytest.raises(InputError, match=message):
        read_sweep(Path("s.json"))
