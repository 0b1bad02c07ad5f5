"""Every kind of block gives one set of answers, however it is asked."""

import mmh3
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bisketch.core import hashing
from bisketch.oracles import (
    BISFromOR,
    BISOracle,
    Buckets,
    Ladder,
    LinearOracle,
    ORFromLinear,
    OROracle,
    Plan,
    Recovery,
    blocks,
)
from bisketch.oracles.blocks.pairs import pair_at, pair_index
from bisketch.oracles.conformance import sample_blocks
from bisketch.oracles.plan import Block
from bisketch.oracles.queries import BISQuery, in_model
from bisketch.oracles.samplers.codes import words
from bisketch.sketches import CounterSketch
from bisketch.sketches.memory import counters
from bisketch.streams import Batch
from support import as_array, looks_uniform, multiplicities, valid_streams

N = 12
seeds = st.integers(0, 2**32)


def same(first, second):
    return all(np.array_equal(a, b) for a, b in zip(first, second, strict=True))


def sketched(plan, pieces, threads=1):
    sketch = CounterSketch(plan, threads)
    sketch.add_all(Batch(*piece.T) for piece in pieces)
    return sketch


def brute_force(block, weights):
    answers = block.blank_answers()
    for position, query in block.queries():
        if isinstance(query, BISQuery):
            assert len(query.left)
            assert len(query.right)
            assert not set(query.left) & set(query.right)
        pairs, coefficients = in_model(query, "linear")
        terms = zip(pairs.tolist(), coefficients.tolist(), strict=True)
        total = sum(c * weights.get((min(pair), max(pair)), 0) for pair, c in terms)
        answers[position] = (total + 2**63) % 2**64 - 2**63 if block.numeric else total > 0
    return answers


def test_the_sample_has_every_kind_of_block():
    kinds = {getattr(blocks, name) for name in blocks.__all__}
    assert {type(block) for block in sample_blocks(N, 0)} == kinds


@given(valid_streams(N), seeds)
def test_sketch_graph_and_brute_force_agree(updates, seed):
    plan, rows = Plan(sample_blocks(N, seed)), as_array(updates)
    expected = [brute_force(block, multiplicities(updates)) for block in plan.blocks]
    assert same(sketched(plan, [rows]).answers(), expected)
    assert same(LinearOracle(rows, vertices=N).ask(plan), expected)


@given(valid_streams(N), valid_streams(N), seeds, st.integers(1, 7), st.integers(1, 3))
def test_order_batches_threads_and_churn_change_nothing(updates, churn, seed, pieces, threads):
    plan, rows = Plan(sample_blocks(N, seed)), as_array(updates)
    noisy = np.vstack([rows, as_array(churn), as_array(churn) * [1, 1, -1]])
    noisy = np.random.default_rng(seed).permutation(noisy)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(counters, "THREADED_ROWS", 0)
        shuffled = sketched(plan, np.array_split(noisy, pieces), threads)
    assert same(shuffled.counters, sketched(plan, [rows]).counters)


def test_long_batches_equal_short_ones():
    rows = np.random.default_rng(0).integers((0, 0, 1), (N, N, 3), (9001, 3))
    plan = Plan(sample_blocks(N, 0))
    assert same(
        sketched(plan, [rows], 2).counters, sketched(plan, np.array_split(rows, 200)).counters
    )


@given(valid_streams(N), seeds)
def test_bis_through_or_and_linear(updates, seed):
    plan = Plan(block for block in sample_blocks(N, seed) if "bis" in block.models)
    rows = as_array(updates)
    linear = LinearOracle(rows, vertices=N)
    expected = BISOracle(rows, vertices=N).ask(plan)
    assert same(BISFromOR(OROracle(rows, vertices=N)).ask(plan), expected)
    assert same(BISFromOR(ORFromLinear(linear)).ask(plan), expected)
    assert (linear.queries, linear.rounds) == (plan.queries, 1)


@pytest.mark.parametrize("bits", range(7))
def test_no_union_of_code_words_is_a_code_word(bits):
    table = words(np.arange(1 << bits), bits)
    covered = (table[:, None] >= table[None]).all(axis=2)
    assert np.array_equal(covered, np.eye(len(table), dtype=bool))
    assert table.any(axis=1).all()


@given(st.integers(1, 2**32 - 1), st.integers(1, 3))
def test_pair_numbers_round_trip(high, gap):
    for low in (0, max(high - gap, 0)):
        index = pair_index(np.array([[high, low]]))
        assert int(index[0]) == high * (high - 1) // 2 + low
        assert pair_at(index).tolist() == [[low, high]]


def test_samplers_follow_their_rates():
    everyone = np.arange(60_000)
    assert looks_uniform(np.bincount(Buckets(50, 50, hashing.derive(1)).bucket_of(everyone)))
    for bucket in (0, None):
        cells = dict(Ladder(2, hashing.derive(2), columns=9).members(everyone, bucket))
        assert looks_uniform([len(cells[cell]) for cell in range(18)])
    first, second = (Buckets(8, 8, hashing.derive(s)).bucket_of(everyone) for s in (3, 4))
    assert looks_uniform(np.bincount(8 * first + second))


def test_recovery_cells_partition_the_elements():
    cells = Recovery(7, 5, split=1).cells(np.arange(128), 0)
    assert sorted(len(rows) for _, rows, _ in cells) == [
        1,
        1,
        1,
        1,
        2,
        2,
        4,
        4,
        8,
        8,
        16,
        16,
        32,
        32,
    ]


def test_mixers_are_murmur3_finalisers():
    # With no input, MurmurHash3 is its finaliser applied to the seed.
    for seed in (1, 12345, 2**32 - 1):
        assert hashing.mix32(np.uint32(seed)) == mmh3.hash(b"", seed, signed=False)
        halves = (int(hashing.mix64(np.uint64(times * seed))) for times in (2, 3))
        assert sum(halves) % 2**64 == mmh3.hash64(b"", seed, signed=False)[0]


def test_a_fingerprint_does_not_follow_names():
    class Renamed(blocks.Grid):
        pass

    parts = 9, Buckets(2, 2, 1), Ladder(2, 1)
    assert Plan([Renamed(*parts)]).fingerprint() == Plan([blocks.Grid(*parts)]).fingerprint()
    for block in sample_blocks(N, 0):
        assert type(block).identity is not Block.identity
