"""What the MIP is given, and what it returns. Costs are passenger-minutes beyond the usual."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from baselines.paths import Name
from transit_env.common.arrays import Floats
from transit_env.scenario import Costs


class Lasting(NamedTuple):
    """[periods] each: the chances that the trouble at some place goes on."""

    during: Floats  # on average
    after: Floats  # at the period's end


class Line(NamedTuple):
    """A line, or a pair of stops between which spare buses can be ordered."""

    pool: Name
    fleet: int
    standing: int  # 0 for a standby line, which runs only if the plan starts it
    limit: int
    round_trip_min: float
    capacity: float  # what a vehicle can be counted on to carry
    join_min: float  # until a vehicle that is sent now serves it
    speed: Floats  # [periods], against today's: a slowdown may end
    boardings: float = 0  # a minute; on a standby line, those that it can hope for
    ends: tuple[int, int] | None = None  # those bridge stops, by slot
    trip_shares: Mapping[Name, float] = {}  # by segment: the trips over it in a headway, if not 1


class Pool(NamedTuple):
    """The vehicles of one mode."""

    vehicles: int
    normal: int  # so many cost no hire
    move_cost: float
    depot_cost: float  # what a move to or from a depot costs beyond that
    hire_cost: float  # a minute
    orderable: int = 0


class Detour(NamedTuple):
    """An extra stop on a line."""

    line: Name
    minutes: float  # added to the round trip
    cost: float  # a minute


class Outlet(NamedTuple):
    """A line that takes people from a queue."""

    line: Name
    segments: Mapping[Name, float]  # the share of them that rides each
    extra_min: float = 0  # beyond what their options have counted
    detours: tuple[Name, ...] = ()


class Queue(NamedTuple):
    """Those who wait at one station for the same vehicles; with no outlet, for the reopening."""

    station: int
    outlets: Sequence[Outlet]
    lasting: Lasting
    places: float = 0  # a minute, as passengers expect them
    gated: float = 0  # the share that could be held outside the gates


Switch = tuple[str, Name]  # ("line", a standby line) or ("detour", a detour)


class Option(NamedTuple):
    """A way for a group to go, or to do without the network."""

    cost_min: Floats  # [periods], without queueing
    looks_min: Floats  # [periods], to passengers
    queues: Mapping[Name, tuple[float, float]] = {}  # the share that joins each, and after how long
    needs: tuple[frozenset[Switch], ...] = ()  # one switch of each set
    advisable: bool = False
    by_bus: bool = False  # from its first station
    reach: float = 1  # the share of the group that can take it


class Group(NamedTuple):
    """Trips that have the same choices."""

    arrivals: Floats  # [periods]
    present: float  # already on their way
    options: Sequence[Option]
    lasting: Lasting


@dataclass(frozen=True)
class Disruption:
    """All that the MIP is given."""

    period_min: Floats  # [periods]: their lengths
    lasting: Lasting  # of the longest trouble
    lines: Mapping[Name, Line]
    pools: Mapping[Name, Pool]
    detours: Mapping[Name, Detour]
    queues: Mapping[Name, Queue]
    groups: Sequence[Group]
    other_loads: Mapping[Name, Mapping[Name, Floats]]  # by line and segment: [periods], a minute
    platform_room: Mapping[int, float]
    costs: Costs
    backlog_min: float  # the wait of those still queueing when the trouble ends
    beyond_min: float  # the same at the horizon's end
    patience_min: float
    delay_min: float = 0  # the longest that can be advised
    compliance: float = 0
    queue_weight: float = 0  # what a minute in a queue seems to cost; 0 if nobody notices queues


class Solution(NamedTuple):
    """Fleets and detours hold for the horizon. The rest is by period."""

    fleets: dict[Name, int]
    detours: list[Name]
    advised: list[Floats]  # by group: [options, periods]
    unadvised: list[Floats]  # likewise
    turned_away: dict[Name, Floats]  # by queue: those whom its gates send to a bus
    at_home: Floats  # [groups, periods]
    outside: dict[Name, Floats]  # by queue: [periods]
    served: dict[Name, Floats]  # likewise
    cost: float
