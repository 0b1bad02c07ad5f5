"""Each of the paper's algorithms against its lemma."""

import math

import numpy as np
import pytest

import bisketch
from bisketch.algorithms import paper
from bisketch.algorithms.paper import Level, PaperConstants
from bisketch.oracles import BISOracle
from bisketch.streams import generators
from support import graph_of, looks_uniform, most_failures, partition, true_partition

SMALL = PaperConstants(groups=256, repetitions=48, rows=3, coarse_trials=8)


@pytest.mark.parametrize("size", [0, 1, 2, 3, 4, 5, 37, 900])
def test_neighborhood_size_is_within_epsilon(size):
    # 0 and 1 are both joined to the leaves, and to each other.
    edges = np.vstack([generators.biclique(2, size), [[0, 1]]])
    oracle, constants = BISOracle(graph_of(edges, 1024)), PaperConstants(repetitions=2000)
    found = [
        paper.neighborhood_size(oracle, [0, 1], constants=constants, seed=s) for s in range(20)
    ]
    assert sum(abs(one - size) > 0.1 * size for one in found) <= most_failures(20, 0.05)
    assert oracle.queries == 20 * 11 * 2000


def test_neighborhood_size_counts_only_inside_right():
    oracle, constants = BISOracle(generators.star(200)), PaperConstants(repetitions=4000)
    found = paper.neighborhood_size(oracle, [0], range(1, 51), constants=constants)
    assert found == pytest.approx(50, rel=0.15)


@pytest.mark.parametrize("rate", [1, 0.25])
def test_degrees_have_a_small_additive_error(rate):
    edges = generators.union(generators.power_law(400, 2000), generators.matching(200))
    constants = PaperConstants(repetitions=400, groups=512)
    vertices, found = paper.estimate_degree(
        BISOracle(edges, vertices=800), rate=rate, constants=constants
    )
    degrees = np.bincount(edges.ravel())[vertices]
    assert abs(len(vertices) - 800 * rate) <= 4 * math.sqrt(800 * rate * (1 - rate))
    assert np.count_nonzero(found < 0.8 * degrees) <= most_failures(len(vertices), 0.002)
    # By Markov, one row exceeds 8 times the mean load with chance 1/8, and 3 of 4 rarely do.
    excess = found > 1.2 * degrees + 8 * degrees.sum() / 512
    assert np.count_nonzero(excess) <= most_failures(len(vertices), 0.01)


@pytest.mark.parametrize("family", ["matching", "star", "clique", "ladder", "gnm"])
@pytest.mark.parametrize("size", [1, 5000])
def test_coarse_estimate_is_within_log_n(family, size):
    edges = generators.family(family, size)
    found = paper.coarse_estimate(BISOracle(edges, vertices=1 << 14))
    assert len(edges) / (16 * 14) <= found <= 4 * 14 * len(edges)


def test_refine_counts_each_vertex_at_its_first_level():
    levels = [
        Level(1, np.array([0, 1, 2]), np.array([50.0, 4.0, 1.0])),
        Level(4, np.array([0, 1, 2]), np.array([60.0, 3.0, 1.0])),
    ]
    refined = paper.refine_estimate(100, levels, threshold=0.1, slack=7)
    assert refined.estimate == (50 + 4 * 3) / 2 + 7
    assert [rows.tolist() for rows in refined.recovered] == [[0], [1]]


@pytest.mark.slow
@pytest.mark.parametrize("family", ["star", "matching", "power-law"])
def test_edge_estimator(family):
    edges = generators.family(family, 1500)
    oracle = BISOracle(edges)
    errors = [abs(paper.estimate_edges(oracle, seed=s) / len(edges) - 1) for s in range(12)]
    assert sum(error > 0.25 for error in errors) <= most_failures(12, 0.25)
    assert oracle.rounds == 12


def test_the_hub_of_a_star_has_weight_one():
    # Without the leaves' half, what remains is the hub's degree at level 0, whatever s is.
    only_hubs = PaperConstants(
        groups=64, repetitions=1000, level_ratio=1e4, threshold=0.5, offsets=2
    )
    found = [
        paper.estimate_edges(BISOracle(generators.star(40)), constants=only_hubs, seed=s)
        for s in range(12)
    ]
    assert np.median(found) == pytest.approx(20, rel=0.15)


def test_median_boosting_is_one_round():
    oracle, boosted = BISOracle(generators.clique(40)), PaperConstants(groups=128, copies=5)
    assert paper.estimate_edges(oracle, constants=boosted) == pytest.approx(780, rel=0.25)
    single = bisketch.plan(
        "count", vertices=40, method="paper", constants=PaperConstants(groups=128)
    )
    assert (oracle.rounds, oracle.queries) == (1, 5 * single.queries)


def test_uniform_neighbor_of_a_hub():
    oracle = BISOracle(generators.star(8))
    found = np.array(
        [paper.uniform_neighbors(oracle, constants=SMALL, seed=s)[2][0] for s in range(200)]
    )
    assert np.count_nonzero(found < 0) <= most_failures(200, 0.01)
    assert looks_uniform(np.bincount(found[found > 0], minlength=9)[1:])


def test_sampling_is_mostly_edges_and_says_it_is_not_certain():
    edges = generators.union(generators.star(300), generators.clique(25))
    graph = graph_of(edges)
    runs = [bisketch.sample_edges(BISOracle(graph), 200, method="paper", seed=s) for s in range(8)]
    drawn = np.vstack([run.edges for run in runs])
    assert {(run.certain, run.rounds, len(run.edges)) for run in runs} == {(False, 1, 200)}
    assert np.mean(graph.multiplicity(*drawn.T) > 0) > 0.9
    assert np.mean(drawn[:, 0] == 0) == pytest.approx(0.5, abs=0.15)


@pytest.mark.parametrize("seed", range(4))
def test_connectivity_bis(seed):
    edges = generators.union(
        generators.clique_ring(6, 12), generators.barbell(20), generators.path(9)
    )
    found = bisketch.connected_components(edges, vertices=125, method="paper", seed=seed)
    assert (found.rounds, found.certified) == (2, True)
    assert partition(found.labels) == true_partition(edges, 125)


@pytest.mark.filterwarnings("ignore:NOT CERTIFIED")
def test_starved_connectivity_never_joins_wrongly():
    # Round 1 misses most bridges, so each clique has more superedges than the certificate names.
    cliques = generators.union(*[generators.clique(40)] * 14)
    bridged = np.vstack([cliques, 40 * generators.clique(14) + generators.clique(14)[:, ::-1]])
    edges = generators.union(bridged, bridged)
    starved = PaperConstants(
        rows=1, recoveries=1, repetitions=1, neighbor_samples=1e-6, threshold=30
    )
    runs = [
        bisketch.connected_components(edges, method="paper", constants=starved, seed=s)
        for s in range(6)
    ]
    for found in runs:
        assert all(len({v // 560 for v in part}) == 1 for part in partition(found.labels))
        assert found.components == 2 or not found.certified
    assert not all(found.certified for found in runs)


def test_printed_budget_matches_the_design_figure():
    assert paper.printed_queries("count", 1 << 20, 0.1) == pytest.approx(7e32, rel=0.1)


def test_constants_are_checked():
    with pytest.raises(bisketch.InputError, match="rows"):
        PaperConstants(rows=0)


def test_an_accuracy_that_is_ignored_warns(run, write):
    with pytest.warns(bisketch.InputWarning, match="ignores epsilon and delta"):
        bisketch.count_edges([(0, 1)], method="paper", epsilon=0.1, delta=0.01)
    path = write("0 1\n")
    assert "ignores epsilon" in run("sample", path, "--method", "paper", "--epsilon", 0.1).err
    assert (
        "ignores"
        not in run("sketch", path, "--method", "paper", "-o", "a.bsk").err
        + run("query", "a.bsk").err
    )


@pytest.mark.parametrize("edges", [generators.barbell(45), generators.clique_ring(17, 8)])
def test_a_superedge_that_algorithm_6_misses_still_joins(edges):
    """Its ends share a group in about one run of twenty, when there are few supernodes."""
    oracle = BISOracle(graph_of(edges))
    found = [paper.connectivity_bis(oracle, seed=seed) for seed in range(40)]
    assert all(x.certified and not x.labels.any() for x in found)


@pytest.mark.parametrize(
    ("params", "remedy"),
    [({"groups": 256}, {"groups": 512}), ({"refinements": 4}, {"refinements": 12})],
)
def test_refinements_that_do_not_settle_warn(params, remedy, recwarn):
    edges, [name] = generators.matching(2000), params
    with pytest.warns(bisketch.InputWarning, match=f"did not settle.*Raise the parameter {name}"):
        bisketch.count_edges(edges, method="paper", params=params, seed=2)
    found = bisketch.count_edges(edges, method="paper", params=remedy, seed=2)
    assert found.low <= 2000 <= found.high
    assert not recwarn
