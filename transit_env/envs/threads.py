"""Work that is shared out among threads. A step is compiled code, which lets the others run."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, TypeVar

Result = TypeVar("Result")


class Threads:
    """So many with the caller's; by default, one for each core."""

    def __init__(self, count: int | None) -> None:
        self._count = count or os.cpu_count() or 1
        self._pool = ThreadPoolExecutor(self._count)

    def __reduce__(self) -> tuple[Any, ...]:
        return Threads, (self._count,)

    def map(self, work: Callable[[int], Result], items: Sequence[int]) -> dict[int, Result]:
        """Each item's result. The caller would finish alone, so a thread may come late."""
        left, results = iter(items), {}

        def take_some() -> None:
            for item in left:
                results[item] = work(item)

        others = [self._pool.submit(take_some) for _ in range(1, min(self._count, len(items)))]
        try:
            take_some()
        finally:
            wait(others := [other for other in others if not other.cancel()])
        for other in others:
            other.result()
        return {item: results[item] for item in items}

    def close(self) -> None:
        """End the other threads. The calling one can go on alone."""
        self._pool.shutdown()
        self._count = 1
