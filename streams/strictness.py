"""The option `strict`, under which a warning about a reading is an error."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TypeVar

from bisketch.core.errors import InputError, collecting_warnings
from bisketch.core.output.wording import plural

_Item = TypeVar("_Item")


@contextmanager
def refusing_warnings(is_strict: bool, messages: list[str] | None = None) -> Iterator[None]:
    """If it `is_strict`, raise at the end of a block that gave a warning.

    To raise at the warning itself would let some reader take the error for a failed guess.
    """
    if not is_strict:
        yield
        return
    with collecting_warnings(messages) as collected:
        yield
    if collected:
        first, *others = dict.fromkeys(collected)
        more = f" `bisketch describe` shows {plural(len(others), 'other')}." if others else ""
        raise InputError(f"{first}. With --strict, this warning is an error.{more}")


def refuse_warnings_of(items: Iterator[_Item]) -> Iterator[_Item]:
    """The same items, up to the first warning that comes while they are made."""
    # A thread that reads ahead keeps the list that it saw first, so every step uses that one.
    messages: list[str] = []
    while True:
        with refusing_warnings(True, messages):
            item = next(items, None)
        if item is None:
            return
        yield item
