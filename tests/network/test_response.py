"""What is derived from a network and an incident."""

import pytest

from tests.instances import closure, corridor, line, stations_in_a_row
from transit_env import Episode
from transit_env.commands import Send
from transit_env.network.services.insertions import Insertions
from transit_env.network.services.patterns import Patterns
from transit_env.network.services.roads import RoadMap
from transit_env.scenario import (
    Control,
    DemandSurge,
    Fixed,
    Roads,
    RoadTime,
    SectionClosed,
    Station,
    Trips,
    Walk,
)
from transit_env.scenario.geography import at_km


def layout_of(**changes):
    return Episode.start(corridor(**changes), 0).view.layout


def routes(layout, kind):
    return [
        "".join(line.directions[0].stops) for line in layout.lines if line and line.kind == kind
    ]


def test_a_closure_gets_short_turns_an_all_stops_bridge_and_an_express():
    layout = layout_of(incidents=(closure("B", "D"),))
    assert routes(layout, "short_turn") == ["AB", "DE"]
    assert routes(layout, "bridging") == ["BCD", "BD"]
    assert layout.stations[: layout.affected].tolist() == [1, 3, 2]


def test_a_closure_reaches_to_the_nearest_crossovers():
    layout = layout_of(incidents=(closure("C", "D"),), crossovers=("B",))
    assert routes(layout, "short_turn") == ["AB"]
    assert routes(layout, "bridging")[0] == "BCDE"


def test_slots_face_the_way_that_the_site_is_written():
    layout = layout_of(incidents=(closure("D", "B"),))
    assert (routes(layout, "short_turn"), routes(layout, "bridging")[0]) == (["DE", "AB"], "DCB")


def test_shapes_are_padded_over_the_sites():
    incident = SectionClosed(sites=(("A", "B"), ("B", "D")), duration=Fixed(minutes=9))
    views = [Episode.start(corridor(incidents=(incident,)), seed).view for seed in range(8)]
    kinds = {tuple(line and line.kind for line in view.layout.lines) for view in views}
    assert kinds == {
        ("bridging", None, "short_turn", None, "regular"),
        ("bridging", "bridging", "short_turn", "short_turn", "regular"),
    }


def test_two_closures_leave_the_stretch_between_them():
    incidents = closure("A", "B"), closure("D", "E", minutes=10)
    episode = Episode.start(corridor(incidents=incidents), 0)
    running = []
    for _ in range(3):
        view = episode.view
        running.append(
            [
                line.id
                for line, n in zip(view.layout.lines, view.fleets().limit, strict=True)
                if n and line.mode == "metro"
            ]
        )
        episode.step(view.do_nothing())
    assert running == [["M short B - D"]] * 2 + [["M short B - E"]]


def test_an_express_is_stopped_by_a_closure_between_the_stations_that_it_skips():
    timetable = (
        Trips(stops=tuple("ABCDE"), run_min=(2,) * 4, departures_min=(0,)),
        Trips(stops=tuple("ABE"), run_min=(2, 3), departures_min=(5,)),
    )
    episode = Episode.start(
        corridor(lines=(line("M", "ABCDE", timetable=timetable),), incidents=(closure("C", "D"),)),
        0,
    )
    calls = episode._simulation.world.calls
    assert calls["blocked"][calls["last"] == calls["last"][calls["line"] == 0].max()].tolist() == [
        False,
        True,
        False,
    ]


def test_detours_are_those_within_the_limit_shortest_first():
    # From P to Q takes 9 minutes. By way of B it takes 2 x 2.2 + 2 x 3.6 km + 2 stops = 13.7.
    changes = {
        "stations": (
            *stations_in_a_row("ABCDE"),
            Station(id="P", **at_km(0, 2)),
            Station(id="Q", **at_km(4, 2)),
        ),
        "lines": (*corridor().lines, line("b", "PQ", "bus", 9, headway_min=9)),
        "incidents": (closure("B", "C"),),
    }
    assert [
        d.station for d in layout_of(**changes, control=Control(max_detour_min=4.8)).detours
    ] == ["C", "B"]
    assert [
        d.station for d in layout_of(**changes, control=Control(max_detour_min=4.6)).detours
    ] == ["C"]


def test_a_surge_is_offered_a_bus_to_another_line():
    surge = DemandSurge(sites=(("A",),), factor=2, duration=Fixed(minutes=9))
    lines = line("M", "ABE", headway_min=9), line("N", "CDE", headway_min=9)
    assert routes(layout_of(lines=lines, incidents=(surge,)), "bridging") == ["AC"]


def test_a_road_time_holds_both_ways_unless_both_are_given():
    times = [
        RoadTime(origin=o, destination=d, minutes=m)
        for o, d, m in (("A", "B", 7), ("B", "A", 9), ("A", "C", 5))
    ]
    roads = RoadMap(corridor(roads=Roads(speed_kmh=30, circuity=1.5, times=times)))
    assert [roads.drive_min(*pair) for pair in ("AB", "BA", "CA", "AE")] == pytest.approx(
        [7, 9, 5, 12], rel=1e-3
    )


def test_a_slow_bus_has_no_time_to_spare_for_a_detour():
    # From A to C is 2 km. By way of P it is 2 x 1.25 km and a stop: 2 minutes more by road.
    scenario = corridor(stations=(*stations_in_a_row("ABCDE"), Station(id="P", **at_km(1, 0.75))))
    slow = line("b", "AC", "bus", 30)
    insertions = Insertions([Patterns(slow)], RoadMap(scenario))
    assert insertions.extra_minutes(slow.id, "P") == pytest.approx([2, 2], abs=1e-3)


def test_what_is_a_short_walk_away_gets_no_bridge_and_the_last_detour():
    places = {"P": (1, 0.05), "Q": (1, 3), "R": (1.5, 0.3), "S": (2, 3), "T": (2, 5)}
    others = tuple(Station(id=name, **at_km(*km)) for name, km in places.items())
    lines = [
        ("N", "PQ", "metro"),
        ("O", "ST", "metro"),
        ("near", "PQ", "bus"),
        ("far", "RQ", "bus"),
    ]
    layout = layout_of(
        stations=(*stations_in_a_row("ABCDE"), *others),
        lines=(*corridor().lines, *(line(*own, 7, headway_min=10) for own in lines)),
        walks=(Walk(between=("B", "P"), minutes=1),),
        incidents=(closure("A", "B"),),
    )
    assert routes(layout, "bridging") == ["AB", "AP", "BS"]
    assert [detour.line for detour in layout.detours if detour.station == "B"] == ["far", "near"]


def test_a_bridging_line_keeps_its_id_when_a_later_incident_faces_the_other_way():
    both = closure("D", "C", start=10), closure("B", "D", start=0)
    episode = Episode.start(corridor(incidents=both), 0)
    episode.step([Send("bridge B - D", 2)])
    episode.step([])
    episode.step([])
    view = episode.view
    assert view.in_force() == (True, True)
    assert view.fleets().assigned[view.layout.line_slots["bridge B - D"]] == 2
