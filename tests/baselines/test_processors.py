"""A reference's score is the same on another kind of processor."""

import os
import platform
import subprocess
import sys

import pytest

from baselines import make_policy
from baselines.solver import recorded_outcomes
from transit_env import Episode
from transit_env.evaluation import evaluate


def first_objectives():
    """What each policy's solver finds when a town's closure begins, to the last bit."""
    episode = Episode.start("towns", 1)
    while not episode.view.in_force():
        episode.step(episode.view.do_nothing())
    with recorded_outcomes() as outcomes:
        for name in "mpc[rollouts=0]", "eroute", "fleet-bm", "tailored-bridging":
            make_policy(name).act(episode.view)
    return [outcome.objective for outcome in outcomes]


@pytest.mark.skipif(platform.machine() != "x86_64", reason="it picks one of BLAS's x86 kernels")
def test_a_model_is_the_same_whichever_order_blas_sums_in():
    elsewhere = subprocess.run(
        [sys.executable, __file__],
        env=os.environ | {"OPENBLAS_CORETYPE": "Nehalem"},
        capture_output=True,
        text=True,
        check=True,
    )
    here = first_objectives()
    assert len(here) >= 4 and elsewhere.stdout.strip() == str(here)


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="it confines a process to a core")
def test_a_day_costs_the_same_on_one_core_as_on_all():
    script = (
        "import os; os.sched_setaffinity(0, [min(os.sched_getaffinity(0))]); import runpy; "
        f"print(runpy.run_path({__file__!r})['cost_of_a_day_with_near_ties']())"
    )
    confined = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert float(confined) == cost_of_a_day_with_near_ties()


def cost_of_a_day_with_near_ties():
    policies = {"mip": make_policy("mpc[rollouts=0]")}
    return evaluate("cascade", policies, 1, 1_000_052)[-1].metrics["cost"]


if __name__ == "__main__":
    print(first_objectives())
