"""A scenario checks itself, and says what is wrong."""

import numpy as np
import pytest
from pydantic import ValidationError

from tests.instances import closure, corridor, groups, line, stations_in_a_row, steady
from transit_env.scenario import (
    Detour,
    Fixed,
    LineSlowed,
    LogNormal,
    SectionClosed,
    StationClosed,
    Uniform,
    Weighted,
)

TWO_TRACKS = line("M", "AB", headway_min=5), line("N", "DE", headway_min=5)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: corridor(stations=stations_in_a_row("ABCDEA")), "id 'A' is used 2 times"),
        (lambda: corridor(lines=(line("M", "AZ", fleet=1),)), "line 'M': unknown station 'Z'"),
        (
            lambda: corridor(demand=groups(("A", "e", 1, 0))),
            "unknown station 'e'; did you mean 'E'",
        ),
        (lambda: groups(("A", "A", 1, 0)), "to itself"),
        (lambda: corridor(demand=groups(("A", "B", 1, 60))), "must be below duration_min"),
        (lambda: corridor(duration_min=62), "multiple of step_min"),
        (
            lambda: corridor(incidents=(closure("A", "B", start=7),)),
            r"incidents\[0\].start_min is 7",
        ),
        (lambda: corridor(incidents=(closure("A", "A"),)), "two different stations"),
        (lambda: corridor(lines=TWO_TRACKS, incidents=(closure("A", "E"),)), "no track joins"),
        (
            lambda: corridor(lines=TWO_TRACKS, incidents=(closure("A", "C"),)),
            "unknown metro station",
        ),
        (
            lambda: corridor(
                incidents=(LineSlowed(sites=(("A",),), factor=2, duration=Fixed(minutes=5)),)
            ),
            "unknown line",
        ),
        (lambda: corridor(incidents=(closure("A", "B"),) * 17), "17 closures in one day"),
        (lambda: line("M", "ABC", dwell_min=(1,)), "each of the 2 stops after the first, not 1"),
        (lambda: line("M", "ABC", dwell_min=(3, 0)), "dwell of 3 minutes at 'B'"),
        (lambda: corridor(detours=(Detour(line="M", station="A"),)), "unknown bus line"),
        (lambda: line("M", "ABC", headway_min=2, fleet=3), "needs 4 vehicles"),
        (lambda: line("M", "ABC", fleet=3, fleet_limit=2), "below its fleet"),
        (lambda: line("M", "ABC", fleet=1).replace(run_min=(1,)), "3 stops need 2 run times"),
        (lambda: line("M", "ABB", fleet=1), "follows itself"),
        (lambda: line("M", "AB", hop_min=0), "has to take time"),
        (lambda: line("M", "AB", hop_min=float("nan")), "finite"),
        (lambda: Uniform(low_min=9, high_min=3), "must be below"),
    ],
)
def test_a_fault_is_named(make, message):
    with pytest.raises(ValidationError, match=message):
        make()


def test_a_scenario_cannot_be_changed():
    with pytest.raises(ValidationError, match="frozen"):
        corridor().step_min = 1


@pytest.mark.parametrize(
    ("law", "chances"),
    [
        (Fixed(minutes=10), [0, 0, 1]),
        (Fixed(minutes=11), [0, 0, 0, 1]),
        (Uniform(low_min=7.5, high_min=17.5), [0, 0, 0.25, 0.5, 0.25]),
        (Weighted(minutes=(15, 1), weights=(3, 1)), [0, 0.25, 0, 0.75]),
        # The cap is one sigma above the median, where the normal distribution reaches 0.8413.
        (LogNormal(median_min=5, sigma=np.log(2), max_min=10), [0, 0.5 / 0.8413, 0.3413 / 0.8413]),
    ],
)
def test_durations_are_rounded_up_to_whole_steps(law, chances):
    assert law.step_chances(5) == pytest.approx(chances, abs=1e-4)


def test_expected_passengers_count_only_the_episode():
    assert corridor(demand=steady("A", "B", 2, 120)).expected_passengers() == 2 * 60


def test_the_fingerprint_follows_the_content_and_not_the_name():
    site = {"sites": (("B", "C"),), "duration": Fixed(minutes=5)}
    section, station = (
        corridor(incidents=(kind(**site),)) for kind in (SectionClosed, StationClosed)
    )
    assert section.fingerprint() == section.replace(name="other").fingerprint()
    assert len({section.fingerprint(), station.fingerprint(), corridor().fingerprint()}) == 3
