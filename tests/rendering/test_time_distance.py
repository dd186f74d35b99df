"""The time-distance diagram, from Python and in the replay."""

from itertools import pairwise

import numpy as np
import pytest

from tests.instances import corridor, line, stall, stations_in_a_row
from tests.shapes import Metro
from transit_env import Episode, InputError
from transit_env.evaluation import DoNothing
from transit_env.rendering import time_distance_diagram, write_replay
from transit_env.rendering.distance_axis import DistanceAxis

STALLED = corridor(
    stations=[s.replace(name=f"$<b>{s.id}_$") for s in stations_in_a_row("ABCDE")],
    lines=[line("M", "ABCDE", headway_min=10), line("<i>b", "AE", "bus", headway_min=5)],
    incidents=[stall("B", "C", minutes=15)],
)


def played(scenario):
    episode = Episode.start(scenario, 0)
    episode.record_calls()
    episode.finish()
    return episode


def test_a_stalled_train_is_a_flat_stroke_at_its_station():
    (axes,) = time_distance_diagram(played(STALLED), "M").axes
    strokes = axes.collections[1].get_segments()
    expected = [(2, 1), (15, 1), (17, 2), (17, 2)]  # minutes and kilometres
    assert sum(np.allclose(stroke, expected, atol=0.01) for stroke in strokes) == 1
    assert [label.get_text() for label in axes.get_yticklabels()] == [
        station.name for station in STALLED.stations
    ]


@pytest.mark.parametrize("seed", range(7))
def test_every_hop_of_any_shape_of_line_has_its_place_on_the_axis(seed):
    scenario = Metro(seed).scenario
    numbers = scenario.station_numbers()
    for own in scenario.lines:
        stops = [[numbers[stop] for stop in route.stops] for route in own.routes]
        hops = {hop for route in stops for hop in pairwise(route)}
        assert hops <= DistanceAxis.of(scenario, own).hops.keys()


def test_an_unknown_line_and_a_day_without_records_are_refused():
    with pytest.raises(InputError, match="line 'N'"):
        time_distance_diagram(played(STALLED), "N")
    with pytest.raises(InputError, match="record_calls"):
        time_distance_diagram(Episode.start(STALLED, 0), "M")


def test_the_replay_draws_the_line_that_is_chosen(tmp_path, visit):
    write_replay(STALLED, {"idle": DoNothing()}, tmp_path / "replay.html")
    page = visit(tmp_path / "replay.html")
    assert page.locator("#line option").all_inner_texts() == ["M", "<i>b"]
    pictures = []
    for number in 0, 1, 0:
        page.select_option("#line", index=number)
        pictures.append(page.eval_on_selector(".diagram", "canvas => canvas.toDataURL()"))
    assert pictures[0] == pictures[2] != pictures[1]
