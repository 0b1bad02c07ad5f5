"""`describe` shows a reading, and its options give the same one with nothing guessed."""

import json
import shlex
from pathlib import Path

import pandas as pd
import pytest

import bisketch
from bisketch.core.errors import collecting_warnings
from bisketch.streams import description
from support import tables

CONTACTS = "".join(
    f"{10 * n}\tCONN\t{n % 7}\t{(n * n + 1) % 9 + 7}\t{state}\n"
    for n in range(20)
    for state in ("up", "down")
)


def test_it_shows_the_columns_the_updates_the_doubts_and_the_options(run, write):
    found = run("describe", write(CONTACTS), "--ends", "3,4")
    assert (found.code, found.err) == (0, "")
    for text in (
        "with tabs between its cells and no header. It has 40 rows, and all were looked at.",
        "3       first end   integer  7       0, 1, 2",
        "5       unused      text     2       up (20), down (20)",
        "line 2  0 | CONN | 0 | 8 | down   insert 0 - 8",
        "pass --deletes 5=down",
        "--format csv --separator '\\t' --no-header --ends 3,4",
    ):
        assert text in found.out


def test_each_kind_of_row_is_put_in_words(write):
    rows = "op,id,src,dst\nc,1,a,b\nu,1,a,c\nd,1,,\nd,,c,\nd,,a,b\n"
    assert [update["update"] for update in bisketch.describe(write(rows)).updates] == [
        "insert a - b",
        "make the edge with this id a - c",
        "delete the edge with this id",
        "delete the vertex c",
        "delete a - b",
    ]


TEXTS = {
    "titles": ("Report of March\nMade by us\nfrom;to\na;b\nb;c\n", {}),
    "sizes": ("3\n0 1\n1 2\n", {}),
    "a header in a comment": ("# A graph\n# FromNodeId\tToNodeId\n1\t2\n2\t3\n", {}),
    "signs": ("+ a b\n+ b c\n- a b\n", {}),
    "tabs and spaces": ("1\t2\nAnn Lee\t2\n", {}),
    "a long separator": ("1::20::5\n2::20::3\n", {}),
    "a hint": ("sep=;\nsrc;dst\na,b;c\n", {}),
    "row numbers": ('"from" "to"\n"1" "ann" "bob"\n"2" "bob" "cy"\n', {}),
    "numbers for names": ("2,1,x\n5,6,7\n6,8,7\n", {"header": True}),
    "awkward names": ('"a, b",none,w\nx,y,1\ny,z,2\n', {}),
    "times first": ("1700000000 1 2\n1700000005 2 3\n1700000009 3 1\n", {"at": 1700000006}),
    "operations and ids": ("id,type,src,dst\n1,add,a,b\n2,add,b,c\n1,remove,,\n", {}),
    "lifetimes": ("u,v,start,end\n1,2,0,5\n2,3,4,9\n", {"at": "7"}),
    "given options": (
        "src,dst,kind,w\na,b,on,1\n-,b,on,1\nb,c,on,1\na,b,off,1\n",
        {"deletes": "kind=off", "na_values": ["-"], "incomplete": "skip", "ignore_columns": ["w"]},
    ),
    "our own list": ("source,target\n'#a,b\n", {}),
    "our own summary": ("# 5 BIS queries in 1 round\n'#a\tb\n", {}),
    "zeek": ("#separator \\x09\n#fields\tts\tid.orig_h\tid.resp_h\n1.5\ta\tb\n", {}),
    "a matrix": (",a,b\na,0,1\nb,1,0\n", {}),
    "dimacs": ("p edge 3 1\ne 1 2\n", {}),
    "node-link": ('{"nodes": [{"id": 1}, {"id": 2}], "links": [{"source": 1, "target": 2}]}', {}),
    "graphml": ('<graphml><graph><edge source="a" target="b"/></graph></graphml>', {}),
    "nothing": ("", {}),
}


def require_same_reading(run, source, options):
    with collecting_warnings():
        found = bisketch.describe(source, **options)
        expected = bisketch.run("changes", source, **options)
        pinned = bisketch.run("changes", source, **found.options)
        assert (pinned.edges, pinned.vertices) == (expected.edges, expected.vertices)
        assert bisketch.describe(source, **found.options).options == found.options
        if isinstance(source, Path):
            [printed] = run("run", "changes", source, *shlex.split(found.flags), "--json").records
            assert printed["edges"] == [list(edge) for edge in expected.edges]
    return found


@pytest.mark.parametrize("case", TEXTS)
def test_its_options_give_the_same_graph(case, run, write):
    text, options = TEXTS[case]
    require_same_reading(run, write(text), options)


def test_its_options_hold_for_every_kind_of_table(run, write, tmp_path):
    rows = [{"n": 1, "op": op, "to": v, "from": "a"} for op, v in ("cb", "cc", "db")]
    pd.DataFrame(rows).to_excel(tmp_path / "g.xlsx", index=False, startrow=2)
    (tmp_path / "days").mkdir()
    pd.DataFrame(rows[:2]).to_csv(tmp_path / "days" / "1.csv", index=False)
    pd.DataFrame(rows[2:]).iloc[:, ::-1].to_csv(tmp_path / "days" / "2.csv", index=False, sep=";")
    for source in (*tables(rows, write), tmp_path / "g.xlsx", tmp_path / "days"):
        found = require_same_reading(run, source, {})
        assert (found.options["ends"], found.options["delta_column"]) == ("from,to", "op")
        assert found.columns[0]["examples"] == ["1"]


@pytest.mark.slow
def test_its_options_hold_for_the_public_graphs(run, data):
    for path in data.rglob("*.*"):
        if path.name != "truth.json":
            with collecting_warnings():
                assert bisketch.info(path, **bisketch.describe(path).options) == bisketch.info(path)


def test_its_doubts_are_the_warnings_of_any_command(run, write):
    path = write("op,id,src,dst,flag\nc,1,a,b,0\nd,2,,,0\nc,3,a,NULL,0\nc,4,A,bo,0\nc,5,Bo,a,0\n")
    warnings = [line.removeprefix("warning: ") for line in run("info", path).err.splitlines()]
    assert len(warnings) == 3
    assert run("describe", path, "--json").records[0]["doubts"] == warnings
    assert run("describe", path, "--strict").code == 2


def test_it_stops_on_an_endless_source_and_says_so(monkeypatch):
    monkeypatch.setattr(description, "_SECONDS", 0)
    found = bisketch.describe({"u": n, "v": n + 1} for n in range(10**12))
    assert not found.complete
    assert f"Only its first {found.rows:,} rows were looked at" in str(found)
    assert found.columns[0]["sampled"]


def test_it_shows_the_roles_even_if_a_row_cannot_be_read(run, write):
    found = run("describe", write("src,dst\na,b\nc,\n"))
    assert (found.code, "second end" in found.out, "line 3" in found.err) == (2, True, True)


def test_it_prints_no_control_code(run, write):
    found = run("describe", write("src,d\x1b[2Jst\na\x1b[31m,b\u202e\n"))
    assert found.out.replace("\n", "").isprintable()


def test_a_saved_sketch(run, write):
    path = write("op,src,dst\nadd,a,b\nadd,b,c\nremove,c,\n")
    run("sketch", path, "--task", "changes", "--vertices", "growing", "--seed", 7, "-o", "day.bsk")
    [found] = run("describe", "day.bsk", "--json").records
    sketch = bisketch.Sketch.load("day.bsk")
    assert json.loads(json.dumps(bisketch.describe(sketch).to_dict())) == found
    facts = [found[name] for name in ("task", "seed", "vertices", "updates", "form", "needs")]
    assert facts == ["changes", 7, 3, 3, "sparse", ["deletes a vertex"]]

    [options] = [x for x in run("describe", "day.bsk").out.splitlines() if x.startswith("options")]
    again = "--task", "changes", "--vertices", "growing", "--seed", 7, *shlex.split(options)[1:]
    assert run("sketch", path, *again, "-o", "again.bsk").code == 0
    assert bisketch.Sketch.load("again.bsk") == sketch
