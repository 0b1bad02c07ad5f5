"""Rows with ids, case by case: their column, their warnings, and long logs."""

import random

import pandas as pd
import pytest

import bisketch
from bisketch import InputError, InputWarning
from bisketch.core.errors import collecting_warnings
from bisketch.streams.events import live_edges
from stream_model import DELETE, INSERT, UPDATE, Event, model_after

pytestmark = pytest.mark.filterwarnings("error::bisketch.InputWarning")


def graph_of(source, **options):
    result = bisketch.run("changes", source, k=2000, **options)
    assert result.complete
    return {(u, v): net for u, v, net in result.edges}


@pytest.mark.parametrize("name", ["follow_id", "pk", "payment"])
@pytest.mark.parametrize("op", ["u", "+U", "upsert", "update"])
def test_an_update_suggests_the_column_of_ids_and_the_advice_works(name, op, write):
    path = write(f"op,{name},src,dst\nc,7,a,b\nc,8,x,y\n{op},7,a,c\n")
    with collecting_warnings() as said:
        graph_of(path)
    assert f"--id-column {name}; --id-column none confirms" in said[0]
    assert graph_of(path, id_column=name) == {("a", "c"): 1, ("x", "y"): 1}
    assert ("a", "b") in graph_of(path, id_column="none")


def test_a_snapshot_that_repeats_a_row_suggests_its_id(write):
    path = write("op,link_key,src,dst\nc,7,a,b\nr,7,a,b\nd,7,a,b\n")
    with pytest.warns(InputWarning, match="--id-column link_key"):
        graph_of(path)
    assert graph_of(path, id_column="link_key") == {}


def test_columns_that_cannot_be_ids_raise_no_doubt(write):
    path = write("op,src,dst,bank_id,amount\nc,a,b,1,5\nc,b,c,1,6\nu,a,b,1,7\n")
    assert graph_of(path) == {("a", "b"): 1, ("b", "c"): 1}


def test_an_upsert_without_ids_warns_unless_its_old_row_was_taken_away(write):
    assert graph_of(write("op,src,dst\n+I,a,b\n-U,a,b\n+U,a,c\n")) == {("a", "c"): 1}
    path = write("op,src,dst\n+I,a,b\n+U,a,b\n-D,a,b\n")
    with pytest.warns(InputWarning, match="upserts without ids.*--repeats ignore"):
        graph_of(path)
    assert graph_of(path, repeats="ignore") == {}


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("n,src,dst\n1,a,b\n1,a,b\n", {}),
        ("n,src,dst,d\n1,a,b,1\n2,a,b,1\n2,,,-1\n", {"delta_column": "d"}),
        ("n,src,dst,d\n1,a,c,1\n1,a,b,0\n", {"delta_column": "d"}),
        ("n,src,dst,act\n1,a,c,pay\n1,a,b,update\n2,a,b,pay\n2,,,undo\n", {"deletes": "act=undo"}),
    ],
)
def test_ids_go_with_any_kind_of_deltas_or_none(text, options, write):
    path = write(text)
    for source in (path, pd.read_csv(path)):
        assert graph_of(source, id_column="n", **options) == {("a", "b"): 1}


def test_ids_that_rows_share_keep_both_rows_and_are_deleted_by_their_ends(write):
    path = write("op,id,src,dst\nadd,1,a,b\nadd,1,c,d\nadd,1,e,f\nremove,1,a,b\nremove,1,e,f\n")
    with pytest.warns(InputWarning, match="--id-column none"):
        assert graph_of(path) == {("c", "d"): 1}
    assert graph_of(path, id_column="none") == {("c", "d"): 1}


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("op,src,dst\nadd,a,b\n", {"id_column": "src"}, "has another role"),
        ("op,src,dst\nadd,a,b\n", {"id_column": "key"}, "is no column name"),
        ("op,src,dst\nadd,a,b\n", {"id_column": 9}, "beyond the table's 3 columns"),
        ("n,src,dst,start,end\n1,a,b,1,5\n", {"id_column": "n", "at": 2}, "beside lifetimes"),
        ("DGS004\nnull 0 0\nae e a b\n", {"id_column": 1}, "has no meaning"),
    ],
)
def test_a_column_that_cannot_hold_ids_is_refused(text, options, message, write):
    with pytest.raises(InputError, match=message):
        graph_of(write(text), **options)


def test_a_moved_row_keeps_its_time_in_a_window(write):
    path = write("op,id,src,dst,time\nc,1,a,b,10\nu,1,a,c,18\n")
    assert graph_of(path, at=19, window=10) == {("a", "c"): 1}
    assert graph_of(path, at=20, window=10) == {}


def test_a_file_of_one_deleted_id_is_an_empty_graph(write):
    path = write("op,id,src,dst\nremove,e1,,\n")
    with pytest.warns(InputWarning, match="not live"):
        assert graph_of(path) == {}
    with pytest.warns(InputWarning, match="not live"):
        assert bisketch.info(path).edges == 0


@pytest.mark.parametrize("window", [None, 500])
@pytest.mark.parametrize("as_set", [False, True])
def test_a_log_that_outgrows_every_table_follows_the_model(window, as_set, monkeypatch):
    monkeypatch.setattr(live_edges, "_STRIDE", 100)
    draw = random.Random(0)
    log = []
    for time in range(5000):
        ends = f"v{draw.randrange(50)}", f"v{draw.randrange(50)}"
        old = f"e{draw.randrange(time + 1)}"
        choices = [
            (INSERT, f"e{time}", *ends),
            (UPDATE, old, *ends),
            (DELETE, old, *ends),
            (DELETE, None, ends[0], None),
        ]
        log.append(Event(*draw.choices(choices, [300, 100, 100, 1])[0], time))
    model = model_after(log, as_set)
    assert not model.has_reused_a_live_id
    options = {"at": 4999, "window": window, "repeats": "ignore" if as_set else "add"}
    assert graph_of(pd.DataFrame(log), **options) == model.graph(window and 4999 - window)


@pytest.mark.slow
def test_a_million_deleted_ids_are_remembered():
    count = 1_000_000
    others = pd.DataFrame({"op": "d", "id": range(3, count + 2), "src": 5, "dst": 5})
    twins = pd.DataFrame({"op": ["c", "c", "d"], "id": [1, 2, 1], "src": 7, "dst": 8})
    assert graph_of(pd.concat([twins, others, twins.tail(1)])) == {(7, 8): 1}


def test_bare_triples_keep_their_third_column_for_deltas():
    rows = [("c", "a", 5), (5, "d", 2), ("c", "a", 1), ("c", "a", -1)]
    assert graph_of(rows) == {("a", "c"): 5, (5, "d"): 2}
    with pytest.warns(InputWarning, match="--deletes 1=remove"):
        graph_of([("add", 1, 2), ("add", 2, 3), ("remove", 1, 2)])
    with pytest.warns(InputWarning, match=r"delta_column=3; ends=\(1, 3\)"):
        graph_of([(1, "knows", 2), (2, "knows", 3), (3, "knows", 1)])


def test_r_beside_an_upsert_is_a_row_of_a_snapshot(write):
    assert graph_of(write("op,id,src,dst\n+U,1,a,b\nr,1,a,c\n")) == {("a", "c"): 1}


def test_a_table_of_updates_alone_has_operations_if_it_has_ids(write):
    assert graph_of(write("op,id,src,dst\nupdate,1,a,b\nupdate,1,a,c\n")) == {("a", "c"): 1}


def test_a_skipped_deletion_without_ends_suggests_the_column_of_ids(write):
    path = write("op,pay_id,src,dst\nadd,1,a,b\nremove,1,,\n")
    with pytest.warns(InputWarning, match="--id-column pay_id"):
        graph_of(path, incomplete="skip")
    assert graph_of(path, incomplete="skip", id_column="pay_id") == {}
