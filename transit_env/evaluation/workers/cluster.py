"""A Dask distributed cluster, as a place to make calls."""

import logging
import multiprocessing
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from functools import partial
from typing import NamedTuple

from transit_env.common.extras import import_extra
from transit_env.errors import InputError
from transit_env.evaluation.workers.pool import Pool

CONNECT_S = 15

_pools: dict[str, Pool] = {}  # on a Dask worker, by run


class Place(NamedTuple):
    """Somewhere to send pickled calls, and how many it can make at once just now."""

    submit: Callable[[bytes], Future[bytes]]
    capacity: Callable[[], int]


@contextmanager
def cluster_at(address: str) -> Iterator[Place]:
    """The workers of a scheduler. Each of their threads runs a worker process."""
    dask, run = import_extra("distributed", "cluster", "a scheduler needs"), uuid.uuid4().hex
    try:
        client = dask.Client(address, timeout=CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address!r}: {error}. "
            "Give the address that `dask scheduler` printed, such as tcp://HOST:8786"
        ) from None

    def capacity() -> int:
        if client.status != "running":
            raise ConnectionError
        return sum(client.nthreads().values())

    with client:
        try:
            if not capacity():
                message = "The scheduler at %s has no workers yet. Waiting for some."
                logging.getLogger("transit_env").warning(message, address)
            executor = client.get_executor(pure=False)
            yield Place(partial(executor.submit, partial(_make_in_pool, run)), capacity)
        except OSError:
            raise InputError(f"lost contact with the Dask scheduler at {address}") from None
        finally:
            if client.status == "running":
                with suppress(OSError):
                    client.run(_close_pool, run, on_error="ignore")


def _make_in_pool(run: str, call: bytes) -> bytes:
    """`Pool.make` on a Dask worker. Runs share no process, since it keeps the modules it imported.

    A run that was killed cannot close its pool, so each new run clears up after the others.
    """
    from distributed import get_worker

    if run not in _pools:
        multiprocessing.current_process().daemon = False  # or it may start no process
        for other in list(_pools.values()):
            other.close_if_idle()
    return _pools.setdefault(run, Pool(get_worker().state.nthreads)).make(call)


def _close_pool(run: str) -> None:
    """`Pool.close` on a Dask worker."""
    _pools.setdefault(run, Pool(1)).close()
