"""Users' text and numbers, safe to show in a terminal or a page."""

import unicodedata


def printable(value: object) -> str:
    """Text with control codes, direction overrides and line breaks spelled out."""
    text = str(value)
    if text.isprintable():
        return text
    hidden = ("Cc", "Cf", "Cs", "Zl", "Zp")
    return "".join(ascii(c)[1:-1] if unicodedata.category(c) in hidden else c for c in text)


def plural(count: int, noun: str, nouns: str = "") -> str:
    return f"{count:,} {noun if count == 1 else nouns or noun + 's'}"
