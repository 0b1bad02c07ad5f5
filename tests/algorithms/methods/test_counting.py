import numpy as np
import pytest
from scipy import stats

import bisketch
from bisketch.algorithms.helpers.confidence import median_copies
from bisketch.algorithms.techniques.tiers.meters import Meter
from bisketch.oracles import BISOracle, Ladder
from bisketch.streams import generators
from bisketch.zoo.registry import model_named
from support import graph_of, most_failures

N = 1 << 14
FAMILIES = ["matching", "star", "clique", "biclique", "ladder", "power-law"]


def misses(edges, oracle, seeds, vertices=N, epsilon=0.25, /, **options):
    source = model_named(oracle).over(graph_of(edges, vertices), threads=1)
    found = [bisketch.count_edges(source, epsilon=epsilon, seed=s, **options) for s in range(seeds)]
    far = sum(abs(one.estimate / len(edges) - 1) > epsilon for one in found)
    return max(far, sum(not one.low <= len(edges) <= one.high for one in found)), found


@pytest.mark.parametrize("oracle", ["bis", "or"])
@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("size", [1, 12, 6000])
def test_one_round_counts_are_within_epsilon(oracle, family, size):
    missed, found = misses(generators.family(family, size), oracle, 60)
    assert missed <= most_failures(60, 0.05)
    assert {(one.rounds, one.exact) for one in found} == {(1, False)}


@pytest.mark.parametrize("family", FAMILIES)
def test_adaptive_count_needs_half_the_queries(family):
    edges = generators.family(family, 20_000)
    missed, found = misses(edges, "bis", 20, 1 << 20, 0.1, method="adaptive")
    assert missed <= most_failures(20, 0.05)
    assert (
        np.median([one.queries for one in found])
        <= bisketch.plan("count", vertices=1 << 20).queries / 2
    )
    assert {one.rounds for one in found} <= {2, 3}


@pytest.mark.parametrize("family", FAMILIES)
def test_is_count(family):
    missed, _ = misses(generators.family(family, 2000), "is", 20, 4096)
    assert missed <= most_failures(20, 0.05)


def test_is_queries_grow_no_faster_than_the_root_of_m():
    small, large = (
        misses(generators.gnm(1 << 16, m), "is", 2, 1 << 16, 0.6)[1] for m in (4000, 256_000)
    )
    assert 1 < large[0].queries / small[0].queries < 64**0.5 * 1.5


def test_dense_graphs_are_counted_by_sampling_pairs():
    edges = generators.gnm(600, 90_000)
    for oracle, method in (("is", "adaptive"), ("bis", "sampled-pairs")):
        missed, found = misses(edges, oracle, 40, 600, method=method)
        assert missed <= most_failures(40, 0.05)
        assert max(one.queries for one in found) < 1000


@pytest.mark.parametrize(
    ("oracle", "method"),
    [("bis", "tuned"), ("bis", "adaptive"), ("bis", "paper"), ("or", "tuned"), ("is", "tuned")],
)
def test_no_edges_gives_exactly_zero(oracle, method):
    churn = [(1, 2, 1), (3, 3, 1), (2, 1, -1)]
    found = bisketch.count_edges(churn, vertices=5000, oracle=oracle, method=method)
    assert (found.estimate, found.low, found.high) == (0, 0, 0)


def test_small_graphs_are_asked_pair_by_pair():
    found = bisketch.count_edges(generators.gnm(50, 200), vertices=50)
    assert (found.estimate, found.exact, found.queries) == (200, True, 50 * 49 // 2)


def test_a_true_range_saves_queries():
    missed, found = misses(generators.gnm(N, 9000), "bis", 20, 1 << 20, 0.1, edges=(5000, 20_000))
    assert missed <= most_failures(20, 0.05)
    assert not any(one.contradicted for one in found)
    assert found[0].queries < bisketch.plan("count", vertices=1 << 20).queries / 2


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("hint", ["1:10", "2000:4000", "40000:90000", "1e8:1e9"])
def test_a_false_range_is_reported(family, hint):
    edges = generators.family(family, 10_000)
    with pytest.warns(bisketch.InputWarning, match="contradict"):
        found = bisketch.count_edges(edges, vertices=1 << 20, edges=hint)
    assert found.contradicted
    assert found.low <= len(edges) <= found.high


def test_a_range_that_saves_nothing_is_still_checked():
    with pytest.warns(bisketch.InputWarning, match="contradict"):
        found = bisketch.count_edges(generators.star(20), edges=(1, 5))
    assert (found.estimate, found.contradicted) == (20, True)
    assert not bisketch.count_edges(generators.star(20), edges=(1, 20)).contradicted


def test_query_budgets_of_the_plans():
    assert bisketch.plan("count", vertices=1 << 20).queries <= 6_000_000
    assert bisketch.plan("count", vertices=1 << 26, oracle="or").queries <= 10_000
    assert bisketch.plan("count", vertices=1 << 20, method="paper").queries <= 100_000_000


def test_small_delta_takes_a_median():
    once, boosted = (bisketch.plan("count", vertices=N, delta=d).queries for d in (0.05, 0.001))
    assert boosted == median_copies(0.05, 0.001) * once
    assert misses(generators.star(3000), "bis", 10, delta=0.001)[0] <= most_failures(10, 0.001)


@pytest.mark.parametrize(("failure", "delta"), [(0.05, 0.01), (0.4, 0.05), (0.05, 1e-9)])
def test_median_copies_is_the_least_that_suffices(failure, delta):
    copies = median_copies(failure, delta)
    assert stats.binom.sf(copies // 2, copies, failure) <= delta
    assert stats.binom.sf(copies // 2 - 1, copies - 2, failure) > delta


@pytest.mark.parametrize("columns", [1, 2, 24])
def test_meters_are_unbiased(columns):
    rates, rng = np.repeat(Ladder(18, 0, columns).rates(), columns), np.random.default_rng(0)
    for size in (1, 3, 40, 2000):
        hits = np.count_nonzero(rng.multinomial(size, rates, 20_000), axis=1)
        read = Meter(columns, 0, 18).sizes()[hits] / size
        assert abs(read.mean() - 1) <= 0.01 + 4 * stats.sem(read)


def test_a_plan_does_not_depend_on_the_graph():
    class Spy(BISOracle):
        def answer(self, plan):
            asked.append(plan.fingerprint())
            return super().answer(plan)

    asked = []
    for edges, seed in (
        (generators.star(99), 1),
        (generators.clique(30), 1),
        (generators.star(99), 2),
    ):
        bisketch.count_edges(Spy(edges, vertices=N), seed=seed)
    assert asked[0] == asked[1] != asked[2]


@pytest.mark.parametrize("family", FAMILIES)
def test_a_dense_sketch_is_within_epsilon(family):
    edges = generators.family(family, 6000)
    options = {"vertices": N, "epsilon": 0.25, "form": "dense"}
    found = [bisketch.count_edges(edges, seed=seed, **options).estimate for seed in range(40)]
    assert np.sum(abs(np.array(found) / len(edges) - 1) > 0.25) <= most_failures(40, 0.05)
