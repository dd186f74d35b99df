"""Where no action can help, a search over actions finds no gain. Any gain would be a loophole."""

import numpy as np
import pytest

from tests.instances import (
    closure,
    corridor,
    groups,
    line,
    reacting,
    run,
    stations_in_a_row,
    steady,
)
from transit_env import Episode, FlatCodec
from transit_env.scenario import (
    Behaviour,
    Control,
    Costs,
    OtherWays,
    Trips,
    Walk,
)
from transit_env.scenario.geography import at_km

MINUTES, PER_MIN = 120, 5


def hopeless(origin, *incidents, **changes):
    """Nothing to gain from spare vehicles, less crowding, fewer transfers or waiting at home."""
    fields = {
        "duration_min": MINUTES,
        "stations": stations_in_a_row("ABCDE", gate_capacity_per_min=300, platform_capacity=10**6),
        "depots": (),
        "costs": Costs(transfer_min=0),
        "demand": steady(origin, "E", PER_MIN, MINUTES),
        "incidents": incidents,
        "control": Control(max_delay_min=0, bridging_lines=0, detours=0, guide_all_trips=True),
        "lines": (line("M", "ABCDE", headway_min=4),),
    }
    return corridor(**fields | changes)


HOPELESS = {
    "no train at the origin": hopeless("B", closure("A", "E", minutes=90)),
    "a ride up to the closure": hopeless("A", closure("C", "E", minutes=90)),
    "a closure that outlasts the day": hopeless("A", closure("C", "E", minutes=900)),
    "little patience": hopeless(
        "A",
        closure("B", "E", minutes=40),
        behaviour=Behaviour(patience_min=20, compliance=1, walk_km=0),
    ),
    "a walk to another closed station": hopeless(
        "B", closure("A", "E", minutes=90), walks=(Walk(between=("B", "A"), minutes=3),)
    ),
    "a bus to the closure": hopeless(
        "A",
        closure("B", "E", minutes=90),
        lines=(line("M", "BCDE", headway_min=4), line("bus", "AB", "bus", headway_min=4)),
    ),
    "no run-out": hopeless("A", closure("C", "E", start=60, minutes=900), run_out_min=0),
    "an ordinary day": hopeless("A"),
}
FAR_APART = [own.replace(**at_km(4 * n, 0)) for n, own in enumerate(hopeless("A").stations)]
ENDLESS_TAXIS = OtherWays(taxis_per_hour=1e9)
REACTING = {  # with long stops or few taxis, thinning out a crowd would be a true gain
    f"{name}, {way}": reacting(scenario.replace(**changes), other_ways=ENDLESS_TAXIS, dwell=None)
    for name, scenario in HOPELESS.items()
    for way, changes in (("cheap to leave", {}), ("dear to leave", {"stations": FAR_APART}))
} | {"an ordinary day with long stops": reacting(HOPELESS["an ordinary day"])}


def cost_of(start, plan):
    return metrics_of(start, plan)["cost"]


def metrics_of(start, plan):
    """`plan` lists (lever, setting, first step, last step). A flat vector is a lever too."""
    episode, codec = start.copy(), FlatCodec(start.view.bounds)
    view = episode.view
    while not episode.done:
        due = {lever: value for lever, value, first, last in plan if first <= view.step <= last}
        action = codec.decode(due.pop("flat"), view) if "flat" in due else view.do_nothing()
        episode.step(action | due)
    return episode.metrics()


def random_measure(view, rng):
    """Loopholes lie at the extremes, so many settings are nothing at all."""
    space, steps = view.action_space(), view.scenario.steps
    space.seed(int(rng.integers(2**31)))
    shape = FlatCodec(view.bounds).action_space.shape
    settings = space.sample() | {"flat": rng.uniform(-1, 1, shape)}
    for lever in "flat", "reallocate", "flow_control":
        settings[lever] = settings[lever] * (rng.random(settings[lever].shape) < rng.random())
    lever = rng.choice(sorted(settings))
    return lever, settings[lever], *sorted(rng.integers(-steps // 2, steps * 3 // 2, 2))


def best_gain(scenario, tries, seed=0, losing=False):
    """A hill climb over plans of up to three measures. The gain is over doing nothing.

    If `losing`, only plans count by which more passengers leave the network.
    """
    start, rng = Episode.start(scenario, seed), np.random.default_rng(seed)
    plan, idle = [], metrics_of(start, [])
    best = idle["cost"]
    for _ in range(tries):
        kept = [measure for measure in plan[-2:] if rng.random() < 0.7]
        tried = [*kept, random_measure(start.view, rng)]
        metrics = metrics_of(start, tried)
        if metrics["cost"] < best and (metrics["abandoned"] > idle["abandoned"] or not losing):
            plan, best = tried, metrics["cost"]
    return idle["cost"] - best, plan


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("name", HOPELESS)
def test_a_search_finds_no_gain(name, seed):
    """But for one: a minute in a slow train is better than one more in the street at its end."""
    gain, plan = best_gain(HOPELESS[name], 150, seed)
    start = Episode.start(HOPELESS[name], seed)
    aboard_min = metrics_of(start, plan)["riding_cost"] - metrics_of(start, [])["riding_cost"]
    assert gain <= 1 + max(aboard_min, 0) * (name == "a ride up to the closure"), plan


@pytest.mark.parametrize("name", REACTING)
def test_a_search_finds_no_gain_in_driving_off_those_who_react(name):
    gain, plan = best_gain(REACTING[name], 150, losing=True)
    assert gain <= 1, plan


@pytest.mark.parametrize("name", REACTING)
def test_with_reactions_a_search_gains_only_by_better_timing(name):
    """Passengers guess at the first train after a reopening, and may be a step early or late."""
    scenario = REACTING[name]
    gain, plan = best_gain(scenario, 150, 1)
    put_off = run(scenario, seed=1).metrics()["put_off"]
    assert gain <= 1 + put_off * scenario.step_min * scenario.costs.home_weight, plan


@pytest.mark.parametrize("shut_steps", [3, 9, 11, 99])
@pytest.mark.parametrize("name", HOPELESS | REACTING)
def test_shutting_the_gates_never_pays(name, shut_steps):
    start = Episode.start((HOPELESS | REACTING)[name], 1)
    shut = "flow_control", np.zeros(5, int), 0, shut_steps - 1
    assert cost_of(start, [shut]) >= 0.999 * cost_of(start, [])


def test_time_at_the_gates_counts_on_the_platform_of_a_line_that_runs():
    """One seat every 10 minutes: those of minutes 50 and 60 ride, and the third gives up at 60."""
    scenario = corridor(
        duration_min=MINUTES,
        lines=(line("M", "ABCDE", headway_min=10, first_departure_min=9, vehicle_capacity=1),),
        demand=groups(("A", "E", 3, 0)),
    )
    start = Episode.start(scenario, 0)
    cost = cost_of(start, [("flow_control", np.zeros(5, int), 0, 8)])
    usual = start.view.usual_cost_min()[0, 4]
    assert cost == pytest.approx(2 * (49 + 59 + 60) + 2 * 8 + 120 + usual)


def test_nobody_gives_up_over_two_ordinary_waits():
    def rare(name, stops, minute):
        trips = Trips(stops=stops, run_min=(2,), departures_min=(minute,))
        return line(name, stops, "bus", timetable=(trips,))

    scenario = corridor(
        lines=(rare("first", ("A", "B"), 40), rare("second", ("B", "C"), 55)),
        demand=groups(("A", "C", 1, 0)),
        behaviour=Behaviour(patience_min=45, walk_km=0),
        costs=Costs(give_up_min=999),
    )
    assert run(scenario).metrics()["mean_journey_min"] == 57
