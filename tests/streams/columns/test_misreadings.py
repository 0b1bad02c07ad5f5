"""Inputs that invite a wrong reading, and damaged ones."""

import io
import json
import re
import uuid
import warnings
import zipfile

import networkx as nx
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import bisketch
from bisketch import InputError, InputWarning
from bisketch.streams import open_stream
from support import figures

pytestmark = pytest.mark.filterwarnings("error::bisketch.InputWarning")


def listed(source, **options):
    return bisketch.list_edges(source, **options).edges


def node_link(nodes, links):
    return json.dumps({"nodes": nodes, "links": [{"source": u, "target": v} for u, v in links]})


def test_json_ids_stay_ids(write):
    with pytest.warns(InputWarning, match="not among its nodes"):
        found = listed(write(node_link([{"id": i} for i in (1, 2, 3)], [(1, 2), (0, 2)])))
    assert found == [(0, 2), (1, 2)]
    nodes = [{"id": name, "data": {"label": name.upper(), "id": 9}} for name in "ab"]
    assert figures(write(node_link(nodes, ["ab"]))) == (2, 1, 1)
    nodes = [{"id": name, "source": "x", "target": "y"} for name in "ab"]
    assert listed(write(node_link(nodes, ["ab"]))) == [("a", "b")]


@pytest.mark.parametrize(
    ("text", "place"),
    [
        (node_link([{"id": "a"}, {"id": "b"}], ["ab", ("a", "")]), "edge 2"),
        (node_link([{"id": "a"}, {"id": "b"}], ["ab", ("a", None)]), "edge 2"),
        ('[{"from": "a", "to": "b"}, {"from": "a", "to": ""}]', "record 2"),
        ('[{"from": 1, "to": 2}, {"from": 1, "to": 3}, {"from": 1.5, "to": 2}]', "record 3"),
        ('{"from": 1, "to": 2}\n{"from": 1}\n', "record 2"),
        ("[[1, 2],\n[3 4]]", "line 2"),
    ],
)
def test_a_json_error_names_its_place(text, place, write):
    with pytest.raises(InputError, match=f"g.json, {place}"):
        figures(write(text, "g.json"))


def test_frames_that_pandas_wrote_as_json(write):
    frame = pd.DataFrame([[1, 2], [2, 3], [4, 5]])
    assert figures(write(frame.to_json())) == (5, 3, 2)
    frame.columns = ["source", "target"]
    assert figures(write(frame.to_json(orient="index"))) == (5, 3, 2)
    assert figures(write(nx.to_pandas_adjacency(nx.path_graph("abcd")).to_json())) == (4, 3, 1)


@pytest.mark.parametrize("names", [range(4), "abcd"])
def test_a_square_frame_is_a_matrix(names):
    graph = nx.empty_graph(names)
    graph.add_edge(names[0], names[2])
    for kind in (int, float, bool):
        assert figures(nx.to_pandas_adjacency(graph, dtype=kind)) == (4, 1, 3)
    assert figures(pd.DataFrame([[1, 2], [2, 3]])) == (3, 2, 1)


def test_defaults_go_to_their_own_kind(write):
    graphml = """<graphml><key id="e" for="edge" attr.name="w"><default>1</default></key>
        <key id="n" for="node" attr.name="w"><default>0</default></key><graph>
        <node id="a"/><node id="b"/><edge source="a" target="b"/></graph></graphml>"""
    assert figures(write(graphml), delta_column="w") == (2, 1, 1)
    gexf = """<gexf><graph><attributes class="edge"><attribute id="0" title="w"><default>1</default>
        </attribute></attributes><edges><edge source="a" target="b"/><edge source="b" target="c">
        <attvalues><attvalue for="0" value="0"/></attvalues></edge></edges></graph></gexf>"""
    assert figures(write(gexf), delta_column="w") == (3, 1, 2)


def test_gml_keeps_the_files_order(write):
    nodes = "".join(f"node [ id {i} ]\n" for i in range(4))
    edges = "edge [ source 2 target 3 time 1 ] edge [ source 0 target 1 time 2 ]"
    [batch] = open_stream(write(f"graph [\n{nodes}{edges} ]"), timed=True)
    assert (batch.u.tolist(), batch.time.tolist()) == ([2, 0], [1, 2])


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        (":START_ID(Person),:END_ID(City)\n1,1\n2,1\n", "two kinds"),
        ("user_id,movie_id\n1,2\n2,3\n3,1\n4,4\n", "two kinds"),
        ("3 5 4\n1 1 1\n1 5 1\n2 4 1\n3 2 1\n", "--format mtx"),
        ("3 5 4\n1 1\n1 5\n2 4\n3 2\n", "--format mtx"),
        ('Source,Target,Interval\na,b,"<[1,3];[5,8]>"\n', "Gephi's notation"),
    ],
)
def test_a_doubt_is_voiced(text, advice, write):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figures(write(text))
    assert any(advice in str(warning.message) for warning in caught)


def test_envelopes_and_snapshots_are_named(write, tmp_path):
    row = {"before": None, "after": {"src": 1, "dst": 2}, "op": "c", "source": {"db": "x"}}
    for text in (json.dumps(row), json.dumps([row]), json.dumps({"schema": {}, "payload": row})):
        with pytest.raises(InputError, match="change-capture"):
            figures(write(text + "\n"))
    with pytest.raises(InputError, match="snapshots"):
        figures(tmp_path)


@pytest.mark.parametrize("separator", ["::", "||", "~|~", " :: "])
def test_a_long_separator(separator, write):
    text = "".join(separator.join(row) + "\n" for row in (["1", "20", "5"], ["2", "20", "3"]))
    assert listed(write(text)) == [(1, 20), (2, 20)]
    assert listed(write("std::a std::b\n")) == [("std::a", "std::b")]


@pytest.mark.skipif(not hasattr(pl, "Int128"), reason="Polars has no such type before 1.18")
def test_unusual_column_types(write):
    large = pl.DataFrame({"u": [2**70], "v": [1]}, schema={"u": pl.Int128, "v": pl.Int128})
    assert figures(large) == (2, 1, 1)
    views = pa.array(["a", "b"], pa.string_view())
    assert figures(pa.table({"u": views, "v": pa.array(["b", "c"], pa.string_view())})) == (3, 2, 1)
    ids = [uuid.UUID(int=i) for i in (1, 2)]
    pq.write_table(
        pa.table({end: pa.array([x.bytes], pa.uuid()) for end, x in zip("uv", ids, strict=True)}),
        path := write(""),
    )
    assert listed(path) == [tuple(map(str, ids))]
    with pytest.raises(InputError, match="name of its own"):
        figures(pa.table([[1], [2]], names=["u", "u"]))


def test_no_result_depends_on_row_groups_or_folders(tmp_path):
    people = [f"p{i}" for i in range(30)]
    frame = pd.DataFrame({"person": people, "verb": "knows", "friend": people[1:] + people[:1]})
    for size in (1, 7, 30):
        frame.to_parquet(tmp_path / "g.parquet", row_group_size=size)
        assert figures(tmp_path / "g.parquet") == figures(frame) == (30, 30, 1)
    frame = frame.rename(columns={"person": "src", "friend": "dst"})
    pd.concat([frame.assign(op="add"), frame[:9].assign(op="remove")]).to_parquet(
        tmp_path / "parts", partition_cols=["op"]
    )
    assert figures(tmp_path / "parts") == (30, 21, 9)


def test_a_huge_sheet_of_unnamed_cells_is_refused(write):
    openpyxl.Workbook().save(saved := io.BytesIO())
    rows = "<row>" + "<c><v>1</v></c>" * 6000 + "</row>" + "<row><c><v>1</v></c></row>" * 6000
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(path := write("", "g.xlsx"), "w") as new:
        for name in old.namelist():
            data = f"<sheetData>{rows}</sheetData>".encode()
            new.writestr(
                name, re.sub(rb"<sheetData ?/>|<sheetData></sheetData>", data, old.read(name))
            )
    with pytest.raises(InputError, match="over the limit"):
        figures(path)


@pytest.mark.parametrize("remark", ["#", "%", "# "])
def test_an_empty_remark_may_follow_a_title(remark, write):
    with pytest.warns(bisketch.InputWarning, match="title"):
        found = bisketch.info(write(f"Friends\n{remark}\n1 2\n2 3\n3 4\n"))
    assert (found.vertices, found.edges) == (4, 3)


@pytest.mark.parametrize("header", ["from,to", "source,target"])
@pytest.mark.parametrize(
    ("plain", "wide", "mended"),
    [("ann,bob", "Lee, Cy,bob", '"Lee, Cy",bob'), ("1,2", "1,234,5", "1234,5")],
)
@pytest.mark.parametrize("before", [3, 400_000])
def test_a_row_wider_than_its_header_is_reported(write, header, plain, wide, mended, before):
    start = f"{header}\n" + f"{plain}\n" * before
    with pytest.warns(InputWarning, match=f"line {before + 2} .* has 3 cells"):
        bisketch.info(write(f"{start}{wide}\n", "edges.csv"))
    assert bisketch.info(write(f"{start}{mended}\n{plain},,\n", "edges.csv")).edges == 2
