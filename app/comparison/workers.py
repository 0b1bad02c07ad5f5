"""Run a sweep's jobs, on several processes once that is worth their start."""

import os
import threading
import time
import warnings
from collections import deque
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

import psutil

from bisketch.core.threads import thread_count
from bisketch.zoo import registry

from .jobs import Job, forget_graph, measure
from .rows import Run

#: About what it takes to start the workers.
_START_SECONDS = 3


def run_all(jobs: Sequence[Job], processes: int | None, threads: int | None) -> Iterator[Run]:
    """Each run as soon as it ends. Without `processes`, a short sweep stays in this one."""
    queue, workers = deque(jobs), thread_count(processes)
    deadline = time.monotonic() + (_START_SECONDS if processes is None else 0)
    try:
        while queue and (min(workers, len(queue)) == 1 or time.monotonic() < deadline):
            yield measure(queue.popleft(), threads)
    finally:
        forget_graph()
    if queue:
        import joblib

        pool = joblib.Parallel(workers, return_as="generator_unordered", batch_size=1)
        context = os.getpid(), registry.plugged_in()
        # A worker that has grown is replaced between two jobs, and nothing is lost.
        warnings.filterwarnings("ignore", "A worker stopped while some jobs", UserWarning)
        yield from pool(joblib.delayed(_work)(job, *context) for job in queue)


def _work(job: Job, parent: int, plugins: list[Any]) -> Run:
    if parent != os.getpid():
        _end_with(parent)
        registry.forget(lambda origin: not origin.scope)
        registry.adopt(plugins)
    return measure(job, 1)


@cache
def _end_with(parent: int) -> None:
    """A sweep that is killed outright would otherwise leave its workers running."""

    def watch() -> None:
        while os.getppid() == parent and psutil.pid_exists(parent):
            time.sleep(0.3)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
