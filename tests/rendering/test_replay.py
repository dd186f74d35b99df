"""The replay's data against the timetable, and its page in a browser."""

import numpy as np
import pytest

from baselines import Shuttle
from tests.instances import closure, corridor, groups, random_scenario, restless, stations_in_a_row
from transit_env import Episode
from transit_env.envs.frames.map_geometry import MapGeometry
from transit_env.envs.frames.snapshot import Snapshot
from transit_env.evaluation import DoNothing, as_policy
from transit_env.rendering import write_replay
from transit_env.rendering.replay import record

TOWN = corridor(
    name="<i>town</i>",
    start="07:00",
    stations=[s.replace(name=f"</script><b>{s.id}") for s in stations_in_a_row("ABCDE")],
    incidents=(closure("B", "D", start=10, minutes=30),),
    demand=groups(("B", "D", 300, 11)),
)


def recorded(scenario, policy, seed=0):
    episode = Episode.start(scenario, seed)
    return record(episode, as_policy(policy), seed, MapGeometry.of(episode.view.scenario))


def east_of(vehicle, minutes):
    """Where a vehicle is in the corridor, in hops from A."""
    return float(np.interp(60 * minutes, vehicle["times"], vehicle["places"]))


def test_trains_move_as_the_timetable_says():
    trains = [v for v in recorded(corridor(), DoNothing())["vehicles"] if not v["isBus"]]
    # One left A at 0 and at 10. The other left E at -2 and at 18.
    assert sorted(east_of(train, 1) for train in trains) == [0.5, 2.5]
    assert sorted(east_of(train, 13) for train in trains) == [1.5, 1.5]


def test_a_spare_bus_waits_in_its_depot_and_then_drives_to_the_closure():
    bus = recorded(TOWN, Shuttle(1))["vehicles"][-3]
    assert list(zip(bus["times"], bus["places"], strict=True))[:3] == [(0, 5), (600, 5), (720, 1)]
    assert max(bus["loads"]) == 50


@pytest.mark.parametrize("seed", range(5))
def test_paths_pass_through_every_place_where_the_engine_has_a_vehicle_standing(seed):
    scenario, standing = random_scenario(seed), []
    paths, act = recorded(scenario, restless(seed), seed)["vehicles"], restless(seed)
    episode = Episode.start(scenario, seed)
    while not episode.done:
        now = Snapshot.of(episode)
        for path, start, end in zip(paths, now.hops.start, now.hops.end, strict=True):
            times, places = np.array(path["times"]), np.array(path["places"])
            assert (np.diff(times) >= 0).all()
            if start == end:
                earlier = places[times <= 60 * now.minutes + 0.5]
                standing.append(start in (earlier[-1], *places[times == 60 * now.minutes]))
        episode.step(act(episode.view))
    assert standing
    assert all(standing)


def test_the_page_plays_two_policies_side_by_side(tmp_path, visit):
    class Seer(Shuttle):
        sees_future = True

    write_replay(TOWN, {"<b>x</b>": DoNothing(), "50%_a&b": Seer()}, tmp_path / "replay.html")
    page = visit(tmp_path / "replay.html")

    def maps():
        return page.eval_on_selector_all(".map", "maps => maps.map(map => map.toDataURL())")

    assert page.locator("h2").all_inner_texts() == ["<b>x</b>", "50%_a&b (sees the future)"]
    assert (page.inner_text("#clock"), page.inner_text("#incident")) == ("07:00", "")
    at_first = maps()
    assert at_first[0] == at_first[1]

    page.fill("#time", "21")
    assert page.inner_text("#clock") == "07:21"
    assert page.inner_text("#incident") == "Section closed: </script><b>B to </script><b>D"
    assert page.locator("h1 i, h2 b, #incident *, dd *").count() == 0
    idle, shuttle = (run.locator("dd").all_inner_texts() for run in page.locator(".run").all())
    assert (idle[0], idle[4:]) == ("300", ["as usual"] * 4)
    assert int(shuttle[0]) < 300
    assert shuttle[5] == "bridge B - C - D: 3 (+3)"

    seen = [*at_first[:1], *maps()]
    page.click("#zoom-incident")
    seen.append(maps()[0])
    page.locator(".map").first.hover()
    seen.append(maps()[0])
    page.locator(".map").first.dispatch_event("wheel", {"deltaY": 100})
    assert len({*seen, maps()[0]}) == 6

    page.fill("#time", "58")
    page.click("#play")
    page.wait_for_function("document.getElementById('play').textContent == 'Play'")
    assert page.inner_text("#clock") == "08:00"


def test_a_line_named_for_a_colour_is_drawn_in_it():
    colours = MapGeometry.of(Episode.start("crosstown", 0).view.scenario).metro_colours
    strongest = {line: int(np.argmax(list(bytes.fromhex(c[1:])))) for line, c in colours.items()}
    assert strongest == {"Red": 0, "Green": 1, "Blue": 2}
