"""The bulk structures beside Python's own."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bisketch.streams import open_stream
from bisketch.streams.updates.batch import Batch
from bisketch.streams.updates.multiplicities import Multiplicities
from bisketch.streams.vertices.packed_texts import PackedTexts
from support import multiplicities

word = st.text("ab\u00e9\U0001f600-1", min_size=1, max_size=4)


@given(st.sets(st.tuples(st.sampled_from(["", "x" * 7, "https://example/"]), word, word)))
def test_packed_texts_sort_as_python_does(parts):
    texts = list({a + b * 3 + c for a, b, c in parts})
    packed = PackedTexts.of(bytearray("".join(f"{x}\0" for x in texts).encode()), len(texts))
    assert packed[packed.argsort()].tolist() == sorted(texts)


@pytest.mark.slow
@pytest.mark.parametrize("top", [300, 2**32])
@pytest.mark.parametrize("deltas", [[1, -1], [1, -1, 0, 5]])
def test_multiplicities_equal_a_counter(top, deltas):
    rng, table = np.random.default_rng(0), Multiplicities(threads=4)
    rows = np.c_[top - 1 - rng.integers(0, 300, (300_000, 2)), rng.choice(deltas, 300_000)]
    for part in np.split(rows, [5, 1000]):
        table.add(Batch(*part.T))
        table.settled()
    keys, counts = table.settled()
    expected = sorted((u << 32 | v, n) for (u, v), n in multiplicities(rows.tolist()).items())
    assert list(zip(keys.tolist(), counts.tolist(), strict=True)) == expected


def test_threads_read_a_quote_that_spans_chunks(write):
    rows = "".join(f'n{i},n{i + 1},"a\nb,c\nd"\n' for i in range(200_000))
    path = write("source,target,note\n" + rows, "notes.csv")
    one, many = (Batch.join(list(open_stream(path, threads=threads))) for threads in (1, 4))
    assert np.array_equal([one.u, one.v, one.line], [many.u, many.v, many.line])
    assert many.line.tolist() == list(range(2, 600_002, 3))


@pytest.mark.parametrize("separator", [",", " ", "\t"])
def test_fields_of_every_length_are_cut_as_python_cuts_them(write, separator):
    """The tokenizer looks at many bytes at once, so a field may end at any place among them."""
    pairs = [("a" * left, "b" * right) for left in range(1, 70) for right in range(1, 70)]
    path = write("".join(f"{u}{separator}{v}\n" for u, v in pairs))
    stream = open_stream(path, header=False)
    batch = Batch.join(list(stream))
    assert list(zip(*map(stream.vertex_set.labels, (batch.u, batch.v)), strict=True)) == pairs
