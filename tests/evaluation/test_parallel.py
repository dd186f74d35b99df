"""Real worker processes, and a real Dask scheduler with two workers on loopback."""

import csv
import ctypes
import json
import os
import socket
import subprocess
import sys
import time
from collections import Counter
from functools import partial
from pathlib import Path

import psutil
import pytest
from distributed import LocalCluster

from tests.instances import closure, corridor, steady
from transit_env import InputError, save_scenario
from transit_env.evaluation import Failure, read_episodes, run_calls
from transit_env.evaluation.workers import cluster
from transit_env.evaluation.workers.worker import time_limit

EPISODES = 4
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
# It logs each episode that it finishes. If there is a file "trap", one episode takes it and stalls.
WATCHED = """
import os, pathlib, time

class Watched:
    def reset(self, rng):
        self.day = rng.integers(10**9)
        if pathlib.Path("played").exists():
            try:
                os.rename("trap", "sprung")
            except FileNotFoundError:
                return
            pathlib.Path("pid").write_text(str(os.getpid()))
            os.rename("pid", "stalled")
            time.sleep(120)

    def act(self, view):
        if view.step == view.scenario.steps - 1:
            with open("played", "a") as log:
                log.write(f"{self.day}\\n")
        return view.do_nothing()
"""


def start(folder, *options, trap=False):
    """`evaluate` as a process of its own."""
    if not (folder / "town.json").exists():
        town = corridor(incidents=(closure("B", "D"),), demand=steady("B", "D", 9, 60))
        save_scenario(town, folder / "town.json")
        (folder / "watched.py").write_text(WATCHED)
    if trap:
        (folder / "trap").touch()
    policies = "--policy random --policy tailored-bridging[slots=6] --policy watched:Watched"
    typed = f"-m transit_env_cli evaluate town.json {policies} --episodes {EPISODES} --out out"
    return subprocess.Popen([sys.executable, *typed.split(), *options], cwd=folder)


def stalled_process(folder, command):
    """The process in the trap, once the episodes that it played before have been handed in."""

    def is_handed_in():
        recorded = sum("watched:Watched" in line for line in journal(folder))
        return recorded == len((folder / "played").read_text().split())

    while not ((folder / "stalled").exists() and is_handed_in()):
        assert command.poll() is None
        time.sleep(0.05)
    return psutil.Process(int((folder / "stalled").read_text()))


def timeless_rows(folder):
    rows = csv.DictReader((folder / "out" / "episodes.csv").read_text().splitlines())
    return [row | {"decision_s": None} for row in rows]


def journal(folder):
    return (folder / "out" / "journal.jsonl").read_text().splitlines()


def assert_each_episode_once(folder):
    results = [json.loads(line)["result"] for line in journal(folder)]
    recorded = Counter((result["policy"], result["seed"]) for result in results)
    assert list(recorded.values()) == [1] * 4 * EPISODES
    assert list(Counter((folder / "played").read_text().split()).values()) == [1] * EPISODES


@pytest.fixture(scope="module")
def serial(tmp_path_factory):
    folder = tmp_path_factory.mktemp("serial")
    assert start(folder, "--jobs", "0").wait() == 0
    assert len({row["cost"] for row in timeless_rows(folder)}) == 3 * EPISODES
    return timeless_rows(folder)


def test_two_jobs_give_the_serial_results_though_a_worker_is_killed(serial, tmp_path):
    command = start(tmp_path, "--jobs", "2", trap=True)
    stalled_process(tmp_path, command).kill()
    assert command.wait() == 0
    assert timeless_rows(tmp_path) == serial
    assert_each_episode_once(tmp_path)


def test_a_cluster_gives_the_serial_results_though_a_worker_is_killed(serial, tmp_path):
    with LocalCluster(n_workers=2, threads_per_worker=1, **LOOPBACK) as two_workers:
        pids = [os.getpid(), *(nanny.pid for nanny in two_workers.workers.values())]
        sockets = [own for pid in pids for own in psutil.Process(pid).net_connections()]
        assert {own.laddr.ip for own in sockets if own.status == "LISTEN"} == {"127.0.0.1"}
        command = start(tmp_path, "--scheduler", two_workers.scheduler_address, trap=True)
        dask_worker = stalled_process(tmp_path, command).parent()
        assert dask_worker.pid in pids[1:]
        dask_worker.kill()
        assert command.wait() == 0
    assert timeless_rows(tmp_path) == serial
    assert_each_episode_once(tmp_path)


def test_a_killed_command_leaves_no_worker_and_resumes_where_it_was(serial, tmp_path):
    command = start(tmp_path, trap=True)
    worker = stalled_process(tmp_path, command)
    while len(journal(tmp_path)) < 7:  # all that comes before the second episode of Watched
        time.sleep(0.05)
    command.kill()
    command.wait()
    before = journal(tmp_path)
    assert start(tmp_path, "--jobs", "0").wait() == 0
    assert not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE
    assert journal(tmp_path)[:7] == before
    assert timeless_rows(tmp_path) == serial
    assert_each_episode_once(tmp_path)


def test_a_policy_that_hangs_has_failed_and_the_rest_go_on(tmp_path):
    assert start(tmp_path, "--timeout-s", "3", trap=True).wait() == 1
    results = read_episodes(tmp_path / "out" / "episodes.csv")
    assert len(results) == 4 * EPISODES
    assert [(r.policy, r.seed, r.failure) for r in results if r.failure] == [
        ("watched:Watched", 1_000_001, "Timeout: still running after 0:00:03")
    ]
    assert "in reset" in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_calls_that_raise_hang_or_crash_spoil_no_other():
    def hang_holding_the_interpreter():
        with time_limit(0.2):
            ctypes.PyDLL(None).sleep(120)

    calls = [partial(int, "x"), hang_holding_the_interpreter, partial(os._exit, 7), sys.exit]
    results = dict(run_calls([*calls, partial(print, "noise"), lambda: 42], jobs=2))
    assert [results[number].message.partition(":")[0] for number in range(4)] == [
        *("ValueError", "Timeout", "Crash", "SystemExit")
    ]
    assert "status 7" in results[2].message
    assert (results[4], results[5]) == (None, 42)


def test_without_jobs_calls_are_made_here_in_order():
    (_, pid), (number, failure) = run_calls([os.getpid, partial(Path("none").read_text)])
    assert (pid, number, type(failure)) == (os.getpid(), 1, Failure)


def test_an_absent_scheduler_is_named(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_S", 0.2)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        with pytest.raises(InputError, match=f"no Dask scheduler answers at '{address}'"):
            list(run_calls([int], scheduler=address))


def test_without_dask_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="install the cluster extra"):
        list(run_calls([int], scheduler="tcp://127.0.0.1:0"))
