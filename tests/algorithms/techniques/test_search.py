"""The many-round methods against brute force, and against their budgets of queries."""

import json
import math
from collections import Counter
from functools import partial

import numpy as np
import pytest

import bisketch
from bisketch import BudgetError
from bisketch.algorithms.techniques.search.diagonals import Diagonals
from bisketch.algorithms.techniques.search.session import Search
from bisketch.oracles import BISFunction, BISOracle, ISOracle
from bisketch.sketches import StreamReplay
from bisketch.streams import generators, open_stream
from bisketch.testing.strategies import Graph
from bisketch.zoo.choice.choose import checked_settings
from bisketch.zoo.registry import model_named
from support import (
    adjacency,
    graph_of,
    information_bound,
    looks_uniform,
    most_failures,
    pairs_of,
    partition,
    true_partition,
)

FAMILIES = [*generators.FAMILIES, "star+clique+matching+biclique"]
N = 1 << 20
HUBS_BESIDE_A_MATCHING = generators.union(generators.matching(9000), *[generators.star(700)] * 3)


@pytest.mark.parametrize("family", [*FAMILIES, "hubs"])
def test_count(family):
    edges = HUBS_BESIDE_A_MATCHING if family == "hubs" else generators.family(family, 8000)
    oracle = BISOracle(graph_of(edges, N))
    found = [bisketch.count_edges(oracle, method="search", seed=seed) for seed in range(40)]
    assert sum(not one.low <= len(edges) <= one.high for one in found) <= most_failures(40, 0.05)
    # Each estimate's deviation is under 5%, and telling edges apart loses under 2% of them.
    assert (
        abs(np.mean([one.estimate for one in found]) / len(edges) - 1) < 0.02 + 4 * 0.05 / 40**0.5
    )
    assert max(one.queries for one in found) <= 15_000
    assert max(one.rounds for one in found) <= 1000
    assert sum(one.queries for one in found) == oracle.queries


@pytest.mark.slow
@pytest.mark.parametrize("oracle", ["bis", "is"])
def test_sampling_is_even_edge_by_edge(oracle):
    # Two joined hubs, whose edge a one-round sample draws too rarely, and much else.
    hubs = np.vstack([generators.union(generators.star(150), generators.star(150)), [[0, 151]]])
    edges = generators.union(hubs, generators.clique(20), generators.matching(200))
    source = model_named(oracle).over(graph_of(edges, 4000))
    runs = [bisketch.sample_edges(source, 20, method="search", seed=s) for s in range(300)]
    counts = Counter(edge for run in runs for edge in run.edges)
    assert set(counts) <= set(pairs_of(edges))
    assert looks_uniform([counts[edge] for edge in pairs_of(edges)])


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(("oracle", "ratio"), [("bis", 1.3), ("is", 1.6)])
def test_listing_and_components(family, oracle, ratio):
    edges = generators.family(family, 1500)
    n = generators.vertex_count(edges) * (2 if family == "clique" else 1)
    source = model_named(oracle).over(graph_of(edges, n))
    listed = bisketch.list_edges(source, seed=5)
    assert (listed.edges, listed.complete) == (pairs_of(edges), True)
    assert listed.queries <= ratio * information_bound(n, len(edges))
    parts = bisketch.connected_components(source, method="search", seed=5)
    assert parts.certified
    assert partition(parts.labels) == true_partition(parts.forest, n) == true_partition(edges, n)
    assert set(parts.forest) <= set(listed.edges)
    assert oracle == "is" or parts.queries <= n * (math.log2(n) + 3)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::bisketch.InputWarning")
def test_listing_the_public_graphs(data):
    for name, truth in json.loads((data / "truth.json").read_text()).items():
        if truth["edges"] < 20_000:
            bound = information_bound(truth["vertices"], truth["edges"])
            for oracle, ratio in (("bis", 1.15), ("is", 1.6)):
                found = bisketch.list_edges(data / name, oracle=oracle)
                assert len(found.edges) == truth["edges"]
                assert found.queries <= ratio * bound, (name, oracle)


@pytest.mark.slow
def test_two_edges_among_200_vertices():
    for edges in ([(3, 77), (120, 199)], [(3, 77), (77, 199)]):
        for seed in range(100):
            found = bisketch.list_edges(edges, vertices=200, oracle="is", seed=seed)
            assert (found.edges, found.complete) == (edges, True)
            assert found.queries <= 70


def test_the_is_forest_leaves_most_edges_unlisted():
    oracle = ISOracle(generators.gnm(600, 20_000))
    assert 5 * bisketch.connected_components(oracle).queries < bisketch.list_edges(oracle).queries


@pytest.mark.parametrize("oracle", ["bis", "or", "is", "linear"])
@pytest.mark.parametrize("edges", [[], [(7, 3_999_999_999)]])
def test_a_nearly_empty_graph_is_settled_at_once(edges, oracle):
    options = {"vertices": 4 * 10**9, "oracle": oracle, "method": "search"}
    count, listed = bisketch.count_edges(edges, **options), bisketch.list_edges(edges, **options)
    assert (count.estimate, count.exact, listed.edges) == (len(edges), True, edges)
    assert bisketch.sample_edges(edges, 2, **options).edges == 2 * edges
    assert max(count.queries, listed.queries) < 250
    parts = bisketch.connected_components([(7, 9)], **options | {"vertices": 100_000})
    assert (parts.components, parts.certified, parts.queries < 100) == (99_999, True, True)


@pytest.mark.parametrize("oracle", ["bis", "is"])
@pytest.mark.parametrize("size", [3, 40, 400])
def test_a_complete_graph_is_counted_to_the_edge(size, oracle):
    found = bisketch.count_edges(generators.clique(size), oracle=oracle, method="search")
    assert (found.estimate, found.exact) == (math.comb(size, 2), size < 400)
    assert found.queries < 1100


@pytest.mark.parametrize("oracle", ["bis", "is"])
@pytest.mark.parametrize("budget", [0, 30, 900, 2500])
def test_a_budget_leaves_what_is_known(budget, oracle):
    edges = generators.power_law(3000, 9000)
    options = {"oracle": oracle, "method": "search", "max_queries": budget, "vertices": 3000}
    with pytest.warns(bisketch.InputWarning, match=f"budget of {budget:,}") as said:
        count, sample, parts, listed = found = [
            bisketch.count_edges(edges, **options),
            bisketch.sample_edges(edges, 400, **options),
            bisketch.connected_components(edges, **options),
            bisketch.list_edges(edges, **options),
        ]
    assert len(said) == 4
    assert all(one.queries <= budget and one.to_dict()["missing"] for one in found)
    assert count.low <= 9000 <= count.high
    assert (count.exact, parts.certified, listed.complete) == (False, False, False)
    assert {*sample.edges, *parts.forest, *listed.edges} <= set(pairs_of(edges))
    if budget == 2500:
        assert len(listed.edges) > 100
        assert 1.25 < count.high / count.low < 2


def test_other_budgets_refuse():
    edges = generators.star(3000)
    with pytest.raises(BudgetError):
        bisketch.list_edges(BISOracle(edges, max_queries=50))
    with pytest.raises(BudgetError, match="the budget is 50"):
        bisketch.count_edges(edges, max_queries=50)


def test_a_black_box_and_a_stream_answer_as_the_graph_does():
    edges = generators.gnm(120, 60)
    matrix = adjacency(Graph(120, edges))
    box = BISFunction(lambda left, right: matrix[np.ix_(left, right)].any(), 120)
    replayed = BISOracle(StreamReplay(open_stream(generators.with_churn(edges, 1.0), 120)))
    for oracle in (box, replayed):
        assert bisketch.list_edges(oracle).edges == pairs_of(edges)
    assert box.calls == box.queries


def test_sampled_pairs_refuses_a_hopeless_graph(monkeypatch):
    monkeypatch.setattr("bisketch.algorithms.techniques.pairs._MOST_PAIRS", 10**7)
    for ask in (bisketch.count_edges, partial(bisketch.sample_edges, k=1)):
        with pytest.raises(BudgetError, match=r"would take over [\d,]+ queries"):
            ask([(0, 1)], vertices=4 * 10**9, method="sampled-pairs")


@pytest.mark.parametrize("vertices", [64, 77, 203])
def test_the_diagonals_of_a_level_cover_their_blocks(vertices):
    region = Diagonals(Search(BISOracle([], vertices=vertices), checked_settings("count")))
    for level, offset in [(0, 0), (3, 5), (5, 0), (7, 100)]:
        sides = np.diff(region.bounds(level, np.arange(1 << level), offset))
        assert region.area_of(level, offset) == sides[:, 0] @ sides[:, 2]
