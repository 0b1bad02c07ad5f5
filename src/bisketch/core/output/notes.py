"""Choices that a reader made without doubt. A command's summary repeats them."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_notes: ContextVar[list[str] | None] = ContextVar("notes", default=None)


def note(message: str) -> None:
    if (notes := _notes.get()) is not None and message not in notes:
        notes.append(message)


def keep_notes() -> None:
    _notes.set([])


@contextmanager
def without_notes() -> Iterator[None]:
    token = _notes.set(None)
    try:
        yield
    finally:
        _notes.reset(token)


def kept_notes() -> list[str]:
    return _notes.get() or []
