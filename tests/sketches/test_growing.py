"""Sketches whose vertices arrive with the stream, and questions between updates."""

import io
import pickle
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bisketch
from bisketch import InputError, Sketch
from bisketch.algorithms.methods.components.tuned_linear import LinearComponents
from bisketch.streams import generators
from bisketch.streams.vertices import growing
from bisketch.zoo import registry
from support import FIXTURES, multiplicities, partition, valid_streams

GROWING = [x for x in registry.algorithms() if x.grows]
FORMS = ["auto", "dense"]


def named(updates):
    return [(f"v{u}", f"v{v}", delta) for u, v, delta in updates]


def graph_after(updates):
    graph = nx.Graph(list(multiplicities(updates)))
    graph.add_nodes_from(x for row in updates for x in row[:2])
    return graph


def days_of(vertices=1400):
    stream = generators.with_churn(generators.gnm(vertices, 1200), 0.5, vertices=vertices)
    rows = named(zip(stream.u.tolist(), stream.v.tolist(), stream.delta.tolist(), strict=True))
    return rows, [rows[day * len(rows) // 14 : (day + 1) * len(rows) // 14] for day in range(14)]


@pytest.mark.slow
@pytest.mark.parametrize("method", ["tuned", "compact"])
@pytest.mark.parametrize("forms", [["auto"], ["dense"], FORMS])
def test_daily_sketches_merge_in_any_order_to_the_true_partition(forms, method):
    (rows, days), sketches = days_of(), []
    for at, day in enumerate(days):
        sketch = Sketch("components", method=method, form=forms[at % len(forms)])
        sketch.update_from(day)
        sketches.append(Sketch.from_bytes(sketch.to_bytes()))
    forwards, backwards = sum(sketches), sum(sketches[::-1])
    found, truth = forwards.result(), list(nx.connected_components(graph_after(rows)))
    assert (partition(found.labels), found.certified) == (set(map(frozenset, truth)), True)
    assert found.sizes == sorted(map(len, truth), reverse=True)
    assert (forwards == backwards, found == backwards.result()) == (True, True)


@pytest.mark.parametrize("algorithm", GROWING, ids=lambda x: f"{x.task}-{x.method}")
@given(updates=valid_streams(), cut=st.integers(0, 30))
def test_both_forms_and_any_shards_give_one_result(algorithm, updates, cut):
    options = {"oracle": algorithm.oracle, "method": algorithm.method, "vertices": "growing"}
    options |= {"params": {"share": 0.3}} if algorithm.task == "hubs" else {}
    whole, first = (Sketch(algorithm.task, **options) for _ in range(2))
    second, rows = Sketch(algorithm.task, form="dense", **options), named(updates)
    for sketch, part in ((whole, rows), (first, rows[:cut]), (second, rows[cut:][::-1])):
        for row in part:
            sketch.update(*row)
    merged = pickle.loads(pickle.dumps(second + first))
    assert merged == whole
    assert merged.result().to_dict() == whole.result().to_dict()
    found, graph = whole.result(), graph_after(rows)
    assert found.vertices == len(graph)
    if algorithm.task == "bipartite":
        assert found.bipartite == nx.is_bipartite(graph)
    if algorithm.task == "edge-connectivity" and len(graph) > 1:
        assert found.connectivity == min(nx.edge_connectivity(graph), 3)
    if algorithm.task == "sample":
        assert all(graph.has_edge(u, v) and u < v for u, v in found.edges)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("vertices", ["growing", 300])
def test_connected_is_always_right(vertices, form):
    rng, live, graph = np.random.default_rng(0), Counter(), nx.empty_graph(300)
    sketch, seen = Sketch("components", vertices=vertices, form=form), set()
    for step in range(2500):
        u, v = rng.integers(0, min(20 + step // 4, 300), 2).tolist()
        delta = 1
        if live and rng.random() < 0.42:
            (u, v), delta = list(live)[rng.integers(len(live))], -1
        live[u, v] += delta
        live, seen = +live, seen | {u, v}
        sketch.update([u], [v], [delta]) if step % 50 == 0 else sketch.update(u, v, delta)
        graph.add_edge(u, v)
        if not live[u, v] + live[v, u]:
            graph.remove_edge(u, v)
        if step % 97 == 0:
            sketch += sketch - sketch
        if step % 7:
            a, b = rng.integers(0, 300, 2).tolist()
            is_known = vertices == 300 or {a, b} <= seen
            assert sketch.connected(a, b) == (is_known and nx.has_path(graph, a, b))


def test_a_result_is_decoded_once_and_only_components_are_connected(monkeypatch):
    sketch = Sketch("components")
    sketch.update("a", "b")
    first = sketch.result()
    with monkeypatch.context() as patch:
        patch.delattr(LinearComponents, "spanned")  # So a second decoding would raise.
        assert sketch.result() == first
    sketch.update("b", "c")
    assert sketch.result().sizes == [3]
    with pytest.raises(InputError, match="only a components sketch"):
        Sketch("count").connected(1, 2)


def test_a_refused_update_leaves_no_vertex():
    sketch = Sketch("components")
    with pytest.raises(InputError):
        sketch.update_from(iter([("a", "b")] * 70_000 + [("c", 1.5)]))
    assert (sketch.result().vertices, sketch.connected("a", "a")) == (0, False)


def test_two_labels_with_one_key_are_noticed(monkeypatch):
    monkeypatch.setattr(growing, "_keys_of", lambda values, _: values.astype(np.uint64) % 10)
    sketch = Sketch("components")
    sketch.update([1, 11], [2, 3])
    with pytest.raises(InputError, match="1 and 11 have the same 64-bit hash"):
        sketch.result()


def test_a_pipe_is_replayed_and_resumed(run):
    lines = [f"{'+' if delta > 0 else '-'} {u} {v}\n" for u, v, delta in days_of()[0]]
    line = "replay", "-", "--task", "components", "--every", 300, "--check", "--json"
    whole = run(*line, stdin="".join(lines)).records
    assert [x["components"] for x in whole] == [x["truth"] for x in whole]
    assert whole[0]["vertices"] == len({x for line in lines[:300] for x in line.split()[1:]})
    run(*line, "--checkpoint", "state", stdin="".join(lines[:1000]))
    assert run(*line, "--checkpoint", "state", stdin="".join(lines)).records[-1] == whole[-1]
    drawn = run("sample", "-", "-k", 2, "--json", stdin="a b\n").records[0]
    assert (drawn["oracle"], drawn["edges"]) == ("linear", [["a", "b"]] * 2)


def test_the_advice_for_shards_whose_vertices_differ_works(run, write):
    write("a b\n", "1.txt"), write("b c\n", "2.txt")
    for more in ([], ["--vertices", "growing"]):
        for name in "12":
            run("sketch", f"{name}.txt", "--task", "components", "-o", f"{name}.bsk", *more)
        merged = run("merge", "1.bsk", "2.bsk", "-o", "sum.bsk")
        assert ("--vertices growing" in merged.err) == (not more)
    assert run("query", "sum.bsk", "--json").records[0]["sizes"] == [3]


def test_open_files():
    sketch, file = Sketch("count", oracle="or"), io.BytesIO()
    sketch.update("a", "b")
    sketch.save(file)
    file.seek(0)
    assert (file.getvalue(), Sketch.load(file)) == (sketch.to_bytes(), sketch)
    with pytest.raises(InputError, match="open for bytes"):
        sketch.save(io.StringIO())
    with pytest.raises(bisketch.SketchFileError):
        Sketch.from_bytes(b"no sketch")


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("task", ["components", "bipartite", "changes", "sample", "hubs"])
def test_a_file_of_version_3_equals_a_new_sketch(task, form):
    new = Sketch(task, vertices="growing", seed=3, form=form)
    new.update(["ann", "bob", 7], ["bob", "cy", "dee"], [2, 1, 1])
    path = FIXTURES / f"v3-{task}-{form}.bsk"
    assert (path.read_bytes()[8], Sketch.load(path)) == (3, new)
