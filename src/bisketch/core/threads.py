"""Share work among threads. The kernels release the GIL."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from functools import partial
from typing import Any, TypeVar

from bisketch.core.options import checked_option

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

#: With fewer edges than this, waking threads costs more than it saves.
THREADED_ROWS = 1 << 13
#: With less queued, two threads keep waking each other and the system leaves them on one core.
_AHEAD = 6

_pools: dict[int, ThreadPoolExecutor] = {}
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pools.clear)


def thread_count(threads: int | None) -> int:
    """The number of threads to use: as given, or one for each core that this process may use."""
    if threads is None:
        affinity = getattr(os, "sched_getaffinity", None)
        return len(affinity(0)) if affinity else os.cpu_count() or 1
    return int(checked_option("threads", threads))


def _start(work: Callable[[], _Result], threads: int) -> Future[_Result] | None:
    """Start work in the pool of so many threads, and return its future.

    It returns None once the interpreter is shutting down. The caller must then do the work itself.
    """
    try:
        return _pools.setdefault(threads, ThreadPoolExecutor(threads)).submit(work)
    except RuntimeError:
        return None


def _despite_ctrl_c(wait: Callable[[], None]) -> None:
    """Repeat `wait` until it returns, and only then raise a Ctrl-C that came meanwhile."""
    try:
        wait()
    except KeyboardInterrupt:
        _despite_ctrl_c(wait)
        raise


def _cancel_or_outwait(futures: Iterable[Future[Any] | None]) -> None:
    for future in futures:
        if future and not future.cancel():
            future.exception()


def map_threads(
    work: Callable[[_Item], _Result], items: Sequence[_Item], threads: int
) -> list[_Result]:
    """`map`, shared among so many threads. The results keep their order."""
    if threads == 1 or len(items) < 2:
        return [work(item) for item in items]
    results: list[Any] = [None] * len(items)
    queue = deque(enumerate(items))

    def drain() -> None:
        try:
            while True:
                try:
                    position, item = queue.popleft()
                except IndexError:
                    return
                results[position] = work(item)
        finally:
            queue.clear()

    # The caller works too, so a nested call cannot wait for a pool that it has filled.
    helpers = [_start(drain, threads) for _ in range(min(threads, len(items)) - 1)]
    try:
        drain()
    finally:
        _despite_ctrl_c(lambda: _cancel_or_outwait(helpers))
    for helper in helpers:
        if helper and not helper.cancelled():
            helper.result()
    return results


def map_ahead(
    work: Callable[[_Item], _Result], items: Iterable[_Item], threads: int
) -> Iterator[_Result]:
    """`map`, with later items worked on while earlier results are used. Errors keep their order."""
    if threads == 1:
        yield from map(work, items)
        return
    pool = ThreadPoolExecutor(threads)
    source = iter(items)
    upcoming: deque[Future[_Result]] = deque()
    try:
        while True:
            try:
                upcoming.append(pool.submit(work, next(source)))
            except StopIteration:
                break
            except Exception as error:
                upcoming.append(Future())
                upcoming[-1].set_exception(error)
                break
            if len(upcoming) > max(_AHEAD, 2 * threads):
                yield upcoming.popleft().result()
        while upcoming:
            yield upcoming.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def uninterrupted(work: Callable[[], None]) -> None:
    """Run `work` whole or not at all. Signals reach only the main thread, so it runs elsewhere."""
    gate = threading.Lock()
    abandoned = False

    def gated() -> None:
        with gate:
            if not abandoned:
                work()

    def abandon() -> None:
        nonlocal abandoned
        with gate:
            abandoned = True

    try:
        on_main = threading.current_thread() is threading.main_thread()
        future = _start(gated, 1) if on_main else None
        if future:
            future.result()
        else:
            work()
    finally:
        _despite_ctrl_c(abandon)


def read_ahead(items: Iterator[_Item]) -> Iterator[_Item]:
    """The same items, made on another thread while earlier ones are used."""
    reader = ThreadPoolExecutor(1)
    # The context holds the caller's notes and warnings.
    step = partial(copy_context().run, next, items, None)
    try:
        upcoming = deque(reader.submit(step) for _ in range(_AHEAD))
        while (item := upcoming.popleft().result()) is not None:
            upcoming.append(reader.submit(step))
            yield item
    finally:
        reader.shutdown(cancel_futures=True)
