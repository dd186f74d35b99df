"""A call that may raise, hang or crash, as a worker process makes it."""

import faulthandler
import os
import pickle
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, TypeVar, cast

import cloudpickle
import psutil

Result = TypeVar("Result")

WATCH_S = 0.2

_last_words: IO[bytes] | None = None  # in a worker: where its traceback goes if it must end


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
    if _last_words is None:
        yield
        return
    faulthandler.dump_traceback_later(min(seconds, 1e9), exit=True, file=_last_words)
    try:
        yield
    finally:
        faulthandler.cancel_dump_traceback_later()


def become_worker(parent: int) -> None:
    """Read nothing, print to stderr, and end with the parent, even if that is killed."""
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # which ends compiled code too
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()


def answer(call: bytes, last_words: Path) -> bytes:
    """The pickled result of a pickled call, or a pickled `Failure`."""
    global _last_words
    with last_words.open("wb") as _last_words:
        faulthandler.enable(_last_words)
        result: Any = attempt(lambda: cloudpickle.dumps(pickle.loads(call)()))
        faulthandler.disable()
    return pickle.dumps(result) if isinstance(result, Failure) else cast(bytes, result)


def _end_with(parent: int) -> None:
    with suppress(psutil.Error):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(WATCH_S)
    os._exit(0)
