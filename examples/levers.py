"""Each lever alone on `crosstown`: a sensible setting, and one that wastes."""

import numpy as np

from transit_env import ITINERARY_KINDS, Action, FlatCodec, OperatorView
from transit_env.evaluation import Summary, evaluate, summarise


def is_closed(view: OperatorView) -> bool:
    return any(view.in_force())


def flat(view: OperatorView, part: str, value: float) -> Action:
    """One part of the flat action, while the closure lasts."""
    codec = FlatCodec(view.bounds)
    vector = np.zeros(codec.action_space.shape)
    vector[codec.parts[part]] = value * is_closed(view)
    return codec.decode(vector, view)


def fetch_loads_by_express_bus(view: OperatorView) -> Action:
    return flat(view, "express_buses", 0.4)


def take_every_detour(view: OperatorView) -> Action:
    action = view.do_nothing()
    action["reroute"]["detours"][:] = 1
    return action


def bridge_with_half_the_spare_buses(view: OperatorView) -> Action:
    action = view.do_nothing()
    action["reallocate"][0] = view.bounds.spare_buses // 2 * is_closed(view)
    return action


def halve_bus_lines(view: OperatorView) -> Action:
    action = view.do_nothing()
    for slot, line in enumerate(view.layout.lines):
        if line and line.mode == "bus" and is_closed(view):
            action["reallocate"][slot] //= 2
    return action


def meter_full_platforms(view: OperatorView) -> Action:
    """Admit 100 a step where a platform is nearly full."""
    action, rooms = view.do_nothing(), [own.platform_capacity for own in view.scenario.stations]
    is_full = view.crowds().platform > 0.8 * np.array(rooms)
    action["flow_control"][is_full[view.layout.stations]] = 100
    return action


def throttle_all_gates(view: OperatorView) -> Action:
    action = view.do_nothing()
    if is_closed(view):
        action["flow_control"][:] = 20
    return action


def announce_the_ways_round(view: OperatorView) -> Action:
    """Until passengers have heard of the closure by themselves."""
    return flat(view, "announce", 1)


def take_bus_after_reopening(view: OperatorView) -> Action:
    action = view.do_nothing()
    by_bus = view.layout.guidance.kinds == ITINERARY_KINDS.index("bus")
    action["guidance"]["shares"][: len(by_bus)] = np.where(is_closed(view), 0, by_bus)
    return action


SETTINGS = {  # lever: a sensible one, one that wastes
    "reroute": (fetch_loads_by_express_bus, take_every_detour),
    "reallocate": (bridge_with_half_the_spare_buses, halve_bus_lines),
    "flow_control": (meter_full_platforms, throttle_all_gates),
    "guidance": (announce_the_ways_round, take_bus_after_reopening),
}


def compare(episodes: int) -> list[Summary]:
    policies = {setting.__name__: setting for pair in SETTINGS.values() for setting in pair}
    return summarise(evaluate("crosstown", policies, episodes))[1:]


if __name__ == "__main__":
    for row in compare(episodes=100):
        print(f"{row.policy:34} {row.saved:7.1%}  ({row.saved_low:.1%} to {row.saved_high:.1%})")
