"""The errors and the warning that bisketch raises on purpose."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class BisketchError(Exception):
    """Base of every error whose message is meant for the user."""


class InputError(BisketchError, ValueError):
    """A file, an array or an option is not acceptable."""


class AbsentEdgeError(InputError):
    """The stream deletes an edge more often than it inserts it."""


#: What to do when a sketch's counters show an absent edge.
AFTER_ABSENT_EDGE = (
    "`replay --check` names it. If this is one shard, merge it with the others first. To ask "
    "about a range of days or a difference of sketches, use the task `changes`, and to compare "
    "two graphs as sets, `overlap` or `bisketch diff`"
)


class TooLargeError(BisketchError, MemoryError):
    """A plan needs more memory than there is."""


class BudgetError(BisketchError):
    """An oracle was asked for more queries or rounds than it allows."""


class RoundBudgetError(BudgetError):
    """An oracle was asked for more rounds than it allows."""


class PluginError(InputError):
    """A registered model, task or algorithm is at fault."""


class WaitingError(BisketchError):
    """A sheet has rows without an answer. Fill them in, and run the same again."""


class SketchFileError(InputError):
    """A saved sketch is damaged, foreign or too new."""


class InputWarning(UserWarning):
    """The input was read, but may not mean what its author intended."""


_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


def warn(message: str) -> None:
    if (collected := _collected.get()) is None:
        warnings.warn(message, InputWarning, stacklevel=3)
    else:
        collected.append(message)


@contextmanager
def collecting_warnings(messages: list[str] | None = None) -> Iterator[list[str]]:
    """Keep this thread's warnings in a list. `catch_warnings` would take every thread's."""
    messages = [] if messages is None else messages
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)


def excerpt(value: object, limit: int = 60) -> str:
    """Quote a piece of the user's data: short, with control codes escaped."""
    text = repr(value)
    return text if len(text) <= limit else text[: limit - 3] + "..."
