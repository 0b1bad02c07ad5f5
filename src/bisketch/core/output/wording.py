"""Users' text and numbers, safe to show in a terminal or a page."""

import unicodedata
from collections.abc import Iterable, Sequence

_MOST_NAMED = 5


def printable(value: object) -> str:
    """Text with control codes, direction overrides and line breaks spelled out."""
    text = str(value)
    if text.isprintable():
        return text
    hidden = ("Cc", "Cf", "Cs", "Zl", "Zp")
    return "".join(ascii(c)[1:-1] if unicodedata.category(c) in hidden else c for c in text)


def plural(count: int, noun: str, nouns: str = "") -> str:
    return f"{count:,} {noun if count == 1 else nouns or noun + 's'}"


def list_first(items: Iterable[object], most: int) -> str:
    """The first `most` items and a count of the others, such as "ann, bob and 3 more"."""
    every = list(items)
    shown = ", ".join(map(str, every[:most]))
    if len(every) <= most:
        return shown
    return f"{shown} and {len(every) - most:,} more"


def failing_alone(labels: Sequence[object]) -> str:
    named = list_first(labels, _MOST_NAMED)
    verbs = "fails alone, and is" if len(labels) == 1 else "each fail alone, and are"
    return (
        f"{named} {verbs} left out of every pair. If an item needs another, say so with --requires"
    )
