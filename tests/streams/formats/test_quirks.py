"""What each format's own rules allow, and text that looks like something else."""

import datetime as dt
import json

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import bisketch
from support import figures

pytestmark = pytest.mark.filterwarnings("error::bisketch.InputWarning")

AGENTS = [
    ['"Browser/1', "curl", "wget", 'Browser/2"'],
    ['"Browser/1', "curl"],
    ["curl", '"Browser/1'],
    ['"Browser/1', 'a "quoted" word', "curl"],
]


@pytest.mark.parametrize("agents", AGENTS)
@pytest.mark.parametrize(
    "header", ["#separator \\x09\n#fields\tsrc\tdst\tagent\n", "src\tdst\tagent\n"]
)
def test_a_quote_between_tabs_swallows_no_row(write, header, agents):
    rows = [f"a{n}\tb{n}\t{agent}\n" for n, agent in enumerate(agents)]
    assert bisketch.info(write(header + "".join(rows))).edges == len(agents)


@pytest.mark.parametrize("cell", ["two\nlines", "if x:\n\t\treturn", "a\tb"])
def test_a_cell_between_tabs_may_still_be_quoted(write, cell):
    assert figures(write(f'src\ttext\tdst\na\t"{cell}"\tb\nb\tplain\tc\n')) == (3, 2, 1)


def test_zeek_keeps_the_quotes_of_a_label(write):
    path = write('#fields\tsrc\tdst\n"a"\tb\n')
    assert bisketch.list_edges(path).edges == [('"a"', "b")]


def test_semicolons_inside_the_cells_of_a_csv(write):
    rows = "".join(f"s{n},s{n + 1},walk;bike\n" for n in range(12))
    assert figures(write("from,to,modes\n" + rows)) == (13, 12, 1)
    assert figures(write(rows), header=False) == (13, 12, 1)
    assert figures(write("from;to;km\na;b;0,5\nb;c;1,5\n")) == (3, 2, 1)


@pytest.mark.parametrize("side", "LR")
def test_a_side_with_the_number_zero_is_an_ordinary_label(write, side):
    path = write(f"src,dst\n{side}0,{side}1\n{side}1,{side}2\n")
    assert figures(path) == figures(path, incomplete="skip") == (3, 2, 1)


def test_an_address_is_not_a_date(write):
    rows = [f"C{n}x,10.18.20.{97 + n % 2},{5000 + n},10.18.20.8\n" for n in range(30)]
    assert figures(write("uid,id.orig_h,id.orig_p,id.resp_h\n" + "".join(rows))) == (3, 2, 1)


def test_a_dgs_string_over_several_lines(write):
    style = 'cg "ui.stylesheet":"node {\n  size: 4px;\n}" title:"one\ntwo" # it\'s done\n'
    start = f'DGS004\nnull 0 0\n{style}an "a"\nan b\nae e "a" b\n'
    assert figures(write(start)) == (2, 1, 1)
    with pytest.raises(bisketch.InputError, match="line 10: 'oops'"):
        figures(write(start + "oops\n"))


@pytest.mark.parametrize(
    ("at", "edges"), [("2020-02-29T21:59:59Z", 0), ("2020-02-29T22:00:00Z", 1)]
)
def test_a_date_with_an_offset(write, at, edges):
    edge = '<edge source="a" target="b" start="2020-03-01+02:00" end="2020-03-09-02:00"/>'
    edge += '<edge source="x" target="x" start="2020-01-01Z"/>'
    gexf = write(f'<gexf><graph timeformat="date"><edges>{edge}</edges></graph></gexf>', "g.gexf")
    csv = write("src,dst,time\nx,x,2020-01-01Z\na,b,2020-03-01+02:00\n", "g.csv")
    assert [bisketch.info(path, at=at).edges for path in (gexf, csv)] == [edges, edges]


def test_parquet_with_the_last_moment_of_9999_in_an_eastern_zone(tmp_path):
    kind = pa.timestamp("us", "Europe/Paris")
    starts = pa.array([dt.datetime(2024, 1, 1)] * 2, kind)
    ends = pa.array([dt.datetime(9999, 12, 31, 23, 59, 59), dt.datetime(2024, 1, 5)], kind)
    table = pa.table({"src": ["a", "b"], "dst": ["b", "c"], "valid_from": starts, "valid_to": ends})
    pq.write_table(table, tmp_path / "history.parquet")
    assert bisketch.info(tmp_path / "history.parquet", at="2024-02-01").edges == 1


@pytest.mark.skipif(pa.cpp_version_info.major < 18, reason="Arrow cannot cast views before 18")
def test_binary_views_are_labels():
    ids = pa.array([b"\x0a\x00\x00\x01", b"\x0a\x00\x00\x02"]).cast(pa.binary_view())
    assert figures(pa.table({"src": ids, "dst": ["x", "y"]})) == (4, 2, 2)


@pytest.mark.parametrize("row", [{"src": "a", "dst": "b"}, ["a", "b"]])
def test_a_record_that_is_null_lacks_its_ends(write, row):
    path = write("".join(f"{json.dumps(x)}\n" for x in (row, row, row, None)), "topic.jsonl")
    with pytest.raises(bisketch.InputError, match=r"record 4.*--incomplete skip"):
        bisketch.info(path)
    found = bisketch.info(path, incomplete="skip")
    assert (found.edges, found.reading.skipped) == (1, 1)


def test_a_dask_collection_that_is_no_frame_is_refused():
    import dask.array
    import dask.bag

    for source in (dask.array.from_array([(1, 2)], 1), dask.bag.from_sequence([(1, 2)])):
        with pytest.raises(bisketch.InputError, match="make a frame of it"):
            bisketch.sketch_with_dask(source, "changes")
