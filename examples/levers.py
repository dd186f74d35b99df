"""Each lever alone on `crosstown`: a simple setting that saves cost, and one that wastes it."""

import numpy as np

from transit_env import ITINERARY_KINDS, Action, OperatorView
from transit_env.evaluation import Summary, evaluate, summarise


def is_closed(view: OperatorView) -> bool:
    return any(view.in_force())


def order_buses_across(view: OperatorView) -> Action:
    """Send every spare bus to and fro between the closure's ends."""
    action = view.do_nothing()
    if is_closed(view):
        action["reroute"]["bus_stops"][:] = (1, 2, 1, 2)
        spare = view.vehicles().free_place[-view.bounds.spare_buses :]
        action["reroute"]["bus_stops"][spare == view.layout.stations[1]] = (2, 1, 2, 1)
    return action


def take_every_detour(view: OperatorView) -> Action:
    action = view.do_nothing()
    action["reroute"]["detours"][:] = 1
    return action


def bridge_with_spare_buses(view: OperatorView) -> Action:
    action = view.do_nothing()
    action["reallocate"][0] = view.bounds.spare_buses * is_closed(view)
    return action


def halve_bus_lines(view: OperatorView) -> Action:
    action = view.do_nothing()
    for slot, line in enumerate(view.layout.lines):
        if line and line.mode == "bus" and is_closed(view):
            action["reallocate"][slot] //= 2
    return action


def meter_crowded_branch(view: OperatorView) -> Action:
    """While the branch that is cut off has a crowded station, admit 20 a step all along it."""
    action, crowds, stations = view.do_nothing(), view.crowds(), view.scenario.stations
    branch = view.layout.lines[view.bounds.bridging_lines]  # the first short turn
    if is_closed(view) and branch:
        on_branch = np.array([station.id in branch.directions[0].stops for station in stations])
        crowded = crowds.platform + crowds.kerb > [s.platform_capacity for s in stations]
        if (crowded & on_branch).any():
            action["flow_control"][on_branch[view.layout.stations]] = 20
    return action


def throttle_all_gates(view: OperatorView) -> Action:
    action = view.do_nothing()
    if is_closed(view):
        action["flow_control"][:] = 20
    return action


def leave_later_during_closure(view: OperatorView) -> Action:
    action = view.do_nothing()
    action["guidance"]["delay_steps"][:] = 3 * is_closed(view)
    return action


def take_bus_after_reopening(view: OperatorView) -> Action:
    action = view.do_nothing()
    by_bus = view.layout.guidance.kinds == ITINERARY_KINDS.index("bus")
    action["guidance"]["shares"][: len(by_bus)] = np.where(is_closed(view), 0, by_bus)
    return action


SETTINGS = {  # lever: one that saves, one that wastes
    "reroute": (order_buses_across, take_every_detour),
    "reallocate": (bridge_with_spare_buses, halve_bus_lines),
    "flow_control": (meter_crowded_branch, throttle_all_gates),
    "guidance": (leave_later_during_closure, take_bus_after_reopening),
}


def compare(episodes: int) -> list[Summary]:
    policies = {setting.__name__: setting for pair in SETTINGS.values() for setting in pair}
    return summarise(evaluate("crosstown", policies, episodes))[1:]


if __name__ == "__main__":
    for row in compare(episodes=100):
        print(f"{row.policy:28} {row.saved:7.1%}  ({row.saved_low:.1%} to {row.saved_high:.1%})")
