"""The command line, end to end."""

import csv
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from baselines import POLICIES, Random
from scripts.demo import RIVALS
from tests.feeds import write_feed
from tests.instances import corridor, groups, line, steady
from transit_env import save_scenario
from transit_env.benchmarks import bare_loop, grid, new_towns, speed
from transit_env.evaluation import evaluate, read_episodes, summarise
from transit_env.scenario import Trips

COLUMNS = """scenario policy seed cost excess_cost operator_cost passengers delivered abandoned
unfinished mean_journey_min decision_s fallbacks"""
SUMMARY = """scenario policy episodes cost saved saved_low saved_high decision_s fallbacks failed
sees_future recovered recovered_low recovered_high incident_share not_applicable"""
IMPORT = "import-gtfs feed --date 2024-03-14 --start 07:00 --end 09:00 --demand demand.csv"


def test_import_train_and_evaluate_work_together(command):
    write_feed(Path())
    imported = command(f"{IMPORT} --close A:B --out town.json --json")
    assert [
        imported[key] for key in ("stations", "lines", "departures", "passengers", "warnings")
    ] == [4, 2, 9, 1290, []]
    small = "--set n_envs=2 --set batch_size=12 --set validation_episodes=2"
    trained = command(f"train town.json --out run --steps 64 {small} --json")
    assert trained["steps"] >= 64
    assert trained["command"] == f"transit-env train town.json --steps 64 {small} --out run"
    assert command("train town.json --out run --steps 400 --resume --json")["steps"] >= 400
    rows = command(
        "evaluate town.json --policy run --policy shuttle[buses=2] --out out --episodes 3 "
        "--jobs 0 --json"
    )
    assert [row["policy"] for row in rows] == ["do-nothing", "run", "shuttle[buses=2]"]
    assert list(rows[0]) == SUMMARY.split()
    episodes = list(csv.DictReader(Path("out/episodes.csv").read_text().splitlines()))
    assert set(episodes[0]) >= set(COLUMNS.split())
    assert [row["seed"] for row in episodes[::3]] == ["1000000", "1000001", "1000002"]
    assert "'crosstown' needs" in command("evaluate crosstown --policy run --out out", status=2)


def test_the_demo_compares_its_agent_with_rivals_and_names_its_report(command, monkeypatch):
    assert set(RIVALS) <= set(POLICIES)
    monkeypatch.setattr("scripts.demo.RIVALS", ["shuttle"])  # the others take seconds each
    rows = command("demo --out d --steps 1 --episodes 1 --jobs 0 --json")
    shared = ["do-nothing", "shuttle", "generalist"]
    assert [row["policy"] for row in rows] == [*shared, "pretrained", "d/maskable-ppo", *shared]
    assert rows[-1]["scenario"] == "towns"
    assert "generalist" in Path("d/replay.html").read_text("utf-8")
    assert "singapore" in Path("d/score.html").read_text("utf-8")
    assert command.notes.endswith("The report is d/report.html\n")
    assert "transit-env demo --steps 1 --episodes 1 --out d" in Path("d/report.html").read_text()


def test_stock_seeds_are_trained_apart_and_their_folders_and_models_are_policies(command):
    quick = (
        "--scenario crosstown --steps 4 --untuned --set validation_days=1 --set env.events=false"
    )
    quick += " --set model.n_steps=4 --set model.batch_size=4"
    runs = command(f"train-stock ppo {quick} --seed 0 --seed 1 --out r --json")
    assert [(own["out"], own["seed"]) for own in runs] == [("r/seed-0", 0), ("r/seed-1", 1)]
    assert Path("r/curve.png").is_file()
    both = "--policy r/seed-0 --policy r/seed-0/model.zip"
    _, folder, model = command(f"evaluate crosstown {both} --episodes 1 --jobs 0 --out e --json")
    assert folder["saved"] == model["saved"]
    assert "its own" in command(
        f"train-stock ppo {quick} --seed 0 --seed 1 --out r/seed-0", status=2
    )
    assert "already holds" in command("train crosstown --steps 8 --out r/seed-0", status=2)


def test_a_users_policy_is_found_and_its_printing_does_not_spoil_the_json(command):
    Path("mine.py").write_text(
        "print('hello')\ndef idle(view):\n    print('step')\n    return view.do_nothing()\n"
    )
    rows = command("evaluate RIVERSIDE --policy mine:idle --out out --episodes 2 --json")
    assert (rows[1]["policy"], rows[1]["saved"]) == ("mine:idle", 0)


def test_a_failing_policy_is_named_and_the_rest_go_on(command):
    Path("faulty.py").write_text("def illegal(view):\n    pass\ndef raises(view):\n    1 / 0\n")
    typed = "evaluate RIVERSIDE --policy shuttle --out out --episodes 2 --jobs 0"
    assert "ZeroDivisionError" in command(f"{typed} --policy faulty:raises", status=1)
    assert "2 of 2 FAILED" in command.printed
    told = command(f"{typed} --policy faulty:illegal", status=2)
    assert "policy 'faulty:illegal' on 'riverside', seed 1000000: InputError: action must" in told
    assert "Traceback" not in told
    failed = [bool(result.failure) for result in read_episodes("out/episodes.csv")]
    assert failed == [False, False, True] * 2
    assert not Path("out/episodes-2.csv").exists()


def test_a_changed_scenario_is_refused_until_redo_and_nothing_is_lost(command):
    typed = "evaluate town.json --policy shuttle --out out --episodes 1 --jobs 0"
    save_scenario(corridor(), "town.json")
    command(typed)
    earlier = Path("out/episodes.csv").read_text()
    save_scenario(corridor(demand=groups(("A", "E", 7, 0))), "town.json")
    assert "the scenario changed" in command(typed, status=2)
    assert Path("out/episodes.csv").read_text() == earlier
    command(f"{typed} --redo")
    assert Path("out/episodes-2.csv").read_text() == earlier
    assert read_episodes("out/episodes.csv")[0].metrics["passengers"] == 7


def test_a_sweep_finds_its_files_beside_the_sweep_file(command):
    save_scenario(corridor(), "study/town.json")
    Path("study/beside.py").write_text("def idle(view):\n    return view.do_nothing()\n")
    plan = {"scenarios": ["town.json"], "policies": ["beside:idle"], "seeds": [7, 3]}
    Path("study/s.json").write_text(json.dumps({"format_version": 1, **plan}))
    command("sweep study/s.json --out out --jobs 0")
    assert "not for reporting" in command.notes
    assert [(result.policy, result.seed) for result in read_episodes("out/episodes.csv")] == [
        (policy, seed) for seed in (7, 3) for policy in ("do-nothing", "beside:idle")
    ]


def test_a_replay_shows_the_episode_that_evaluate_scores(command):
    shown = command("replay crosstown --policy random --seed 5 --out pages/r.html --json")
    scored = evaluate("crosstown", {"random": Random()}, episodes=1, first_seed=5)
    assert [(row["policy"], row["cost"], row["saved"]) for row in shown] == [
        (row.policy, row.cost, row.saved) for row in summarise(scored)
    ]
    assert "seed 5" in Path("pages/r.html").read_text("utf-8")


def test_names_stay_text_in_tables(command):
    save_scenario(corridor(name="[bold]x[/red] :smile:"), "odd.json")
    printed = command("evaluate odd.json --policy shuttle[buses=1] --out out --episodes 1 --jobs 0")
    assert "[bold]x[/red] :smile:" in printed
    assert "shuttle[buses=1]" in printed


def test_list_names_the_built_ins(command):
    listed = {
        section: [entry["name"] for entry in entries]
        for section, entries in command("list --json").items()
    }
    assert {"crosstown", "rotterdam"} <= set(listed["scenarios"])
    assert {"do-nothing", "random", "shuttle", "tailored-bridging"} <= set(listed["policies"])
    assert "horizon_min=" in command("list")


def test_reproduce_takes_settings_and_draws_its_plot(command):
    settings = "--set buses=30 --set curve= --set shuttle_runs=1"
    figures = command(f"reproduce bridging {settings} --out plots --json")
    assert figures["proven"]
    assert figures["replay"]["makespan_min"] == figures["makespan_min"] < 103
    assert Path("plots/bridging-fleet-size.png").read_bytes().startswith(b"\x89PNG")
    assert "proven optimal" in command(f"reproduce bridging {settings}")


def test_bench_counts_passengers_and_steps(command):
    figures = command("bench rotterdam --part speed --part vector --episodes 1 --json")["figures"]
    passengers, steps = (
        figures[f"rotterdam (flat, random), {unit}/s"] for unit in ("passengers", "steps")
    )
    assert passengers / steps == pytest.approx(9847 / 36)
    assert "crosstown (vector of 8, flat, zeros), steps/s" in figures


def timetabled(capacity):
    """Trains leave A for B at minutes 40 and 50, and B for C at 41 and 55."""
    lines = [
        line(stops, stops, vehicle_capacity=capacity, timetable=[trips])
        for stops, minutes in (("AB", (40, 50)), ("BC", (41, 55)))
        for trips in [Trips(stops=tuple(stops), run_min=[2], departures_min=minutes)]
    ]
    return corridor(lines=lines, demand=steady("A", "C", 20, 30))


@pytest.mark.parametrize(
    ("capacity", "delivered"), [(50, 50), (10_000, pytest.approx(600, abs=75))]
)
def test_the_bare_loop_keeps_to_capacities_and_connections(capacity, delivered):
    """Everyone misses the train of minute 41, so one trainload gets there."""
    day = bare_loop.bare_day(timetabled(capacity))
    assert bare_loop.play(day, np.random.default_rng(0)) == delivered


def test_bench_compares_a_timetabled_scenario_with_the_bare_loop(command, tmp_path):
    save_scenario(timetabled(10_000), path := tmp_path / "own.json")
    figures = command(f"bench {path} --part speed --episodes 1 --json")["figures"]
    ours, bare = (
        figures[f"corridor {name}, passengers/s"] for name in ("(flat, random)", "in the bare loop")
    )
    assert figures["corridor (flat, random) over the bare loop"] == pytest.approx(ours / bare)


def test_bench_refuses_scenarios_whose_figures_would_overwrite_each_other(command):
    assert "two scenarios have one name" in command("bench rotterdam rotterdam", status=2)


def test_bench_plays_new_towns_and_reads_the_memory_as_it_goes(command, monkeypatch):
    monkeypatch.setattr(new_towns, "SIZE", 2)
    monkeypatch.setattr(new_towns, "resident_mb", iter([100.0, 101.0] * 2).__next__)
    figures = command("bench --part towns --episodes 3 --json")["figures"]
    name = "towns (graph vector of 2)"
    assert [figures[f"{name}, memory after {n} episodes, MB"] for n in (2, 4)] == [100, 101]
    assert f"{name}, steps/s" in figures


def test_bench_adds_up_the_command_environments_of_two_processes(command):
    figures = command("bench --part commands --episodes 2 --json")["figures"]
    steps, episodes = (
        figures[f"towns[pool=32] (commands on 2 cores), {unit}/s"] for unit in ("steps", "episodes")
    )
    assert 2 < steps / episodes < 60


def test_bench_compares_within_a_round_and_explains_a_missing_peer_once(command, monkeypatch):
    ours, theirs = iter([600.0, 900.0, 300.0]), iter([100.0, 150.0, 200.0])
    name = "crosstown (flat, zeros)"
    monkeypatch.setattr(speed, "single_speeds", lambda *_: {f"{name}, steps/s": next(ours)})
    monkeypatch.setattr(grid, "grid2op_speed", lambda _: {grid.NAME: next(theirs)})
    figures = command("bench --part speed --part peers --episodes 3 --json")["figures"]
    assert (figures[f"{name}, steps/s"], figures[grid.NAME]) == (600, 150)
    assert figures[f"{name} over Grid2Op"] == 6

    monkeypatch.setattr(grid, "grid2op_speed", lambda _: __import__("no_such_peer"))
    assert command("bench --part peers --episodes 3 --json")["figures"] == {}
    assert command.notes.count("Skipped what needs no_such_peer") == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("evaluate crostown --policy shuttle --out o", "did you mean 'crosstown'"),
        ("evaluate crosstown --policy shutle --out o", "did you mean 'shuttle'"),
        ("evaluate crosstown --policy runs/none --out o", "runs/none is not a training run"),
        ("evaluate crosstown --policy nowhere:x --out o", "there is no module 'nowhere'"),
        ("evaluate crosstown --policy json:nothing --out o", "json has no 'nothing'"),
        ("evaluate crosstown --policy shuttle --out o --episodes 0", "--episodes"),
        ("evaluate crosstown --policy shuttle --out demand.csv", "it is a file"),
        ("evaluate crosstown --policy shuttle --out o --jobs 2 --scheduler x", "either jobs or"),
        ("sweep none.json --out o", "cannot read none.json"),
        ("replay crosstown --policy shuttle --out demand.csv", "ends in .html"),
        ("replay crosstown --policy shutle --out o/r.html", "did you mean 'shuttle'"),
        ("train crosstown --out o --steps 0", "above 0"),
        ("train crosstown --out o --seed 1000000", "kept for evaluation"),
        ("reproduce bridges", "did you mean 'bridging'"),
        ("reproduce bridging --set buses=0", "buses: Input should be greater than 0"),
        (f"{IMPORT} --out demand.csv", "would overwrite an input"),
        (f"{IMPORT} --out a.json --close A:Q", "unknown station 'Q'"),
    ],
)
def test_a_mistake_ends_with_status_2_and_its_cause(text, message, command):
    write_feed(Path())
    assert message in command(text, status=2)
    assert sorted(path.name for path in Path().iterdir()) == ["demand.csv", "feed"]


def test_without_the_rl_extra_train_says_what_to_install_and_nothing_else(command, monkeypatch):
    for name in [name for name in sys.modules if name.partition(".")[0] == "agents"]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setitem(sys.modules, "torch", None)
    told = command("train crosstown --out o", status=2).strip()
    assert told.startswith("error: agents need torch; install the rl extra")


def test_the_installed_command_runs_and_help_loads_nothing_heavy():
    script = "import sys, transit_env_cli.main; print({'numpy', 'torch'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
    assert b"evaluate" in subprocess.check_output(
        [Path(sys.executable).parent / "transit-env", "--help"]
    )


def test_one_command_finds_a_constant_and_a_change_to_its_file_is_noticed(command):
    typed = "evaluate RIVERSIDE --out out --episodes 1 --jobs 0 --json --policy constant"
    assert "find-constant" in command(typed, status=2)
    found = command("find-constant RIVERSIDE --episodes 48 --out c.json --json")
    assert "exists already" in command("find-constant RIVERSIDE --out c.json", status=2)
    assert command(f"{typed}[file=c.json]")[1]["episodes"] == 1
    Path("c.json").write_text(json.dumps(found | {"format_version": 1, "seed": 1}))
    assert "the policy changed" in command(f"{typed}[file=c.json]", status=2)
