"""A Dask distributed cluster, as a place to make calls."""

from __future__ import annotations

import logging
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, NamedTuple

from transit_env.errors import InputError
from transit_env.evaluation.workers.pool import close_pool, make_in_pool

CONNECT_S = 15

_LOG = logging.getLogger("transit_env")


class Place(NamedTuple):
    """Somewhere to send pickled calls, and how many it can make at once just now."""

    submit: Callable[[bytes], Future[bytes]]
    capacity: Callable[[], int]


@contextmanager
def cluster_at(address: str) -> Iterator[Place]:
    """The workers of a scheduler. Each of their threads runs a worker process."""
    client, run = _connect(address), uuid.uuid4().hex

    def capacity() -> int:
        with _contact(client, address):
            return sum(client.nthreads().values())

    def submit(call: bytes) -> Future[bytes]:
        with _contact(client, address):
            future: Future[bytes] = executor.submit(partial(make_in_pool, run), call)
        return future

    with client:
        executor = client.get_executor(pure=False)
        if not capacity():
            _LOG.warning("The scheduler at %s has no workers yet. Waiting for some.", address)
        try:
            yield Place(submit, capacity)
        finally:
            if client.status == "running":
                with suppress(OSError):
                    client.run(close_pool, run, on_error="ignore")


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ModuleNotFoundError:
        raise InputError(
            "a scheduler needs Dask; install the cluster extra: pip install 'transit-env[cluster]'"
        ) from None
    try:
        return Client(address, timeout=CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address!r}: {error}. "
            "Give the address that `dask scheduler` printed, such as tcp://HOST:8786"
        ) from None


@contextmanager
def _contact(client: Any, address: str) -> Iterator[None]:
    lost = InputError(f"lost contact with the Dask scheduler at {address}")
    if client.status != "running":
        raise lost
    try:
        yield
    except OSError:
        raise lost from None
