import mmh3
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import bisketch
from bisketch import InputError
from bisketch.streams.vertices.labels import Labels
from support import figures

EDGES = [(0, 1), (1, 2), (3, 4)]
NAMES = {"a": ["ann", "bob", "dee"], "b": ["bob", "cy", "eve"], "weight": [-1, 5, 0]}


@pytest.mark.parametrize(
    "source",
    [
        EDGES,
        np.array(EDGES, np.uint8),
        np.array([(0, 1, 1), (1, 2, 2), (3, 4, 1), (0, 4, 1), (4, 0, -1)]),
        [(0, 1), (1, 2, 1), (3, 4), (2, 3, 1), (2, 3, -1)],
        np.array([("a", "b"), ("b", "c"), ("d", "e")]),
        [(2**80, 1), (1, 2), (3, 4)],
        sparse.csr_array(([1, -2, 3, 0], ([0, 1, 3, 0], [1, 2, 4, 4])), shape=(5, 5)),
        nx.Graph(EDGES),
        nx.MultiDiGraph([*EDGES, (1, 0)]),
        pd.DataFrame(NAMES),
        pd.DataFrame(NAMES).astype("category"),
        pd.DataFrame(EDGES, dtype="Int64"),
        pl.DataFrame(NAMES),
        pl.DataFrame(NAMES).lazy(),
    ],
    ids=lambda source: type(source).__name__,
)
def test_every_kind_of_source(source):
    assert figures(source) == (5, 3, 2)


def test_generator_is_read_once():
    assert figures(edge for edge in EDGES) == (5, 3, 2)
    assert bisketch.count_edges((edge for edge in EDGES), oracle="or").estimate == 3
    with pytest.raises(InputError, match="--vertices"):
        bisketch.sample_edges((edge for edge in EDGES), 1, oracle="bis")


def test_networkx_keeps_isolated_vertices_and_their_labels():
    graph = nx.grid_2d_graph(2, 2)
    graph.add_node("alone")
    found = bisketch.connected_components(graph)
    assert set(found.labels) == set(graph)
    assert found.same_component((0, 0), (1, 1))
    assert not found.same_component((0, 0), "alone")


def test_rectangular_matrix_is_bipartite():
    found = bisketch.sample_edges(sparse.coo_array(([1], ([1], [1])), shape=(2, 3)), 1)
    assert (found.vertices, found.edges) == (5, [("L2", "R2")])


def test_frame_deletes_only_by_a_named_column():
    frame = pd.DataFrame({"u": [1, 2, 1], "v": [2, 3, 2], "op": [1, 1, -1]})
    with pytest.warns(bisketch.InputWarning, match="--delta-column 3"):
        assert figures(frame)[1] == 2
    assert figures(frame, delta_column="op")[1] == 1


def test_file_and_array_number_vertices_alike(write):
    edges = np.random.default_rng(0).integers(0, 10**12, (3000, 2))
    path = write("".join(f"{u} {v}\n" for u, v in edges[::-1]))
    assert bisketch.count_edges(path) == bisketch.count_edges(edges)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (np.array([[1.0, 2.0]]), "float"),
        (np.zeros((2, 9), int), "transpose"),
        (np.arange(4), "shape"),
        ([(1, None)], "NoneType"),
        ([(1, 2, 0.5)], "whole number"),
        ([(1, 2, 2**31)], "between"),
        (["12"], "each row"),
        (pd.DataFrame({"u": ["a", None], "v": ["b", "c"]}), "missing"),
        (pl.DataFrame({"u": [1, None], "v": [2, 3]}), "missing"),
        (nx.Graph([(1, "1")]), "same text"),
        (7, "cannot read edges"),
    ],
)
def test_bad_objects(source, message):
    with pytest.raises(InputError, match=message):
        bisketch.info(source)


@pytest.mark.slow
@given(st.lists(st.text(st.characters(exclude_characters="\0", codec="utf-8"), max_size=40)))
def test_text_keys_are_murmur3(texts):
    texts = ["x" + text for text in texts]
    assert Labels.from_texts(texts).values.tolist() == [mmh3.hash64(text)[0] for text in texts]
