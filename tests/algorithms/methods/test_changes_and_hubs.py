"""What changed, how two graphs overlap, and which vertices are hubs."""

import numpy as np
import pytest

import bisketch
from bisketch import InputError, InputWarning, Sketch
from bisketch.oracles import EdgeSample, LinearFunction, LinearOracle, Plan
from bisketch.streams import generators
from support import graph_of, most_failures

EDGES = np.random.default_rng(0).permutation(generators.gnm(5000, 30_000))


def sketch_of(edges, deltas=1, **options):
    sketch = Sketch("changes", **options)
    sketch.update(edges[:, 0], edges[:, 1], deltas)
    return sketch


def holds(found, truth):
    return found.low <= truth <= found.high


@pytest.mark.slow
@pytest.mark.parametrize("vertices", [None, 5000])
def test_400_changes_are_listed_exactly(vertices):
    copies, listed = 1 + np.arange(len(EDGES)) % 3, 0
    rows = np.c_[np.sort(EDGES), copies].tolist()
    expected = sorted([(u, v, -net) for u, v, net in rows[:150]] + list(map(tuple, rows[-250:])))
    for seed in range(50):
        options = {"seed": seed, "vertices": vertices}
        change = sketch_of(EDGES[150:], copies[150:], **options) - sketch_of(
            EDGES[:-250], copies[:-250], **options
        )
        found = change.result()
        assert not found.complete or (found.edges, found.removed.high) == (expected, 150)
        listed += found.complete
    assert 50 - listed <= most_failures(50, 0.01)


def test_any_multiplicity_is_recovered():
    sketch = sketch_of(np.array([[1, 2], [3, 4]]), [2**31 - 1, -(2**30)])
    assert sum([sketch] * 4).result().edges == [(1, 2, 2**33 - 4), (3, 4, -(2**32))]


@pytest.mark.slow
def test_the_intervals_of_a_range_of_days_and_of_an_overlap_hold():
    misses = np.zeros(2, int)
    for seed in range(60):
        a, b = sketch_of(EDGES[:20_000], 2, seed=seed), sketch_of(EDGES[5000:], 2, seed=seed)
        change, found = (b - a).result(), bisketch.overlap(a, b)
        parts = found.only_first, found.only_second, found.both, found.jaccard
        misses += [
            not (holds(change.added, 10_000) and holds(change.removed, 5000)),
            not all(map(holds, parts, [5000, 10_000, 15_000, 0.5]))
            or abs(found.jaccard.estimate - 0.5) > 0.05,
        ]
        assert not change.complete
    assert misses.max() <= most_failures(60, 0.05)


def test_an_overlap_is_about_sets(run, write):
    first, second = write("a b\na b\nb c\n", "a.txt"), write("b a\nc d\nd e\n", "b.txt")
    run("sketch", first, "--task", "changes", "--seed", 4, "-o", "a.bsk")
    for source in (first, "a.bsk"):
        [found] = run("diff", source, second, "--json").records
        figures = [found[x]["estimate"] for x in ("only_first", "only_second", "both", "jaccard")]
        assert figures == [1, 2, 1, 0.25]
    assert "b\tc\t-1\n" in run("diff", first, second).out
    few = bisketch.overlap(EDGES[10:], EDGES[:-3])
    assert (few.only_first.estimate, few.only_second.high, len(few.edges)) == (3, 10, 13)
    with pytest.warns(InputWarning, match="never inserted"):
        bisketch.overlap([(1, 2, -1)], [(1, 2)])
    with pytest.raises(InputError, match="--task changes"):
        bisketch.overlap(Sketch("count"), Sketch("count"))


def test_subtracting_counts_leads_to_changes():
    a, b = Sketch("count", oracle="or"), Sketch("count", oracle="or")
    a.update("x", "y")
    with pytest.raises(bisketch.AbsentEdgeError, match=r"`changes`.*`overlap`"):
        (b - a).result()


def test_a_hashed_sketch_is_under_a_megabyte():
    assert sketch_of(EDGES, vertices="hashed").nbytes < 10**6


def test_the_block_answers_as_its_written_out_queries_do():
    edges, plan = generators.gnm(30, 60), Plan([EdgeSample(30, 10, seed=1)])
    matrix = np.zeros((30, 30), np.int64)
    matrix[tuple(edges.T)] = 1
    box = LinearFunction(lambda pairs, weights: int(matrix[tuple(pairs.T)] @ weights), 30)
    assert np.array_equal(box.ask(plan)[0], LinearOracle(graph_of(edges, 30)).ask(plan)[0])


@pytest.mark.slow
def test_every_hub_is_named_under_churn():
    edges = generators.union(
        generators.gnm(20_000, 60_000), *map(generators.star, [9000, 4000, 1000])
    )
    stream, degrees = generators.with_churn(edges, 0.3), np.bincount(edges.ravel())
    hubs, misses = np.flatnonzero(degrees >= 0.05 * len(edges)).tolist(), 0
    for seed in range(20):
        found = bisketch.run("hubs", stream, seed=seed, params={"share": 0.05})
        assert (list(found.degrees), found.exact, found.passes) == (hubs, False, 1)
        misses += abs(found.degrees[hubs[-1]] / degrees[hubs[-1]] - 1) > 0.1
    assert misses <= most_failures(20, 0.05)


def test_the_hubs_of_a_public_graph(data):
    edges = np.unique(np.sort(np.loadtxt(data / "wiki-Vote.txt", int)), axis=0)
    degrees, found = np.bincount(edges.ravel()), bisketch.run("hubs", data / "wiki-Vote.txt")
    for hub in np.flatnonzero(degrees >= 0.01 * len(edges)).tolist():
        assert found.degrees[hub] == pytest.approx(degrees[hub], rel=0.2)


@pytest.mark.parametrize("share", [5e-324, 1e-300, 1e-12, 1e-9])
def test_a_tiny_share_is_refused(share):
    with pytest.raises(bisketch.BisketchError):
        bisketch.run("hubs", [(1, 2)], params={"share": share}, form="dense")
