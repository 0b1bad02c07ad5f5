"""Labels that look the same, but are spelled otherwise in Unicode and so are two vertices."""

import re
import unicodedata
from collections.abc import Sequence

from bisketch.core.errors import warn

_INVISIBLE = re.compile("[\u00ad\u200b-\u200f\u2060\ufeff]")


def describe_unicode_twins(labels: Sequence[str]) -> str | None:
    """A sentence about the first two such labels, if there are any."""
    joined = "\0".join(labels)
    if unicodedata.is_normalized("NFKC", joined) and not _INVISIBLE.search(joined):
        return None
    seen: dict[str, str] = {}
    for label in labels:
        look = unicodedata.normalize("NFKC", _INVISIBLE.sub("", label))
        if seen.setdefault(look, label) != label:
            return (
                f"the labels {seen[look][:60]!a} and {label[:60]!a} differ only in the form of a "
                "space, digit or accent, and are two vertices. If they are one, spell them alike"
            )
    return None


def warn_of_unicode_twins(labels: Sequence[str], name: str) -> None:
    twins = describe_unicode_twins(labels)
    if twins:
        warn(f"{name}: {twins}")
