"""Which columns are the ends, what is not an edge list, and values taken in another sense."""

import io
from collections import namedtuple
from datetime import UTC, datetime
from decimal import Decimal

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import bisketch
from bisketch import InputError, InputWarning, Sketch
from support import figures

pytestmark = pytest.mark.filterwarnings("error::bisketch.InputWarning")

TABLES = [
    ":START_ID,since,:END_ID\np1,2001,p2\np2,2001,p3\np4,2005,p5\np1,2001,p3\n",
    ",drug1,drug2\n0,da,db\n1,db,dc\n2,dd,de\n3,da,dc\n",
    "weight,source,target\n0.5,1,2\n2,2,3\n1,4,5\n1,1,3\n",
    "time,src,dst\n1,1,2\n2,2,3\n3,4,5\n4,1,3\n",
    "id,home_team,goals,away_team\n1,aa,3,bb\n2,bb,0,cc\n3,dd,1,ee\n4,aa,1,cc\n",
    "a,b,score1,score2\n1,2,0,2\n2,3,2,0\n4,5,2,2\n1,3,0,0\n",
    "person,partner,from,to\np,q,2020-01-01,2021-01-01\nq,r,2020-01-01,2022-01-01\n"
    "s,t,2021-01-01,2022-01-01\np,r,2020-01-01,2021-01-01\n",
]


@pytest.mark.parametrize("table", TABLES)
def test_files_frames_and_records_find_the_same_ends(table, write):
    frame = pd.read_csv(io.StringIO(table))
    forms = [frame, pl.from_pandas(frame), pa.table(frame), frame.to_dict("records")]
    for source in (write(table, "t.csv"), *forms, frame.to_records(index=False)):
        assert figures(source) == (5, 4, 2)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("2024-03-01T10:00,11,12\n2024-03-01T10:05,12,13\n2024-03-02T08:00,14,15\n", (5, 3, 2)),
        ("1700000000 1 2\n1700000005 2 3\n1700000009 3 1\n", (3, 3, 1)),
        ("0.5 a b\n1.5 b c\n", (3, 2, 1)),
        ("ann knows bob\nbob knows cy\ndee knows eve\n", (5, 3, 2)),
        ("1 likes 2\n2 likes 3\n3 likes 1\n", (3, 3, 1)),
        ('"from" "to"\n"1" "ann" "bob"\n"2" "bob" "cy"\n"3" "cy" "ann"\n', (3, 3, 1)),
        ("u,v\nann,bob\nbob,cy\n", (3, 2, 1)),
        ("1 101 1\n2 102 2\n3 101 5\n1 103 2\n", (6, 4, 2)),
        ("250.01 401.9 3 4\n401.9 272.4 4 3\n", (3, 2, 1)),
        ("1 2 {}\n2 3 {'weight': 4}\n3 4 # why\n4 5 0.5\n", (5, 4, 1)),
        ("0 1 1\n", (2, 1, 1)),
        ("%%MatrixMarket matrix coordinate pattern general\n% 5 5 3\n2 1\n3 2\n5 4\n", (5, 3, 2)),
        ("%%MatrixMarket matrix coordinate real general\n% 5 5 2\n2 1 1\n5 4 1\n", (5, 2, 3)),
        ("%%MatrixMarket matrix coordinate real general\n2 2 2\n2 1 1\n2 1 -1\n", (2, 1, 1)),
    ],
)
def test_read_without_a_word(content, expected, write):
    assert figures(write(content)) == expected


@pytest.mark.slow
@pytest.mark.parametrize(
    ("content", "warning", "options", "expected"),
    [
        ("1 2 3 4\n2 3 1\n3 4\n4 1\n", "differ in length", {"format": "adjlist"}, (4, 5, 1)),
        ("1 2 3 4\n2 1 3 4\n3 1 2 4\n4 1 2 3\n", "neighbours", {"format": "adjlist"}, (4, 6, 1)),
        (
            "Old Town Harbour\nHarbour Airport\nAirport New Town\n",
            "differ in length",
            {"ends": (1, 2)},
            (5, 3, 2),
        ),
        ("4 3\n1 2\n2 3\n1 4\n", "the number of rows", {"skip_rows": 1}, (4, 3, 1)),
        ("4\n3\n0 1\n1 2\n2 3\n", "line of sizes", {"format": "adjlist"}, (5, 3, 2)),
        (",a,b,c\na,0,1,NA\nb,1,0,0\nc,0,0,0\n", "as in a matrix", None, None),
        (",a,b\na,0,1\nb,1,0\nTotal,1,1\n", "remove totals", None, None),
        ("from,to\n99999,1e+05\n100000,100001\n", "scientific", None, None),
        ("from,to\n1.001E+03,1.002E+03\n", "scientific", None, None),
        ("from,to\nAnna Berg,Bo\nAnna\u00a0Berg,Cy\n", "differ only", None, None),
        ("12 13\n\uff11\uff12 14\n", "differ only", None, None),
        ("from,to\nJos\u00e9,Bo\nJose\u0301,Cy\n", "differ only", None, None),
    ],
)
def test_doubt_is_a_warning_that_an_option_settles(content, warning, options, expected, write):
    with pytest.warns(InputWarning) as caught:
        figures(path := write(content))
    assert any(warning in str(one.message) for one in caught)
    assert options is None or figures(path, **options) == expected


def test_advice_for_a_lone_vertex_leads_to_the_right_graph(write):
    with pytest.raises(InputError, match="--format adjlist"):
        figures(path := write("oak elm\nelm ash\nfir\n"))
    assert figures(path, format="adjlist") == (4, 2, 2)
    for content in ("1 2 0.5\n2 3 0.5\n4\n", "source,target\na,b\nc,\n"):
        with pytest.raises(InputError, match="--vertices") as caught:
            figures(write(content))
        assert "adjlist" not in str(caught.value)


def test_contacts_with_times_first(data, run):
    path = data / "formats" / "hospital_contacts.dat.gz"
    assert figures(path, ends="2,3") == figures(path, time_column=1) == (75, 1139, 1)
    with pytest.warns(InputWarning, match="columns 2 and 3 share more labels"):
        figures(path)
    assert "'Team 1' and 'Team 2'" in run("count", data / "formats" / "eng.1.csv").out


def test_ends_by_name_or_position_everywhere(write):
    rows = [(9, "x", 1, 2), (9, "y", 2, 3)]
    frame = pd.DataFrame(rows, columns=["p", "q", "one, two", "s"])
    for source in (rows, np.array(rows, object), frame):
        assert figures(source, ends=(3, 4)) == (3, 2, 1)
    path = write(frame.to_csv(index=False), "t.csv")
    assert figures(path, ends="one, two,s") == figures(frame, ends=("s", 3)) == (3, 2, 1)
    assert figures(list(map(namedtuple("Row", "a b src dst")._make, rows))) == (3, 2, 1)
    for ends in ("3", (3, 3), "s,nope", (3, 9)):
        with pytest.raises(InputError):
            figures(frame, ends=ends)


@pytest.mark.parametrize("column", [1, 2])
def test_a_delta_column_is_never_an_end(column, write):
    rows = [(1, 2, 1), (2, 3, 1), (1, 2, -1)]
    for source in (pd.DataFrame(rows), np.array(rows), write("1 2 1\n2 3 1\n1 2 -1\n")):
        with pytest.raises(InputError, match="column of vertices"):
            figures(source, delta_column=column)
    assert figures(write("+1 1 2\n+1 2 3\n-1 1 2\n"), delta_column=1) == (3, 1, 2)


def test_bare_rows_that_can_be_read_two_ways():
    with pytest.warns(InputWarning, match="transpose"):
        figures(np.array([[0, 1, 2], [1, 2, 3]]))
    with pytest.warns(InputWarning, match="delta is 0"):
        figures([(1, 2, 3), (2, 3, 0), (4, 5, 1)])
    assert figures([(1, 2, 3), (2, 3, 0), (4, 5, 1)], delta_column=3) == (5, 2, 3)


def test_networkx_views_and_other_byte_orders():
    graph = nx.MultiGraph(nx.path_graph(5))
    views = graph.edges, graph.edges(keys=True, data=True), nx.DiGraph(graph).in_edges(data="w")
    for source in (*views, np.array(graph.edges, ">i4")[:, :2]):
        assert figures(source) == (5, 4, 1)


@pytest.mark.parametrize("missing", [pd.NA, pd.NaT, None, np.nan, Decimal("NaN"), np.ma.masked])
def test_every_missing_value_is_refused(missing):
    with pytest.raises(InputError):
        figures([("a", "b"), ("c", missing)])
    with pytest.raises(InputError):
        Sketch("count", oracle="or").update("a", missing)
    with pytest.raises(InputError):
        Sketch("count", oracle="or").update("a", "b", missing)


def test_an_infinite_delta_is_refused():
    with pytest.raises(InputError):
        Sketch("count", oracle="or").update(1, 2, -np.inf)


@pytest.mark.parametrize(
    ("name", "times", "last"),
    [
        ("date", (20240225, 20240301, 20240305), datetime(2024, 3, 5)),
        ("Date", (45347, 45352, 45356.5), datetime(2024, 3, 5, 12)),
        ("year", (1901, 1902, 1902), datetime(1902, 1, 1)),
        ("ts", (20240225000000, 20240301000000, 20240305010203), datetime(2024, 3, 5, 1, 2, 3)),
    ],
)
def test_dates_written_as_numbers(name, times, last, write):
    frame = pd.DataFrame({"src": [1, 2, 3], "dst": [2, 3, 4], name: times})
    for source in (frame, write(frame.to_csv(index=False), "t.csv")):
        (step,) = bisketch.replay(source, "count", every=3, window="7d", time_column=name)
        assert (step.estimate, step.time) == (2, last.replace(tzinfo=UTC).timestamp())


@pytest.mark.parametrize("time", [20240301, 1901, 45352])
def test_numbers_that_may_be_dates_are_refused_with_a_span_in_days(time, write):
    path = write(f"1 2 {time}\n2 3 {time}\n")
    with pytest.raises(InputError, match="name the column"):
        list(bisketch.replay(path, "count", every=2, window="7d", time_column=3))
    with pytest.warns(InputWarning, match="read as seconds"):
        list(bisketch.replay(path, "count", every=2, window=604_800, time_column=3))
