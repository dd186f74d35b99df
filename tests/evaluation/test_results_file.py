"""episodes.csv, as written and as spreadsheets save it again."""

import csv
import dataclasses
import io
import math

import pytest

from tests.instances import closure, corridor, steady
from transit_env import InputError
from transit_env.evaluation import evaluate, read_episodes, write_episodes
from transit_env.evaluation.scores.results_file import is_superseded

NAMES = ("'a", '@b,"c"', "é\nf", "<b>x</b>", "50%_a&b")


@pytest.fixture(scope="module")
def results():
    scenario = corridor(name="=1+1", incidents=(closure("B", "D"),), demand=steady("A", "E", 3, 60))
    played = evaluate(scenario, dict.fromkeys(NAMES, lambda view: view.do_nothing()), episodes=1)
    played[1] = dataclasses.replace(
        played[1], metrics={}, incident_cost=None, failure="-Error: a, b"
    )
    played[4] = dataclasses.replace(
        played[4], incident_cost=None, not_applicable="=no bus, or tram"
    )
    played[2] = dataclasses.replace(played[2], sees_future=True, solves=2, max_gap=math.inf)
    played = [dataclasses.replace(r, decision_s=0.0 if r.failure else 8.75e-05) for r in played]
    played[3].metrics["excess_cost"] = -1234.5
    return played


@pytest.fixture
def path(results, tmp_path):
    write_episodes(results, tmp_path / "episodes.csv")
    return tmp_path / "episodes.csv"


def rows_of(path):
    return list(csv.reader(io.StringIO(path.read_bytes().decode(), newline="")))


def save(rows, path, encoding="utf-8", **dialect):
    with path.open("w", encoding=encoding, newline="") as file:
        csv.writer(file, **dialect).writerows(rows)


def test_results_come_back_whole_and_names_are_never_formulas(results, path):
    assert read_episodes(path) == results
    assert rows_of(path)[1][:3] == ["'=1+1", "do-nothing", "1000000"]
    formulas = [cell for row in rows_of(path) for cell in row if cell.startswith(tuple("=+-@"))]
    assert formulas == ["-1234.5"]


def test_a_european_spreadsheets_copy_reads_the_same(results, path):
    rows = [[cell.replace(".", ",") for cell in row] for row in rows_of(path)]
    save([["My results"], *rows, []], path, "utf-16", delimiter=";")
    assert read_episodes(path) == results


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("format_version", "3", "line 2: format_version is '3'; this release reads"),
        ("cost", "", "line 2: cost is ''; expected a number"),
        ("excess_cost", "n/a", "excess_cost is 'n/a'; expected a number$"),
        ("policy", "", "policy is ''; expected a name"),
        ("seed", "1.5", "line 2: seed is '1.5'; expected a whole number"),
    ],
)
def test_a_faulty_cell_is_named(column, value, message, path):
    rows = rows_of(path)
    rows[1][rows[0].index(column)] = value
    save(rows, path)
    with pytest.raises(InputError, match=message):
        read_episodes(path)


def test_a_file_is_superseded_only_if_nothing_finished_or_added_would_be_lost(results, path):
    assert is_superseded(path, [result for result in results if not result.failure])
    assert not is_superseded(path, results[:-1])
    save([[*row, "my note"] for row in rows_of(path)], path)
    assert not is_superseded(path, results)
