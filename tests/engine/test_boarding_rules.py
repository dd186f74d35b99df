"""Stops where a route only takes on, or only sets down."""

import pytest

from tests.instances import arrivals_min, corridor, groups, line, run


@pytest.mark.parametrize(
    ("trip", "arrival_min"),
    [
        ("AE", 8),
        ("BC", 4),  # on where nobody may get off, and off where nobody may get on
        ("AB", 20),  # these two need the bus
        ("CD", 60),
    ],
)
def test_passengers_ride_only_where_the_rules_let_them(trip, arrival_min):
    rules = {"no_alighting": (1,), "no_boarding": (2,)}
    fast = line("fast", "ABCDE", headway_min=10, one_way=True, **rules)
    slow = line("slow", "ABCDE", "bus", hop_min=20, headway_min=80, one_way=True)
    scenario = corridor(lines=(fast, slow), demand=groups((*trip, 1, 0)))
    assert arrivals_min(run(scenario)) == [arrival_min]
