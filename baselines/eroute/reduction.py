"""A smaller problem with the same optimum: most of a city's segments can never fill."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from baselines.eroute.model import Commodity, Integration
from baselines.paths import Leg, Name, Path, Ride


def reduced(problem: Integration) -> Integration:
    """Drop what can never be short of seats, and merge the commodities that are then alike."""
    scarce = _scarce_segments(problem)
    needs: dict[Leg, Leg] = {}
    merged: dict[frozenset[frozenset[Leg]], tuple[list[Path], np.ndarray]] = {}
    for commodity in problem.commodities:
        for leg in {leg for path in commodity.paths for leg in path.legs} - needs.keys():
            needs[leg] = _needs(leg, scarce)
        paths = _undominated(
            [Path(tuple(needs[leg] for leg in path.legs if needs[leg])) for path in commodity.paths]
        )
        key = frozenset(frozenset(path.legs) for path in paths)
        merged.setdefault(key, (paths, np.zeros(problem.slots, int)))[1][:] += commodity.demand
    rides = [
        ride for paths, _ in merged.values() for path in paths for leg in path.legs for ride in leg
    ]
    lines, detours = {ride.line for ride in rides}, {d for ride in rides for d in ride.detours}
    return replace(
        problem,
        commodities=[Commodity(demand.tolist(), paths) for paths, demand in merged.values()],
        lines={name: line for name, line in problem.lines.items() if name in lines},
        detours={name: detour for name, detour in problem.detours.items() if name in detours},
    )


def _scarce_segments(problem: Integration) -> set[Name]:
    """Those that would overflow in some period if everyone who could use them did."""
    most: dict[tuple[Name, Name], np.ndarray] = defaultdict(lambda: np.zeros(problem.slots))
    by_leg: dict[Leg, np.ndarray] = defaultdict(lambda: np.zeros(problem.slots))
    for commodity in problem.commodities:
        for leg in {leg for path in commodity.paths for leg in path.legs}:
            by_leg[leg] += commodity.demand
    for leg, demand in by_leg.items():
        for ride in leg:
            for segment in ride.segments:
                most[ride.line, segment] += demand
    lost: dict[Name, float] = defaultdict(float)
    for detour in problem.detours.values():
        lost[detour.line] += detour.seats_lost
    return {
        segment
        for (line, segment), demand in most.items()
        if demand.max() > problem.free_seats(line, segment) - lost[line]
    }


def _needs(leg: Leg, scarce: set[Name]) -> Leg:
    """The leg's rides with only their scarce segments; none, if one of them needs nothing."""
    rides = [Ride(r.line, tuple(s for s in r.segments if s in scarce), 0, r.detours) for r in leg]
    return tuple(rides) if all(ride.segments or ride.detours for ride in rides) else ()


def _undominated(paths: list[Path]) -> list[Path]:
    """A path that needs all that another does is never the better one."""
    kept: list[Path] = []
    for path in sorted(paths, key=lambda path: len(path.legs)):
        if not any(set(other.legs) <= set(path.legs) for other in kept):
            kept.append(path)
    return kept
