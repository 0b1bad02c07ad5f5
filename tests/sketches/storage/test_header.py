"""The quick way through a header's labels agrees with the json module."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bisketch.sketches.storage.header import decode_header, encode_header
from bisketch.streams.vertices.growing import GrowingLabels

TEXTS = st.text('a1L ,]}"\\\x7f\n\xe9', max_size=4) | st.text("ab", min_size=30, max_size=70)


def as_plain(header):
    vertices = header["vertices"]
    if isinstance(vertices, GrowingLabels):
        labels = vertices.labels(np.arange(vertices.size))
        return header | {"vertices": {"kind": "growing", "labels": labels}}
    return header


@given(st.lists(st.text("a1L ,]}"), unique=True) | st.lists(TEXTS | st.integers(), unique_by=str))
def test_any_labels_give_the_text_of_json_and_come_back(labels):
    plain = {"before": '"vertices": {', "vertices": {"kind": "growing", "labels": labels}, "n": 1}
    text = encode_header(plain | {"vertices": GrowingLabels(labels)})
    assert text == json.dumps(plain).encode()
    assert as_plain(decode_header(text)) == plain


def test_a_header_that_is_cut_anywhere_is_no_json():
    text = encode_header({"vertices": GrowingLabels(["ann", "bob"])})
    assert isinstance(decode_header(text)["vertices"], GrowingLabels)
    for size in range(len(text)):
        with pytest.raises(json.JSONDecodeError):
            decode_header(text[:size])
