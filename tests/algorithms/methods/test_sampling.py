from collections import Counter

import numpy as np
import pytest

import bisketch
from bisketch.algorithms.helpers.draws import with_replacement
from bisketch.oracles import BISOracle
from bisketch.streams import generators
from bisketch.zoo.registry import model_named
from support import graph_of, looks_uniform, most_failures, pairs_of


@pytest.mark.parametrize("oracle", ["or", "linear", "is"])
def test_sampling_is_uniform_edge_by_edge(oracle):
    edges = generators.union(generators.star(12), generators.clique(5), generators.matching(8))
    source = model_named(oracle).over(graph_of(edges, 1000))
    draws = (bisketch.sample_edges(source, 4, seed=seed).edges for seed in range(100))
    counts = Counter(edge for drawn in draws for edge in drawn)
    assert set(counts) == set(map(tuple, edges.tolist()))
    assert looks_uniform(list(counts.values()))


def test_draws_repeat_as_often_as_independent_ones():
    positions = np.array([with_replacement(9, 9, seed, 3)[0] for seed in range(3000)])
    repeats = np.count_nonzero(positions[:, 0] == positions[:, 2])
    assert 3000 - most_failures(3000, 8 / 9) <= repeats <= most_failures(3000, 1 / 9)


@pytest.mark.parametrize("method", ["tuned", "fitted"])
def test_bis_sampling_shares_draws_among_parts(method):
    parts = [generators.family(name, 3000) for name in ("star", "clique", "matching", "biclique")]
    graph = graph_of(generators.union(*parts), 1 << 14)
    runs = [
        bisketch.sample_edges(BISOracle(graph), 100, method=method, seed=seed) for seed in range(30)
    ]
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
    assert bisketch.plan("sample", vertices=1 << 20, k=100, rounds=1).queries <= 15_000_000
    for k in (1, 2, 4, 7, 100, 5000):
        assert bisketch.plan("sample", vertices=1 << 20, k=k, oracle="or").queries <= 5000 * k


@pytest.mark.parametrize("oracle", ["bis", "or"])
def test_a_dense_sketch_samples_uniformly(oracle):
    edges = generators.union(generators.star(12), generators.clique(5), generators.matching(8))
    options = {"vertices": 3000, "oracle": oracle, "form": "dense"}
    runs = (bisketch.sample_edges(edges, 10, seed=seed, **options).edges for seed in range(40))
    counts = Counter(edge for run in runs for edge in run)
    assert sorted(counts) == pairs_of(edges)
    assert looks_uniform(list(counts.values()))
