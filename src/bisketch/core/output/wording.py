"""Users' text and numbers, safe to show in a terminal or a page."""

import unicodedata
from collections.abc import Sequence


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
    verbs = "fails alone, and is" if len(labels) == 1 else "each fail alone, and are"
    return (
        f"{', '.join(map(str, labels))} {verbs} left out of every pair. If an item needs another, "
        "say so with --requires"
    )
