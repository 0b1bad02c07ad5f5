"""Stop a function that takes too long, as Ctrl-C would, on any thread and any system."""

import ctypes
import threading
from collections.abc import Callable
from typing import TypeVar

from bisketch.core.jit.stopwatch import Stopwatch

#: How often the time is looked at. A function that swallows the stop gets another as soon.
_TICK_SECONDS = 0.2

_Result = TypeVar("_Result")


class OutOfTime(BaseException):
    """The time is up. Like `KeyboardInterrupt`, it passes a user's `except Exception`."""


def run_within(seconds: float, work: Callable[[], _Result]) -> _Result:
    """The result of `work`, unless it takes longer and so raises `OutOfTime`.

    Compiling does not count. Only Python is stopped, so a call of compiled code ends first.
    """
    with Stopwatch() as clock:
        alarm = _Alarm(clock, seconds)
        try:
            alarm.start()
            return work()
        finally:
            try:
                alarm.cancel()
            except OutOfTime:  # It went off just as the work ended.
                alarm.cancel()


class _Alarm(threading.Thread):
    """Raises `OutOfTime` in the thread that made it, once a clock has passed a limit."""

    def __init__(self, clock: Stopwatch, seconds: float) -> None:
        super().__init__(daemon=True)
        self._clock = clock
        self._seconds = seconds
        self._worker = threading.get_ident()
        self._is_cancelled = threading.Event()
        self._ringing = threading.Lock()

    def run(self) -> None:
        while not self._is_cancelled.wait(_TICK_SECONDS):
            with self._ringing:
                if self._clock.seconds > self._seconds and not self._is_cancelled.is_set():
                    worker = ctypes.c_ulong(self._worker)
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(worker, ctypes.py_object(OutOfTime))

    def cancel(self) -> None:
        """Raise no more. One that is on its way arrives during this call.

        It must not be withdrawn: Python 3.11 would then hang under a debugger or a tracer.
        """
        with self._ringing:
            self._is_cancelled.set()
