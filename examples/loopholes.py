"""Search for points that need no managing of the incident, and replay the best on other days.

Usage: python examples/loopholes.py TASK [DAYS]
"""

import sys

from transit_env.validation.loopholes import FAMILIES, Days

SHOWN = 3

if __name__ == "__main__":
    task, count = sys.argv[1], int(sys.argv[2]) if len(sys.argv) > 2 else 16
    for family in FAMILIES:
        gains = Days(task, range(count), family).search()
        others = Days(task, range(count, 3 * count), family)
        for gain in gains[:SHOWN]:
            again = others.gain(gain.plan)
            causes = {name: round(own, 1) for name, own in again.by_cause.items() if abs(own) > 0.1}
            plan = "; ".join(map(str, gain.plan))
            print(
                f"{family}: {gain.points:.2f}, then {again.points:.2f}: {plan} {causes}", flush=True
            )
