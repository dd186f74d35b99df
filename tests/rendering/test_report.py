"""The report in a browser, and its tables."""

import dataclasses

import pytest
from markdown_it import MarkdownIt

from baselines import Shuttle
from baselines.bridging import TailoredBridging
from tests.instances import closure, corridor, stations_in_a_row, steady
from transit_env import InputError
from transit_env.evaluation import evaluate, summarise
from transit_env.rendering import write_report
from transit_env.rendering.report.markup import Table, latex_text

NAMES = ("<b>x</b>", "=1+1", "50%_a&b", "_$a$|[b](c)\\")
TOWN = corridor(
    name="</title><i>town",
    stations=[s.replace(name=f"<u>{s.id}</u> 駅") for s in stations_in_a_row("ABCDE")],
    incidents=(closure("B", "D"),),
    demand=steady("B", "D", 9, 60),
)


@pytest.fixture(scope="module")
def results():
    """The first name sees the future, and "unlucky" fails on one seed."""
    policies = [Shuttle(1), Shuttle(2), TailoredBridging(slots=6), Shuttle(3), Shuttle()]
    played = evaluate(TOWN, dict(zip((*NAMES, "unlucky"), policies, strict=True)), episodes=3)
    played[-1] = dataclasses.replace(played[-1], metrics={}, failure="Error: <s>no</s>")
    return [dataclasses.replace(r, sees_future=r.policy == NAMES[0]) for r in played]


@pytest.fixture(scope="module")
def report(results, tmp_path_factory):
    return write_report(results, [TOWN], tmp_path_factory.mktemp("report"), "run --policy '<b>'")


def test_the_report_has_every_part_and_the_true_scores(report, results, visit):
    page = visit(report)
    assert page.locator("h3").all_inner_texts() == [
        "Share of the excess cost saved",
        "Paired differences",
        "The worst tenth of episodes",
        "Cost by component",
        "Waiting passengers over time",
        "Delay by origin station",
        "Decision time against quality",
        "Solver gaps and fallbacks",
    ]
    assert page.locator("figure svg").count() == 6
    row = next(row for row in summarise(results) if row.policy == "=1+1")
    cells = page.locator("tr", has_text="=1+1").first.locator("td").all_inner_texts()
    assert cells[1:6] == [f"{row.cost:,.0f}", *row.saved_in_words(), *row.recovered_in_words()]
    assert "unlucky, seed 1000002: Error: <s>no</s>" in page.inner_text(".failures")
    assert "1 of 3 FAILED" in page.locator("tr", has_text="unlucky").inner_text()
    assert "run --policy '<b>'" in page.inner_text("body")


def test_names_stay_text_and_a_seer_is_marked_wherever_it_is_named(report, visit):
    page = visit(report)
    assert page.locator("b, u, s, h2 i").count() == 0
    assert page.title() == f"Evaluation: {TOWN.name}"
    labels = {f"{NAMES[0]} (sees the future)", *NAMES[1:]}
    for part in [*page.locator("figure").all(), *page.locator("table").all()[:4]]:
        texts = {text.strip() for text in part.locator("text, td").all_text_contents()}
        assert labels <= texts
        assert NAMES[0] not in texts
    assert "<u>B</u> 駅" in page.locator("svg text").all_text_contents()


def test_markdown_tables_render_names_as_they_are(report):
    markdown = (report.parent / "tables.md").read_text("utf-8")
    tokens = MarkdownIt("commonmark").enable("table").parse(markdown)
    parts = [part for token in tokens for part in token.children or ()]
    assert {part.type for part in parts} == {"text"}
    assert {part.content for part in parts} >= {f"{NAMES[0]} (sees the future)", *NAMES[1:]}


def test_latex_tables_escape_names(report):
    latex = (report.parent / "tables.tex").read_text("utf-8")
    assert latex.count(r"\begin{tabular}") == 5
    assert "\n50\\%\\_a\\&b & " in latex
    assert r"\textless{}b\textgreater{}x\textless{}/b\textgreater{} (sees the future) & " in latex
    assert latex_text("[a]\\input{b}--~\n#") == (
        r"{[}a{]}\textbackslash{}input\{b\}-{}-\textasciitilde{} \#"
    )
    assert r"a-1 & $-$4.0\% \\" in Table("t", ["a", "b"], [["a-1", "-4.0%"]]).as_latex("s")


def test_a_reckless_policy_is_in_the_tables_but_flattens_no_chart(results, tmp_path, visit):
    reckless = [
        dataclasses.replace(r, policy="reckless", metrics={**r.metrics, "excess_cost": 1e9})
        for r in results
        if r.policy == "=1+1"
    ]
    page = visit(write_report([*results, *reckless], [TOWN], tmp_path))
    assert page.locator("table", has_text="reckless").count() == 4
    assert page.locator("figure", has_text="reckless").count() == 0
    assert "doubling the excess cost: reckless." in page.inner_text("body")


def test_a_policy_that_does_not_apply_has_its_reason_and_no_figure(results, tmp_path, visit):
    stuck = [
        dataclasses.replace(r, policy="stuck", not_applicable="<s>no</s> bus_stop")
        for r in results
        if r.policy == "do-nothing"
    ]
    page = visit(write_report([*results, *stuck], [TOWN], tmp_path))
    assert page.locator("tr", has_text="stuck").locator("td").all_inner_texts()[2:6] == ["n/a"] * 4
    assert page.locator("figure", has_text="stuck").count() == 0
    assert "stuck is n/a: <s>no</s> bus_stop." in page.inner_text("body")
    assert r"n/a: \<s\>no\</s\> bus\_stop." in (tmp_path / "tables.md").read_text("utf-8")
    assert r"bus\_stop." in (tmp_path / "tables.tex").read_text("utf-8")


@pytest.mark.parametrize("failure", ["", "Crash"])
def test_a_report_with_nothing_to_compare_still_opens(failure, tmp_path, visit):
    (result,) = evaluate(corridor(), {}, episodes=1)
    page = visit(
        write_report([dataclasses.replace(result, failure=failure)], [corridor()], tmp_path)
    )
    assert page.locator("td").all_inner_texts()[2:4] == ["n/a", "n/a"]


def test_results_of_another_scenario_are_refused(results, tmp_path):
    with pytest.raises(InputError, match="none of the scenarios is"):
        write_report(results, [TOWN.replace(step_min=10)], tmp_path)
