"""The MIP over all four levers. See docs/methods/mpc.md.

The trouble may end after any period. All that an operator learns meanwhile is that it has not, so
the scenarios share one trunk of decisions, and each leaves it with the queues of its last period.
"""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
import pulp

from baselines.mpc.problem import Disruption, Group, Lasting, Option, Solution
from baselines.mpc.supply import Supply, empty_sum
from baselines.paths import Name
from baselines.solver import Problem, Solver, Sum, whole
from baselines.tally import grouped
from transit_env.common.arrays import Floats

OUTSIDE_PREMIUM = 1.1  # keeps gates open where holding gains little
SPREAD = 1.5  # people differ: the last leave a queue that is so many times what deters the average
LEAST_GAP_MIN = 4.0  # nobody changes their way for less
DETERRING_QUEUE = 50  # so many at slow gates send all others to a bus
LEAST_SHARE = 1e-3

Flows = list[dict[int, pulp.LpVariable]]  # by period, then by option


def solve(disruption: Disruption, solver: Solver) -> Solution | None:
    """The plan of least expected cost, or None if the solver finds none."""
    model = _Model(disruption)
    outcome = solver.solve(model.problem)
    if outcome.objective is None:
        return None
    counts = [len(group.options) for group in disruption.groups]
    return Solution(
        fleets={name: whole(fleet) for name, fleet in model.supply.fleets.items()},
        detours=[name for name, on in model.supply.detours.items() if whole(on)],
        advised=list(map(_by_option, model.advised, counts)),
        unadvised=list(map(_by_option, model.unadvised, counts)),
        turned_away={name: _values(own) for name, own in model.turned_away.items()},
        at_home=np.array([_values(own) for own in model.at_home]),
        outside={name: _values(own) for name, own in model.outside.items()},
        served={name: _values(own) for name, own in model.served.items()},
        cost=outcome.objective,
    )


def _values(terms: Iterable[Sum]) -> Floats:
    return np.array([max(pulp.value(term) or 0, 0) for term in terms], float)


def _by_option(flows: Flows, options: int) -> Floats:
    return np.array([_values(own.get(number, 0) for own in flows) for number in range(options)])


class _Model:
    def __init__(self, given: Disruption) -> None:
        self.given, self.problem, self.cost = given, Problem(), empty_sum()
        self.periods, self.edges = range(len(given.period_min)), np.cumsum([0, *given.period_min])
        self.supply = Supply(given, self.problem, self.cost)
        self.queued = {name: self._by_period() for name in given.queues}
        self.outside = {name: self._by_period() for name, q in given.queues.items() if q.gated}
        self.turned_away = {name: [empty_sum() for _ in self.periods] for name in self.outside}
        self.joining: dict[tuple[Name, int], Sum] = defaultdict(empty_sum)
        self.advised: list[Flows] = []
        self.unadvised: list[Flows] = []
        self.at_home: list[list[Sum]] = []
        self.served: dict[Name, list[Sum]] = {}
        for group in given.groups:
            self._divide(group)
        self._carry_queues()
        self._charge_crowding()
        self.supply.respect_capacity()
        self.problem.setObjective(self.cost)

    def _by_period(self) -> list[pulp.LpVariable]:
        return [self.problem.amount() for _ in self.periods]

    def _divide(self, group: Group) -> None:
        """All who come stay at home on advice, take an advised option, or choose for themselves."""
        given, costs = self.given, self.given.costs
        coming = group.arrivals + group.present * (np.arange(len(self.periods)) == 0)
        so_far = np.cumsum([0, *group.arrivals])
        recent = so_far[1:] - np.interp(self.edges[1:] - given.delay_min, self.edges, so_far)
        most_at_home = [0.0, *(given.compliance * recent).tolist()]
        homes = [self.problem.amount(most) if most > 0 else 0 for most in most_at_home]
        stay_min = self._held_min(group.lasting) + self._left_over_min(group.lasting)
        stay_min -= np.diff(group.lasting.after, prepend=1) * given.delay_min / 2  # it runs on
        self.at_home.append(homes[1:])
        self.advised.append([])
        self.unadvised.append([])
        for period, people in enumerate(coming.tolist()):
            most, back = people + most_at_home[period], homes[period] - homes[period + 1]
            advisable = [n for n, o in enumerate(group.options) if o.advisable and given.compliance]
            advised = {number: self.problem.amount() for number in advisable}
            unadvised, giving_up = self._choose(group, period, most), self.problem.amount()
            self.problem += pulp.lpSum(advised.values()) <= given.compliance * people + back
            everyone = pulp.lpSum([*advised.values(), *unadvised.values(), giving_up])
            self.problem += everyone == people + back
            lost_min = costs.wait_weight * given.patience_min + costs.give_up_min
            self.cost.addterm(giving_up, lost_min * float(group.lasting.during[period]))
            self.cost.addInPlace(costs.kept_weight * float(stay_min[period]) * homes[period + 1])
            for number, option in enumerate(group.options):
                if flows := [own[number] for own in (advised, unadvised) if number in own]:
                    self._set_out(group, option, period, flows, most)
            self.advised[-1].append(advised)
            self.unadvised[-1].append(unadvised)

    def _choose(self, group: Group, period: int, most: float) -> dict[int, pulp.LpVariable]:
        """The unadvised pass over an option only if it does not run, or as far as its queues deter.

        Nobody gets further down the list than to an option that can fail in neither way.
        """
        options, ranked = group.options, []
        order = np.argsort([option.looks_min[period] for option in options], kind="stable").tolist()
        for number in order:
            ranked.append(number)
            own = options[number]
            if own.reach == 1 and not own.needs and not self._deterring(own):
                break
        flows = {number: self.problem.amount() for number in ranked}
        buses = [number for number in order[len(ranked) :] if options[number].by_bus]
        for place, number in enumerate(ranked):
            option, worse = options[number], ranked[place + 1 :]
            passing = pulp.lpSum(flows[other] for other in worse)
            if option.reach < 1:
                self.problem += flows[number] == option.reach * (flows[number] + passing)
            elif worse:
                sure = next((options[n] for n in worse if not options[n].needs), options[worse[0]])
                closed = pulp.lpSum(1 - self.supply.runs(need, period) for need in option.needs)
                self.problem += passing <= most * (closed + self._deterred(option, sure, period))
        return flows | self._turn_away(options[ranked[-1]], buses, period, most)

    def _turn_away(
        self, option: Option, buses: list[int], period: int, most: float
    ) -> dict[int, pulp.LpVariable]:
        """Even those who notice no other queue take one of the `buses` to avoid slow gates."""
        first = {n: share for n, (share, lead_min) in option.queues.items() if lead_min == 0}
        gated = {name: share for name, share in first.items() if name in self.outside}
        flows = {number: self.problem.amount() for number in buses if gated}
        if flows:
            away = pulp.lpSum(flows.values())
            held = pulp.lpSum(share * self.outside[name][period] for name, share in gated.items())
            self.problem += away <= most / DETERRING_QUEUE * held
            for name, share in gated.items():
                self.turned_away[name][period].addInPlace(share / sum(gated.values()) * away)
        return flows

    def _deterring(self, option: Option) -> list[Name]:
        queues = self.given.queues
        return [name for name in option.queues if self.given.queue_weight and queues[name].places]

    def _deterred(self, option: Option, rival: Option, period: int) -> Sum:
        """The share that an option's queues send to its rival."""
        gap_min = SPREAD * max(rival.looks_min[period] - option.looks_min[period], LEAST_GAP_MIN)
        weight, queues = self.given.queue_weight, self.given.queues
        return pulp.lpSum(
            float(weight * option.queues[name][0] / queues[name].places / gap_min)
            * self.queued[name][period]
            for name in self._deterring(option)
        )

    def _set_out(
        self, group: Group, option: Option, period: int, flows: list[Sum], most: float
    ) -> None:
        """Those who take an option pay for it, and come to each of its queues in due course."""
        self.problem.require(
            pulp.lpSum(flows) <= most * self.supply.is_on(need) for need in option.needs
        )
        for flow in flows:
            self.cost.addterm(flow, float(option.cost_min[period] * group.lasting.during[period]))
        start_min, length_min = self.edges[period], self.given.period_min[period]
        for name, (share, lead_min) in option.queues.items():
            by_then = ((self.edges[1:-1] - start_min - lead_min) / length_min).clip(0, 1)
            for later, part in enumerate(np.diff([0, *by_then, 1]).tolist()):
                for flow in flows if share * part > LEAST_SHARE else ():
                    self.joining[name, later].addterm(flow, share * part)

    def _held_min(self, lasting: Lasting) -> Floats:
        """[periods]: the expected stay of one who is held at a period's end. Queues grow evenly."""
        halves_min = lasting.during * self.given.period_min / 2
        held_min: Floats = halves_min + np.append(halves_min[1:], 0)
        return held_min

    def _left_over_min(self, lasting: Lasting) -> Floats:
        """[periods]: their further wait, in the scenarios that end there."""
        minutes: Floats = -np.diff(lasting.after, prepend=1) * self.given.backlog_min
        minutes[-1] += lasting.after[-1] * self.given.beyond_min
        return minutes

    def _carry_queues(self) -> None:
        """Those whom no vehicle takes wait on, and some of them may do so outside the gates."""
        costs = self.given.costs
        for name, queue in self.given.queues.items():
            queued, held_min = self.queued[name], self._held_min(queue.lasting)
            waits_min = held_min + self._left_over_min(queue.lasting)
            self.served[name] = [
                pulp.lpSum(self.supply.board(o, period, queue.lasting) for o in queue.outlets)
                for period in self.periods
            ]
            for period, served in enumerate(self.served[name]):
                before = queued[period - 1] if period else 0
                self.problem += queued[period] + served == before + self.joining[name, period]
                self.cost.addterm(queued[period], costs.wait_weight * float(waits_min[period]))
                if name in self.outside:
                    outside = self.outside[name][period]
                    self.problem += outside <= queue.gated * queued[period]
                    premium = OUTSIDE_PREMIUM * costs.outside_weight - costs.wait_weight
                    self.cost.addterm(outside, premium * float(held_min[period]))

    def _charge_crowding(self) -> None:
        stations = grouped((queue.station, name) for name, queue in self.given.queues.items())
        for station, room in self.given.platform_room.items():
            names = stations[station]
            held_min = self._held_min(self.given.queues[names[0]].lasting)
            for period in self.periods:
                crowd = pulp.lpSum(self.queued[name][period] for name in names)
                crowd -= pulp.lpSum(self.outside[n][period] for n in names if n in self.outside)
                cost = self.given.costs.crowding_weight * float(held_min[period])
                self.supply.charge_above(crowd - room, cost)
