"""A smaller problem with the same optimum: most of a city's segments can never fill.

In a priced problem the optimum is nearly the same, since minutes that are close count as alike.
"""

from collections.abc import Hashable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from baselines.eroute.model import Commodity, Integration, demand_by_leg
from baselines.paths import Leg, Name, Path, Ride
from baselines.tally import summed
from transit_env.common.arrays import dot

ALIKE_MIN = 10


class Reduction(NamedTuple):
    """The smaller problem, and where each commodity of the larger is in it."""

    problem: Integration
    places: list[tuple[int, list[int]]]  # its number there, and which of its paths are kept


def reduce_problem(problem: Integration) -> Reduction:
    """Drop what can never be short of seats, and merge the commodities that are then alike."""
    scarce = _scarce_segments(problem)
    needs = {
        leg: _needs(leg, scarce)
        for leg in {leg for own in problem.commodities for path in own.paths for leg in path.legs}
    }
    order = {need: n for n, need in enumerate(sorted(set(needs.values()), key=repr))}
    is_priced = problem.value_of_min is not None
    alike: dict[Hashable, tuple[int, list[Commodity]]] = {}
    places = []
    for commodity in problem.commodities:
        paths = [
            Path(
                tuple(sorted(filter(None, map(needs.get, path.legs)), key=order.__getitem__)),
                path.fixed_min * is_priced,
            )
            for path in commodity.paths
        ]
        kept = sorted(_undominated(paths), key=lambda n: [order[leg] for leg in paths[n].legs])
        commodity = commodity._replace(paths=[paths[n] for n in kept])
        number, members = alike.setdefault(_kind(commodity), (len(alike), []))
        members.append(commodity)
        places.append((number, kept))
    commodities = [_merged(members) for _, members in alike.values()]
    rides = [r for own in commodities for path in own.paths for leg in path.legs for r in leg]
    lines, detours = {ride.line for ride in rides}, {d for ride in rides for d in ride.detours}
    smaller = replace(
        problem,
        commodities=commodities,
        lines={name: line for name, line in problem.lines.items() if name in lines},
        detours={name: detour for name, detour in problem.detours.items() if name in detours},
    )
    return Reduction(smaller, places)


def _kind(commodity: Commodity) -> Hashable:
    """What its paths need, and roughly what each spares against the last resort."""
    minutes = [path.fixed_min for path in commodity.paths]
    free_min = [path.fixed_min for path in commodity.paths if not path.legs]
    worst_min = min([*free_min, *commodity.unserved_min[:1]], default=0)
    spared = tuple(round((worst_min - own) / ALIKE_MIN) for own in minutes)
    return tuple(path.legs for path in commodity.paths), spared


def _merged(members: list[Commodity]) -> Commodity:
    """Their demand together, with the minutes of their mean passenger."""
    demand = np.array([own.demand for own in members])
    weights = demand.sum(axis=1) + 1e-9
    path_min = dot(weights, [[path.fixed_min for path in own.paths] for own in members])
    return Commodity(
        demand.sum(axis=0).tolist(),
        [
            path._replace(fixed_min=minutes / weights.sum())
            for path, minutes in zip(members[0].paths, path_min, strict=True)
        ],
        (dot(weights, [own.unserved_min for own in members]) / weights.sum()).tolist(),
    )


def _scarce_segments(problem: Integration) -> set[Name]:
    """Those that would overflow in some period if everyone who could use them did."""
    most = summed(
        ((ride.line, segment), demand)
        for leg, demand in demand_by_leg(problem).items()
        for ride in leg
        for segment in ride.segments
    )
    lost = summed((detour.line, detour.seats_lost) for detour in problem.detours.values())
    return {
        segment
        for (line, segment), demand in most.items()
        if demand.max() > problem.free_seats(line, segment) - lost[line]
    }


def _needs(leg: Leg, scarce: set[Name]) -> Leg:
    """The leg's rides with only their scarce segments; none, if one of them needs nothing."""
    rides = [Ride(r.line, tuple(s for s in r.segments if s in scarce), 0, r.detours) for r in leg]
    return tuple(rides) if all(ride.segments or ride.detours for ride in rides) else ()


def _undominated(paths: list[Path]) -> list[int]:
    """A path that needs all that another does, and costs no less, is never the better one."""
    kept: list[int] = []
    for number in sorted(range(len(paths)), key=lambda n: (paths[n].fixed_min, len(paths[n].legs))):
        if not any(set(paths[other].legs) <= set(paths[number].legs) for other in kept):
            kept.append(number)
    return kept
