import ast
import random
from collections import Counter
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import find, given, settings

import bisketch
from bisketch.algorithms import Components, Count, EdgeListing, Sample
from bisketch.algorithms.helpers.components import join
from bisketch.oracles import AllPairs, BISOracle, Oracle, Plan, VertexSets
from bisketch.oracles.blocks.pairs import pair_at
from bisketch.testing import check_algorithm, edge_streams, graphs
from support import adjacency


def every_edge(oracle):
    return pair_at(np.flatnonzero(oracle.ask(Plan([AllPairs(oracle.vertices)]))[0]))


def counts_vertices_with_edges(oracle, _):
    return Count.exactly(len(np.unique(every_edge(oracle)[:, 1])))


def loses_a_hub(oracle, _):
    edges = every_edge(oracle)
    return Count.exactly(len(edges) - (np.bincount(edges.ravel()).max(initial=0) > 5))


def overconfident(oracle, settings):
    guess = len(every_edge(oracle)) * np.random.default_rng(settings.seed).uniform(0.8, 1.2)
    return Count(guess, guess / 1.1, guess / 0.9)


def unseeded(oracle, _):
    return Count(random.random() * len(every_edge(oracle)), 0, np.inf)


def mixes_ends(oracle, _):
    edges = every_edge(oracle)
    return Sample(np.column_stack([edges[:1, 0], edges[-1:, 1]]), True, 1)


def drops_the_last_edge(oracle, _):
    return Components(join(oracle.vertices, *every_edge(oracle)[:-1].T), True)


def keeps_cycles(oracle, _):
    return Components(join(oracle.vertices, *(edges := every_edge(oracle)).T), True, edges)


def crashes(oracle, _):
    return Count(1 / (3 - min(len(every_edge(oracle)), 3)), 0, np.inf)


@pytest.mark.parametrize(
    ("task", "fault", "message", "most_edges"),
    [
        ("count", counts_vertices_with_edges, "exact count is 1, and the truth is 2", 2),
        ("count", loses_a_hub, "exact count is 5, and the truth is 6", 6),
        ("count", overconfident, "interval missed", 1),
        ("count", unseeded, "two results from one seed", 1),
        ("count", crashes, "ZeroDivisionError", 3),
        ("count", lambda *_: 7, "not a Count", 0),
        ("sample", mixes_ends, "is no edge|not uniform", 2),
        ("sample", lambda o, s: Sample(every_edge(o)[:1].repeat(s.k, 0), True, 1), "uniform", 2),
        (
            "components",
            lambda o, _: Components(np.zeros(o.vertices, int), False),
            "not connected",
            0,
        ),
        ("components", drops_the_last_edge, "certified partition", 1),
        ("edges", lambda oracle, _: EdgeListing(every_edge(oracle)[:3], True), "complete list", 4),
        ("components", keeps_cycles, "no spanning forest", 4),
    ],
)
def test_a_planted_fault_is_found_and_shrunk(task, fault, message, most_edges):
    with pytest.raises(AssertionError, match=message) as caught:
        check_algorithm(bisketch.Algorithm(task, "bis", "planted", fault))
    assert len(ast.literal_eval(str(caught.value).rpartition("the edges ")[2])) <= most_edges


@pytest.mark.slow
def test_an_interval_may_miss_as_often_as_delta_allows():
    def sometimes_wrong(oracle, settings):
        wrong = np.random.default_rng(settings.seed).random() < settings.delta
        return Count(*[float(len(every_edge(oracle)) + wrong)] * 3)

    algorithm = bisketch.Algorithm("count", "bis", "honest", sometimes_wrong)
    check_algorithm(algorithm, delta=0.2, seconds=2)


@given(edge_streams())
def test_a_stream_is_valid_and_ends_at_its_edges(stream):
    totals = Counter()
    for u, v, delta in stream.updates.tolist():
        totals[min(u, v), max(u, v)] += delta
        assert totals[min(u, v), max(u, v)] >= 0
        assert max(u, v) < stream.vertices
    assert sorted(+totals) == list(map(tuple, stream.edges.tolist()))
    assert (stream.edges[:, 0] < stream.edges[:, 1]).all()


@pytest.mark.slow
def test_graphs_have_hubs_and_shrink_to_a_triangle():
    thorough = settings(max_examples=300)
    hub = find(graphs(), lambda g: adjacency(g).sum(axis=1).max(initial=0) >= 30, settings=thorough)
    assert len(hub.edges) == 30
    cycle = find(graphs(), lambda g: nx.cycle_basis(nx.Graph(g.edges.tolist())), settings=thorough)
    assert len(cycle.edges) <= 4


def test_an_algorithm_may_call_the_methods_of_its_models_own_oracle():
    class PairOracle(Oracle):
        model = "pair"

        def __init__(self, edges, vertices, **_options):
            super().__init__(vertices)
            self.graph = BISOracle(edges, vertices=vertices)

        def answer(self, plan):
            return self.graph.ask(plan)

        def is_edge(self, u, v):
            return bool(self.answer(Plan([VertexSets.bipartite([([u], [v])])]))[0][0])

    def count(oracle, settings):
        pairs = combinations(range(oracle.vertices), 2)
        return Count.exactly(sum(oracle.is_edge(u, v) for u, v in pairs))

    bisketch.register(bisketch.Model("pair", "Is this an edge?", max, oracle=PairOracle))
    check_algorithm(bisketch.Algorithm("count", "pair", "each", count), examples=5, seconds=0)
