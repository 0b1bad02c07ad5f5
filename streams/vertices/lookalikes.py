"""Warnings about labels that are different vertices, but hardly meant to be."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any

import numpy as np

from bisketch.core.errors import excerpt, warn

_EXPONENT = re.compile(rb"\0-?\d+(?:(?:[.,]\d+)?[eE][-+]|[.,]\d+[eE])\d+(?=\0)")
_INVISIBLE = re.compile("[\u00ad\u200b-\u200f\u2060\ufeff]")


def warn_of_lookalikes(text: bytes | bytearray, name: str, has_integer: bool = True) -> None:
    """`text` is the distinct labels in UTF-8, each followed by a NUL. More NULs may end it."""
    if any(mark in text for mark in b"+.,-") and (found := _EXPONENT.search(b"\0" + text)):
        warn(
            f"{name}: the id {excerpt(found[0][1:].decode())} is in scientific notation, and is a "
            "vertex apart from the integer that it stands for; export the ids as whole numbers"
        )
    elif has_integer:
        _warn_of_strays(_decoded(text).split("\0"), name)
    if not text.isascii():
        _warn_of_unicode_forms(_decoded(text), name)


def _decoded(text: bytes | bytearray) -> str:
    return text.decode("utf-8", "surrogatepass").rstrip("\0")


def _warn_of_unicode_forms(joined: str, name: str) -> None:
    if unicodedata.is_normalized("NFKC", joined) and not _INVISIBLE.search(joined):
        return
    seen: dict[str, str] = {}
    for label in joined.split("\0"):
        look = unicodedata.normalize("NFKC", _INVISIBLE.sub("", label))
        if seen.setdefault(look, label) != label:
            warn(
                f"{name}: the labels {seen[look][:60]!a} and {label[:60]!a} differ only in the "
                "form of a space, digit or accent, and are two vertices; spell them alike"
            )
            return


def warn_of_labels(labels: Iterable[Any], name: str) -> None:
    joined = "".join(f"{x}\0" for x in labels if isinstance(x, str | int))
    warn_of_lookalikes(joined.encode("utf-8", "surrogatepass"), name)


def warn_of_first_labels(rows: Any, name: str) -> None:
    """For labels that are never listed, and so may be spelled otherwise in another shard."""
    labels = {x for end in (rows.u, rows.v) for x in end.originals(np.arange(min(len(end), 500)))}
    if labels and all(re.fullmatch(r"\d+\.0", str(x)) for x in labels):
        warn(
            f"{name}: ids such as {excerpt(min(labels))} are other vertices than the integers that "
            "they stand for; export the ids as whole numbers"
        )
    warn_of_labels(labels, name)


def _warn_of_strays(labels: list[str], name: str) -> None:
    """Text among integer ids is often a damaged cell, a footer, or 7.0 for 7."""
    integers = set(filter(str.isdecimal, labels))
    strays = [x for x in labels if not x.lstrip("-").isdecimal()] if integers else []
    twins = [x for x in strays if x.endswith((".0", ",0")) and x[:-2] in integers]
    if twins or 0 < 4 * len(strays) <= len(integers):
        warn(
            f"{name}: among integer ids, {len(strays):,} such as {excerpt(min(twins or strays))} "
            "are not integers, and each counts as a vertex of its own"
        )
