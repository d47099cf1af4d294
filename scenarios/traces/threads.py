"""Work on several blocks at once. Arrow and NumPy release the interpreter's lock."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import chain, islice
from typing import TypeVar

import pyarrow as pa

A = TypeVar("A")
B = TypeVar("B")

# One thread reads and hashes the file, and it cannot feed more than these.
_MOST_THREADS = 4


def in_threads(function: Callable[[A], B], items: Iterable[A]) -> Iterator[B]:
    """Like `map`, with results in order, and only a few items in memory at a time."""
    items = iter(items)
    first = list(islice(items, 2))
    threads = min(pa.cpu_count(), _MOST_THREADS)
    if len(first) < 2 or threads < 2:
        yield from map(function, chain(first, items))
        return
    with ThreadPoolExecutor(threads) as pool:
        pending: deque[Future[B]] = deque()
        for item in chain(first, items):
            pending.append(pool.submit(function, item))
            if len(pending) > 2 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
