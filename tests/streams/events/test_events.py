"""Lifetimes, operations, sets and moments, against direct models."""

import csv
import io
import json
import shutil
from datetime import UTC, datetime

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from dateutil.relativedelta import relativedelta
from hypothesis import given
from hypothesis import strategies as st

import bisketch
from bisketch import InputWarning, TooLargeError
from bisketch.streams.rows import tables
from support import FIXTURES

QUIET = pytest.mark.filterwarnings("error::bisketch.InputWarning")
SPANS = "a,b,2024-01-01,2024-01-03\nb,c,2024-01-02,\nc,d,2024-01-04,2024-01-05\nd,e,2024-01-06,\n"
KINDS = ["csv", "pandas", "polars", "arrow", "records", "json", "jsonl", "parquet"]


@pytest.fixture(params=KINDS)
def table(request, write):
    def table(text):
        frame, kind = pd.read_csv(io.StringIO(text)), request.param
        records = [{k: x for k, x in row.items() if x} for row in csv.DictReader(io.StringIO(text))]
        return {
            "csv": lambda: write(text, "g.csv"),
            "pandas": lambda: frame,
            "polars": lambda: pl.read_csv(text.encode(), try_parse_dates=True),
            "arrow": lambda: pa.table(frame),
            "records": lambda: records,
            "json": lambda: write(frame.to_json(orient="records"), "g.json"),
            "jsonl": lambda: write("".join(json.dumps(x) + "\n" for x in records), "g.jsonl"),
            "parquet": lambda: write(frame.to_parquet(row_group_size=1), "g.parquet"),
        }[kind]()

    return table


def edges(source, **options):
    return bisketch.info(source, **options).edges


@QUIET
@pytest.mark.parametrize("names", ["Start,End", "onset,terminus", "valid_from,valid_to"])
def test_lifetimes_in_every_kind_of_table(names, table):
    source = table(f"Source,Target,{names}\n{SPANS}")
    assert [edges(source, at=f"2024-01-0{day}") for day in range(1, 7)] == [1, 2, 1, 2, 1, 2]
    assert [x.estimate for x in bisketch.replay(source, "count", every="1d")] == [1, 2, 1, 2, 1, 2]
    assert edges(source, lifetime="none") == 4
    with pytest.warns(InputWarning, match="--at"):
        assert bisketch.count_edges(source).estimate == 4


@QUIET
@pytest.mark.parametrize(
    ("text", "left"),
    [
        ("op,src,dst\nadd,a,b\nadd,b,c\nremove,a,b\n", 1),
        ("src,dst,action\na,b,INSERT\nb,c,INSERT\na,b,DELETE\n", 1),
        ("op,src,dst\nI,a,b\nI,b,c\nD,a,b\n", 1),
        ("op,src,dst\nr,1,2\nc,2,3\nu,2,3\nd,1,2\n", 1),
        ("op,id,src,dst\nadd,e1,a,b\nadd,e2,b,c\ndelete,e1,,\n", 1),
        ("op,id,src,dst\nadd,1,7,8\nadd,2,8,7\ndelete,1,,\n", 1),
        ("op,src,dst\nadd,a,b\nadd,b,c\nadd,c,d\ndelete,b,\n", 1),
        ("type,src,dst\nadd,a,b\nadd,b,a\ndelete,b,\nadd,z,\nadd,a,b\n", 1),
        ("type,src,dst\nc,a,b\nd,b,c\n", 2),
    ],
)
def test_operations_in_every_kind_of_table(text, left, table):
    source = table(text)
    assert edges(source) == bisketch.count_edges(source).estimate == left


@pytest.mark.parametrize(
    ("text", "left"),
    [("op,src,dst\n1,a,b\n1,b,c\n0,a,b\n", 1), ("diff,src,dst\n2,a,b\n-2,a,b\n", 0)],
)
def test_a_doubtful_column_names_the_option_that_reads_it(text, left, table):
    with pytest.warns(InputWarning, match="--delta-column 1"):
        edges(source := table(text))
    assert edges(source, delta_column=1) == left


def test_a_set_ignores_repeats_and_the_exact_graph_says_so(write, run):
    assert edges(write("+ a b\n+ a b\n- a b\n"), repeats="ignore") == 0
    assert edges(path := write("- a b\n+ a b\n"), repeats="ignore") == 1
    for line in (["info"], ["edges"], ["replay", "--every", 1, "--check"]):
        assert "--repeats ignore" in run(line[0], path, *line[1:]).err


ENDS, TIMES = st.integers(0, 4), st.integers(0, 12)


@given(
    st.lists(st.tuples(ENDS, ENDS, TIMES, st.none() | st.integers(0, 5)), min_size=1, max_size=15),
    st.none() | st.integers(1, 5),
    st.integers(1, 5),
)
def test_random_lifetimes(lives, window, cut):
    rows = [
        {"u": u, "v": v, "start": a, "end": None if b is None else a + b} for u, v, a, b in lives
    ]

    def model(now):
        live = (
            x for x in lives if x[2] <= now and (x[3] is None or now < x[2] + x[3] or now == x[2])
        )
        return len({frozenset(x[:2]) for x in live if x[0] != x[1] and x[2] > now - (window or 99)})

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tables, "_ROWS_AT_A_TIME", cut)
        steps = list(bisketch.replay(rows, "count", every="1s", window=window, check=True))
    for step in steps[:-1]:
        assert step.estimate == step.truth == model(step.time)
    for now in range(min(x[2] for x in lives), 19):
        assert edges(rows, at=now, window=window) == model(now)


def after_events(events, now, as_set):
    """A direct model: the edges as a list of (id, ends)."""
    live = []
    for number, (kind, u, v, _) in sorted(enumerate(events), key=lambda x: x[1][3]):
        if events[number][3] > now:
            break
        if kind == "add":
            live.append((number, {u, v}))
        elif kind == "vertex":
            live = [x for x in live if u not in x[1]]
        elif kind == "id":
            live = [x for x in live if x[0] != 5 * u + v]
        elif as_set:
            live = [x for x in live if x[1] != {u, v}]
    return len({frozenset(ends) for _, ends in live if len(ends) == 2})


@pytest.mark.filterwarnings("ignore:.*not live")
@pytest.mark.parametrize("as_set", [False, True])
@given(data=st.data(), cut=st.integers(1, 9))
def test_random_events(as_set, data, cut):
    kinds = st.sampled_from(["add", "add", "add", "vertex", "ends" if as_set else "id"])
    events = [
        ("add", 0, 1, 0),
        *data.draw(st.lists(st.tuples(kinds, ENDS, ENDS, TIMES), max_size=30)),
    ]
    rows = [
        {
            "op": "add" if kind == "add" else "remove",
            "id": None if as_set else {"add": number, "id": 5 * u + v}.get(kind),
            "src": None if kind == "id" else u,
            "dst": v if kind in ("add", "ends") else None,
            "time": time,
        }
        for number, (kind, u, v, time) in enumerate(events)
    ]
    options = {"repeats": "ignore" if as_set else "add"}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tables, "_ROWS_AT_A_TIME", cut)
        for step in bisketch.replay(rows, "count", every="1s", check=True, **options):
            expected = after_events(events, step.time, as_set)
            assert step.estimate == step.truth == edges(rows, at=step.time, **options) == expected


def test_a_long_stream_of_sets_and_deleted_vertices():
    rng, graph = np.random.default_rng(0), nx.Graph()
    frame = pd.DataFrame(rng.integers(0, 400, (150_000, 2)), columns=["src", "dst"], dtype="Int64")
    frame["op"] = rng.choice(["add", "delete"], len(frame), p=[0.7, 0.3])
    frame.loc[(frame.op == "delete") & (rng.random(len(frame)) < 0.01), "dst"] = None
    for u, v, op in frame.itertuples(index=False):
        if op == "add":
            graph.add_edge(u, v)
        else:
            graph.remove_nodes_from([u]) if v is pd.NA else graph.remove_edges_from([(u, v)])
    assert edges(frame, repeats="ignore") == graph.size() - nx.number_of_selfloops(graph)


@QUIET
def test_gexf_spells_and_nodes(write):
    path = write("""<gexf><graph mode="dynamic"><nodes><node id="a"/><node id="c" startopen="2"/>
        <node id="b"><spells><spell end="3"/><spell start="6" endopen="8"/></spells></node></nodes>
        <edges><edge source="a" target="b" start="1"/><edge source="a" target="c" end="4"/>
        <edge source="b" target="c" timestamps="&lt;[3, 5, 7]&gt;"/></edges></graph></gexf>""")
    expected = [1, 1, 3, 1, 0, 1, 2, 0]
    assert [edges(path, at=now) for now in range(1, 9)] == expected
    assert [x.estimate for x in bisketch.replay(path, "count", every="1s")] == expected
    with pytest.warns(InputWarning, match="--at"):
        assert edges(path) == 3


@QUIET
def test_dgs(write):
    path = write(
        'DGS004\nnull 0 0\nst 1\nan a x=1\nan "b c"\nan d # lone\nae e1 a > "b c" w=2\n'
        'ae e2 a d\nst 2.5\nce e1 w=3\nde e2\nst 3\nae e3 d "b c"\nst 4\ndn a\nst 5\ncl\n'
    )
    assert [edges(path, at=now) for now in (1, 2.5, 3, 4, 5)] == [2, 1, 2, 1, 0]
    assert (bisketch.info(path).vertices, bisketch.info(path).format) == (3, "dgs")


def test_the_public_streams(data, run):
    for name, facts in json.loads((data / "streams" / "truth.json").read_text()).items():
        for case in facts["cases"]:
            [found] = run("info", data / "streams" / name, *case.pop("options"), "--json").records
            assert case.items() <= found.items(), name


def test_calendar_spans_on_a_file_out_of_order():
    days = np.random.default_rng(0).permutation(900)[:200] * 86_400 + 1_700_000_000
    rows = [(0, i + 1, int(time)) for i, time in enumerate(days)]
    options = {"time_column": 3, "window": "1y"}
    steps = list(bisketch.replay(rows, "count", every="3mo", oracle="or", check=True, **options))
    moments = [datetime.fromtimestamp(x.time, UTC) for x in steps[:-1]]
    assert moments == [
        datetime(2024, 1, 1, tzinfo=UTC) + relativedelta(months=3 * i) for i in range(10)
    ]
    for moment, step in zip(moments, steps, strict=False):
        expected = np.sum(
            (days > (moment - relativedelta(years=1)).timestamp()) & (days <= step.time)
        )
        assert step.truth == edges(rows, at=moment, **options) == expected


def test_a_deletion_may_arrive_before_its_insertion():
    options = {"delta_column": 3, "time_column": 4, "every": "10s", "check": True, "lateness": 5}
    rows = [(1, 2, -1, 12), (1, 2, 1, 9), (3, 4, 1, 25)]
    assert [x.truth for x in bisketch.replay(iter(rows), "count", **options)] == [1, 0, 1]
    with pytest.raises(bisketch.AbsentEdgeError):
        list(bisketch.replay([(1, 2, -1, 9), (1, 2, 1, 12)], "count", **options))


def test_memory_follows_the_live_edges(monkeypatch):
    monkeypatch.setattr(tables, "BATCH_ROWS", 1000)
    frame = pd.DataFrame({"u": 0, "v": np.arange(60_000) % 50, "start": np.arange(60_000) + 10**5})
    monkeypatch.setenv("BISKETCH_MAX_BYTES", "500000")
    options = {"every": 10**6, "oracle": "or", "vertices": 50}
    short = frame.assign(end=frame.start + 9).to_dict("records")
    assert next(bisketch.replay(iter(short), "count", **options | {"every": 1000})).estimate <= 9
    with pytest.raises(TooLargeError, match="live edges"):
        list(bisketch.replay(frame.assign(end=10**6), "count", **options))
    with pytest.raises(TooLargeError, match="sorting"):
        list(bisketch.replay(frame.assign(end=frame.start + 9)[::-1], "count", **options))


def test_shards_refuse_what_they_cannot_know(run, write):
    write("a b\n", "a.txt"), write("op,src,dst\nadd,a,b\ndelete,a,\n", "b.csv")
    (sketch := bisketch.Sketch("count", vertices=["a", "b"])).update("a", "b")
    for source, options in (("a.txt", {"repeats": "ignore"}), ("b.csv", {})):
        with pytest.raises(bisketch.InputError, match="a shard knows only its own"):
            sketch.update_from(source, **options)
    run("sketch", "a.txt", "b.csv", "-o", "s")  # Several files are one stream.
    assert run("query", "s", "--json").records[0]["estimate"] == 0
    run("sketch", "a.txt", "--repeats", "ignore", "-o", "s")
    assert "--repeats ignore" in run("merge", "s", "s", "-o", "t").err


def test_the_summary_says_how_it_was_read(run, write):
    shown = run("count", write("Source,Target,Start,End\n" + SPANS), "--at", "2024-01-02").out
    assert "lifetimes are columns 'Start' and 'End'" in shown
    shown = run("info", "-", stdin="op,src,dst\nadd,a,b\ndelete,a,\n").out
    assert ("operations are column 'op'" in shown, "edges       0" in shown) == (True, True)


def test_checkpoints_of_lifetimes(write, tmp_path):
    def replayed(rows, **options):
        path = write("Source,Target,Start,End\n" + rows)
        return [(x.time, x.estimate) for x in bisketch.replay(path, "count", every="1d", **options)]

    rows = SPANS + "a,c,2024-01-06,2024-01-20\n"
    replayed(rows, checkpoint=tmp_path / "c")
    rows += "a,d,2024-01-08,2024-01-09\n"
    assert replayed(rows, checkpoint=tmp_path / "c") == replayed(rows)[5:]
    old = {"checkpoint": shutil.copy(FIXTURES / "v1-lifetimes.checkpoint", tmp_path)}
    with pytest.warns(InputWarning, match="starts again"):
        assert replayed(SPANS, time_column="Start", **old) == replayed(SPANS)
