"""How much less passengers at a closure would have paid by another choice.

Usage: python examples/regret.py SCENARIO [PASSENGERS]
"""

import sys
from itertools import count

import numpy as np

from transit_env import Episode
from transit_env.scenario import Fixed
from transit_env.validation.regret import Regret, regrets

EACH_DAY, MINUTES = 5, (20, 40, 60, 90)


def study(scenario: str, passengers: int) -> list[tuple[str, Regret]]:
    """Each day has one of the scenario's closures from minute 45, and its end is known."""
    rng, found = np.random.default_rng(0), []
    for seed in count():
        town = Episode.start(scenario, seed).view.scenario
        site = town.incidents[0].sites[rng.integers(len(town.incidents[0].sites))]
        law = Fixed(minutes=rng.choice(MINUTES))
        closure = town.incidents[0].replace(
            sites=[site], start_min=45, latest_start_min=None, duration=law, estimate=None
        )
        day = Episode.start(town.replace(incidents=[closure]), seed)
        name = f"day {seed}, {' - '.join(site)} closed until {45 + law.minutes:g}"
        found += [(name, own) for own in regrets(day, EACH_DAY, rng)]
        if len(found) >= passengers:
            break
    return found[:passengers]


if __name__ == "__main__":
    rows = study(sys.argv[1], int(sys.argv[2]) if len(sys.argv) > 2 else 200)
    shares = np.array([own.share for _, own in rows])
    print(f"{(shares > 0.25).mean():.1%} would have paid a quarter less; mean {shares.mean():.1%}")
    for name, own in sorted(rows, key=lambda row: -row[1].share)[:10]:
        print(
            f"{own.share:.0%} {name}: {own.station} to {own.destination} at {own.at_min:g}, "
            f"{own.choice} {own.cost_min:.0f}, {own.best_choice} {own.best_cost_min:.0f}"
        )
