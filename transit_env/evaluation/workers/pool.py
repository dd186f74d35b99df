"""The worker processes of one run, on one machine."""

import threading

from transit_env.evaluation.workers.worker import Worker

ATTEMPTS = 2  # a process may have been killed from outside, through no fault of the call

_pools: dict[str, "Pool"] = {}
_lock = threading.Lock()


class Pool:
    """Starts a process whenever a call finds none idle."""

    def __init__(self) -> None:
        self._idle: list[Worker] = []
        self._busy: set[Worker] = set()
        self._closed = False

    def make(self, call: bytes) -> bytes:
        """The pickled result of a pickled call. Threads may ask at once."""
        for attempt in range(ATTEMPTS):
            worker = self._take(fresh=attempt > 0)
            answer = worker.make(call)
            self._give_back(worker)
            if worker.alive or worker.timed_out or self._closed:
                break
        return answer

    def close(self) -> None:
        """End all processes, the busy ones too."""
        with _lock:
            self._closed = True
            for worker in self._busy:
                worker.kill()
        self.close_idle()

    def close_idle(self) -> None:
        """End the processes that have nothing to do."""
        with _lock:
            idle, self._idle = self._idle, []
        for worker in idle:
            worker.close()

    def _take(self, fresh: bool) -> Worker:
        with _lock:
            if self._closed:
                raise RuntimeError("the run is over")
            worker = self._idle.pop() if self._idle and not fresh else Worker()
            self._busy.add(worker)
        return worker

    def _give_back(self, worker: Worker) -> None:
        with _lock:
            self._busy.remove(worker)
            if worker.alive:
                self._idle.append(worker)
        if self._closed:
            self.close_idle()


def make_in_pool(run: str, call: bytes) -> bytes:
    """`Pool.make` on a Dask worker. Runs share no process, since it keeps the modules it imported.

    A run that was killed cannot close its pool, so each new run clears up after the others.
    """
    if run not in _pools:
        for other in list(_pools.values()):
            other.close_idle()
    return _pools.setdefault(run, Pool()).make(call)


def close_pool(run: str) -> None:
    """`Pool.close` on a Dask worker."""
    _pools.setdefault(run, Pool()).close()
