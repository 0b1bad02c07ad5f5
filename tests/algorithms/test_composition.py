"""`design`, `Mapped` and `Together`, against the same designs on a graph that is mapped by hand."""

import pickle
import runpy
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bisketch
from bisketch.algorithms import Mapped, OneRound, Together, design
from bisketch.oracles import (
    AllPairs,
    BISFunction,
    BISOracle,
    Contracted,
    Fingerprinted,
    Incidence,
    ISOracle,
    LinearOracle,
    Plan,
    VertexSets,
    derive,
    hashed,
)
from bisketch.oracles.conformance import sample_blocks
from bisketch.oracles.models import references
from bisketch.sketches import CounterSketch
from bisketch.streams import Batch, generators
from bisketch.testing import check_algorithm, check_sketch
from bisketch.zoo import registry
from bisketch.zoo.choice.choose import checked_settings
from support import ROOT, as_array, cli, graph_of, multiplicities, valid_streams

N = 12
LINEAR = checked_settings("count", oracle="linear")
EXAMPLES = ROOT / "examples" / "plugins"
HALVED = np.arange(N) // 2
REVERSED = np.r_[-1, np.arange(N - 1)[::-1]]


class Answers(OneRound):
    """A design whose outcome is the answers to some blocks."""

    plan = None

    def __init__(self, blocks):
        self.plan = Plan(blocks)

    def decode(self, answers):
        return [np.array(x).tolist() for x in answers]


def shifted(u, v, key):
    return (u, (v + key) % N) if u % 3 else (-1, -1)


def ends_of(rule, u, v, key):
    return rule(u, v, key) if callable(rule) else (rule[u], rule[v])


def mapped_by_hand(updates, rules, key):
    images = Counter()
    for (u, v), total in multiplicities(updates).items():
        for rule in rules:
            images[ends_of(rule, u, v, key)] += total
    return [(int(u), int(v), total) for (u, v), total in images.items() if min(u, v) >= 0]


RULES = {
    "a function": [shifted],
    "merged vertices": [HALVED],
    "new numbers": [REVERSED],
    "three rules": [shifted, HALVED, HALVED],
}


@pytest.mark.parametrize("name", RULES)
@given(valid_streams(N), st.integers(0, 2**32))
def test_a_mapped_block_answers_as_the_block_does_on_the_images(name, updates, seed):
    inner = Answers(block for block in sample_blocks(N, seed) if block.has_counters)
    mapped = Mapped(inner, N, *RULES[name], key=5)
    images = mapped_by_hand(updates, RULES[name], 5)
    expected = inner.run(LinearOracle(images, vertices=N))
    assert mapped.run(LinearOracle(updates, vertices=N)) == expected
    sketch = CounterSketch(mapped.plan, threads=1)
    sketch.add(Batch(*as_array(updates).T))
    assert mapped.decode(sketch.answers()) == expected


@pytest.mark.parametrize("name", RULES)
@pytest.mark.parametrize("model", ["bis", "is", "or", "linear"])
def test_written_out_queries_have_the_counters_answers(name, model):
    inner = Answers([*sample_blocks(N, 1), VertexSets.inside([[0, 1, 4], [2], [3, 5]])])
    graph = graph_of(generators.gnm(N, 20), N).frozen()
    found = registry.model_named(model)
    blocks = [x for x in Mapped(inner, N, *RULES[name]).plan.blocks if model in x.models]
    is_about_sets = model in ("bis", "is")
    stays = {"bis": ["merged vertices", "new numbers"], "is": ["new numbers"]}
    assert bool(blocks) == (not is_about_sets or name in stays[model])
    for block in blocks:
        [counted] = found.over(graph.edges, vertices=N).ask(Plan([block]))
        assert np.array_equal(counted, references.answers_by(found.answer, model, block, graph))


def test_new_numbers_keep_bis_queries_for_a_black_box():
    edges = generators.gnm(60, 300)
    matrix = nx.to_numpy_array(nx.Graph(edges.tolist()), range(60))
    box = BISFunction(lambda left, right: matrix[np.ix_(left, right)].any(), 60)
    evens = np.where(np.arange(60) % 2, -1, np.arange(60) // 2)
    count = design("count", 30, checked_settings("count"))
    assert Mapped(count, 60, evens).run(box).estimate == (edges % 2 == 0).all(axis=1).sum()
    with pytest.raises(bisketch.InputError, match="cannot answer"):
        Mapped(count, 60, lambda u, v, key: (u // 2, v // 2)).run(BISOracle(edges))
    with pytest.raises(bisketch.InputError, match="cannot answer"):
        Mapped(count, 60, np.arange(60) // 2).run(ISOracle(edges))


def test_contracted_keeps_its_saved_identity():
    # As commit 2de8146 gave it.
    plan = Plan([Contracted(AllPairs(3), np.array([0, 0, 1, -1, 2]))])
    assert plan.fingerprint() == "c8f0286604f882119411461b8fd7aaa8"
    assert pickle.loads(pickle.dumps(plan)).fingerprint() == plan.fingerprint()


def test_the_identity_follows_the_rules_and_the_key():
    inner = Answers([AllPairs(N)])
    ways = [([shifted], 0), ([shifted], 1), ([HALVED], 0), ([REVERSED], 0), ([HALVED, HALVED], 0)]
    plans = [Mapped(inner, N, *rules, key=key).plan for rules, key in ways * 2]
    assert len({plan.fingerprint() for plan in plans}) == len(ways)


def test_a_seed_from_derive_serves_as_a_key():
    key = next(x for x in map(derive, range(99)) if x >= 2**63)
    coin = Mapped(
        Answers([AllPairs(N)]), N, lambda u, v, key: (u, v * hashed.bucket(v, key, 2)), key=key
    )
    [answers] = coin.run(LinearOracle(generators.star(N - 1)))
    assert sum(answers) == hashed.bucket(np.arange(1, N), key, 2).sum()


def test_images_in_one_counter_cannot_wrap_it():
    sketch = CounterSketch(Mapped(Answers([AllPairs(N)]), N, *[np.arange(N)] * 4).plan)
    sketch.add(Batch([0], [1], [2**30]))
    assert sketch.counters[0][0] == 2**32


def folded(u, v, half):
    return u % half, v % half


def odd(u, v, _):
    return (u, v) if (u + v) % 2 else (-1, -1)


def connectivity_of_folded(n, settings):
    """Two nested maps, of which the inner merges edges, around a decoder that removes edges."""
    cuts = design("edge-connectivity", n // 2, settings, method="compact", k=6)
    part = Mapped(Mapped(cuts, n, folded, key=n // 2), n, odd)
    return Together([part], lambda found: found[0])


@pytest.mark.parametrize("form", ["auto", "dense"])
def test_a_composed_sketch_saves_merges_and_replays_in_either_form(form, tmp_path):
    bisketch.register(
        bisketch.Algorithm.from_design("edge-connectivity", "linear", "f", connectivity_of_folded)
    )
    n, half = 8000, 4000
    ring = np.vstack([np.c_[np.arange(n), (np.arange(n) + step) % n] for step in (1, 2, 3)])
    updates = generators.with_churn(ring, 0.3, vertices=n)
    options = {"vertices": n, "method": "f", "form": form}
    shards = [bisketch.Sketch("edge-connectivity", **options) for _ in range(2)]
    for shard, part in zip(shards, updates.split(2), strict=True):
        shard.update(part.u, part.v, part.delta)
    shards[0].save(tmp_path / "a.bsk")
    merged = bisketch.Sketch.load(tmp_path / "a.bsk") + pickle.loads(pickle.dumps(shards[1]))
    # The odd steps are left, which fold into a ring of half the size, with degree 4.
    assert {(v - u) % half for u, v in ring.tolist() if (u + v) % 2} == {1, 3}
    assert (merged.result().connectivity, merged.result().certified) == (4, True)
    assert merged.form == {"auto": "sparse"}.get(form, form)
    assert merged != shards[0]
    [*_, last] = bisketch.replay(ring, "edge-connectivity", every=n, **options)
    assert last.result.connectivity == 4


def test_parts_follow_growing_vertices_unless_they_are_mapped():
    def twice(n, settings):
        parts = [design("components", n, settings, seed=seed) for seed in (1, 2)]
        return Together(parts, lambda found: found[1])

    def mapped(n, settings):
        return Mapped(design("components", n, settings), n, odd)

    for made in (twice, mapped):
        name = made.__name__
        bisketch.register(
            bisketch.Algorithm.from_design("components", "linear", name, made, grows=True)
        )
    check_sketch("components", method="twice", vertices="growing", examples=5)
    with pytest.raises(bisketch.InputError, match="leave out grows=True"):
        bisketch.Sketch("components", method="mapped", vertices="growing")


def test_a_part_takes_the_model_and_the_accuracy_of_the_whole():
    settings = checked_settings("count", oracle="or", epsilon=0.2, seed=7)
    for options in ({}, {"epsilon": 0.3, "seed": 0}, {"oracle": "bis", "method": "isolating"}):
        part = design("count", 5000, settings, **options)
        given = {"oracle": "or", "epsilon": 0.2, "seed": 7} | options
        edges = generators.gnm(5000, 300)
        expected = bisketch.count_edges(edges, vertices=5000, **given).estimate
        assert part.run(LinearOracle(edges, vertices=5000)).estimate == expected


SMALL = Answers([Incidence(N, Fingerprinted(3, 4, 0))])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Mapped(SMALL, N), "needs a rule"),
        (lambda: Mapped("components", N, HALVED), "expected a one-round design"),
        (lambda: Mapped(SMALL, N, HALVED[1:]), "for each of the 12 vertices"),
        (lambda: Mapped(SMALL, N, HALVED / 2), "whole number for each"),
        (lambda: Mapped(SMALL, N, HALVED - 2), "vertex 0 the number -2"),
        (lambda: Mapped(SMALL, N, HALVED, into=3), "run from 0 to 2"),
        (lambda: Mapped(SMALL, N, HALVED, into=99), "made for 12 vertices"),
        (lambda: Mapped(SMALL, 99, odd), "run from 0 to 11"),
        (lambda: Mapped(SMALL, N, lambda u, v, key: u), "an end and the other end"),
        (lambda: Mapped(SMALL, N, odd, key=0.5), "key must be a whole number"),
        (lambda: Mapped(design("count", N, LINEAR, oracle="cut"), N, odd), "have counters"),
        (lambda: Together(SMALL), "a list of designs"),
        (lambda: Together([SMALL], "sum"), "combine must be a function"),
        (lambda: design("count", N, None), "the settings that your design was given"),
        (lambda: design("components", N, LINEAR, oracle="bis"), 'Give oracle="linear" and'),
    ],
)
def test_a_mistake_is_explained(make, message):
    with pytest.raises(bisketch.InputError, match=message):
        make()


def sketch_in_shards(task, edges, vertices, **options):
    """The first shard deletes edges that only the second inserts."""
    updates = generators.with_churn(edges, 0.5, vertices=vertices)
    shards = [bisketch.Sketch(task, vertices=vertices, **options) for _ in range(2)]
    for shard, part in zip(shards, updates.split(2)[::-1], strict=True):
        shard.update(part.u, part.v, part.delta)
    return bisketch.Sketch.from_bytes(shards[0].to_bytes()) + shards[1]


@pytest.mark.slow
def test_the_spanning_weight_of_50_000_vertices_stays_sparse():
    weight = runpy.run_path(str(EXAMPLES / "spanning_weight.py"))["weight"]
    edges = generators.gnm(50_000, 150_000)
    graph = nx.Graph()
    graph.add_weighted_edges_from(np.c_[edges, weight(*edges.T)].tolist())
    exact = nx.minimum_spanning_tree(graph).size("weight")
    sketch = sketch_in_shards("spanning-weight", edges, 50_000)
    assert exact <= sketch.result().value <= 1.1 * exact
    assert (sketch.form, sketch.nbytes < 10**7) == ("sparse", True)


@pytest.mark.slow
@pytest.mark.parametrize("edges", [generators.gnm(130, 7000), generators.barbell(65)])
def test_the_minimum_cut_is_within_epsilon_when_it_must_sample(edges):
    runpy.run_path(str(EXAMPLES / "minimum_cut.py"))
    exact = nx.edge_connectivity(nx.Graph(edges.tolist()))
    found = sketch_in_shards("minimum-cut", edges, 130, epsilon=0.7).result().value
    assert found == pytest.approx(exact, rel=0.7)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["spanning_weight", "minimum_cut"])
def test_a_composed_example_passes_the_kit(name):
    path = EXAMPLES / f"{name}.py"
    assert len(path.read_text().splitlines()) <= 40
    runpy.run_path(str(path))
    algorithm = registry.algorithms()[-1]
    families = ["gnm", "clique", "barbell"]
    assert (
        check_algorithm(algorithm, examples=8, families=families, seconds=3, epsilon=0.5).graphs > 8
    )
    check_sketch(algorithm.task, examples=2, vertices=8, epsilon=0.5)


@pytest.mark.slow
def test_a_composed_sketch_runs_on_dask(tmp_path):
    updates = generators.with_churn(generators.gnm(300, 900), 0.5)
    rows = np.c_[updates.u, updates.v, updates.delta]
    for index, part in enumerate(np.array_split(rows, 2)):
        lines = (f"{'+' if delta > 0 else '-'} {u} {v}\n" for u, v, delta in part)
        (tmp_path / f"{index}.txt").write_text("".join(lines))
    plugin = ["--plugin", EXAMPLES / "spanning_weight.py"]
    common = ["0.txt", "1.txt", "--task", "spanning-weight", "--vertices", 300, *plugin]
    for name, way in (("here.bsk", []), ("there.bsk", ["--dask", "local"])):
        assert cli("sketch", *common, "-o", name, *way, cwd=tmp_path).returncode == 0
    runpy.run_path(str(plugin[1]))
    here, there = (bisketch.Sketch.load(tmp_path / x) for x in ("here.bsk", "there.bsk"))
    assert here == there
    assert there.result().value == bisketch.run("spanning-weight", rows, vertices=300).value
