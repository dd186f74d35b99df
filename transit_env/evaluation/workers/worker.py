"""A process of its own for calls that may crash or hang, so that they take nothing else down.

It reads pickled calls from its standard input, and answers on its standard output. The pools of
`multiprocessing` cannot do this job: a Dask worker may not start them, and they outlive a parent
that is killed.
"""

import faulthandler
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import IO, Any, TypeVar, cast

import cloudpickle

Result = TypeVar("Result")

_ANSWER = b"\0"  # begins each answer; all else on that pipe is a dying process's traceback
_answers: IO[bytes] | None = None  # set in a worker process alone


@dataclass(frozen=True)
class Failure:
    """Stands for the result of a call that raised, hung or crashed.

    Attributes:
        message: What happened, in one line.
        traceback: Python's, if the call raised.
    """

    message: str
    traceback: str = ""


def attempt(call: Callable[[], Result]) -> Result | Failure:
    """Make a call in this process."""
    try:
        return call()
    except (Exception, SystemExit) as error:
        message = " ".join(f"{type(error).__name__}: {error}".split()).removesuffix(":")
        return Failure(message, traceback.format_exc())


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """In a worker process, fail the call if the block outlasts `seconds`, even in compiled code."""
    if _answers is None:
        yield
        return
    faulthandler.dump_traceback_later(min(seconds, 1e9), exit=True, file=_answers)
    try:
        yield
    finally:
        faulthandler.cancel_dump_traceback_later()


class Worker:
    """The parent's end of a worker process."""

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-u", "-c", f"from {__name__} import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={"OMP_NUM_THREADS": "1", **os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
        )
        self._calls = cast(IO[bytes], self._process.stdin)
        self._answers = cast(IO[bytes], self._process.stdout)
        self.alive = True
        self.timed_out = False

    def make(self, call: bytes) -> bytes:
        """The pickled result of a pickled call, or a pickled `Failure` if the process ends."""
        with suppress(OSError):
            pickle.dump(call, self._calls)
            self._calls.flush()
        if (first := self._answers.read(1)) == _ANSWER:
            with suppress(EOFError, pickle.UnpicklingError):
                return cast(bytes, pickle.load(self._answers))
        status = self._process.wait()
        last_words = (first + self._rest()).decode(errors="replace")
        self.close()
        self.timed_out = last_words.startswith("Timeout (")
        message = (
            f"Timeout: still running after {last_words.partition('(')[2].partition(')')[0]}"
            if self.timed_out
            else f"Crash: the process ended with status {status}"
        )
        return pickle.dumps(Failure(message, last_words))

    def kill(self) -> None:
        """End the process. Any thread may do so."""
        self._process.kill()

    def close(self) -> None:
        """End the process, and free its pipes."""
        self.alive = False
        self.kill()
        with suppress(OSError), self._process:
            pass

    def _rest(self) -> bytes:
        """What is in the pipe, which the call's own forked processes may still hold open."""
        if os.name == "posix":
            os.set_blocking(self._answers.fileno(), False)
        return self._answers.read() or b""


def serve() -> None:
    """Be a worker process, until the parent goes. Calls read nothing, and print to stderr."""
    global _answers
    calls, _answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    faulthandler.enable(_answers)
    waiting: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(calls, waiting), daemon=True).start()
    while True:
        _answers.write(_ANSWER + pickle.dumps(_answer(waiting.get())))
        _answers.flush()


def _listen(calls: IO[bytes], waiting: "queue.SimpleQueue[bytes]") -> None:
    try:
        while True:
            waiting.put(pickle.load(calls))
    finally:
        os._exit(0)


def _answer(call: bytes) -> bytes:
    answer: Any = attempt(lambda: cloudpickle.dumps(pickle.loads(call)()))
    return pickle.dumps(answer) if isinstance(answer, Failure) else cast(bytes, answer)
