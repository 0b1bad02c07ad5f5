"""The compiled summaries of a table, against plain Python."""

import re
from collections import Counter

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from bisketch.streams.doubts import characters, pair_sample
from bisketch.streams.doubts.ends import EndsSummary
from bisketch.streams.doubts.pair_sample import PairSample, hash_pairs
from bisketch.streams.vertices.labels import Labels
from bisketch.streams.vertices.packed_texts import PackedTexts

ROWS = st.lists(st.tuples(st.integers(0, 4), st.integers(-1, 1), st.integers(0, 2)), min_size=1)


@given(rows=ROWS, cut=st.integers(0, 20))
def test_repeats_are_counted_as_a_plain_loop_counts_them(rows, cut):
    copies, inserted, repeats, followers = Counter(), Counter(), [0] * 3, [0] * 3
    for pair, delta, value in rows:
        if delta > 0:
            repeats[value] += copies[pair] > 0
            followers[value] += copies[pair] > 2 * inserted[pair, value]
            inserted[pair, value] += 1
        copies[pair] += delta

    pairs, deltas, values = np.array(rows).T.copy()
    samples = PairSample(), PairSample()
    for sample, part in zip(samples, (slice(cut), slice(cut, None)), strict=True):
        hashes = hash_pairs(pairs[part], pairs[part])
        sample.add(hashes, deltas[part].astype(np.int32), {7: values[part].astype(np.uint8)})
    samples[0].extend(samples[1], {7: np.arange(3, dtype=np.uint8)})
    found = samples[0].count_repeats(7, 3)
    assert (found.repeats.tolist(), found.followers.tolist()) == (repeats, followers)


def test_a_large_table_keeps_every_row_of_some_pairs():
    for pair_count in (10, 500_000):
        pairs = np.arange(pair_count).repeat(1_000_000 // pair_count)
        np.random.default_rng(0).shuffle(pairs)
        sample = PairSample()
        for part in np.array_split(pairs, 7):
            sample.add(hash_pairs(part, part), np.ones(len(part), np.int32), {})
        found = sample.count_repeats(0, 1)
        assert pair_sample.MOST_ROWS / 3 < found.rows[0] <= pair_sample.MOST_ROWS
        # Few pairs are all kept, for a while. Of many pairs, each has both its rows or neither.
        firsts = 10 if pair_count == 10 else found.rows[0] / 2
        assert found.rows[0] - found.repeats[0] == firsts


def test_the_likeness_of_the_ends_is_their_jaccard_index():
    ends = EndsSummary(compares=True)
    ends.add(Labels(np.arange(0, 200_000)), Labels(np.arange(100_000, 300_000)))
    # Each of 1,024 buckets agrees with chance 1/3, so this is five standard deviations.
    assert abs(ends.estimate_likeness() - 1 / 3) < 5 * (2 / 9 / 1024) ** 0.5


@given(st.lists(st.text("09azAZ/:@[`{ é", max_size=70)))
def test_the_kinds_of_character(labels):
    patterns = {
        characters.DIGIT: "[0-9]",
        characters.CAPITAL: "[A-Z]",
        characters.SMALL: "[a-z]",
        characters.NOT_ASCII: "é",
        characters.SIGN: "[^0-9a-zA-Zé]",
    }
    expected = [sum(bit for bit, x in patterns.items() if re.search(x, label)) for label in labels]
    assert characters.find_kinds(PackedTexts.from_texts(labels)).tolist() == expected


@given(number=st.integers(0, 10**40), word=st.text("abc_", min_size=1, max_size=40), data=st.data())
def test_twins_are_found_among_many_labels(number, word, data):
    spellings = [(str(number), x.format(number)) for x in ("+{}", "00{}", "{}.0")]
    twins = data.draw(st.sampled_from([*spellings, (f"x{word}", f"X{word.upper()}")]))
    labels = PackedTexts.from_texts([twins[0], *(f"other{n}" for n in range(100)), twins[1]])
    found = characters.find_near_twins(labels, characters.find_kinds(labels), 10)
    assert found.tolist() == list(twins)
