"""Scenarios to and from networkx."""

import runpy
from pathlib import Path

import networkx as nx
import pytest

from tests.feeds import import_feed, write_feed
from tests.instances import corridor, random_scenario
from transit_env import InputError, Scenario, load_scenario
from transit_env.scenario.problems import problems_of

EXAMPLE = Path(__file__).parents[2] / "examples" / "small_network.py"
FIELDS = {"name": "drawn", "duration_min": 60, "demand": {}}
METRO = {"M": {"mode": "metro", "vehicle_capacity": 100, "headway_min": 5}}


def drawn(hops, kind=nx.Graph):
    graph = kind()
    graph.add_nodes_from(sorted(set("".join(hops))), lat=0, lon=0, colour="red")
    for minutes, hop in enumerate(hops, 1):
        graph.add_edge(*hop, line="M", minutes=minutes)
    return graph


@pytest.mark.parametrize("source", ["crosstown", "two-metro", "five-lines", *range(10)])
def test_a_scenario_comes_back_whole(source):
    scenario = load_scenario(source) if isinstance(source, str) else random_scenario(source)
    assert Scenario.from_networkx(scenario.to_networkx()) == scenario


def test_an_imported_timetable_comes_back_whole(tmp_path):
    write_feed(tmp_path)
    scenario = import_feed(tmp_path).scenario
    assert Scenario.from_networkx(scenario.to_networkx()) == scenario
    assert nx.shortest_path_length(scenario.to_networkx(), "A", "x:D", "minutes") == 3 + 3 + 10


def test_edits_to_the_graph_reach_the_scenario():
    graph = load_scenario(EXAMPLE.with_name("riverside.json")).to_networkx()
    graph.nodes["Mill"]["platform_capacity"] = 7
    graph.edges["Mill", "Hill", 0]["minutes"] = 9
    graph.add_edge("Mill", "Ferry", mode="walk", minutes=20)
    scenario = Scenario.from_networkx(graph, name="edited")
    assert (scenario.name, scenario.stations[1].platform_capacity) == ("edited", 7)
    assert [route.run_min for route in scenario.lines[0].directions] == [(2, 2, 2), (2, 2, 9)]
    assert [(walk.between, walk.minutes) for walk in scenario.walks] == [(("Mill", "Ferry"), 20)]


@pytest.mark.parametrize(
    ("hops", "kind", "ways"),
    [
        (["BC", "AB"], nx.Graph, {"ABC": (2, 1), "CBA": (1, 2)}),
        (["BA", "CB"], nx.DiGraph, {"CBA": (2, 1)}),
        (["AB", "BA"], nx.MultiDiGraph, {"AB": (1,), "BA": (2,)}),
        (["AB", "BC", "CA"], nx.DiGraph, {"ABCA": (1, 2, 3)}),
    ],
)
def test_a_drawn_line_is_put_in_order(hops, kind, ways):
    line = Scenario.from_networkx(drawn(hops, kind), lines=METRO, **FIELDS).lines[0]
    assert {"".join(route.stops): route.run_min for route in line.directions} == ways


def test_a_faulty_graph_is_explained():
    bare, broken = drawn(["AB"]), corridor().to_networkx()
    bare.add_edge("A", "C")
    broken.remove_edge("B", "C")
    for graph, lines, message in (
        (drawn(["AB", "BC", "BD"]), METRO, "neither a path nor a ring"),
        (drawn(["AB", "CB"], nx.DiGraph), METRO, "must all lead one way"),
        (drawn(["AB"]), {"m": {}}, "unknown line 'M'; did you mean 'm'"),
        (drawn(["AB"]), {"M": {"mode": "bus"}}, "vehicle_capacity: Field required"),
        (bare, METRO, "the edge A - C needs minutes"),
        (broken, broken.graph["lines"], "has no edge from 'B' to 'C'"),
    ):
        with pytest.raises(InputError, match=message):
            Scenario.from_networkx(graph, lines=lines, **FIELDS)


def test_the_example_builds_a_sound_network_on_which_a_shuttle_pays(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = runpy.run_path(str(EXAMPLE), run_name="__main__")
    assert load_scenario("harbour.json") == example["scenario"]
    assert problems_of(example["scenario"]) == []
    assert example["rows"][1].saved_low > 0
