import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bisketch
from bisketch.algorithms.methods.components import tuned_bis as tuned
from bisketch.algorithms.methods.components.tuned_linear import LinearComponents
from bisketch.oracles import BISOracle, LinearOracle
from bisketch.oracles.samplers.recovery import Recovery, index_bits
from bisketch.streams import generators
from support import (
    as_array,
    graph_of,
    most_failures,
    multiplicities,
    partition,
    true_partition,
    valid_streams,
)

N = 2048
GRAPHS = {
    "path": generators.path(N - 1),
    "matching": generators.matching(N // 2),
    "stars": generators.union(*[generators.star(63)] * 32),
    "two cliques": generators.union(generators.clique(90), generators.clique(90)),
    "bridge": generators.barbell(90),
    "ring": generators.clique_ring(64, 32),
    "rings": generators.union(*[generators.clique_ring(4, 32)] * 16),
    "threshold": generators.gnm(N, 7800),
    "K(2, n)": generators.biclique(2, N - 2),
}


@pytest.mark.parametrize("oracle", ["bis", "or", "linear", "is"])
@pytest.mark.parametrize("name", GRAPHS)
def test_components_are_certified_and_right(name, oracle):
    stream = generators.with_churn(GRAPHS[name], 0.3, vertices=N)
    for seed in range(1 if oracle == "is" else 4):
        found = bisketch.connected_components(
            stream, vertices=N, oracle=oracle, seed=seed, form=("auto", "dense")[seed % 2]
        )
        assert found.certified
        assert partition(found.labels) == true_partition(GRAPHS[name], N)
        assert oracle == "is" or found.rounds == found.passes <= (1 if oracle == "linear" else 2)


@given(valid_streams(16), st.integers(0, 2**32))
def test_any_small_stream(updates, seed):
    edges, rows = list(multiplicities(updates)), as_array(updates)
    found = bisketch.connected_components(rows, vertices=16, seed=seed)
    assert partition(found.labels) == true_partition(edges, 16)
    assert set(found.forest) <= set(edges)
    assert len(found.forest) == 16 - found.components
    assert true_partition(found.forest, 16) == true_partition(edges, 16)
    two_rounds = tuned.two_round_components(BISOracle(rows, vertices=16), seed)
    assert partition(two_rounds.labels) == true_partition(edges, 16)


def starved_runs(monkeypatch):
    """So little for round 1 and for direct pairs that group tests must do the work."""
    monkeypatch.setattr(tuned, "_SAMPLERS", 1)
    monkeypatch.setattr(tuned, "_PAIR_BUDGET", 0)
    edges = generators.union(*[generators.clique_ring(8, 6)] * 8, generators.gnm(128, 600))
    oracle = BISOracle(graph_of(edges, 512))
    return [tuned.two_round_components(oracle, seed) for seed in range(60)], true_partition(
        edges, 512
    )


def test_group_tests_find_and_rule_out_edges(monkeypatch):
    runs, truth = starved_runs(monkeypatch)
    assert all(partition(run.labels) == truth for run in runs if run.certified)
    assert sum(run.certified for run in runs) > len(runs) / 2


def test_a_certificate_is_never_false(monkeypatch):
    monkeypatch.setattr(
        tuned, "_group_tests", lambda n, _, seed: Recovery(index_bits(n), seed, flat_bits=2)
    )
    runs, truth = starved_runs(monkeypatch)
    wrong = [run for run in runs if partition(run.labels) != truth]
    assert wrong
    assert not any(run.certified for run in wrong)
    assert all(
        any(part <= whole for whole in truth) for run in wrong for part in partition(run.labels)
    )


def test_an_undecodable_cut_is_reported():
    # A multiplicity beyond 2^23 does not fit a cell's count.
    with pytest.warns(bisketch.InputWarning, match="NOT CERTIFIED"):
        found = bisketch.connected_components([(0, 1, 1 << 24), (2, 3, 1)])
    assert (found.certified, found.components) == (False, 3)


def test_decoding_leaves_the_answers_alone():
    design = LinearComponents(N, 0.05, 0)
    answers = LinearOracle(graph_of(GRAPHS["ring"], N)).ask(design.plan)
    before = [table.copy() for table in answers]
    assert nx.is_tree(nx.Graph(design.decode(answers).forest.tolist()))
    assert all(np.array_equal(a, b) for a, b in zip(answers, before, strict=True))


def test_budgets_of_the_plans():
    assert bisketch.plan("components", vertices=1 << 17).queries <= 2000 << 17
    for vertices, graphzeppelin in ((8192, 7504), (131_072, 13_072)):
        cost = bisketch.plan("components", vertices=vertices, oracle="linear")
        assert cost.sketch_bytes <= graphzeppelin * vertices


@pytest.mark.parametrize("copies", [1, 2])
def test_the_compact_sketch_certifies_vertices_of_high_degree(copies):
    """Without guessing, a vertex of this graph is stuck on about a third of the seeds."""
    graph = graph_of(np.tile(generators.biclique(200, 2000), (copies, 1)))
    oracle = bisketch.oracles.LinearOracle(graph)
    found = [bisketch.connected_components(oracle, method="compact", seed=x) for x in range(24)]
    assert sum(not x.certified for x in found) <= most_failures(24, 0.005)
    assert all(graph.multiplicity(*np.array(x.forest).T).all() for x in found)
