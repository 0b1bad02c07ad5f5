import numpy as np
import pytest

import bisketch
from bisketch.oracles import BISFunction, BISOracle
from bisketch.streams import generators
from support import graph_of, most_failures

N = 1 << 20
GRAPHS = {
    "matching": generators.matching(200),
    "small biclique": generators.biclique(3, 6),
    "mixture": generators.family("star+clique+matching+biclique", 40_000),
    "half graph": np.argwhere(np.tri(200)) + np.array([0, 200]),
}


def test_the_prices():
    assert bisketch.plan("count", vertices=N, method="fitted").queries <= 1_000_000
    assert bisketch.plan("count", vertices=N, method="fitted", rounds=2).queries <= 350_000
    prices = bisketch.plan("count", vertices=N).by_rounds
    assert [row["method"] for row in prices] == ["fitted", "fitted", *["splitting"] * 4, "search"]
    assert (
        bisketch.plan("components", vertices=1 << 17, method="compact").sketch_bytes <= 3300 << 17
    )


@pytest.mark.parametrize("name", GRAPHS)
@pytest.mark.parametrize(
    "options", [{"rounds": 1}, {"rounds": 2}, {"method": "fitted", "max_queries": 100_000}]
)
def test_the_interval_holds(name, options):
    oracle, edges = BISOracle(graph_of(GRAPHS[name], N)), len(GRAPHS[name])
    found = [bisketch.count_edges(oracle, seed=seed, **options) for seed in range(10)]
    assert {(x.method, x.rounds) for x in found} == {("fitted", options.get("rounds", 1))}
    assert max(x.queries for x in found) <= options.get("max_queries", 10**6)
    assert max(x.high / x.low for x in found) < (1.23 if "rounds" in options else 2)
    assert sum(not x.low <= edges <= x.high for x in found) <= most_failures(10, 0.05)


@pytest.mark.parametrize("budget", [0, 1, 50, 3000])
def test_any_budget_gives_an_interval(budget):
    found = bisketch.count_edges(
        GRAPHS["matching"], vertices=N, method="fitted", max_queries=budget
    )
    assert found.queries <= budget
    assert found.low <= 200 <= found.high


@pytest.mark.parametrize("edges", [0, 1, 4])
def test_a_handful_of_edges(edges):
    found = bisketch.count_edges(generators.matching(edges), vertices=N, method="fitted")
    assert found.estimate == edges


def test_a_sketch_a_graph_and_a_black_box_agree(tmp_path):
    edges, options = generators.gnm(400, 900), {"method": "fitted", "max_queries": 4000}
    stream = generators.with_churn(edges, 0.5, vertices=400)
    shards = [bisketch.Sketch("count", vertices=400, form="dense", **options) for _ in range(2)]
    for shard, part in zip(shards, (stream[:900], stream[900:]), strict=True):
        shard.update(part.u, part.v, part.delta)
    shards[0].save(tmp_path / "a.bsk")
    sketched = (bisketch.Sketch.load(tmp_path / "a.bsk") + shards[1]).result()
    matrix = np.zeros((400, 400), bool)
    matrix[tuple(edges.T)] = matrix[tuple(edges.T[::-1])] = True
    box = BISFunction(lambda left, right: matrix[np.ix_(left, right)].any(), 400)
    assert sketched.estimate == bisketch.count_edges(box, **options).estimate
    assert (
        sketched.estimate
        == bisketch.count_edges(edges, vertices=400, via="graph", **options).estimate
    )


@pytest.mark.parametrize("task", ["count", "sample", "components", "edges", "bipartite"])
@pytest.mark.parametrize("rounds", [1, 2, 3])
def test_a_limit_on_rounds_is_kept(task, rounds):
    found = bisketch.run(task, generators.gnm(2000, 40), vertices=2000, rounds=rounds, oracle="bis")
    assert (found.rounds <= rounds, found.missing) == (True, None)


def test_a_method_of_more_rounds_is_refused():
    with pytest.raises(bisketch.InputError, match="leave out --method"):
        bisketch.count_edges([(0, 1)], vertices=N, method="adaptive", rounds=1)


@pytest.mark.slow
@pytest.mark.parametrize("rounds", [1, 2])
@pytest.mark.parametrize("stars", [37, 60])
def test_the_interval_holds_on_a_few_dozen_equal_stars(stars, rounds):
    edges = generators.union(*[generators.star(1000)] * stars)
    oracle = BISOracle(graph_of(edges, N))
    found = [bisketch.count_edges(oracle, rounds=rounds, seed=seed) for seed in range(100)]
    assert sum(not x.low <= len(edges) <= x.high for x in found) <= most_failures(100, 0.05)
    assert all(0.85 * x.estimate <= x.low <= x.high <= 1.15 * x.estimate for x in found)
