"""The assignment problem, which compiled code cannot hand to SciPy."""

import numpy as np

from transit_env.engine.numba_ext.jit import allocating
from transit_env.engine.state.world import NEVER, NONE, Array


@allocating
def match(costs: Array) -> Array:
    """[workers]: each one's job or NONE, at the least sum of `costs` [jobs, no fewer workers].

    This is the Hungarian method. Each job in turn is placed along the cheapest chain of workers who
    pass their jobs on, and the workers' prices keep the links of such chains from being negative.
    """
    workers = costs.shape[1]
    job_of, prices = np.full(workers, NONE), np.zeros(workers)
    for new in range(len(costs)):
        reach, before = np.full(workers, NEVER), np.full(workers, NONE)
        is_settled = np.zeros(workers, np.bool_)
        job, last, base = new, NONE, 0.0
        while job != NONE:
            nearest = NONE
            for worker in range(workers):
                if is_settled[worker]:
                    continue
                if base + costs[job, worker] + prices[worker] < reach[worker]:
                    reach[worker], before[worker] = base + costs[job, worker] + prices[worker], last
                if nearest == NONE or reach[worker] < reach[nearest]:
                    nearest = worker
            job, last, is_settled[nearest] = job_of[nearest], nearest, True
            if job != NONE:
                base = reach[last] - costs[job, last] - prices[last]
        for worker in range(workers):
            prices[worker] += reach[last] - reach[worker] if is_settled[worker] else 0.0
        while last != NONE:
            job_of[last] = new if before[last] == NONE else job_of[before[last]]
            last = before[last]
    return job_of
