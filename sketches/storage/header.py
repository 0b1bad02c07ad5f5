"""A sketch's header as JSON, with a quick way for the long list of a growing sketch's labels.

Labels that need no escape are copied between the JSON and their packed form. That spares a Python
string for each, and gives the very same text as the json module does.
"""

import json
from typing import Any

import numpy as np

from bisketch.streams.vertices.growing import GROWING, GrowingLabels
from bisketch.streams.vertices.labels import Labels
from bisketch.streams.vertices.packed_texts import gathered

_NO_LABELS = {"kind": GROWING, "labels": []}
#: No JSON string can hold this, since its quotes would be escaped.
_OPENING = b'"vertices": {"kind": "growing", "labels": ['
_BETWEEN_LABELS = b'", "'
_UNESCAPED = bytes(byte for byte in range(32, 127) if byte not in b'"\\')


def encode_header(header: dict[str, Any]) -> bytes:
    """The header's text. Its `vertices` may be `GrowingLabels` in place of their JSON."""
    vertices = header.get("vertices")
    if not isinstance(vertices, GrowingLabels):
        return json.dumps(header).encode()
    joined = _join_unescaped(vertices)
    if joined is None:
        return json.dumps(header | {"vertices": vertices.to_json()}).encode()
    labels = b'"' + joined.replace(b"\0", _BETWEEN_LABELS) + b'"'
    text = json.dumps(header | {"vertices": _NO_LABELS}).encode()
    return text.replace(_OPENING, _OPENING + labels, 1)


def _join_unescaped(vertices: GrowingLabels) -> bytes | None:
    """The labels with a NUL between them, if all are strings that need no escape."""
    everyone = np.arange(vertices.size)
    locate = vertices.column(everyone).locate
    if locate is None:
        return None
    joined = gathered(*locate(everyone))[:-1].tobytes()
    return joined if _needs_no_escape(joined) else None


def _needs_no_escape(joined: bytes) -> bool:
    return not joined.translate(None, _UNESCAPED + b"\0")


def decode_header(text: bytes) -> Any:
    """The reverse of `encode_header`."""
    opening = text.find(_OPENING + b'"')
    first_label = opening + len(_OPENING) + 1
    closing = text.find(b'"]}', first_label)
    if opening < 0 or closing < 0 or b"\0" in text:
        return json.loads(text)
    joined = text[first_label:closing].replace(_BETWEEN_LABELS, b"\0")
    if not _needs_no_escape(joined):
        return json.loads(text)
    labels = Labels.from_joined(joined + b"\0")
    header = json.loads(text[: first_label - 1] + text[closing + 1 :])
    # Strings that all spell integers would have become integers.
    if labels.locate is None or header["vertices"] != _NO_LABELS:
        return json.loads(text)
    return header | {"vertices": GrowingLabels.of_distinct(labels)}
