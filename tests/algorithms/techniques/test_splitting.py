"""The count and the sample in three rounds or more."""

import attrs
import numpy as np
import pytest

import bisketch
from bisketch import BudgetError, InputError, InputWarning
from bisketch.oracles import BISFunction, BISOracle, Noisy
from bisketch.streams import generators
from support import graph_of, looks_uniform, most_failures, pairs_of

N = 1 << 20
GRAPHS = {
    "none": generators.matching(0),
    "five edges": generators.matching(5),
    "star": generators.star(20_000),
    "clique": generators.clique(200),
    "half graph": np.argwhere(np.tri(200)) + np.array([0, 200]),
}


@pytest.mark.parametrize(("rounds", "count", "sample"), [(3, 55_000, 60_000), (5, 30_000, 30_000)])
def test_rounds_picks_it_at_its_price(rounds, count, sample):
    for task, most in (("count", count), ("sample", sample)):
        cost = bisketch.plan(task, vertices=N, rounds=rounds)
        assert (cost.method, cost.rounds, cost.queries <= most) == ("splitting", rounds, True)


@pytest.mark.parametrize("name", GRAPHS)
@pytest.mark.parametrize(
    "options",
    [{"rounds": 3}, {}, {"rounds": 12}, {"epsilon": 0.3}, {"delta": 0.01}, {"max_queries": 4000}],
    ids=str,
)
def test_the_interval_holds_within_the_price(name, options):
    oracle, edges = BISOracle(graph_of(GRAPHS[name], N)), len(GRAPHS[name])
    options = options | {"method": "splitting"}
    found = [bisketch.count_edges(oracle, seed=seed, **options) for seed in range(20)]
    cost = bisketch.plan("count", vertices=N, **options)
    assert max(x.queries for x in found) <= cost.queries <= options.get("max_queries", 10**5)
    assert max(x.rounds for x in found) <= cost.rounds <= options.get("rounds", 5)
    assert sum(not x.low <= edges <= x.high for x in found) <= most_failures(20, 0.05)


@pytest.mark.parametrize("vertices", [700, 5000, 2**32])
@pytest.mark.parametrize("rounds", [3, 5])
def test_draws_are_edges_and_fall_evenly_on_a_hub_a_clique_and_a_matching(vertices, rounds):
    parts = generators.star(300), generators.clique(25), generators.matching(150)
    oracle = BISOracle(graph_of(edges := generators.union(*parts), vertices))
    found = [bisketch.sample_edges(oracle, 20, rounds=rounds, seed=seed) for seed in range(30)]
    drawn = [pair for sample in found for pair in sample.edges]
    assert ({x.method for x in found}, set(drawn) <= set(pairs_of(edges))) == ({"splitting"}, True)
    shares = np.histogram([v for _, v in drawn], [0, 301, 326, vertices])[0] / len(drawn)
    noise = 4 * 0.5 / np.sqrt(len(drawn))
    assert np.abs(shares - [0.4, 0.4, 0.2]).max() <= 0.05 + noise


def test_a_small_graph_is_drawn_with_replacement():
    drawn = bisketch.sample_edges(generators.path(8), 400, vertices=N, method="splitting").edges
    counts = np.unique(drawn, axis=0, return_counts=True)[1]
    assert (len(counts), looks_uniform(counts), counts.std() > 1) == (8, True, True)


@pytest.mark.parametrize("task", ["count", "sample"])
def test_a_file_with_deletions_takes_a_pass_a_round_and_gives_the_graphs_result(task, write):
    edges = generators.gnm(3000, 5000)
    stream = generators.with_churn(edges, 0.5, vertices=3000)
    rows = zip(stream.u, stream.v, stream.delta, strict=True)
    path = write("".join(f"{'+' if delta > 0 else '-'} {u} {v}\n" for u, v, delta in rows))
    options = {"vertices": 3000, "rounds": 4}
    streamed = bisketch.run(task, path, form="dense", **options)
    assert (streamed.method, streamed.rounds, streamed.passes) == ("splitting", 4, 4)
    held = bisketch.run(task, edges, via="graph", **options)
    assert attrs.evolve(streamed, passes=1) == held


@pytest.mark.parametrize("task", ["count", "sample"])
@pytest.mark.parametrize("sides", [None, (100, 500)])
def test_written_out_queries_and_two_sides(task, sides):
    rng, matrix = np.random.default_rng(0), np.zeros((600, 600), bool)
    matrix[:100, 100:] = rng.random((100, 500)) < 0.05
    edges, matrix = np.argwhere(matrix), matrix | matrix.T
    box = BISFunction(lambda a, b: matrix[a[:, None], b].any(), 600, sides=sides)
    options = {"method": "splitting", "max_queries": 8000}
    found = bisketch.run(task, box, **options)
    assert found.queries <= 8000
    if not sides:
        expected = bisketch.run(task, BISOracle(graph_of(edges, 600)), **options)
        assert found == expected
    elif task == "count":
        assert found.low <= len(edges) <= found.high
    else:
        assert set(found.edges) <= set(pairs_of(edges))


def test_declared_noise_keeps_the_rounds():
    found = bisketch.count_edges(
        Noisy(BISOracle(graph_of(GRAPHS["star"], N)), 0.02, 0.02), rounds=3
    )
    assert (found.method, found.rounds, found.low <= 20_000 <= found.high) == ("splitting", 3, True)


def test_too_few_rounds_or_queries_are_refused():
    with pytest.raises(InputError, match="3 rounds or more"):
        bisketch.count_edges([(0, 1)], method="splitting", rounds=2)
    with pytest.raises(BudgetError, match="budget is 10"):
        bisketch.count_edges([(0, 1)], vertices=N, method="splitting", max_queries=10)


@pytest.mark.slow
def test_a_run_outside_the_calibrated_range_says_so():
    dense = generators.clique(1500)
    with pytest.warns(InputWarning, match="far off"):
        found = bisketch.count_edges(dense, vertices=N, method="splitting", max_queries=2000)
    assert found.low <= len(dense) <= found.high
    for options in ({"vertices": N, "epsilon": 0.01}, {"vertices": 2**30}):
        with pytest.warns(InputWarning, match="outside that range"):
            bisketch.count_edges(generators.star(900), oracle="or", **options)


@pytest.mark.filterwarnings("ignore::bisketch.InputWarning")
def test_pairs_that_were_not_asked_about_may_hold_an_edge():
    options = {"vertices": 4096, "method": "splitting", "rounds": 3, "max_queries": 3000}
    drawn = bisketch.sample_edges([], 1, **options)
    assert "was not asked about" in drawn.reason
    count = bisketch.count_edges([], **options)
    assert (count.estimate, count.low, count.high > 0) == (0, 0, True)


@pytest.mark.filterwarnings("ignore::bisketch.InputWarning")
def test_beyond_its_reach_the_low_end_is_proved():
    edges = np.column_stack([np.repeat(np.arange(8), 8000), 8 + np.tile(np.arange(8000), 8)])
    oracle = bisketch.oracles.BISOracle(edges, vertices=2**20)
    options = {"method": "splitting", "rounds": 3, "max_queries": 1500}
    counts = [bisketch.count_edges(oracle, seed=seed, **options) for seed in range(60)]
    lows = [count.low for count in counts if count.missing]
    assert 0 < min(lows) <= max(lows) <= len(edges)


def test_a_round_that_would_not_fit_in_memory_is_refused(monkeypatch):
    monkeypatch.setenv("BISKETCH_MAX_BYTES", "50000000")
    options = {"method": "splitting", "vertices": 2**32}
    assert bisketch.count_edges([(1, 2)], **options).estimate == 1
    with pytest.raises(bisketch.TooLargeError, match="a round of"):
        bisketch.count_edges([(1, 2)], epsilon=0.003, **options)
