"""Listing in one to three rounds of pools."""

import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bisketch
from bisketch import InputError, InputWarning
from bisketch.oracles import BISFunction, ISFunction, ISOracle, Noisy
from bisketch.streams import generators
from bisketch.testing import graphs
from support import adjacency, graph_of, most_failures, pairs_of


def pooled(source, bound, **options):
    return bisketch.list_edges(source, **{"method": "pooled", "edges": (0, bound)} | options)


@pytest.mark.slow
@pytest.mark.parametrize("kind", [ISFunction, BISFunction])
@pytest.mark.parametrize("rounds", [1, 2, 3])
@given(
    graph=graphs(min_vertices=2),
    bound=st.integers(0, 12),
    most=st.none() | st.integers(2, 9),
    cut=st.none() | st.integers(0, 99),
)
def test_what_is_claimed_is_true_whatever_the_bound(kind, rounds, graph, bound, most, cut):
    n, edges, matrix = graph.vertices, graph.edges, adjacency(graph)
    sides = None if cut is None else (a := 1 + cut % (n - 1), n - a)
    if sides:
        edges = edges[(edges[:, 0] < a) & (edges[:, 1] >= a)]
        matrix[:a, :a] = matrix[a:, a:] = False

    def has_edge(*sets):
        assert 2 <= len(set(np.concatenate(sets))) == sum(map(len, sets)) <= (most or n)
        return matrix[np.ix_(sets[0], sets[-1])].any()

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = pooled(
            box := kind(has_edge, n, sides=sides), bound, rounds=rounds, max_set_size=most
        )
    assert all("too low" in str(x.message) for x in caught)
    assert found.rounds <= rounds
    assert found.queries == box.calls
    assert set(found.certain) <= set(pairs_of(edges)) <= {*found.edges, *found.undecided}
    assert found.complete or rounds == 1
    assert not found.complete or found.edges == found.certain == pairs_of(edges)


def test_one_round_is_usually_right_and_costs_what_was_planned():
    options, wrong = {"vertices": 50, "oracle": "is", "rounds": 1}, 0
    price = bisketch.plan("edges", method="pooled", edges=(0, 5), **options)
    for seed in range(100):
        found = pooled(edges := generators.gnm(50, 5, seed), 5, seed=seed, **options)
        assert found.queries == price.queries <= 150
        wrong += found.edges != pairs_of(edges)
    assert wrong <= most_failures(100, 0.05)


@pytest.mark.slow
def test_one_round_says_when_the_bound_was_too_low():
    with pytest.warns(InputWarning, match="bound of 5 edges was too low"):
        assert not pooled(generators.gnm(50, 25), 5, oracle="is", rounds=1).complete


@pytest.mark.parametrize(("n", "rounds", "most"), [(200, 2, 380), (1000, 3, 650)])
def test_the_queries_of_several_rounds(n, rounds, most):
    graphs = [generators.gnm(n, 20, seed) for seed in range(10)]
    found = [pooled(x, 20, vertices=n, oracle="is", rounds=rounds) for x in graphs]
    assert [x.edges for x in found] == list(map(pairs_of, graphs))
    assert np.mean([x.queries for x in found]) <= most


def test_declared_noise_keeps_the_rounds():
    inner = ISOracle(graph_of(edges := generators.gnm(60, 6), 60))
    found = [pooled(Noisy(inner, 0.02, 0.05, seed), 6, seed=seed) for seed in range(20)]
    assert sum(x.edges != pairs_of(edges) for x in found) <= most_failures(20, 0.05)
    assert all(x.rounds <= 2 and not x.complete and not x.certain for x in found)


def test_one_round_is_a_sketch_too(tmp_path):
    options = {"vertices": 50, "oracle": "is", "method": "pooled", "edges": (0, 5)}
    sketch = bisketch.Sketch("edges", max_set_size=12, **options)
    sketch.update_from(edges := generators.gnm(50, 5))
    sketch.save(tmp_path / "s")
    direct = bisketch.list_edges(edges, rounds=1, max_set_size=12, **options)
    assert bisketch.Sketch.load(tmp_path / "s").result().edges == direct.edges


def test_rules_blame_the_cause():
    def fails(items):
        assert 0 in items
        assert 7 not in items or 5 in items
        assert 5 not in items or 3 in items
        return {5, 20} <= set(items) or {0, 12} <= set(items)

    found = pooled(ISFunction(fails, 40), 4, requires=[(7, 5), (5, 3)], always=[0])
    assert (found.certain, found.rounds) == ([(0, 12), (5, 20)], 2)
    with pytest.raises(InputError, match="no use for --always"):
        pooled(ISFunction(fails, 40), 4, always=[0], rounds=1)


def test_a_pool_that_no_pair_explains_is_noticed():
    with pytest.warns(InputWarning, match="--thorough"):
        assert not pooled(ISFunction(lambda x: {1, 2, 3} <= set(x), 40), 3).complete
