"""Users' text and numbers, safe to show in a terminal or a page."""

import unicodedata
from collections.abc import Sequence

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


def failing_alone(labels: Sequence[object]) -> str:
    named = ", ".join(map(str, labels[:_MOST_NAMED]))
    if len(labels) > _MOST_NAMED:
        named += f" and {len(labels) - _MOST_NAMED:,} more"
    verbs = "fails alone, and is" if len(labels) == 1 else "each fail alone, and are"
    return (
        f"{named} {verbs} left out of every pair. If an item needs another, say so with --requires"
    )
