"""Every column is used or accounted for, on every row, and a warning's advice works."""

import json
import re
import time
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bisketch
from bisketch.streams.options import SAMPLE_ROWS
from support import read

ZEEK = "#separator \\x09\n#unset_field\t-\n#fields\tts\tuid\tid.orig_h\tid.orig_p\tid.resp_h\n"
ZEEK += "".join(f"{1e9 + i}\tC{i}\t192.0.2.{i % 2}\t{i}\t192.0.2.9\n" for i in range(9))
FEED = "op,id,src,dst\nc,1,a,b\nc,2,b,c\n"


@pytest.mark.parametrize(
    ("text", "options", "edges"),
    [
        (ZEEK + "#close\t2024\n", {}, 2),
        (ZEEK + "2e9\tC\t-\t1\t192.0.2.9\n", {"incomplete": "skip"}, 2),
        ("tx,gas,from_wallet,to_wallet\nt1,5,x,y\nt2,6,x,y\nt3,7,z,y\n", {}, 2),
        ("#Fields: day client server\n1 a b\n2 a b\n", {"ends": "client,server"}, 1),
        ("src,dst,gone\na,b,false\na,b,true\n", {"deletes": "gone=1"}, 0),
        ("target_label,source,target\nP,1,2\nQ,1,2\n", {}, 1),
        ("op,u,v\n+I,1,2\n-U,1,2\n+U,1,3\n+I,4,5\n-D,4,5\n", {}, 1),
        ('op,src,dst\nadd,"two\nlines",b\nadd,b,c\nremove,b,c\n', {}, 1),
        (FEED + "r,2,b,c\nd,2,,\n", {}, 1),
        (FEED + "u,1,c,b\nu,2,b,c\n", {}, 1),
        (FEED + "u,1,x,y\nd,1,x,y\n", {"repeats": "ignore"}, 1),
        (FEED + "d,2,0,0\n", {}, 1),
        ("src,dst,verb\na,b,\na,b,Block\nb,c,wave\n", {"deletes": "verb=block,mute"}, 1),
        ("src,dst\na,b\n\\N,b\n,c\nTotal\n", {"incomplete": "skip"}, 1),
        ('DGS004\ng 0 0\nae 1 \'a b\'>c# one\nae 2 "a b" < "\\""\nde 1#\n', {}, 1),
        ("u,v,t\n1,2,1706696359911016123\n", {"at": "2024-01-31T10:19:19.911016Z"}, 1),
        ("u,v,t\n1,2,2024-01-30 24:00\n1,3,2024-01-31 00:01\n", {"at": "2024-01-31"}, 1),
    ],
)
def test_read_rightly_and_in_silence(write, text, options, edges):
    assert read(write(text), **options) == (edges, "")


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("src,dst,is_deleted\na,b,false\nb,c,false\na,b,true\n", 1),
        ("src,dst,action\na,b,follow\nb,c,follow\na,b,remove\n", 1),
        ("op,src,dst\nr,a,b\n", 0),
        ("src,dst\na,b\nb,NULL\n", 1),
        ("src,dst\na,b\nb,\n", 1),
        ("id,host,peer,size\n1,a,x,10\n2,b,y,25\n3,c,z,31\n", 3),
    ],
)
def test_the_advice_works(write, text, edges):
    flag, value = re.search(
        r"--(deletes|incomplete|ends) (\S+=[\w,]+|skip|\d,\d)", read(write(text))[1]
    ).groups()
    found, said = read(write(text), **{flag: value})
    assert (found, "passed over" in said) == (edges, False)


def as_csv(rows, folder):
    pd.DataFrame(rows).to_csv(folder / "all.csv", index=False)
    return folder / "all.csv"


def as_lines(rows, folder):
    (folder / "all.jsonl").write_text("".join(json.dumps(row) + "\n" for row in rows))
    return folder / "all.jsonl"


def as_parts(rows, folder):
    for number, start in enumerate(range(0, len(rows), SAMPLE_ROWS)):
        pd.DataFrame(rows[start : start + SAMPLE_ROWS]).to_parquet(folder / f"{number}.parquet")
    return folder


@pytest.mark.slow
@settings(max_examples=80)
@given(
    name=st.sampled_from(["op", "action", "type", "event", "delta", "sign", "is_deleted"]),
    words=st.sampled_from(
        [("add", "remove"), ("r", "d"), ("1", "-1"), (None, "delete"), ("", "del")]
    ),
    form=st.sampled_from([as_csv, as_lines, as_parts, lambda rows, _: pd.DataFrame(rows)]),
)
def test_a_row_that_moves_to_the_end_is_met_all_the_same(tmp_path_factory, name, words, form):
    usual = {} if words[0] is None else {name: words[0]}
    rows = [{"src": f"v{i}", "dst": f"v{i + 1}"} | usual for i in range(SAMPLE_ROWS + 50)]
    deletion = {"src": "v0", "dst": "v1", name: words[1]}
    early, late = (
        read(form([*rows[:at], deletion, *rows[at:]], tmp_path_factory.mktemp("late")))
        for at in (1, len(rows))
    )
    if early[0] == len(rows) - 1 or early[1]:
        assert late[0] == len(rows) - 1 or late[1]


def test_one_direction_of_two_is_deleted_from_a_set(write):
    both = "op,src,dst\nadd,a,b\nadd,b,a\nremove,a,b\n"
    assert "direction" in read(write(both), repeats="ignore")[1]
    assert read(write(both + "remove,b,a\n"), repeats="ignore") == (0, "")


def test_a_zones_name_means_the_same_on_any_machine(write, monkeypatch):
    monkeypatch.setenv("TZ", "EST5EDT")
    time.tzset()
    try:
        assert "is no time" in read(write("u,v,t\n1,2,Jan 5 2024 10:00 EST\n"), at="2025-01-01")[1]
    finally:
        monkeypatch.undo()
        time.tzset()


def test_a_gexf_graph_has_a_lifetime_of_its_own(write):
    edges = '<edges><edge source="a" target="b" start="1"/></edges>'
    path = write(f'<gexf><graph mode="dynamic" start="1" end="5">{edges}</graph></gexf>')
    assert [read(path, at=x)[0] for x in (5, 6)] == [1, 0]
    assert "years" in read(path, at="2004-06-01")[1]


def test_a_lake(tmp_path):
    far = pa.array([datetime(9999, 12, 31, tzinfo=UTC)])
    for key, dst in (("01", pa.array([2], pa.int8())), ("02", pa.array([1 << 40]))):
        (folder := tmp_path / "lake" / f"src={key}").mkdir(parents=True)
        table = pa.table({"dst": dst, "valid_from": [0], "valid_to": far})
        pq.write_table(table, folder / "x.parquet", use_deprecated_int96_timestamps=True)
    found = bisketch.list_edges(tmp_path / "lake", at="2030-01-01")
    assert found.edges == [("01", "2"), ("02", str(1 << 40))]
    assert found.reading.lifetime == ["valid_from", "valid_to"]


def test_several_files_share_their_choices(run, write):
    Path("days").mkdir()
    write("op,src,dst\na,x,y\na,y,z\n", "days/9.csv"), write("op,src,dst\nr,x,y\n", "days/10.csv")
    for sources in (["days"], ["days/9.csv", "days/10.csv"]):
        found = run("edges", *sources, "--json")
        assert (found.records[0]["edges"], found.err) == ([["y", "z"]], "")


def test_a_folder_of_snapshots_is_named(tmp_path, write):
    write("1 2\n2 3\n3 4\n", "a.txt"), write("1 2\n2 3\n4 5\n", "b.txt")
    assert "snapshots" in read(tmp_path)[1]
    assert read(sorted(tmp_path.iterdir())) == (4, "")


def test_streams_and_runs_of_frames():
    table = pa.table({"op": ["add", "add", "remove"], "src": [1, 2, 1], "dst": [2, 3, 2]})
    frames = [table[:2].to_pandas(), table[2:].to_pandas()]
    for source in (table.to_reader(1), frames, iter(frames), iter(table.to_batches(2))):
        assert read(source) == (1, "")


def test_sql_keeps_its_order_and_says_how_it_was_read(run):
    query = "select i // 2 as src, 9999999 as dst, if(i % 2 = 0, 'add', 'remove') as op"
    query += " from range(400001) t(i)"
    [found] = run(
        "count", "--sql", query, "--repeats", "ignore", "--oracle", "or", "--json"
    ).records
    assert (round(found["estimate"]), found["reading"]["operations"]) == (1, "op")
    assert "SELECT" in read(sql="create table t(i int)")[1]
    assert "not both" in read([(1, 2)], sql=query)[1]


def test_skipped_rows_are_counted(run, write):
    path = write("src,dst\na,b\nc,\n,d\n")
    assert "2 rows without an end" in run("info", path, "--incomplete", "skip").out
    assert bisketch.count_edges(path, incomplete="skip").reading["skipped"] == 2


def test_a_users_own_format(write):
    def rows(file):
        return (line.split(" likes ") for line in file.lines())

    bisketch.register(bisketch.Format("likes", lambda file: b" likes " in file.head, rows))
    path = write("Ann Lee likes Bo\nBo likes Cy\n")
    assert (bisketch.info(path).format, bisketch.connected_components(path).components) == (
        "likes",
        1,
    )


@pytest.mark.slow
@pytest.mark.parametrize("repeats", ["add", "ignore"])
def test_a_long_feed_with_ids_ends_as_its_table_does(repeats):
    rng, table, rows = np.random.default_rng(0), {}, []
    for key, choice, *ends in rng.integers(1, (3000, 4, 60, 60), (40_000, 4)).tolist():
        op = "rud"[choice - 1] if key in table else "c"
        if op in "cu":
            table[key] = ends
        rows.append((op, key, *(table.pop(key) if op == "d" else table[key])))
    found = bisketch.list_edges(
        pd.DataFrame(rows, columns=["op", "id", "src", "dst"]), repeats=repeats
    )
    assert set(found.edges) == {(min(x), max(x)) for x in table.values() if x[0] != x[1]}


def test_joined_zeek_logs_must_have_the_same_fields(write):
    assert bisketch.info(write(ZEEK + ZEEK)).updates == 18
    reordered = ZEEK.replace("id.orig_h\tid.orig_p", "id.orig_p\tid.orig_h")
    with pytest.raises(bisketch.InputError, match="a later #fields differs"):
        bisketch.info(write(ZEEK + reordered))
