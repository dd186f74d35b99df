"""Grid2Op's step rate, as a yardstick among infrastructure environments."""

import time
import warnings
from statistics import median

from transit_env.benchmarks.speed import Figures

NAME = "Grid2Op, steps/s"
STEPS = 500


def grid2op_speed(repeats: int) -> Figures:
    """Doing nothing on its 14-bus case with the LightSim2Grid backend, resets included."""
    import grid2op
    from lightsim2grid import LightSimBackend

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # it warns that this is the data shipped for tests
        env = grid2op.make("l2rpn_case14_sandbox", test=True, backend=LightSimBackend())
    nothing, rates = env.action_space({}), []
    for _ in range(repeats):
        started = time.perf_counter()
        env.reset()
        for _ in range(STEPS):
            if env.step(nothing)[2]:
                env.reset()
        rates.append(STEPS / (time.perf_counter() - started))
    return {NAME: median(rates)}
