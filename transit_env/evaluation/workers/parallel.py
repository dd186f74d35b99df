"""Independent calls, made here, on several processes or on a cluster."""

import pickle
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Any

import cloudpickle

from transit_env.errors import InputError
from transit_env.evaluation.workers.cluster import Place, cluster_at
from transit_env.evaluation.workers.pool import Pool
from transit_env.evaluation.workers.worker import Failure, Result, attempt

CALLS_AHEAD = 2  # for each that can be made at once


def run_calls(
    calls: Iterable[Callable[[], Result]], jobs: int | None = None, scheduler: str | None = None
) -> Generator[tuple[int, Result | Failure], None, None]:
    """Yield each call's number and result as it finishes; a `Failure` if it raised or crashed.

    The calls are made on `jobs` processes, or on the workers of a Dask `scheduler`, or with
    neither one by one in this process. Closing the iterator ends those that are under way.

    Args:
        calls: Picklable functions of no argument.
        jobs: The number of worker processes.
        scheduler: The address of a Dask scheduler.

    Examples:
        >>> list(run_calls([int, str]))
        [(0, 0), (1, '')]
    """
    check_place(jobs, scheduler)
    if scheduler is not None:
        with cluster_at(scheduler) as place:
            yield from _as_finished(calls, place)
    elif jobs:
        with _processes(jobs) as place:
            yield from _as_finished(calls, place)
    else:
        yield from enumerate(map(attempt, calls))


def check_place(jobs: int | None, scheduler: str | None) -> None:
    """Refuse what `run_calls` would, before any work is done."""
    if jobs is not None and scheduler is not None:
        raise InputError("give either jobs or a scheduler; a cluster's workers set its size")
    if jobs is not None and jobs < 0:
        raise InputError(f"jobs is {jobs}; it must be 0 or more")


@contextmanager
def _processes(jobs: int) -> Iterator[Place]:
    pool, threads = Pool(jobs), ThreadPoolExecutor(jobs)
    try:
        yield Place(lambda call: threads.submit(pool.make, call), lambda: jobs)
    finally:
        pool.close()
        threads.shutdown(cancel_futures=True)


def _as_finished(calls: Iterable[Callable[[], Any]], place: Place) -> Iterator[tuple[int, Any]]:
    """Only a few calls are sent ahead, since each may carry a large scenario."""
    unsent = enumerate(calls)
    pending: dict[Future[bytes], int] = {}
    while True:
        room = CALLS_AHEAD * max(place.capacity(), 1) - len(pending)
        for number, call in islice(unsent, max(room, 0)):
            pending[place.submit(cloudpickle.dumps(call))] = number
        if not pending:
            return
        finished, _ = wait(pending, timeout=1, return_when=FIRST_COMPLETED)
        for future in sorted(finished, key=Future.cancelled):
            if future.cancelled():  # which is no failure of the call's
                raise InputError("lost contact with the Dask scheduler, or it dropped the work")
            yield pending.pop(future), attempt(partial(_unpickled, future))


def _unpickled(future: Future[bytes]) -> Any:
    return pickle.loads(future.result())
