"""Ranking among stored results."""

import dataclasses
import json

import pytest

from baselines import Shuttle, make_policy
from scripts.common.policies import resolve
from scripts.store_references import REFERENCES
from transit_env import InputError, load_scenario
from transit_env.evaluation import SUITE, EpisodeResult, WorstDay, evaluate, score
from transit_env.evaluation.suite.days import Days
from transit_env.evaluation.suite.ranking import rank
from transit_env.evaluation.suite.references import (
    STORED,
    Played,
    References,
    kept_references,
    read_references,
    write_references,
)
from transit_env.evaluation.suite.scoring import suite_tasks
from transit_env.rendering import write_standings

GENERATED = "towns", "cascade", "event", "delays"
TWO_DAYS = Days(2, (17, 5), (1, 1))
SEEDS = dict.fromkeys("ab", TWO_DAYS)


def played(*costs, reason=""):
    return Played(costs, (1.0,) * len(costs), (reason,) * len(costs))


def results(task, name, *costs):
    return [
        EpisodeResult(task, "", name, seed, metrics={"excess_cost": cost})
        if cost is not None
        else EpisodeResult(task, "", name, seed, failure="it raised")
        for seed, cost in zip(TWO_DAYS.seeds, costs, strict=True)
    ]


def stored(task, idle, **policies):
    return References(task, "", "", 0, TWO_DAYS, {"do-nothing": played(*idle), **policies})


A = stored("a", (100, 300), rival=played(90, 270), only_here=played(0, 0), short=played(0))
B = stored("b", (10, 10), rival=played(10, 10, reason="no closure"))


def by_name(standings):
    return {(own.task, own.policy): own for own in standings}


def test_the_overall_figure_is_the_mean_of_the_tasks_and_leads_are_paired():
    own = results("a", "mine", 50, 150) + results("b", "mine", 9, 7)
    ranked = by_name(rank(own, [A, B], SEEDS))
    assert list(ranked)[:4] == [
        ("a", name) for name in ("only_here", "mine", "rival", "do-nothing")
    ]
    overall = ranked["overall", "mine"]
    margin = 12.706 * 0.1 / 2  # Student's t on two days, and the standard error of "b" alone
    assert (overall.saved, overall.saved_high) == pytest.approx((0.35, 0.35 + margin), abs=1e-3)
    assert ranked["a", "mine"].leads["rival"] == pytest.approx((0.4, 0.4, 0.4))
    assert overall.leads["rival"][0] == pytest.approx(0.3)


def test_savings_harm_and_the_largest_day_are_weighted(tmp_path):
    """In "a" the days stand for 1 and 9: a saving of 3300 - 9 * 120 in 6000 + 9 * 600."""
    days = {"a": Days(10, TWO_DAYS.seeds, (0.5, 4.5)), "b": TWO_DAYS}
    own = results("a", "mine", 2700, 720) + results("b", "mine", 15, 1)
    standings = rank(own, [stored("a", (6000, 600)), B], days)
    here, overall = (by_name(standings)[task, "mine"] for task in ("a", "overall"))
    figures = here.saved, here.harm_share, here.largest_day_share
    assert figures == pytest.approx((2220 / 11400, 0.9, 3300 / 2220))
    assert here.worst_day == WorstDay("a", 5, 120, 120 / 1140)
    assert (overall.harm_share, overall.worst_day) == (0.7, WorstDay("b", 17, 5, 0.5))
    idle = by_name(standings)["a", "do-nothing"]
    assert (idle.harm_share, idle.worst_day, idle.largest_day_share) == (0, None, None)
    page = write_standings(standings, tmp_path).read_text("utf-8")
    assert "<td>90%</td><td>2 h, seed 5</td>" in page and "b seed 17" in page


def test_a_reference_is_ranked_only_where_it_has_every_seed_and_scores_0_where_it_is_idle():
    ranked = by_name(rank([], [A, B], SEEDS))
    assert not {("a", "short"), ("overall", "only_here")} & ranked.keys()
    assert (ranked["b", "rival"].saved, ranked["b", "rival"].not_applicable) == (None, "no closure")
    assert ranked["overall", "rival"].saved == pytest.approx(0.05)


def test_a_policy_with_a_failed_episode_has_no_score_there_or_over_all():
    own = results("a", "mine", 0, None) + results("b", "mine", 5, 5)
    saved = {row.task: row.saved for row in rank(own, [A, B], SEEDS) if not row.stored}
    assert saved == {"a": None, "b": 0.5, "overall": None}


def test_a_day_that_costs_something_else_here_refuses_the_references():
    with pytest.raises(InputError, match=r"seed 5 has an excess cost of 301\.00 here"):
        rank(results("a", "do-nothing", 100, 301), [A, B], SEEDS)


@pytest.mark.parametrize(
    ("change", "told"),
    [
        ({"version": "towns-v0"}, "the version towns-v0, and this one towns-v1"),
        ({"fingerprint": "abc"}, "the fingerprint abc"),
        ({"probe_cost": 7}, "a test day costs .* and 7.00 there"),
    ],
)
def test_results_of_other_dynamics_are_refused(change, told, tmp_path):
    write_references(dataclasses.replace(read_references(STORED, "towns"), **change), tmp_path)
    with pytest.raises(InputError, match=told):
        score({"mine": Shuttle()}, ["towns"], 1, tmp_path)


@pytest.mark.parametrize(
    ("damage", "told"),
    [
        (lambda file: file.update(format_version=3), "upgrade transit-env"),
        (lambda file: file.update(task="event"), "results of 'event', not of 'towns'"),
        (lambda file: file["policies"]["shuttle"]["decision_s"].pop(), "differ in length"),
        (lambda file: file.update(probe_cost=float("nan")), "finite"),
        (lambda file: file["policies"].pop("do-nothing"), "no episode of 'towns'"),
        (lambda file: file["days"]["weights"].pop(), "a weight for each seed"),
        (lambda file: file["days"].update(frame=1), "a frame to hold them"),
        (lambda file: file["days"].update(seeds=[1, 1], weights=[1, 1]), "no seed twice"),
        (lambda file: file["days"].update(seeds=[1], weights=[0]), "greater than 0"),
        (lambda file: file["days"].update(seeds=[1], weights=[1]), "and fewer days"),
    ],
)
def test_a_faulty_file_of_references_is_refused(damage, told, tmp_path):
    write_references(read_references(STORED, "towns"), tmp_path)
    damage(document := json.loads((tmp_path / "towns.json").read_text()))
    (tmp_path / "towns.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match=told):
        score({}, ["towns"], references=tmp_path)


@pytest.mark.parametrize(
    ("change", "are_kept"),
    [
        ({"probe_cost": 7}, True),
        ({"fingerprint": "abc"}, False),
        ({"days": Days.consecutive(2)}, False),
    ],
)
def test_redoing_every_policy_keeps_the_days_that_were_drawn_for_the_task(
    change, are_kept, tmp_path
):
    fresh = References.empty(towns := load_scenario("towns"), TWO_DAYS)
    policies = {"do-nothing": played(1, 2), "shuttle": played(3, 4)}
    write_references(dataclasses.replace(fresh, policies=policies, **change), tmp_path)
    assert kept_references(tmp_path, towns, ["shuttle"]) == (fresh if are_kept else None)


def test_a_task_goes_by_its_version_too_and_other_scenarios_are_refused():
    assert suite_tasks(["towns-v0", "towns-v1", "towns"]) == ["towns"]
    with pytest.raises(InputError, match="'crosstown' is not one of the suite's tasks"):
        suite_tasks(["crosstown"])


@pytest.mark.parametrize("task", GENERATED)
def test_every_reference_is_stored_on_all_seeds_of_a_generated_task(task):
    references = read_references(STORED, task)
    references.check_dynamics(load_scenario(task))
    assert min(len(references.policies[name]) for name in REFERENCES) >= SUITE[task]


@pytest.mark.parametrize(
    ("task", "number", "names"),
    [
        ("towns", 47, REFERENCES),
        ("cascade", 34, REFERENCES),
        ("event", 0, ["rule", "constant", "generalist"]),
        ("delays", 0, ["rule"]),
    ],
)
def test_the_stored_results_are_those_of_the_present_policies(task, number, names):
    scenario, references = load_scenario(task), read_references(STORED, task)
    policies = {name: resolve(name, [scenario]) for name in names}
    afresh = evaluate(scenario, policies, 1, references.days.seeds[number])
    costs = {result.policy: result.metrics["excess_cost"] for result in afresh}
    kept = {name: references.policies[name].excess_cost[number] for name in costs}
    assert costs == pytest.approx(kept, abs=0.06)


def test_shuttle_played_afresh_gets_its_stored_score():
    rows = score({"shuttle": make_policy("shuttle")}, ["towns"], episodes=3)
    afresh, kept = (row for row in rows if row.policy == "shuttle")
    assert (afresh.stored, kept.stored, afresh.leads["shuttle"]) == (False, True, (0, 0, 0))
    assert afresh.saved == kept.saved != 0


def test_a_policys_name_stays_text_in_the_ranking(tmp_path):
    name = "<script>$x_$|"
    own = results("a", name, 500, 1500) + results("b", name, 1, None)
    page = write_standings(rank(own, [A, B], SEEDS), tmp_path).read_text("utf-8")
    assert "<script>" not in page and "&lt;script&gt;$x_$|" in page and "FAILED" in page
    assert r"\<script\>\$x\_\$\|" in (tmp_path / "score.md").read_text("utf-8")
