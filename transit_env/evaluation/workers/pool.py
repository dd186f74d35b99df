"""The worker processes of one run, on one machine."""

import os
import pickle
import tempfile
import threading
from concurrent.futures import Future
from concurrent.futures.process import BrokenProcessPool
from functools import partial
from pathlib import Path
from typing import Any

from loky.backend.context import LokyContext
from loky.backend.process import LokyProcess
from pebble import ProcessExpired, ProcessPool

from transit_env.evaluation.workers.worker import Failure, answer, become_worker

ATTEMPTS = 2  # a process may have been killed from outside, through no fault of the call


class Pool:
    """Its processes start when they are first needed, and do not run the user's script again."""

    def __init__(self, size: int) -> None:
        self._size, self._lock = size, threading.Lock()
        self._processes: Any = None
        self._pending: set[Future[bytes]] = set()
        self._closed = False

    def make(self, call: bytes) -> bytes:
        """The pickled result of a pickled call. Threads may ask at once."""
        for _ in range(ATTEMPTS):
            with tempfile.TemporaryDirectory(prefix="transit-env-") as folder:
                (file := Path(folder, "last words")).touch()
                try:
                    return self._answer(call, file)
                except (ProcessExpired, BrokenProcessPool) as error:
                    status, words = getattr(error, "exitcode", 1), file.read_text(errors="replace")
            if words.startswith("Timeout ("):
                limit = words.partition("(")[2].partition(")")[0]
                return pickle.dumps(Failure(f"Timeout: still running after {limit}", words))
        return pickle.dumps(Failure(f"Crash: the process ended with status {status}", words))

    def close(self) -> None:
        """End all processes, the busy ones too."""
        with self._lock:
            self._closed = True
            for future in list(self._pending):
                future.cancel()
            self._stop()

    def close_if_idle(self) -> None:
        """End the processes if they have nothing to do. The next call starts others."""
        with self._lock:
            if not self._pending:
                self._stop()

    def _answer(self, call: bytes, last_words: Path) -> bytes:
        with self._lock:
            if self._closed:
                raise RuntimeError("the run is over")
            if not (self._processes and self._processes.active):
                self._stop()
                context, threads = LokyContext(), os.environ.get("OMP_NUM_THREADS", "1")
                variables = {"OMP_NUM_THREADS": threads, "PYTHONSAFEPATH": "1"}
                context.Process = partial(LokyProcess, env=variables)
                self._processes = ProcessPool(self._size, 0, become_worker, [os.getpid()], context)
            future: Future[bytes] = self._processes.schedule(answer, [call, last_words])
            self._pending.add(future)
        future.add_done_callback(self._pending.discard)
        return future.result()

    def _stop(self) -> None:
        if processes := self._processes:
            self._processes = None
            processes.stop()
            processes.join()
