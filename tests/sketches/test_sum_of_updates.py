"""A sketch's answers depend on the sum of its updates, and on nothing else."""

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bisketch
from bisketch import InputError, InputWarning, Sketch
from bisketch.sketches import forest

VERTEX = st.integers(0, 4)


@pytest.mark.parametrize("vertices", [5, "growing"])
@given(rows=st.lists(st.tuples(VERTEX, VERTEX), min_size=1, max_size=10), data=st.data())
def test_connected_is_right_in_any_order_of_the_updates(vertices, rows, data):
    deleted = data.draw(st.lists(st.integers(0, len(rows) - 1), unique=True))
    updates = [(*row, 1) for row in rows] + [(*rows[at], -1) for at in deleted]
    sketch = Sketch("components", vertices=vertices)
    sketch.update(range(5), range(5))
    sketch.connected(0, 1)
    sums = {}
    for u, v, delta in data.draw(st.permutations(updates)):
        sketch.update(u, v, delta)
        pair = min(u, v), max(u, v)
        sums[pair] = sums.get(pair, 0) + delta
        if min(sums.values()) >= 0:
            graph = nx.Graph(pair for pair, total in sums.items() if total)
            graph.add_nodes_from(range(5))
            for a, b in nx.complete_graph(5).edges:
                assert sketch.connected(a, b) == nx.has_path(graph, a, b)


def test_an_early_deletion_inside_a_component_is_not_forgotten():
    sketch = Sketch("components", vertices=3)
    sketch.update([0, 1], [1, 2])
    assert sketch.connected(0, 2)
    sketch.update([0, 0, 0], [2, 1, 2], [-1, -1, 1])
    assert not sketch.connected(0, 2)


def test_a_deleted_edge_of_the_forest_comes_back_without_a_decoding(monkeypatch):
    sketch = Sketch("components", vertices=3)
    sketch.update([0, 1], [1, 2])
    assert sketch.connected(0, 2)
    monkeypatch.delattr(forest.Forest, "extend")
    sketch.update([0, 0], [1, 1], [-1, 1])
    assert sketch.connected(0, 2)


@pytest.mark.parametrize("task", ["changes", "sample", "components", "hubs"])
def test_changing_a_result_does_not_change_the_next_one(task):
    sketch = Sketch(task, oracle="linear")
    sketch.update([1, 2], [2, 3])
    field = {"components": "labels", "hubs": "degrees"}.get(task, "edges")
    size = len(getattr(sketch.result(), field))
    getattr(sketch.result(), field).clear()
    assert len(getattr(sketch.result(), field)) == size > 0


def test_changing_a_snapshot_does_not_change_that_of_a_quiet_period():
    steps = bisketch.replay([(1, 2, 10), (2, 3, 40)], "changes", every="10s", time_column=3)
    next(steps).edges.clear()
    assert next(steps).edges == [(1, 2, 1)]


def test_neither_a_copy_nor_a_refused_update_spells_a_later_label():
    sketch = Sketch("changes")
    twin = sketch.copy()
    twin.update("7", "y")
    assert twin.result().edges == [("7", "y", 1)]
    with pytest.raises(InputError):
        sketch.update_from(iter([("8", "y")] * 70_000 + [("z",)]))
    sketch.update(7, 8)
    assert sketch.result().edges == [(7, 8, 1)]


def test_a_multiplicity_that_cannot_be_decoded_is_warned_of():
    sketch = Sketch("changes")
    sketch.update(["a"] * 4, ["b"] * 4, 2**30)
    assert sketch.result().edges == [("a", "b", 2**32)]
    sketch.update(["a"] * 4, ["b"] * 4, 2**30)
    with pytest.warns(InputWarning, match=r"multiple of 2\^33"):
        assert not sketch.result().complete
