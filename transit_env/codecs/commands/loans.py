"""The buses that regular lines lend to bridging lines. docs/policies.md has the rule in words."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice

import numpy as np

from transit_env.codecs.commands.jobs import buses_of, jobs_among
from transit_env.codecs.graph.assignment import FREE_ON_A_BUS
from transit_env.commands import Command, Send, Withdraw
from transit_env.episode import OperatorView
from transit_env.readings import IN_DEPOT, Fleets, Vehicles

LENT_SHARE = 0.3  # of a regular line's buses, at most


class Lenders:
    """What can be borrowed in the view's present step.

    A line's riders are those on board, and those that its expected `loads` will bring. A ride takes
    about a quarter of a round trip. So where n buses are left to r riders, the last one that was
    lent adds 2 r / n² minutes of waiting in each minute.

    Attributes:
        lines: One for each bus: those that are lent already, then those that are missed least.
    """

    def __init__(self, view: OperatorView, fleets: Fleets, loads: Mapping[str, float]) -> None:
        lent = {own.line: own.vehicles for own in view.commands() if isinstance(own, Withdraw)}
        offers, costs = list[tuple[bool, float, str]](), view.scenario.costs
        columns = np.array([fleets.limit, fleets.standing, fleets.load, fleets.capacity]).tolist()
        for line, limit, standing, aboard, places in zip(view.layout.lines, *columns, strict=True):
            if line and line.mode == "bus" and limit:
                riders = 1 + aboard + loads.get(line.id, 0) * FREE_ON_A_BUS * places
                offers += [
                    (n >= lent.get(line.id, 0), 2 * riders / (standing - n - 1) ** 2, line.id)
                    for n in range(int(LENT_SHARE * standing))
                ]
        offers.sort()
        price = 60 * costs.wait_weight * costs.value_of_min  # of an hour, for each who waits
        self._view, self.lines = view, [line for *_, line in offers]
        self._lent = [line for is_new, _, line in offers if not is_new]
        self._cheap = [
            line for is_new, waiting, line in offers if is_new and waiting * price < costs.bus_hour
        ]

    def loans(self, commands: Iterable[Command]) -> list[Withdraw]:
        """Those that are still at work, any that beat a spare bus, and what the depots lack."""
        view, jobs = self._view, jobs_among(self._view, commands)
        chosen = self._chosen([job for job in jobs if isinstance(job, Send)])
        missing = sum(map(buses_of, jobs)) - view.bounds.spare_buses - chosen.total()
        chosen.update(islice(_without(self.lines, chosen), max(missing, 0)))
        return [Withdraw(*own) for own in chosen.items()]

    def _chosen(self, jobs: list[Send]) -> Counter[str]:
        if not jobs:
            return Counter()
        view, new, at_work = self._view, list[str](), 0
        vehicles = view.vehicles()
        regular_slots = vehicles.slot[: len(vehicles.slot) - view.bounds.spare_buses]
        for job in jobs:
            slot = view.layout.line_slots[job.line]
            at_work += min(int(np.count_nonzero(regular_slots == slot)), job.vehicles)
            if (more := job.vehicles - int(np.count_nonzero(vehicles.slot == slot))) > 0:
                new += islice(_without(self._sooner(vehicles, slot), Counter(new)), more)
        return Counter([*self._lent[:at_work], *new])

    def _sooner(self, vehicles: Vehicles, slot: int) -> Iterator[str]:
        """The cheap ones that would beat all spare buses to a line, which takes the soonest."""
        join_min, slots = self._view.join_min()[:, slot], self._view.layout.line_slots
        is_sooner = join_min < join_min[vehicles.slot == IN_DEPOT].min(initial=np.inf)
        left = Counter(vehicles.slot[is_sooner].tolist())
        for line in self._cheap:
            left[slots[line]] -= 1
            if left[slots[line]] >= 0:
                yield line


def _without(lines: Iterable[str], taken: Counter[str]) -> Iterator[str]:
    """But for the first so many of each."""
    seen, taken = Counter[str](), taken.copy()
    for line in lines:
        seen[line] += 1
        if seen[line] > taken[line]:
            yield line
