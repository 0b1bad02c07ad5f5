"""Formats beyond edge lists, written by other libraries and read back."""

import gzip
import io
import json
import sys
import tarfile
import tempfile
import zipfile
from pathlib import Path

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bisketch
from bisketch import InputError
from bisketch.streams import open_stream
from bisketch.testing import graphs
from support import DATA, figures

pytestmark = pytest.mark.filterwarnings("error::bisketch.InputWarning")
TRUTH = DATA / "formats" / "truth.json"


@pytest.mark.parametrize("name", json.loads(TRUTH.read_text()) if TRUTH.exists() else [])
def test_public_files(name, run):
    truth = json.loads(TRUTH.read_text())[name]
    options = truth.get("options", []) if "hospital" in name else []
    found = run("info", TRUTH.parent / name, *options, "--json")
    assert found.err == ""
    assert all(found.records[0][key] == truth[key] for key in ("vertices", "edges", "components"))


def text(lines):
    return lambda graph, path: path.write_text("\n".join(lines(graph)) + "\n")


def sif(graph):
    return ["\t".join([u, *(["pp", *graph[u]] if graph[u] else [])]) for u in graph]


def node_link(graph):
    links = [{"target": u, "value": 1, "source": v} for u, v in graph.edges]
    return [json.dumps({"nodes": [{"id": u} for u in graph], "links": links}, indent=1)]


WITH_VERTICES = {
    "g.graphml": nx.write_graphml,
    "g.gexf": nx.write_gexf,
    "g.gml.gz": nx.write_gml,
    "g.net": nx.write_pajek,
    "g.adjlist": nx.write_adjlist,
    "g.sif": text(sif),
    "g.json": text(node_link),
    "cy.json": text(lambda graph: [json.dumps(nx.cytoscape_data(graph))]),
    "adjacency.json": text(lambda graph: [json.dumps(nx.adjacency_data(graph))]),
    "lists.json": text(lambda graph: [json.dumps(nx.to_dict_of_lists(graph))]),
    "matrix.csv": lambda graph, path: nx.to_pandas_adjacency(graph).to_csv(path),
    "matrix.xlsx": lambda graph, path: nx.to_pandas_adjacency(graph).to_excel(path),
}


def zipped(frame, path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("readme.html", "<html>")
        archive.writestr("g/g.csv", frame.to_csv(index=False))


EDGES_ONLY = {
    "g.csv": pd.DataFrame.to_csv,
    "g.parquet": lambda frame, path: frame.to_parquet(path, row_group_size=7),
    "g.xlsx": lambda frame, path: frame.to_excel(path, index=False, startrow=2, startcol=1),
    "records.json": lambda frame, path: frame.to_json(path, orient="records"),
    "columns.json": pd.DataFrame.to_json,
    "g.jsonl": lambda frame, path: frame.to_json(path, orient="records", lines=True),
    "g.zip": zipped,
    "g.csv.tar.gz": lambda frame, path: frame.to_csv(path, index=False),
}


def read(path, **options):
    stream = open_stream(path, **options)
    labels = stream.vertex_set.labels
    edges = {frozenset(e) for b in stream for e in zip(labels(b.u), labels(b.v), strict=True)}
    return set(labels(np.arange(stream.vertices))), edges


@pytest.mark.parametrize("name", [*WITH_VERTICES, *EDGES_ONLY])
@settings(max_examples=8)
@given(
    graphs(min_vertices=3, max_vertices=25), st.permutations(["source", "target", "weight", "kind"])
)
def test_a_graph_written_in_any_format_reads_back(name, drawn, order):
    graph = nx.empty_graph(drawn.vertices)
    graph.add_edges_from([(0, 1), *drawn.edges.tolist()])
    graph = nx.relabel_nodes(graph, "n\u00e9{}".format)
    frame = nx.to_pandas_edgelist(graph).assign(weight=0.5, kind="knows")[order]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / name
        WITH_VERTICES[name](graph, path) if name in WITH_VERTICES else EDGES_ONLY[name](frame, path)
        vertices, edges = read(path)
    assert edges == set(map(frozenset, graph.edges))
    assert vertices == {u for u in graph if name in WITH_VERTICES or graph[u]}


@pytest.mark.parametrize(
    ("name", "content", "expected"),
    [
        ("m", "0,1,0,0,0\n1,0,1,0,0\n0,1,0,0,0\n0,0,0,0,1\n0,0,0,1,0\n", (5, 3, 2)),
        ("m", "1 0 0 0 1\n0 1 0 0 0\n", (7, 3, 4)),
        ("m", "1 0 0 1\n0 0 1 0\n", (6, 3, 3)),
        ("m", "a b c\n0 1 0\n1 0 0\n0 0 0\n", (3, 1, 2)),
        ("m", ";e1;e2\nann;1;0\nbob;1;\ncy;0;0\n", (5, 2, 3)),
        ("m", ",0,1,2\n0,0,2.5,0\n1,2.5,0,0\n2,0,0,0\n", (3, 1, 2)),
        ("m", "sep=;\n;a;b;c;\na;0;1;0;\n;;;;\nb;1;0;0;\nc;0;0;0;\n", (3, 1, 2)),
        ("m", "0 3 0 0\n3 0 7 0\n0 7 0 0\n0 0 0 0\n", (4, 2, 2)),
        ("m", '"b" "a" "c"\n"a" 1 0 0\n"b" 0 1 0\n"c" 0 0 0\n', (3, 1, 2)),
        ("g.sif", "gA\tpp\tgB\ngB\tpp\tgC\ngD\tpd\tgE\ngA\tpp\tgC\n", (5, 4, 2)),
        ("g.sif", "a binds b c\nd\n", (4, 2, 2)),
        ("g.adj", "1: 2 3\n2: 1\n4:\n", (4, 2, 2)),
        ("g.adjlist", 'Old Town,Harbour,"A, B"\nHill,,\n', (4, 2, 2)),
        ("g.gr", "c PACE\np tw 4 2\n1 2\nc more\n2 3\n", (4, 2, 2)),
        ("g.gr", "p ocr 2 2 1\n1 3\n", (4, 1, 3)),
        ("g", '*Vertices 4\n1 "a"\n2 "a"\n*Arcslist\n1 2 3\n*Edges\n2 1 0.5\n', (4, 2, 2)),
        ("g", "*vertices 3 1\n*matrix\n0 2\n*Partition x\n*Vertices 3\n1\n1\n2\n", (3, 1, 2)),
        (
            "g",
            'graph [ node [ id 1 label "\u00e9" ] node [ id 2 label "\u00e9" ] node [ id 3 ]\n'
            "edge [ source 1 target 2 ] edge [ source 2 target 1 ] ]",
            (3, 1, 2),
        ),
        (
            "g",
            '{"nodes": [{"name": "a"}, {"name": "b"}, {"name": "c"}], '
            '"links": [{"source": 0, "target": 2}]}',
            (3, 1, 2),
        ),
        (
            "g",
            '{"graph": {"nodes": {"a": {}, "b": {}, "c": {}}, '
            '"edges": [{"from": "a", "to": "b"}]}}',
            (3, 1, 2),
        ),
        ("g", "[[1, 2, 0], [2, 3, 5]]", (3, 2, 1)),
        ("g", "[1, 2]\n[2, 3]\n", (3, 2, 1)),
        ("g", '{"source": 1, "target": 2}', (2, 1, 1)),
    ],
)
def test_small_files_of_each_kind(name, content, expected, write, run):
    assert figures(write(content, name)) == expected
    if name in "gm":
        assert run("info", "-", "--json", stdin=content).records[0]["edges"] == expected[1]


@pytest.mark.parametrize("kind", ["parquet", "graphml", "gexf", "gml", "jsonl", "xlsx"])
def test_deltas_and_times_come_from_attributes(kind, tmp_path):
    moments = ["2024-01-01", "2024-01-02", "2024-01-03"]
    frame = pd.DataFrame(
        {"source": [1, 1, 3], "target": [2, 2, 4], "op": [1, -1, 1], "at": moments}
    )
    path = tmp_path / f"g.{kind}"
    if path.name in EDGES_ONLY:
        dated = frame if kind == "jsonl" else frame.assign(at=pd.to_datetime(moments))
        EDGES_ONLY[path.name](dated, path)
    else:
        graph = nx.from_pandas_edgelist(frame, edge_attr=True, create_using=nx.MultiGraph)
        getattr(nx, f"write_{kind}")(graph, path)
    (step,) = bisketch.replay(path, "count", every=3, delta_column="op", time_column="at")
    assert (step.estimate, step.time) == (1, pd.Timestamp(moments[2]).timestamp())


def test_members_and_sheets_are_chosen_only_when_clear(tmp_path):
    with tarfile.open(tar := tmp_path / "g.tar.xz", "w:xz") as archive:
        for name, content in {"d/a.txt": b"1 2\n", "d/b.txt": b"1 2\n2 3\n"}.items():
            (entry := tarfile.TarInfo(name)).size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    with pd.ExcelWriter(book := tmp_path / "g.xlsx") as writer:
        pd.DataFrame({"src": [1], "dst": [2]}).to_excel(writer, sheet_name="a.txt")
        pd.DataFrame({"src": [1, 2], "dst": [2, 3]}).to_excel(writer, sheet_name="b.txt")
    for path in (tar, book):
        assert figures(path, member="b.txt") == (3, 2, 1)
        for member in (None, "c.txt"):
            with pytest.raises(InputError, match=r"--member: .*a\.txt"):
                figures(path, member=member)


def zip_of(name, pieces):
    with (
        zipfile.ZipFile(
            file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1
        ) as archive,
        archive.open(name, "w") as inner,
    ):
        inner.writelines(pieces)
    return file.getvalue()


def far_apart_cells():
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: "[" * 100_000, "nested"),
        (lambda: "graph [ " + "a [ " * 100_000, "nested"),
        (lambda: "<graphml>" + "<graph>" * 100_000, "nested"),
        (lambda: '<!DOCTYPE g [<!ENTITY a "aa">]>\n<graphml>&a;</graphml>', "entities"),
        (lambda: "<gexf><graph><edges><edge source='1'/>", "has no 'target'"),
        (lambda: "<graphml><graph><node id='1'/>", "well-formed"),
        (lambda: '{"title": [1], "tags": ["a"]}', "known shape"),
        (lambda: "*Vertices 2\n*Edges\n1 3\n", "line 3"),
        (lambda: zip_of("g.txt", [b"1 2\n" * 10**6] * 26), "inflates"),
        (lambda: gzip.compress(b'{"nodes": [\n' + b" " * 101 * 10**6, 1), "limit of 100 MB"),
        (lambda: zip_of("g.txt", [b"1 2\n"])[:-30], "damaged"),
        (lambda: b"PAR1\x15" + bytes(50), "damaged"),
        (far_apart_cells, "cells"),
    ],
)
def test_refusals(content, message, write):
    with pytest.raises(InputError, match=message):
        figures(write(content()))


def test_a_missing_library_names_the_extra(write, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(bisketch.BisketchError, match=r"\[formats\]"):
        figures(write(b"PAR1\x15"))
