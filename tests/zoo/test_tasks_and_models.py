import math

import networkx as nx
import numpy as np
import pytest

import bisketch
from bisketch.streams import generators
from bisketch.zoo.registry import model_named
from support import graph_of, looks_uniform, most_failures

N = 1 << 17
HARD = {
    "star": generators.star(40_000),
    "hidden clique": generators.clique(900),
    "matching": generators.matching(60_000),
    "nine edges": generators.matching(9),
    "power-law": generators.family("power-law", 300_000, vertices=N),
}


@pytest.mark.parametrize("name", HARD)
@pytest.mark.parametrize("model", ["cut", "local"])
def test_counts_keep_their_confidence_and_their_price(model, name):
    oracle, edges = model_named(model).over(graph_of(HARD[name], N)), len(HARD[name])
    found = [bisketch.count_edges(oracle, seed=seed) for seed in range(40)]
    assert sum(abs(x.estimate / edges - 1) > 0.1 for x in found) <= most_failures(40, 0.05)
    assert sum(not x.low <= edges <= x.high for x in found) <= most_failures(40, 0.05)
    queries = [x.queries for x in found]
    if model == "cut":
        assert (max(queries) <= 500, {x.rounds for x in found}) == (True, {1})
    else:
        assert np.mean(queries) <= 600 * N / math.sqrt(edges)
        assert max(queries) <= 1.3 * N


@pytest.mark.parametrize("model", ["cut", "local"])
def test_draws_are_uniform_over_a_hub_and_a_matching(model):
    edges = generators.union(generators.star(20), generators.clique(5), generators.matching(10))
    drawn = bisketch.sample_edges(graph_of(edges, 3000), 1200, oracle=model).edges
    pairs, counts = np.unique(drawn, axis=0, return_counts=True)
    assert pairs.tolist() == sorted(np.sort(edges).tolist())
    assert looks_uniform(counts)


def churned(edges, vertices):
    """With deletions, and with some edges listed twice."""
    stream = generators.with_churn(edges, 0.3, vertices=vertices)
    return np.vstack(
        [np.c_[stream.u, stream.v, stream.delta], np.c_[edges[::3], edges[::3, 0] * 0 + 1]]
    )


def sketched(task, edges, vertices, **options):
    sketch = bisketch.Sketch(task, vertices=vertices, **options)
    sketch.update(*churned(edges, vertices).T)
    return sketch.result()


def test_degrees_from_none_to_a_hub():
    sizes = [1, 2, 9, 11, 150, 20_000]
    edges = generators.union(*map(generators.star, sizes))
    hubs = np.cumsum([0] + [size + 1 for size in sizes])
    misses = 0
    for seed in range(25):
        found = sketched("degrees", edges, N, of=hubs, seed=seed).degrees
        assert found[hubs[-1]] == 0
        misses += np.abs(np.array([found[hub] for hub in hubs[:-1]]) / sizes - 1) > 0.1
    assert misses.max() <= most_failures(25, 0.05)


@pytest.mark.parametrize("method", ["tuned", "paper"])
def test_an_integer_is_a_label_and_no_vertex_number(method):
    edges = [(100, 200), (100, 300), (2, 100), (2, 7)]
    found = bisketch.run("degrees", edges, of=[100, 2], method=method).degrees
    assert found == pytest.approx({2: 2, 100: 3}, rel=0.3)
    with pytest.raises(bisketch.InputError, match="vertex 1"):
        bisketch.run("degrees", edges, of=[1])


def cycle(size):
    return np.c_[np.arange(size), np.roll(np.arange(size), 1)]


@pytest.mark.parametrize("method", ["tuned", "compact"])
@pytest.mark.parametrize("size", [10_000, 10_001])
def test_long_cycles(size, method):
    found = sketched("bipartite", cycle(size), size, method=method)
    assert (found.bipartite, found.certified) == (size % 2 == 0, True)
    found = sketched("edge-connectivity", cycle(size), size, method=method, k=4)
    assert (found.connectivity, found.certified) == (2, True)


@pytest.mark.parametrize("bridges", [1, 2, 3, 4])
def test_two_cliques_and_their_bridges(bridges):
    cliques = generators.union(generators.clique(40), generators.clique(40))
    edges = np.vstack([cliques, [(i, 40 + i) for i in range(bridges)]])
    for k in (2, 4):
        found = sketched("edge-connectivity", edges, 80, k=k)
        assert (found.connectivity, found.certified) == (min(k, bridges), True)


@pytest.mark.parametrize("options", [{}, {"method": "search"}, {"oracle": "is"}, {"oracle": "cut"}])
def test_against_networkx(options):
    for seed in range(12):
        graph = (
            nx.gnm_random_graph(14, 5 * seed, seed)
            if seed % 3
            else nx.bipartite.random_graph(7, 7, 0.6, seed)
        )
        edges = list(graph.edges)
        assert bisketch.run(
            "bipartite", edges, vertices=14, **options
        ).bipartite == nx.is_bipartite(graph)
        found = bisketch.run("edge-connectivity", edges, vertices=14, k=4, **options)
        assert found.connectivity == min(4, nx.edge_connectivity(graph))


def test_recover_agrees_three_ways(run, write):
    path = write("".join(f"hub {leaf}\n" for leaf in "abcdefg") + "- hub g\nx y\nz z\n")
    [found] = run("recover", path, "--vertex", "hub", "--seeds", 300, "--json").records
    assert (found["trials"], found["agree"], found["degree"]) == (300, 300, 6)
    assert found["failed"] == 300 - found["found"] <= most_failures(300, 0.05)
    assert found["uniformity_p"] > 1e-4
    [alone] = run("recover", path, "--vertex", "z", "--seeds", 5, "--json").records
    assert (alone["agree"], alone["found"], alone["failed"], alone["uniformity_p"]) == (
        5,
        0,
        0,
        None,
    )


def test_a_large_k_and_a_large_multiplicity():
    found = bisketch.run("edge-connectivity", generators.clique(4), k=10**7)
    assert (found.connectivity, found.certified) == (3, True)
    with pytest.warns(bisketch.InputWarning, match="multiplicity.*--method search"):
        bisketch.connected_components(heavy := [(1, 2, 9_000_000), (2, 3, 1)])
    assert bisketch.connected_components(heavy, method="search").components == 1
