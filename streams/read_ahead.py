"""Overlap one stage of reading with the next. The kernels release the GIL."""

from collections import deque
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

_Item = TypeVar("_Item")
#: With less, the two threads keep waking each other and the system leaves them on one core.
_DEPTH = 6


def read_ahead(items: Iterator[_Item]) -> Iterator[_Item]:
    """The same items, made on another thread while earlier ones are used."""
    reader = ThreadPoolExecutor(1)
    try:
        upcoming = deque(reader.submit(next, items, None) for _ in range(_DEPTH))
        while (item := upcoming.popleft().result()) is not None:
            upcoming.append(reader.submit(next, items, None))
            yield item
    finally:
        reader.shutdown(cancel_futures=True)
