"""The theorem of docs/isolating.md, and the block and the decoder that it is about."""

import itertools
import math
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bisketch.algorithms.techniques.isolating import decode_block, isolate
from bisketch.oracles import BISOracle, Plan, derive
from bisketch.oracles.blocks.shells import NOBODY, SEVERAL, Shells, trial_shape
from bisketch.oracles.samplers import constant_weight, placement
from bisketch.sketches import CounterSketch
from bisketch.streams import Batch
from bisketch.testing import edge_streams, graphs
from support import adjacency, graph_of, looks_uniform

seeds = st.integers(0, 2**64 - 1)


def cells_of(edges, placements, bits):
    """Who has an edge in each cell, by the definition. A placement is a row of positions."""
    half = 1 << bits - 1
    cells = np.full((len(placements), 2, bits, bits), NOBODY, np.int32)
    for u, v in edges:
        ends = np.sort(placements[:, [u, v]])
        trials = np.flatnonzero((ends[:, 0] < half) & (ends[:, 1] >= half))
        ranks = ends[trials].T % half
        a, b = np.frexp(ranks)[1]
        for side, rank in enumerate(ranks):
            before = cells[trials, side, a, b]
            is_alone = (before == NOBODY) | (before == rank)
            cells[trials, side, a, b] = np.where(is_alone, rank, SEVERAL)
    return cells


def moments(graph, bits):
    """Over all placements: each edge's mean weight, and the mean square of a trial's total."""
    positions = 1 << bits
    placements = np.array(list(itertools.permutations(range(positions), graph.vertices)))
    rows = isolate(cells_of(graph.edges, placements, bits), trial_shape(bits))
    trial, left, right, clear, free = rows.T
    ends = [(placements[trial] == end[:, None]).argmax(axis=1) for end in (left, right)]
    tally = Counter(zip(*np.sort(ends, axis=0).tolist(), (clear * free).tolist(), strict=True))
    means = Counter()
    for (u, v, product), times in tally.items():
        means[u, v] += Fraction(times * positions * (positions - 1), 4 * product * len(placements))
    totals = np.bincount(trial, positions * (positions - 1) / 4 / clear / free, len(placements))
    return means, np.mean(totals**2)


@pytest.mark.parametrize(("bits", "most_vertices"), [(2, 4), (3, 7), (4, 4)])
@given(data=st.data())
def test_each_edges_mean_weight_is_exactly_one(bits, most_vertices, data):
    graph = data.draw(graphs(min_vertices=2, max_vertices=most_vertices))
    means, mean_square = moments(graph, bits)
    assert means == dict.fromkeys(map(tuple, graph.edges.tolist()), 1)
    assert mean_square <= 384 * bits * len(graph.edges) ** 2


def test_the_trial_in_the_manual():
    # Ranks count from 1 there. Each vertex stands at the position of its own number.
    ranks = np.array([(3, 2), (3, 3), (3, 4), (6, 1), (2, 7), (4, 6)])
    cells = cells_of(ranks + np.array([-1, 7]), np.arange(16)[None], 4)
    trial, u, v, clear, free = 0, 2, 9, 4, 2
    assert [trial, u, v, clear, free] in isolate(cells, trial_shape(4)).tolist()


@given(graphs(min_vertices=2, max_vertices=80), seeds)
def test_written_out_queries_name_only_true_edges(graph, seed):
    block, joined = Shells(graph.vertices, 3, seed), adjacency(graph)
    answers = block.blank_answers()
    for position, (left, right) in block.queries():
        assert len(left)
        assert len(right)
        assert not set(left) & set(right)
        answers[position] = joined[np.ix_(left, right)].any()
    finds = decode_block(block, answers)
    assert joined[tuple(finds.edges.T)].all()
    assert finds.most_cells <= len(graph.edges)
    [counted] = BISOracle(graph_of(graph.edges, graph.vertices)).ask(Plan([block]))
    assert np.array_equal(counted, answers)


def test_wrong_answers_name_no_vertex_beyond_the_last():
    block = Shells(40, 500, seed=1)
    answers = np.random.default_rng(0).random(block.size) < 0.15
    edges = decode_block(block, answers).edges
    assert len(edges)
    assert edges.max() < 40


@pytest.mark.parametrize("scale", [1, 2**15])
@given(edge_streams(min_vertices=2, max_vertices=40), seeds)
def test_each_counter_sums_the_updates_that_its_query_covers(scale, stream, seed):
    """At the larger scale the counters may widen to 64 bits."""
    block = Shells(stream.vertices, 2, seed)
    u, v, delta = stream.updates.T * np.array([[1], [1], [scale]])
    sketch = CounterSketch(Plan([block]), threads=1)
    sketch.add(Batch(u, v, delta))
    matrix = np.zeros((stream.vertices, stream.vertices), np.int64)
    np.add.at(matrix, (u, v), delta)
    expected = np.zeros(block.size, np.int64)
    for position, query in block.queries():
        expected[position] = (matrix + matrix.T)[np.ix_(*query)].sum()
    assert np.array_equal(sketch.counters[0], expected)


def test_threads_that_share_a_block_count_as_one_does():
    plan = Plan([Shells(2**32, 10, seed=1), Shells(2**32, 1, seed=2)])
    batch = Batch(*np.random.default_rng(0).integers((0, 0, -3), (2**32, 2**32, 4), (20_000, 3)).T)
    alone, shared = CounterSketch(plan, threads=1), CounterSketch(plan, threads=4)
    shared.add(batch)
    for piece in batch.split(30):
        alone.add(piece)
    assert all(map(np.array_equal, alone.counters, shared.counters))


@pytest.mark.parametrize("length", [1, 2, 5, 16, 19])
def test_a_code_lists_the_words_of_one_weight_in_order(length):
    ones = constant_weight.ones_in(length)
    every = np.arange(1 << length)
    expected = every[np.bitwise_count(every) == ones]
    assert constant_weight.code_length(len(expected)) == length
    assert np.array_equal(constant_weight.codewords(np.arange(len(expected)), ones), expected)


@given(st.integers(0, 2**30 - 1))
def test_a_long_word_has_its_number(number):
    [word] = constant_weight.codewords(np.array([number]), 17).tolist()
    bits = [bit for bit in range(33) if word >> bit & 1]
    assert len(bits) == 17
    # The combinatorial number system.
    assert sum(math.comb(bit, index) for index, bit in enumerate(bits, 1)) == number
    assert constant_weight.number_of(np.uint64(word), constant_weight.code_tables()) == number


@given(st.integers(placement.FEWEST_BITS, 32), seeds)
def test_a_placement_can_be_undone(bits, seed):
    vertices = np.random.default_rng(seed).integers(0, 1 << bits, 50).astype(np.uint32)
    keys = placement.placement_keys(np.uint64(seed), 1)
    positions = placement.positions_of(vertices, keys[0], bits).astype(np.int64)
    assert positions.max() < 1 << bits
    assert np.array_equal(placement.vertices_at(positions, keys.repeat(50, axis=0), bits), vertices)


@pytest.mark.parametrize("bits", [12, 20, 32])
@pytest.mark.parametrize("spacing", ["low bits", "high bits"])
def test_related_vertices_are_placed_independently(bits, spacing):
    vertices = np.arange(4, dtype=np.uint32) << (0 if spacing == "low bits" else bits - 2)
    keys = placement.placement_keys(np.uint64(derive(bits)), 20_000)
    quarters = np.array([placement.positions_of(vertices, key, bits) for key in keys]) >> bits - 2
    assert looks_uniform(np.bincount(quarters @ 4 ** np.arange(4), minlength=256))
