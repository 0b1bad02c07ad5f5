from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bisketch
from bisketch.algorithms import recover_element, recover_nonzero, uniform_neighbor
from bisketch.algorithms.draws import with_replacement
from bisketch.oracles import BISOracle, LinearVector, ORVector, ORVectorFunction
from bisketch.oracles.adapters import ORACLES
from bisketch.sketches import StreamReplay
from bisketch.streams import generators, open_stream
from support import as_array, graph_of, looks_uniform, most_failures, multiplicities, valid_streams


@settings(max_examples=150)
@given(
    valid_streams(20), st.sets(st.integers(0, 19), min_size=1, max_size=5), st.integers(0, 2**32)
)
def test_graph_sketch_and_or_recovery_return_the_same_element(updates, left, seed):
    indicator = np.zeros(20, bool)
    for u, v in multiplicities(updates):
        if (u in left) != (v in left):
            indicator[v if u in left else u] = True
    rows = as_array(updates)
    expected = recover_element(indicator, seed=seed)
    assert uniform_neighbor(BISOracle(rows, vertices=20), left, seed=seed) == expected
    assert (
        uniform_neighbor(BISOracle(StreamReplay(open_stream(rows, 20))), left, seed=seed)
        == expected
    )
    assert (
        recover_element(ORVectorFunction(lambda i: indicator[i].any(), 20), seed=seed) == expected
    )
    assert (expected.status == "empty") == (not indicator.any())
    assert expected.element is None or indicator[expected.element]


@pytest.mark.parametrize("support", [2, 3, 10, 1000, 100_000])
@pytest.mark.parametrize("linear", [False, True])
def test_recovery_is_uniform_and_rarely_fails(support, linear):
    vector = np.zeros(max(support + 3, 6), np.int64)
    vector[3 : 3 + support] = np.resize([1, -1, 6], support)
    oracle, recover = (
        (LinearVector(vector), recover_nonzero) if linear else (ORVector(vector), recover_element)
    )
    trials = 200 if support > 1000 else 1500
    found = [recover(oracle, seed=seed) for seed in range(trials)]
    elements = np.array([one.element for one in found if one.status == "found"]) - 3
    classes = min(support, 10)
    assert trials - len(elements) <= most_failures(trials, 0.05)
    assert looks_uniform(np.bincount(elements * classes // support, minlength=classes))
    assert looks_uniform(np.bincount(elements % classes, minlength=classes))
    assert oracle.queries == trials * found[0].queries


@pytest.mark.parametrize("recover", [recover_element, recover_nonzero])
def test_failure_is_not_emptiness(recover):
    assert recover(np.zeros(99, int)).status == "empty"
    pair = np.isin(np.arange(99), [5, 50]).astype(int)
    assert {recover(pair, delta=0.9, seed=seed).status for seed in range(200)} == {
        "found",
        "failed",
    }


def test_recovery_queries_grow_as_log_squared():
    small, large = (recover_element(np.ones(1 << bits, bool)).queries for bits in (9, 18))
    assert 3 < large / small <= 4


@pytest.mark.parametrize("oracle", ["or", "linear", "is"])
def test_sampling_is_uniform_edge_by_edge(oracle):
    edges = generators.union(generators.star(12), generators.clique(5), generators.matching(8))
    source = ORACLES[oracle](graph_of(edges, 1000))
    draws = (bisketch.sample_edges(source, 4, seed=seed).edges for seed in range(100))
    counts = Counter(edge for drawn in draws for edge in drawn)
    assert set(counts) == set(map(tuple, edges.tolist()))
    assert looks_uniform(list(counts.values()))


def test_draws_repeat_as_often_as_independent_ones():
    positions = np.array([with_replacement(9, 9, seed, 3)[0] for seed in range(3000)])
    repeats = np.count_nonzero(positions[:, 0] == positions[:, 2])
    assert 3000 - most_failures(3000, 8 / 9) <= repeats <= most_failures(3000, 1 / 9)


def test_tuned_bis_sampling_shares_draws_among_parts():
    parts = [generators.family(name, 3000) for name in ("star", "clique", "matching", "biclique")]
    graph = graph_of(generators.union(*parts), 1 << 14)
    runs = [bisketch.sample_edges(BISOracle(graph), 100, seed=seed) for seed in range(30)]
    drawn = np.vstack([run.edges for run in runs])
    ends = np.cumsum([generators.vertex_count(part) for part in parts])
    shares = np.bincount(np.searchsorted(ends, drawn[:, 0], "right")) / len(drawn)
    assert (graph.multiplicity(*drawn.T) == 1).all()
    assert np.abs(shares - 0.25).sum() / 2 <= 0.1
    assert all(run.certain and run.rounds == 1 and 20 < run.effective_draws <= 100 for run in runs)
    assert runs[0].queries < (1 << 27) / 10


@pytest.mark.parametrize("oracle", ["bis", "or", "is"])
def test_one_edge_and_none(oracle):
    options = {"vertices": 1 << 13, "oracle": oracle}
    assert bisketch.sample_edges([(7, 5000)], 3, **options).edges == [(7, 5000)] * 3
    nothing = bisketch.sample_edges([(7, 5000, 1), (7, 5000, -1)], 3, **options)
    assert (nothing.edges, nothing.reason) == ([], "the graph has no edges")


def test_query_budgets_of_the_plans():
    assert bisketch.plan("sample", vertices=1 << 20, k=100).queries <= 100_000_000
    for k in (1, 2, 4, 7, 100, 5000):
        assert bisketch.plan("sample", vertices=1 << 20, k=k, oracle="or").queries <= 5000 * k
