"""The isolating count and sample, as a user meets them."""

import hashlib
import math
import pickle

import numpy as np
import pytest
from scipy import stats

import bisketch
from bisketch.oracles import BISFunction, BISOracle
from bisketch.sketches.sketch import state_of
from bisketch.streams import generators
from support import RISK, graph_of, looks_uniform, most_failures

N = 1 << 20
GRAPHS = {
    "clique": generators.clique(23),
    "one edge": generators.matching(1),
    "two joined stars": np.vstack([generators.union(*[generators.star(9)] * 2), [[0, 10]]]),
    "mixture": generators.family("star+clique+matching+biclique", 400),
}


def count(source, trials=None, **options):
    params = None if trials is None else {"trials": trials}
    return bisketch.count_edges(source, method="isolating", params=params, **options)


def has_mean(values, mean):
    return stats.ttest_1samp(values, mean).pvalue > RISK


def test_the_prices():
    assert bisketch.plan("count", vertices=N, method="isolating").queries <= 25_000_000
    assert bisketch.plan("sample", vertices=N, method="isolating", k=100).queries <= 3_600_000
    one_trial = bisketch.plan("count", vertices=N, method="isolating", params={"trials": 1})
    assert (one_trial.queries, one_trial.rounds) == (8800, 1)


@pytest.mark.parametrize("task", ["count", "sample"])
@pytest.mark.parametrize("epsilon", [0.02, 0.1, 0.9])
def test_a_limit_on_rounds_never_picks_it(task, epsilon):
    cost = bisketch.plan(task, vertices=N, rounds=1, epsilon=epsilon)
    assert "isolating" not in [cost.method, *(row["method"] for row in cost.by_rounds)]


@pytest.mark.parametrize("name", GRAPHS)
def test_the_count_is_unbiased_and_its_interval_holds(name):
    oracle, edges = BISOracle(graph_of(GRAPHS[name], 4096)), len(GRAPHS[name])
    found = [count(oracle, trials=200, seed=seed) for seed in range(100)]
    assert has_mean([x.estimate for x in found], edges)
    assert sum(not x.low <= edges <= x.high for x in found) <= most_failures(100, 0.05)
    assert np.median([x.high / x.low for x in found]) < 2.5


def test_one_trial_is_neither_cut_nor_rounded():
    """Of two vertices, the estimate is about 0 or 2, and at most 1 edge is possible."""
    oracle = BISOracle(graph_of([(0, 1)]))
    found = [count(oracle, trials=1, seed=seed) for seed in range(400)]
    assert {x.estimate for x in found} == {0, 2 * 63 / 64}
    assert has_mean([x.estimate for x in found], 1)
    assert all(x.low <= 1 <= x.high and x.low <= x.estimate <= x.high for x in found)


def test_few_trials_give_only_the_bounds_that_are_proved():
    for seed in range(20):
        found = count(GRAPHS["clique"], trials=10, vertices=N, seed=seed)
        assert len(found.details["finds"]) <= found.low <= len(GRAPHS["clique"])
        assert found.high == math.comb(N, 2)


def test_an_empty_graph():
    found = count([], vertices=N, epsilon=0.9)
    assert (found.estimate, found.low, found.high, found.details) == (0, 0, 0, {"finds": []})
    options = {"vertices": N, "method": "isolating"}
    assert bisketch.sample_edges([], 3, **options).reason == "the graph has no edges"
    # One trial may simply have missed an edge.
    assert "no edges" not in bisketch.sample_edges([], 3, params={"trials": 1}, **options).reason


def test_the_finds_estimate_any_set_of_edges():
    edges = [(f"v{u}", f"v{v}") for u, v in GRAPHS["mixture"].tolist()]
    true_edges, chosen = set(map(frozenset, edges)), set(map(frozenset, edges[::3]))
    oracle, sizes = BISOracle(edges), []
    for seed in range(60):
        found = count(oracle, trials=100, seed=seed)
        weights = {frozenset((u, v)): weight for u, v, weight in found.details["finds"]}
        assert weights.keys() <= true_edges
        assert sum(weights.values()) == pytest.approx(found.estimate)
        sizes.append(sum(weights.get(edge, 0) for edge in chosen))
    assert has_mean(sizes, len(chosen))


@pytest.mark.parametrize("task", ["count", "sample"])
def test_a_small_graph_has_every_pair_asked(task):
    found = bisketch.run(task, [("a", "b"), ("c", "b")], method="isolating")
    assert (found.queries, found.details) == (3, {"finds": [("a", "b", 1), ("b", "c", 1)]})


def test_the_draws_are_uniform_over_parts_of_equal_size():
    parts = [generators.clique(16), generators.star(120), generators.matching(120)]
    ends = np.cumsum(list(map(generators.vertex_count, parts)))
    graph = graph_of(generators.union(*parts), 4096)
    options = {"method": "isolating", "params": {"trials": 200}}
    drawn = np.vstack(
        [bisketch.sample_edges(BISOracle(graph), 2, seed=s, **options).edges for s in range(300)]
    )
    assert graph.multiplicity(*drawn.T).all()
    assert looks_uniform(np.bincount(np.searchsorted(ends, drawn[:, 0], "right")))


@pytest.mark.parametrize("task", ["count", "sample"])
def test_a_sketch_a_stream_a_graph_and_a_black_box_agree(task, tmp_path):
    edges = generators.gnm(100, 300)
    options = {"method": "isolating", "params": {"trials": 60}, "seed": 3}
    stream = generators.with_churn(edges, 0.5, vertices=100)
    shards = [bisketch.Sketch(task, vertices=100, form=x, **options) for x in ("dense", "auto")]
    for shard, part in zip(shards, (stream[:300], stream[300:]), strict=True):
        shard.update(part.u, part.v, part.delta)
    shards[0].save(tmp_path / "a.bsk")
    merged = bisketch.Sketch.load(tmp_path / "a.bsk") + pickle.loads(pickle.dumps(shards[1]))
    matrix = np.zeros((100, 100), bool)
    matrix[tuple(edges.T)] = matrix[tuple(edges.T[::-1])] = True
    box = BISFunction(lambda left, right: matrix[np.ix_(left, right)].any(), 100)
    rows = np.column_stack([stream.u, stream.v, stream.delta])
    results = [
        merged.result(),
        bisketch.run(task, box, **options),
        bisketch.run(task, edges, vertices=100, via="graph", **options),
        list(bisketch.replay(rows, task, every=250, vertices=100, **options))[-1].result,
    ]
    assert results[0].details["finds"]
    for result in results:
        assert result.details == results[0].details
        assert result.to_dict() | {"passes": 0} == results[0].to_dict() | {"passes": 0}


def test_it_runs_on_the_most_vertices():
    edges = np.random.default_rng(0).integers(0, 2**32, (300, 2))
    found = count(edges, trials=200, vertices=2**32, delta=RISK)
    assert found.low <= 300 <= found.high < 1000
    assert {row[:2] for row in found.details["finds"]} <= set(map(tuple, np.sort(edges).tolist()))


@pytest.mark.parametrize("trials", [0, -1, 2.5, "many", True, math.inf, 10**12])
def test_the_trials_are_checked(trials):
    with pytest.raises(bisketch.InputError, match="trials must be a whole number from 1"):
        count([(0, 1)], trials)


@pytest.mark.parametrize(("bits", "digest"), [(20, "104fb3f023507e55"), (32, "6ce482ea580190e4")])
def test_its_counters_never_change(bits, digest):
    """Saved sketches depend on them."""
    options = {"method": "isolating", "params": {"trials": 30}, "form": "dense"}
    sketch = bisketch.Sketch("count", vertices=2**bits, **options)
    ends = np.arange(20_000) * 2_654_435_761 % 2**bits
    sketch.update(ends[::2], ends[1::2])
    counters = np.concatenate(state_of(sketch).counters.body.counters).astype("<i4")
    assert hashlib.sha256(counters).hexdigest()[:16] == digest
