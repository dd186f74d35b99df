"""Which trips passengers can stay aboard from, by `block_id` and by in-seat transfers."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from transit_env.importers.gtfs.patterns import Pattern
from transit_env.importers.tabular.notes import Notes
from transit_env.scenario.parts.network import LONGEST_STAY_MIN

TripId = tuple[str, str]  # the feed's name, and the id in it
InSeat = Mapping[TripId, Mapping[TripId, bool]]  # whether people may stay aboard from one to other

BACK_KM = 0.4  # a trip that ends so near the way of the one before has come back


class Run(NamedTuple):
    """A trip on one of its days, or at one of its repeats."""

    departure_s: int
    pattern: Pattern
    trip: TripId
    block: str

    @property
    def span_s(self) -> tuple[int, int]:
        """When it leaves its first station, and reaches its last."""
        calls = self.pattern.calls
        return self.departure_s + calls[0].after_s, self.departure_s + calls[-1].after_s


def linked(
    runs: Sequence[Run], in_seat: InSeat, km: Mapping[str, complex], notes: Notes
) -> Iterator[Run]:
    """The runs, each with where it takes those who stay aboard. A stated transfer beats a block."""
    blocks, by_trip = defaultdict(list), defaultdict(list)
    for run in sorted(runs, key=lambda run: (run.departure_s, run.trip)):
        by_trip[run.trip].append(run)
        blocks[run.trip[0], run.block].append(run)
    next_in_block = {a: b for (_, name), own in blocks.items() if name for a, b in pairwise(own)}
    divided, unreached = set(), set()
    for run in runs:
        rules, next_run = in_seat.get(run.trip, {}), next_in_block.get(run)
        stated = [own for trip, stays in rules.items() if stays for own in by_trip.get(trip, ())]
        following = [own for own in stated if _follows(own, run)]
        if len({own.trip for own in following}) > 1:
            divided.add(run.trip[1])
        elif stated and not following:
            unreached.add(run.trip[1])
        if not stated and next_run and next_run.trip not in rules and _follows(next_run, run):
            following = [] if _turns_back(run.pattern, next_run.pattern, km) else [next_run]
        if following:
            yield _continued(run, min(following, key=lambda own: (own.span_s, own.trip)))
        else:
            is_loop = run.pattern.calls[0].station == run.pattern.calls[-1].station
            all_change = is_loop and bool(run.block or rules)
            yield run._replace(pattern=run.pattern._replace(all_change=all_change))
    for trips, fault in (
        (divided, "divide, and people stay aboard only for the part that leaves first"),
        (unreached, f"are not continued from their last station within {LONGEST_STAY_MIN} minutes"),
    ):
        notes.warn_of(sorted(trips), f"trips with in-seat transfers {fault}: {{some}}")


def _follows(later: Run, run: Run) -> bool:
    """Whether it sets out soon from where the other ends."""
    return (
        later.pattern.calls[0].station == run.pattern.calls[-1].station
        and later.pattern.on_rails == run.pattern.on_rails
        and 0 <= later.span_s[0] - run.span_s[1] <= 60 * LONGEST_STAY_MIN
    )


def _turns_back(pattern: Pattern, other: Pattern, km: Mapping[str, complex]) -> bool:
    """By the same hop, or else to a place along the way that it came."""
    if other.calls[1].station == pattern.calls[-2].station:
        return True
    came, goes = (np.array([km[call.station] for call in own.calls]) for own in (pattern, other))
    is_against = ((came[-1] - came[0]) * (goes[-1] - goes[0]).conjugate()).real < 0
    apart_km = min(abs(came[:-1] - goes[-1]).min(), abs(goes[1:] - came[0]).min())
    return bool(is_against and apart_km <= BACK_KM)


def _continued(run: Run, following: Run) -> Run:
    first, *later = following.pattern.calls
    shift_s = following.departure_s - run.span_s[1]
    onward = first._replace(after_s=0), *(c._replace(after_s=c.after_s + shift_s) for c in later)
    return run._replace(pattern=run.pattern._replace(onward=onward))
