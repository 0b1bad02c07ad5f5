import bz2
import gzip
import json
import lzma
import struct
import warnings

import pytest
import zstandard

import bisketch
from bisketch import InputError, InputWarning
from bisketch.streams.files import lines as text
from bisketch.streams.files import raw
from support import figures


def binary(vertices, updates, stated=None):
    header = struct.pack("<IQ", vertices, len(updates) if stated is None else stated)
    return header + b"".join(struct.pack("<BII", *update) for update in updates)


@pytest.mark.filterwarnings("ignore::bisketch.InputWarning")
def test_public_graphs_need_no_format_option(data):
    for name, truth in json.loads((data / "truth.json").read_text()).items():
        found = bisketch.info(data / name)
        for field in ("format", "vertices", "edges", "components", "deletions"):
            assert getattr(found, field) == truth[field], (name, field)


MTX = "%%MatrixMarket matrix coordinate "
CASES = {
    "hash inside a label": ("C# Java\nF# Java\n", "edgelist", (3, 2, 1)),
    "huge id": ("7 4000000000\n", "edgelist", (2, 1, 1)),
    "ids beyond 64 bits": (f"{2**70} {2**70 + 1}\n{2**63} {2**70}\n", "edgelist", (3, 2, 1)),
    "ids that a float would merge": (f"{2**53} 0\n{2**53 + 1} 0\n", "edgelist", (3, 2, 1)),
    "gap": ("1 2\n2 5\n", "edgelist", (3, 2, 1)),
    "leading zeros": ("7 007\n-7 -0\n0 7\n", "edgelist", (5, 3, 2)),
    "NA and null": ("NA null\nnan None\n", "edgelist", (4, 2, 2)),
    "repeats": ("1 2\n2 1\n1 2\n", "edgelist", (2, 1, 1)),
    "self-loop": ("1 1\n2 3\n", "edgelist", (3, 1, 2)),
    "signs": ("+ 1 2\n+ 2 3\n+ 2 3\n- 3 2\n- 1 2\n", "edgelist", (3, 1, 2)),
    "SNAP header": ("# Nodes: 99\n# FromNodeId\tToNodeId\n5\t6\n", "edgelist", (2, 1, 1)),
    "NetworkX data": ("a b {'w': 1, 'c': 2}\nb c {'w': 3, 'c': 4}\n", "edgelist", (3, 2, 1)),
    "decimal comma weights": ("1 2 0,5\n2 3 1,5\n", "edgelist", (3, 2, 1)),
    "quoted words": ('"New York" "Los Angeles"\n"New York" Rome\n', "edgelist", (3, 2, 1)),
    "empty": ("", "edgelist", (0, 0, 0)),
    "no last line end": ("1 2\n3 4", "edgelist", (4, 2, 2)),
    "BOM and header": ("\ufeffSource,Target\na,b\n", "csv", (2, 1, 1)),
    "named columns": ("Id;Target;Weight;Source\n1;a;2;b\n2;c;2;b\n", "csv", (3, 2, 1)),
    "header after #": ("#node1\tnode2\na b\tc d\n", "csv", (2, 1, 1)),
    "quotes": ('from,to\n"a,1","b ""x"""\n"a,1","c\nd"\n', "csv", (3, 2, 1)),
    "hashtags": ("source,target\n#ai,#ml\n# a remark\n#ml,#go\n", "csv", (3, 2, 1)),
    "unknown header": ("left,right\n1,2\n2,3\n3,4\n", "csv", (4, 3, 1)),
    "row numbers": (",a,b\n0,7,8\n1,8,9\n2,9,7\n", "csv", (3, 3, 1)),
    "title": ("My network,,\n,,\nSOURCE,TARGET,W\na,b,1\n,,\nb,c,2\n", "csv", (3, 2, 1)),
    "separator hint": ("sep=;\nfrom;to\na,1;b\n", "csv", (2, 1, 1)),
    "joined files": ("source,target\na,b\nsource,target\nb,c\n", "csv", (3, 2, 1)),
    "u and v as vertices": ("u,v\nv,w\n", "csv", (3, 2, 1)),
    "numbered names as vertices": ("node1,node2\nnode3,node4\nnode4,node5\n", "csv", (5, 3, 2)),
    "everyday header": ("Person,Friend ID\nann,bob\n", "csv", (2, 1, 1)),
    "short names": ("to_id,from_id\nann,bob\n", "csv", (2, 1, 1)),
    "one edge and a blank line": ("1 0\n\n", "edgelist", (2, 1, 1)),
    "letters": ("s t\nu v\n", "edgelist", (4, 2, 2)),
    "bars in ids": ("sp|P1|A sp|P2|B\nsp|P2|B sp|P3|C\n", "edgelist", (3, 2, 1)),
    "bars between ids": ("New York|Los Angeles\nRome|New York\n", "csv", (3, 2, 1)),
    "KONECT bipartite": ("% bip unweighted\n% 2 2 2\n1 2\n2 1\n", "konect", (4, 2, 2)),
    "KONECT without sizes": ("% bip unweighted\n1 1\n1 2\n", "konect", (3, 2, 1)),
    "KONECT signed": ("% sym signed\n1 2 -1\n2 3 1\n", "konect", (3, 2, 1)),
    "KONECT dynamic": ("% sym dynamic\n1 2 +1 5\n2 3 +1 6\n1 2 -1 7\n", "konect", (3, 1, 2)),
    "mtx zero": (MTX + "real general\n3 3 3\n1 2 -1.5\n2 3 0.0e0\n1 1 2\n", "mtx", (3, 1, 2)),
    "mtx bipartite": (MTX + "pattern general\n% c\n2 3 2\n1 1\n2 1\n", "mtx", (5, 2, 3)),
    "mtx complex": (MTX + "complex general\n3 3 2\n1 2 0 1\n2 3 0 0\n", "mtx", (3, 1, 2)),
    "METIS blank line": ("3 1\n3\n\n1\n", "metis", (3, 1, 2)),
    "METIS cycle": ("4 4\n2 4\n1 3\n2 4\n1 3\n", "metis", (4, 4, 1)),
    "METIS weights": ("% c\n3 1 111 2\n1 5 5 2 9\n% c\n1 5 5 1 9\n1 5 5\n", "metis", (3, 1, 2)),
    "DIMACS": ("c hi\np edge 4 1\ne 1 2\n", "dimacs", (4, 1, 3)),
    "DIMACS arcs": ("p sp 3 2\nn 1 4\na 1 2 7\na 2 1 7\n", "dimacs", (3, 1, 2)),
    "seq": ("# 4 3\n1 0 1\n1 1 2\n0 0 1\n", "seq", (4, 1, 3)),
    "binary": (binary(4, [(0, 0, 1), (0, 1, 2), (1, 1, 0)]), "graphzeppelin", (4, 1, 3)),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("case", CASES)
def test_format_is_detected_and_read(case, write):
    content, format, expected = CASES[case]
    path = write(content)
    options = {"na_values": "none"} if case == "leading zeros" else {}
    assert bisketch.info(path, **options).format == format
    assert figures(path, **options) == figures(path, format=format, **options) == expected


RESAVED = {
    "CRLF": lambda s: s.replace("\n", "\r\n").encode(),
    "CR": lambda s: s.replace("\n", "\r").encode(),
    "trailing spaces": lambda s: s.replace("\n", "  \n").encode(),
    "UTF-16": lambda s: s.encode("utf-16"),
    "UTF-16 without a mark": lambda s: s.encode("utf-16-be"),
    "UTF-32": lambda s: s.encode("utf-32"),
    "gzip": lambda s: gzip.compress(s.encode()),
    "bzip2": lambda s: bz2.compress(s.encode()),
    "xz": lambda s: lzma.compress(s.encode()),
    "zstd frames": lambda s: b"".join(zstandard.compress(p.encode()) for p in (s[:3], s[3:])),
}


@pytest.mark.slow
@pytest.mark.parametrize("form", RESAVED)
def test_every_text_format_survives_resaving(form, write):
    for name, (content, _, expected) in CASES.items():
        if isinstance(content, str):
            assert figures(write(RESAVED[form](content))) == expected, name


@pytest.mark.parametrize("size", [17, 18, 23])
def test_chunk_boundaries_change_nothing(size, write, monkeypatch):
    monkeypatch.setattr(raw, "CHUNK_BYTES", size)
    for name, (content, _, expected) in CASES.items():
        resaved = content if isinstance(content, bytes) else content.replace("\n", "\r\n")
        assert figures(write(resaved)) == expected, name


@pytest.mark.filterwarnings("ignore:.*among integer ids")
def test_integer_shortcut_agrees_with_plain_python(write, monkeypatch):
    monkeypatch.setattr(raw, "CHUNK_BYTES", 64)
    ids = [str(10**power + step) for power in range(19) for step in (-1, 0)] + ["00", "-3", "1x"]
    edges = [(u, v) for u in ids for v in ids[::7]]
    lines = "".join(f"{'+ ' * (i % 2)}{u} {v}{' 5' * (i % 3)}\n" for i, (u, v) in enumerate(edges))
    stream = bisketch.streams.open_stream(write("0 9\n" * 600 + lines))
    read = [
        pair
        for b in stream
        for pair in zip(*map(stream.vertex_set.labels, (b.u, b.v)), strict=True)
    ]
    assert read[600:] == edges


def test_legacy_code_page_warns_and_can_be_named(write):
    path = write("source,target\nZoë,José\n".encode("cp1252"))
    with pytest.warns(InputWarning, match="--encoding"):
        assert set(bisketch.connected_components(path).labels) == {"Zoë", "José"}
    path = write("source,target\nИя,Юля\n".encode("cp1251"))
    assert set(bisketch.connected_components(path, encoding="cp1251").labels) == {"Ия", "Юля"}


def test_third_column_deletes_only_when_named(write):
    path = write("source,target,op\n1,2,1\n2,3,+1\n1,2,-1\n")
    with pytest.warns(InputWarning, match="--delta-column 3"):
        assert figures(path) == (3, 2, 1)
    with warnings.catch_warnings(action="error"):
        assert figures(path, delta_column="OP") == figures(path, delta_column=3) == (3, 1, 2)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("from,to\n1,2\n3,4\n#N/A,5\n#6,7\n", "each is a vertex: '#N/A'"),
        ("from,to\n1.0,2\n2.0,1\n", "'1.0' and '1' are two"),
        ("Export, March\nBy, Ann\nfrom,to\na,b\n", "line 1: skipped as a title"),
        ("from,to\nto,be\n", "line 1 is taken for a header"),
        ("+,1,2\n-,1,2\n", "--delta-column 1"),
        ("source,weight\na,1\n", "source without its partner"),
        ("ann bob\n1 2\n2 3\n3 4\n", "taken for a header"),
    ],
)
@pytest.mark.filterwarnings("ignore::bisketch.InputWarning")
def test_a_likely_misreading_warns(content, message, write):
    with pytest.warns(InputWarning, match=message):
        bisketch.info(write(content))


def test_unclear_header_warns_and_can_be_settled(write):
    path = write("who,whom\nann,bob\nbob,cy\n")
    with pytest.warns(InputWarning, match="--header"):
        assert figures(path) == (5, 3, 2)
    assert figures(path, header=True) == (3, 2, 1)


@pytest.mark.parametrize(
    "content",
    [
        "p edge 3 9\ne 1 2\n",
        "# 3 9\n1 1 2\n",
        "% sym x\n% 9 3 3\n1 2\n",
        MTX + "pattern x\n3 3 9\n1 2\n",
    ],
)
def test_wrong_count_in_a_text_header_only_warns(content, write):
    with pytest.warns(InputWarning, match="promises 9"):
        assert figures(write(content)) == (3, 1, 2)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("1 2\n\n3\n", {}, "line 3: expected a vertex"),
        ("1\n2 3\n", {}, "line 1: expected a vertex"),
        ("a,b\nc,\n", {}, "line 2: expected a vertex"),
        ('from,to\n"a,b\nc,d\n', {}, "line 2: a quote"),
        ('from,to\n"a,b\n"c",d\n', {}, "line 2: a quote"),
        ("1 2\n1 9\n", {"vertices": 5}, "line 2: the vertex 9 is not among"),
        ("1 2\n1 x\n", {"vertices": 5}, "line 2: the vertex 'x' is not among"),
        ("1 2 1\n1 2 0.5\n", {"delta_column": 3}, "line 2: a delta"),
        ("from,to\n1,2\n", {"delta_column": "op"}, "the columns are 'from', 'to'"),
        ("1 2\n", {"delta_column": 2}, "a column of vertices"),
        ("p edge 2 1\ne 1 3\n", {}, "line 2: the vertex 3"),
        ("p edge 2 1\ne 1 x\n", {}, "line 2: expected a vertex number"),
        ("p edge 1000000000000 1\ne 1 2\n", {}, "line 1: 1,000,000,000,000 vertices"),
        ("% bip x\n% 1 2 2\n3 1\n", {}, "line 3: the vertex 'L3'"),
        ("%%MatrixMarket matrix array real general\n1 1\n1\n", {}, "dense"),
        ("2 1\n2\n1\n1\n", {"format": "metis"}, "line 4: the vertex 3"),
        ("1 2\n", {"format": "dimacs"}, "line 1: expected `p edge n m`"),
        ("1 2\n", {"format": "dot"}, "unknown format"),
        (binary(4, [(0, 0, 1)], stated=2), {}, "cut short"),
        (binary(4, [(7, 0, 1)]), {}, "update 1"),
        (gzip.compress(b"1 2\n" * 99)[:-9], {}, "cut short"),
        (zstandard.compress(b"1 2\n" * 99)[:-2], {}, "cut short"),
        (bytes(range(256)) * 3 + bytes(9), {}, "binary data"),
        ("source,target\nann,b\0b\n", {}, "binary data"),
        (b"\xd0\xcf\x11\xe0 sheet", {}, "spreadsheet"),
        ('<?xml version="1.0"?>\n<graphml> x\n', {}, "XML"),
        ("graph [\n node [\n", {}, "GML"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
@pytest.mark.filterwarnings("ignore::bisketch.InputWarning")
def test_bad_input_names_its_cause(content, options, message, write):
    with pytest.raises(InputError, match=message):
        bisketch.info(write(content), **options)


def test_endless_line_is_refused(write):
    with pytest.raises(InputError, match="longer than the limit"):
        bisketch.info(write(gzip.compress(b"1 2\n" + b"x" * (text.MAX_LINE_BYTES + 9), 1)))


def test_missing_file(tmp_path):
    with pytest.raises(InputError, match=r"nothing\.txt: No such file"):
        bisketch.info(tmp_path / "nothing.txt")
