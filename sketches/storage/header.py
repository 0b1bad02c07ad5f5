"""A sketch's header as JSON, with a quick way for the long list of a growing sketch's labels.

Labels that need no escape are copied between the JSON and their packed form. That spares a Python
string for each, and gives the very same text as the json module does.
"""

import json
from typing import Any

import numpy as np

from bisketch.core.jit import (
    MASK_BYTES,
    Array,
    Word,
    bytes_below,
    bytes_equal,
    inline,
    kernel,
    padded,
    trailing_zeros,
)
from bisketch.streams.vertices.growing import GROWING, GrowingLabels
from bisketch.streams.vertices.labels import Labels
from bisketch.streams.vertices.packed_texts import gathered

_NO_LABELS = {"kind": GROWING, "labels": []}
#: No JSON string can hold this, since its quotes would be escaped.
_OPENING = b'"vertices": {"kind": "growing", "labels": ['
_QUOTE, _BACKSLASH, _COMMA, _BLANK, _CLOSING = b'"\\, ]'
_UNESCAPED = bytes(byte for byte in range(32, 127) if byte not in b'"\\')


def encode_header(header: dict[str, Any]) -> bytes:
    """The header's text. Its `vertices` may be `GrowingLabels` in place of their JSON."""
    vertices = header.get("vertices")
    if not isinstance(vertices, GrowingLabels):
        return json.dumps(header).encode()
    joined = _join_unescaped(vertices)
    if joined is None:
        return json.dumps(header | {"vertices": vertices.to_json()}).encode()
    labels = b'"' + joined.replace(b"\0", b'", "') + b'"'
    text = json.dumps(header | {"vertices": _NO_LABELS}).encode()
    return text.replace(_OPENING, _OPENING + labels, 1)


def _join_unescaped(vertices: GrowingLabels) -> bytes | None:
    """The labels with a NUL between them, if all are strings that need no escape."""
    everyone = np.arange(vertices.size)
    locate = vertices.column(everyone).locate
    if locate is None:
        return None
    joined = gathered(*locate(everyone))[:-1].tobytes()
    return None if joined.translate(None, _UNESCAPED + b"\0") else joined


def decode_header(text: bytes) -> Any:
    """The reverse of `encode_header`."""
    opening = text.find(_OPENING)
    if opening < 0:
        return json.loads(text)
    list_start = opening + len(_OPENING)
    data = padded(text)
    starts, stops = _find_unescaped_strings(data, list_start)
    labels = Labels.from_bytes(data, starts, stops)
    # Strings that all spell integers would have become integers.
    if labels.locate is None:
        return json.loads(text)
    header = json.loads(text[:list_start] + text[stops[-1] + 1 :])
    if header["vertices"] != _NO_LABELS:
        return json.loads(text)
    return header | {"vertices": GrowingLabels.of_distinct(labels)}


@kernel
def _find_unescaped_strings(data: Array, at: int) -> tuple[Array, Array]:
    """The start and the stop of each string in `"a", "b"]`, or none if it is anything else."""
    starts = np.empty(len(data) // 4 + 1, np.int32)
    stops = np.empty_like(starts)
    count = 0
    while len(data) < 2**31 and at < len(data) and data[at] == _QUOTE:
        starts[count] = at + 1
        at = _end_of_unescaped(data, at + 1)
        stops[count] = at
        count += 1
        if at + 2 >= len(data) or data[at] != _QUOTE:
            break
        if data[at + 1] == _CLOSING:
            return starts[:count], stops[:count]
        if data[at + 1] != _COMMA or data[at + 2] != _BLANK:
            break
        at += 3
    return starts[:0], stops[:0]


@inline
def _end_of_unescaped(data: Array, at: Word) -> Word:
    """The first quote, backslash or byte that is not printable ASCII. The padding is such a one."""
    while True:
        ends = bytes_equal(data, at, _QUOTE) | bytes_equal(data, at, _BACKSLASH)
        ends |= bytes_below(data, at, _BLANK) | (bytes_below(data, at, 127) ^ 0xFFFFFFFF)
        if ends:
            return at + np.int64(trailing_zeros(ends))
        at += MASK_BYTES
