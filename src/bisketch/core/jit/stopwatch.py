"""A clock that leaves out the time in which numba compiles kernels or loads cached ones."""

import threading
import time
from typing import Any, Self

from numba.core import event

#: numba holds this lock for both, and says so to whoever listens.
_COMPILING = "numba:compiler_lock"


class Stopwatch(event.Listener):  # type: ignore[misc]
    """It runs inside a `with` block, and stands still while any thread compiles."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._compilations = 0
        self._earlier_seconds = 0.0
        self._running_since: float | None = None

    def __enter__(self) -> Self:
        self._running_since = time.perf_counter()
        event.register(_COMPILING, self)
        return self

    def __exit__(self, *_: object) -> None:
        event.unregister(_COMPILING, self)
        with self._lock:
            self._stop()

    @property
    def seconds(self) -> float:
        since = self._running_since
        return self._earlier_seconds + (0 if since is None else time.perf_counter() - since)

    def on_start(self, _event: Any) -> None:
        with self._lock:
            self._compilations += 1
            self._stop()

    def on_end(self, _event: Any) -> None:
        with self._lock:
            # Another thread may end one that it began before this clock did.
            self._compilations = max(self._compilations - 1, 0)
            if not self._compilations and self._running_since is None:
                self._running_since = time.perf_counter()

    def _stop(self) -> None:
        seconds = self.seconds
        self._running_since = None
        self._earlier_seconds = seconds
