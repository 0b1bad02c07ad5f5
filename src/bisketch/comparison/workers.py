"""Run a sweep's jobs: here, on several processes once that is worth their start, or on Dask."""

import os
import socket
import threading
import time
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError
from functools import cache
from itertools import chain
from typing import Any, NamedTuple
from uuid import uuid4

import attrs
import psutil

from bisketch.comparison.jobs import Job, forget_graph, measure
from bisketch.comparison.rows import Run
from bisketch.comparison.subjects import Subject
from bisketch.core.errors import BisketchError, PluginError
from bisketch.core.extras import require_extra
from bisketch.core.processes import make_process_pool
from bisketch.core.threads import thread_count
from bisketch.sketches.sharding.cluster import dask_client
from bisketch.zoo import registry

#: About what it takes to start the workers.
_START_SECONDS = 3
#: How often the workers may die with no run finished in between.
_MOST_DEATHS = 3
_DIED = (
    "the workers keep dying{where}, perhaps for lack of memory. The finished runs are kept if the "
    "sweep has an output file. Lower --max-queries or --jobs, or leave that method out"
)
_adopting = threading.Lock()
_adopted = {"sweep": ""}


class _Origin(NamedTuple):
    """The process that planned the sweep, and what it has registered."""

    sweep: str
    host: str
    process: int
    plugins: list[Any]

    @classmethod
    def here(cls) -> "_Origin":
        return cls(uuid4().hex, socket.gethostname(), os.getpid(), registry.plugged_in())


def run_all(
    waves: Iterable[Sequence[Job]], processes: int | None, threads: int | None, dask: Any = None
) -> Iterator[Run]:
    """Each run as soon as it ends. Without `processes`, a short sweep stays in this one.

    A wave of jobs is asked for only once the wave before has ended, so it may depend on that.
    """
    waves = filter(None, waves)
    if dask is not None:
        yield from _on_dask(waves, dask, processes)
        return
    workers = thread_count(processes)
    deadline = time.monotonic() + (_START_SECONDS if processes is None else 0)
    for jobs in waves:
        queue = deque(jobs)
        try:
            while queue and (min(workers, len(queue)) == 1 or time.monotonic() < deadline):
                yield measure(queue.popleft(), threads)
        finally:
            forget_graph()
        if queue:
            yield from _on_processes(queue, workers)


def _on_processes(jobs: Sequence[Job], workers: int) -> Iterator[Run]:
    import joblib

    left, origin, deaths = {job.row.place: job for job in jobs}, _Origin.here(), 0
    while left:
        pool = make_process_pool(workers, batch_size=1)
        try:
            for run in pool([joblib.delayed(_work)(job, origin) for job in left.values()]):
                del left[run.place]
                deaths = 0
                yield run
        except BrokenExecutor:
            if (deaths := deaths + 1) == _MOST_DEATHS:
                raise BisketchError(_DIED.format(where="")) from None


def _on_dask(waves: Iterator[Sequence[Job]], dask: Any, workers: int | None) -> Iterator[Run]:
    first_wave = next(waves, None)
    if first_wave is None:  # No cluster is started for nothing.
        return
    with dask_client(dask, workers) as client:
        for jobs in chain([first_wave], waves):
            yield from _on_cluster(jobs, client)


def _on_cluster(jobs: Sequence[Job], client: Any) -> Iterator[Run]:
    distributed = require_extra("distributed", "dask")
    # As tasks, and not scattered, these are made again if their worker is lost.
    origin = client.submit(_unwrapped, _Wrapped(_Origin.here()), pure=False)
    subjects = {id(job.subject): job.subject for job in jobs}
    shared = {k: client.submit(_unwrapped, _Wrapped(x), pure=False) for k, x in subjects.items()}
    futures = {}
    for job in jobs:
        fields = attrs.asdict(job, recurse=False, filter=attrs.filters.exclude("subject"))
        inputs = _Wrapped(fields), shared[id(job.subject)], origin
        futures[client.submit(_work_on, *inputs, pure=False)] = job.row
    try:
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                outcome = future.result()
            except (distributed.KilledWorker, CancelledError):
                row = futures[future]
                where = f" on {row.task} {row.oracle} {row.method}"
                raise BisketchError(_DIED.format(where=where)) from None
            if isinstance(outcome, PluginError):
                raise outcome
            yield outcome
    finally:
        client.cancel(list(futures))


@attrs.frozen(eq=False)
class _Wrapped:
    """Keeps Dask from looking for tasks inside a value."""

    value: Any


def _unwrapped(wrapped: _Wrapped) -> Any:
    return wrapped.value


def _work_on(fields: _Wrapped, subject: Subject, origin: _Origin) -> Run | PluginError:
    """A plug-in's error is returned, since a worker would log its traceback."""
    try:
        return _work(Job(**fields.value, subject=subject), origin)
    except PluginError as error:
        return error


def _work(job: Job, origin: _Origin) -> Run:
    is_same_host = origin.host == socket.gethostname()
    with _adopting:
        if _adopted["sweep"] != origin.sweep and not (
            is_same_host and origin.process == os.getpid()
        ):
            registry.forget(lambda plugin: not plugin.scope)
            registry.adopt(origin.plugins)
            _adopted["sweep"] = origin.sweep
    if is_same_host and origin.process == os.getppid():  # Never a worker of someone's cluster.
        _end_with(origin.process)
    return measure(job, 1)


@cache
def _end_with(parent: int) -> None:
    """A sweep that is killed outright would otherwise leave its workers running."""

    def watch() -> None:
        while os.getppid() == parent and psutil.pid_exists(parent):
            time.sleep(0.3)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
