"""Refuse a plan that cannot fit, before anything is allocated."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

import psutil

from bisketch.core.errors import InputError, TooLargeError

LIMIT_VARIABLE = "BISKETCH_MAX_BYTES"
_CONTAINER_LIMIT = Path("/sys/fs/cgroup/memory.max")
#: Smaller requests are not worth the system calls.
_TRIVIAL = 1 << 24

_own_limit: ContextVar[int | None] = ContextVar("own_limit", default=None)


@contextmanager
def limited_memory(size: int) -> Iterator[None]:
    """Refuse this thread any single request for more than `size` bytes."""
    token = _own_limit.set(size)
    try:
        yield
    finally:
        _own_limit.reset(token)


def format_bytes(size: float) -> str:
    for unit in ("bytes", "kB", "MB", "GB", "TB"):
        if size < 1000:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:.3g} PB"


def _available() -> int:
    room = [psutil.virtual_memory().available]
    if sys.platform != "win32":
        import resource

        used = psutil.Process().memory_info()
        cap, _ = resource.getrlimit(resource.RLIMIT_AS)
        if cap != resource.RLIM_INFINITY:
            room.append(cap - used.vms)
        if _CONTAINER_LIMIT.exists() and (text := _CONTAINER_LIMIT.read_text().strip()).isdigit():
            room.append(int(text) - used.rss)
    return max(min(room), 0)


def require_memory(size: int, what: str) -> None:
    """Raise `TooLargeError` unless `size` more bytes can be had for a plan."""
    advice = (
        "Raise epsilon or delta, lower k or the number of vertices, or choose another oracle; "
        "`bisketch plan` shows each cost"
    )
    require_room(size, what, advice)


def require_room(size: int, what: str, advice: str) -> None:
    setting = os.environ.get(LIMIT_VARIABLE)
    if setting and not setting.isdecimal():
        raise InputError(f"{LIMIT_VARIABLE} must be a whole number of bytes")
    if not setting and size < _TRIVIAL:
        return
    limit = int(setting) if setting else _available()
    limit = min(limit, _own_limit.get() or limit)
    if size > limit:
        raise TooLargeError(
            f"{what} needs {format_bytes(size)}, and {format_bytes(limit)} is available. "
            f"{advice}, and {LIMIT_VARIABLE} sets the limit"
        )
