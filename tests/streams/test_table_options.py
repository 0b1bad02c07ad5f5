"""The options that pin a reading: separator, skip_rows, na_values, ignore_columns and strict."""

import gzip
import warnings

import openpyxl
import pytest

import bisketch
from bisketch import InputError
from support import figures, read, tables


@pytest.fixture(autouse=True)
def _refuse_warnings():
    with warnings.catch_warnings():
        warnings.simplefilter("error", bisketch.InputWarning)
        yield


@pytest.mark.parametrize(
    ("given", "written"),
    [(",", ","), (":", ":"), ("\\t", "\t"), ("tab", "\t"), (" ", "   "), ("§", "§"), (" -> ",) * 2],
)
def test_a_separator_can_be_named(write, given, written):
    rows = [("a;x", "b|1"), ("b|1", "c;y"), ("c;y", "d;z")]
    path = write("".join(written.join(row) + "\n" for row in rows))
    found = bisketch.list_edges(path, separator=given, header=False, ends="1,2", na_values="none")
    assert found.edges == rows


@pytest.mark.parametrize("separator", ["", '"', "\n", 7])
def test_a_separator_that_cannot_be_one(write, separator):
    with pytest.raises(InputError, match="separator must be text"):
        figures(write("1 2\n"), separator=separator)


@pytest.mark.parametrize("top", [1, 3, 60_000])
@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("1 2\n2 3\n", {}),
        ("from;to\r\nann;bob\r\nbob;cy\r\n", {}),
        ('{"u": 1, "v": 2}\n{"u": 2, "v": 3}\n', {}),
        ("2 1 3\n", {"format": "adjlist"}),
        (",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\n", {}),
    ],
)
def test_lines_at_the_top_are_passed_over(write, top, text, options):
    content = '7 8 "an open quote, and\n' * top + text
    for data in (content.encode(), gzip.compress(content.encode("utf-16"))):
        assert figures(write(data), skip_rows=top, **options) == (3, 2, 1)


def test_lines_keep_their_numbers_and_a_pipe_can_skip_too(run):
    stdin = "junk\n" * 70_000 + "src,dst\na,b\nc,\n"
    assert "line 70003" in run("info", "-", "--skip-rows", 70_000, stdin=stdin).err


def test_each_file_of_a_folder_and_a_sheet_skips_its_own_top(tmp_path, write):
    (tmp_path / "days").mkdir()
    write("9 9\n1 2\n", "days/1.txt"), write("8 8\n2 3\n", "days/2.txt")
    assert figures(tmp_path / "days", skip_rows=1) == (3, 2, 1)
    book = openpyxl.Workbook()
    for row in ([], ["from", "to"], ["src", "dst"], ["a", "b"]):
        book.active.append(row)
    book.save(tmp_path / "g.xlsx")
    assert figures(tmp_path / "g.xlsx", skip_rows=2) == (2, 1, 1)


def test_with_skip_rows_no_title_is_guessed(write):
    path = write("Friends\n1 2\n2 3\n3 4\n")
    assert "--skip-rows 1 confirms" in read(path)[1]
    assert read(path, skip_rows=1) == (3, "")
    assert "title" not in read(path, skip_rows=0)[1].split(".txt")[1]


@pytest.mark.parametrize(
    ("labels", "missing"), [("abc", "-"), ("abc", "NA"), ((1, 2, 3), 0), ((1, 2, 3), -1)]
)
def test_a_missing_label_is_an_empty_cell(write, labels, missing):
    a, b, c = labels
    ends = [(a, b), (missing, a), (b, c), (c, missing), (a, c)]
    for source in tables([{"src": u, "dst": v} for u, v in ends], write):
        assert read(source, na_values=[missing])[0] is None
        found = bisketch.info(source, na_values=f"?,{missing}", incomplete="skip")
        assert (found.vertices, found.edges, found.reading.skipped) == (3, 3, 2)


def test_beside_operations_a_missing_label_can_delete_a_vertex(write):
    path = write("op,src,dst\nadd,a,b\nadd,a,c\nadd,b,c\nremove,a,NULL\n")
    assert read(path, na_values="NULL") == (1, "")


def test_none_confirms_the_labels(write):
    path = write("src,dst\nNULL,a\na,none\na,b\n")
    assert "--na-values none" in read(path)[1]
    assert read(path, na_values="none", incomplete="skip") == (3, "")
    assert read(path, na_values="NULL,none", incomplete="skip") == (1, "")


def test_an_ignored_column_gets_no_role_and_raises_no_doubt(write):
    rows = [{"op": op, "src": "a", "dst": "b", "is_deleted": "no"} for op in ("add", "remove")]
    for source in tables(rows, write):
        assert read(source, ignore_columns="op,is_deleted") == (1, "")
        assert read(source, ignore_columns=[4]) == (0, "")
    assert read(write("9 1 2\n9 2 1\n"), ignore_columns=1) == (1, "")
    assert read([(1, 2, 0.5), (2, 3, -1)], ignore_columns="3") == (2, "")


@pytest.mark.parametrize(
    ("options", "problem"),
    [
        ({"ignore_columns": "typo"}, "no column name"),
        ({"ignore_columns": "dst", "ends": "src,dst"}, "which this reading needs"),
        ({"ignore_columns": "op", "deletes": "op=x"}, "which this reading needs"),
    ],
)
def test_a_column_that_cannot_be_ignored(write, options, problem):
    with pytest.raises(InputError, match=problem):
        figures(write("src,dst,op\na,b,add\n"), **options)


@pytest.mark.parametrize(
    "options", [{"separator": ","}, {"skip_rows": 0}, {"na_values": "1"}, {"ignore_columns": 3}]
)
def test_a_source_that_is_no_table_refuses_these_options(write, options):
    path = write("p edge 2 1\ne 1 2\n")
    for source in (path, [path, write("p edge 2 1\ne 1 2\n", "other.txt")]):
        with pytest.raises(InputError, match="has no meaning"):
            figures(source, format="dimacs", **options)


WARNED = {
    "on opening": "src,dst,is_deleted\na,b,no\n",
    "on a late row": "src,dst\n" + "a,b\n" * 400_000 + "NULL,b\n",
    "on an event": "op,id,src,dst\nc,1,a,b\nd,2,,\n",
}


@pytest.mark.slow
@pytest.mark.parametrize("when", WARNED)
@pytest.mark.parametrize(
    "command",
    [
        ["info"],
        ["count", "--oracle", "or"],
        ["count", "--oracle", "or", "--vertices", "hashed"],
        ["replay", "--task", "components", "--every", "1000000"],
        ["sketch", "--task", "changes", "--vertices", "growing", "-o", "day.bsk"],
    ],
)
def test_strict_refuses_wherever_there_is_a_warning(run, write, tmp_path, when, command):
    warnings.simplefilter("always")
    path = write(WARNED[when])
    refused = run(*command, path, "--strict")
    assert refused.code == 2
    assert not (tmp_path / "day.bsk").exists()
    warned = run(*command, path)
    assert warned.code == 0
    assert warned.err.splitlines()[0].removeprefix("warning: ") in refused.err
    assert run(*command, write("src,dst\na,b\n"), "--strict").code == 0


def test_strict_leaves_a_sketch_as_it_was(write):
    sketch = bisketch.Sketch("changes", vertices="growing")
    with pytest.raises(InputError, match="With --strict"):
        sketch.update_from(write("src,dst\na,b\nNULL,b\n"), strict=True)
    assert sketch.result().edges == []


def test_strict_is_about_the_reading_alone(write):
    with pytest.warns(bisketch.InputWarning, match="--form is ignored"):
        bisketch.count_edges(write("1 2\n"), via="graph", form="dense", strict=True)
